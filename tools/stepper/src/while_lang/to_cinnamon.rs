//! While to a cinnamon, as in the proof that cinnamons are Turing complete.
//!
//! A command becomes a piece of the main subnet between two states. A condition is computed as 1 or 0,
//! and the order of two arrows chooses by it:
//!
//! ```text
//! while 0 < y do C       s0 -> s2 : call less(0, y, t0)
//!                        s2 -> s3 : if nonEq(t0, 0)
//!                        s2 -> FINISH
//!                        C, from s3 to s0
//! ```
//!
//! The only tests that fail stand first on their arrows, so no action is ever run backwards.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::term::{Form, Name, Operator, Store, Term, as_command, fresh};
use crate::deeper;

/// Each subnet, with those that it calls. A result goes to `z`, which may be the variable `x` but not `y`.
const LIBRARY: [(&str, &[&str], &str); 5] = [
    (
        "add",
        &[],
        "// z := x + y
sub add(x, y, z) {
    start -> count : copy(x, z)
    count -> count : if nonEq(i, y), inc(i), inc(z)
    count -> RETURN
}",
    ),
    (
        "subtract",
        &[],
        "// z := x - y, or 0: count i up to x, and d from where i passes y
sub subtract(x, y, z) {
    below -> below : if nonEq(i, x), if nonEq(i, y), inc(i)
    below -> above
    above -> above : if nonEq(i, x), inc(i), inc(d)
    above -> RETURN : copy(d, z)
}",
    ),
    (
        "multiply",
        &["add"],
        "// z := x * y
sub multiply(x, y, z) {
    count -> count : if nonEq(i, y), inc(i), call add(p, x, p)
    count -> RETURN : copy(p, z)
}",
    ),
    (
        "less",
        &[],
        "// z := 1 if x < y, else 0: count up to the smaller
sub less(x, y, z) {
    count -> count : if nonEq(i, x), if nonEq(i, y), inc(i)
    count -> RETURN : if nonEq(i, y), clear(z), inc(z)
    count -> RETURN : clear(z)
}",
    ),
    (
        "equal",
        &[],
        "// z := 1 if x = y, else 0
sub equal(x, y, z) {
    test -> RETURN : if nonEq(x, y), clear(z)
    test -> RETURN : clear(z), inc(z)
}",
    ),
];

struct Translator {
    arrows: String,
    states: usize,
    taken: BTreeSet<Name>,
    temporaries: Vec<Name>,
    called: BTreeSet<&'static str>,
}

pub fn translate(title: &str, program: &Rc<Term>, store: &Store) -> String {
    let program = as_command(program, store);
    let variables = program.variables(store);
    let parameters = variables.iter().map(|name| &**name).collect::<Vec<_>>().join(", ");
    let mut translator = Translator {
        arrows: String::new(),
        states: 0,
        taken: variables,
        temporaries: Vec::new(),
        called: BTreeSet::new(),
    };
    let mut start = translator.state();
    if !store.is_empty() {
        let initial: Vec<_> = store.iter().map(|(name, value)| format!("copy({value}, {name})")).collect();
        start = translator.arrow_to_new_state(&start, &initial);
    }
    translator.command(&program, &start, "FINISH");

    let mut out = format!("main {title}({parameters}) {{\n{}}}\n", translator.arrows);
    let is_called = |name: &str| translator.called.contains(name);
    for (name, _, text) in LIBRARY {
        if is_called(name) || LIBRARY.iter().any(|(caller, callees, _)| is_called(caller) && callees.contains(&name)) {
            out += &format!("\n{text}\n");
        }
    }
    out
}

impl Translator {
    fn state(&mut self) -> String {
        self.states += 1;
        format!("s{}", self.states - 1)
    }

    fn arrow(&mut self, from: &str, to: &str, label: &[String]) {
        let colon = if label.is_empty() { "" } else { " : " };
        self.arrows += &format!("    {from} -> {to}{colon}{}\n", label.join(", "));
    }

    fn arrow_to_new_state(&mut self, from: &str, label: &[String]) -> String {
        let to = self.state();
        self.arrow(from, &to, label);
        to
    }

    fn command(&mut self, command: &Term, from: &str, to: &str) {
        deeper(|| match &command.form {
            Form::Assign(name, value) => {
                let mut label = Vec::new();
                let value = self.evaluate(value, 0, &mut label);
                label.push(if value == "0" { format!("clear({name})") } else { format!("copy({value}, {name})") });
                self.arrow(from, to, &label);
            }
            Form::Sequence(first, second) => {
                let between = self.state();
                self.command(first, from, &between);
                self.command(second, &between, to);
            }
            Form::If(condition, then, otherwise) => {
                let (fork, holds) = self.test(condition, from);
                let fails = self.arrow_to_new_state(&fork, &[]);
                self.command(then, &holds, to);
                self.command(otherwise, &fails, to);
            }
            Form::While(condition, body) => {
                let (fork, holds) = self.test(condition, from);
                self.arrow(&fork, to, &[]);
                self.command(body, &holds, from);
            }
            _ => self.arrow(from, to, &[]),
        })
    }

    /// Returns the state that chooses by `condition`, and the target of its first arrow, taken if that holds.
    fn test(&mut self, condition: &Term, from: &str) -> (String, String) {
        let mut label = Vec::new();
        let truth = self.evaluate(condition, 0, &mut label);
        let fork = self.arrow_to_new_state(from, &label);
        let holds = self.arrow_to_new_state(&fork, &[format!("if nonEq({truth}, 0)")]);
        (fork, holds)
    }

    /// Adds to `label` what computes `term` in the temporaries from number `free` on, and returns where its value is.
    fn evaluate(&mut self, term: &Term, free: usize, label: &mut Vec<String>) -> String {
        let (subnet, left, right) = match &term.form {
            Form::Number(value) => return value.to_string(),
            Form::Variable(name) => return name.to_string(),
            Form::Not(operand) => ("equal", deeper(|| self.evaluate(operand, free, label)), "0".into()),
            Form::Binary(operator, left, right) => {
                let subnet = match operator {
                    Operator::Add => "add",
                    Operator::Sub => "subtract",
                    Operator::Mul | Operator::And => "multiply",
                    Operator::Equal => "equal",
                    Operator::Less => "less",
                };
                deeper(|| (subnet, self.evaluate(left, free, label), self.evaluate(right, free + 1, label)))
            }
            _ => return u8::from(term.is_true()).to_string(),
        };
        while self.temporaries.len() <= free {
            self.temporaries.push(fresh(&format!("t{}", self.temporaries.len()), &mut self.taken));
        }
        self.called.insert(subnet);
        label.push(format!("call {subnet}({left}, {right}, {})", self.temporaries[free]));
        self.temporaries[free].to_string()
    }
}
