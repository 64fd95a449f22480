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
use std::fmt;
use std::rc::Rc;

use dashu_int::UBig;

use super::store::Store;
use super::term::{Form, Name, Operator, Term};
use super::translation::{as_command, fresh, variables};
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

/// An arrow that has no target yet, since more may join its label.
struct OpenArrow {
    from: String,
    label: Vec<String>,
}

impl OpenArrow {
    fn leaving(state: &str) -> Self {
        OpenArrow { from: state.into(), label: Vec::new() }
    }
}

/// Where the value of an expression is.
#[derive(PartialEq)]
enum Operand {
    Constant(UBig),
    /// One of the program's own, which a side effect may change.
    Variable(Name),
    Temporary(Name),
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Operand::Constant(value) => value.fmt(f),
            Operand::Variable(name) | Operand::Temporary(name) => name.fmt(f),
        }
    }
}

const ZERO: Operand = Operand::Constant(UBig::ZERO);

fn assignment(name: &str, value: &Operand) -> String {
    if *value == ZERO { format!("clear({name})") } else { format!("copy({value}, {name})") }
}

pub fn translate(title: &str, program: &Rc<Term>, store: &Store) -> String {
    let program = as_command(program, store);
    let variables = variables(&program, store);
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
    translator.command(&program, &start, "FINISH", 0);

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

    /// Ends `open` in a new state, which it returns.
    fn close(&mut self, open: &OpenArrow) -> String {
        self.arrow_to_new_state(&open.from, &open.label)
    }

    fn temporary(&mut self, number: usize) -> Name {
        while self.temporaries.len() <= number {
            self.temporaries.push(fresh(&format!("t{}", self.temporaries.len()), &mut self.taken));
        }
        self.temporaries[number].clone()
    }

    /// The temporaries below number `free` belong to the expressions around the command.
    fn command(&mut self, command: &Term, from: &str, to: &str, free: usize) {
        deeper(|| match &command.form {
            Form::Assign(name, value) => {
                let mut open = OpenArrow::leaving(from);
                let value = self.evaluate(value, free, &mut open);
                open.label.push(assignment(name, &value));
                self.arrow(&open.from, to, &open.label);
            }
            Form::Sequence(first, second) => {
                let between = self.state();
                self.command(first, from, &between, free);
                self.command(second, &between, to, free);
            }
            Form::If(condition, then, otherwise) => {
                let (fork, holds) = self.test(condition, free, &mut OpenArrow::leaving(from));
                let fails = self.arrow_to_new_state(&fork, &[]);
                self.command(then, &holds, to, free);
                self.command(otherwise, &fails, to, free);
            }
            Form::While(condition, body) => {
                let (fork, holds) = self.test(condition, free, &mut OpenArrow::leaving(from));
                self.arrow(&fork, to, &[]);
                self.command(body, &holds, from, free);
            }
            _ => self.arrow(from, to, &[]),
        })
    }

    /// Ends `open` in a state that chooses by `condition`. Returns that state and the target of its first arrow,
    /// which is taken if the condition holds.
    fn test(&mut self, condition: &Term, free: usize, open: &mut OpenArrow) -> (String, String) {
        let truth = self.evaluate(condition, free, open);
        let fork = self.close(open);
        let holds = self.arrow_to_new_state(&fork, &[format!("if nonEq({truth}, 0)")]);
        (fork, holds)
    }

    /// Continues `open` with what computes `term` in the temporaries from number `free` on.
    fn evaluate(&mut self, term: &Term, free: usize, open: &mut OpenArrow) -> Operand {
        deeper(|| match &term.form {
            Form::Number(value) => Operand::Constant((**value).clone()),
            Form::Variable(name) => Operand::Variable(name.clone()),
            Form::Not(operand) => {
                let truth = self.evaluate(operand, free, open);
                self.call("equal", [truth, ZERO], free, open)
            }
            Form::Do(command, value) => {
                let before = self.close(open);
                let after = self.state();
                self.command(command, &before, &after, free);
                *open = OpenArrow::leaving(&after);
                self.evaluate(value, free, open)
            }
            // Without side effects it does no harm to evaluate the right side, as a cinnamon can read any variable.
            Form::Binary(Operator::ShortAnd, left, right) if right.has_side_effects => {
                let (fork, holds) = self.test(left, free, open);
                let result = self.temporary(free);
                let join = self.arrow_to_new_state(&fork, &[assignment(&result, &ZERO)]);
                let mut branch = OpenArrow::leaving(&holds);
                let truth = self.evaluate(right, free + 1, &mut branch);
                branch.label.push(assignment(&result, &truth));
                self.arrow(&branch.from, &join, &branch.label);
                *open = OpenArrow::leaving(&join);
                Operand::Temporary(result)
            }
            Form::Binary(operator, left, right) => {
                let subnet = match operator {
                    Operator::Add => "add",
                    Operator::Sub => "subtract",
                    Operator::Mul | Operator::And | Operator::ShortAnd => "multiply",
                    Operator::Equal => "equal",
                    Operator::Less => "less",
                };
                let mut left = self.evaluate(left, free, open);
                if right.has_side_effects && matches!(left, Operand::Variable(_)) {
                    let saved = self.temporary(free);
                    open.label.push(assignment(&saved, &left));
                    left = Operand::Temporary(saved);
                }
                let right = self.evaluate(right, free + 1, open);
                self.call(subnet, [left, right], free, open)
            }
            _ => Operand::Constant(u8::from(term.is_true()).into()),
        })
    }

    /// Continues `open` with a call that leaves its result in temporary number `free`.
    fn call(
        &mut self,
        subnet: &'static str,
        [left, right]: [Operand; 2],
        free: usize,
        open: &mut OpenArrow,
    ) -> Operand {
        let result = self.temporary(free);
        self.called.insert(subnet);
        open.label.push(format!("call {subnet}({left}, {right}, {result})"));
        Operand::Temporary(result)
    }
}
