//! While to Quartz. A variable has one value in a step, so each assignment takes a step of its own:
//!
//! ```text
//! while 0 < y do y := y - 1      while(0 < y) { next(y) = monus(y, 1); pause; }
//! ```
//!
//! A Quartz expression has no side effects. So the command of a `do … return …` runs before the expression, and
//! the operands to its left are saved before that:
//!
//! ```text
//! y := x + (do x := 1 return x)      next(t0) = x; pause;
//!                                    next(x) = 1; pause;
//!                                    next(y) = t0 + x; pause;
//! ```

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::store::Store;
use super::term::{Form, Name, Operator, Precedence, Sort, Term};
use super::translation::{as_command, fresh, variables};
use super::unassigned::Reads;
use crate::deeper;

const RESERVED: &str = "abort abs always and arr2bv assert assume await bool bv bv2int bv2nat case choose cos default \
    drivenby during each emit eqv event every exists exp final for forall halt hybrid immediate imp import int int2bv \
    int2real let log loop macro mem module nat nat2bv nat2int nat2real next not nothing or package pause real reverse \
    sat satisfies sin sizeOf sum suspend tup2bv weak when xor";

/// Deeper blocks are not indented further, which keeps the text linear in the program. By then the indentation
/// is 96 columns wide and helps no reader.
const MOST_INDENTED_LEVELS: usize = 24;

struct Translator {
    /// The Quartz name of each variable.
    names: BTreeMap<Name, Name>,
    /// For a variable that may be read too early, the local that says whether it has a value.
    flags: BTreeMap<Name, Name>,
    temporaries: Vec<(Name, Sort)>,
    taken: BTreeSet<Name>,
    monus: Name,
    subtracts: bool,
    body: String,
    depth: usize,
}

/// An expression, with the statements that must run before each evaluation of it. Where it needs a block or a
/// command, that and all statements before it go straight into the body, and so cannot be repeated.
#[derive(Default)]
struct Prepared {
    statements: Vec<String>,
    text: String,
    /// The variables that are already asserted to have a value.
    checked: BTreeSet<Name>,
}

pub fn translate(title: &str, program: &Rc<Term>, store: &Store, doubtful: &Reads) -> String {
    let program = as_command(program, store);
    let variables = variables(&program, store);
    let reserved: BTreeSet<Name> = RESERVED.split(' ').map(Name::from).collect();
    let mut taken = &variables | &reserved;
    let mut rename = |name: &Name| if reserved.contains(name) { fresh(name, &mut taken) } else { name.clone() };
    let mut translator = Translator {
        names: variables.iter().map(|name| (name.clone(), rename(name))).collect(),
        flags: doubtful.keys().map(|name| (name.clone(), fresh(&format!("{name}_set"), &mut taken))).collect(),
        temporaries: Vec::new(),
        monus: fresh("monus", &mut taken),
        taken,
        subtracts: false,
        body: String::new(),
        depth: 1,
    };
    for (name, value) in store {
        translator.line(&format!("{} = {value};", translator.names[name]));
    }
    translator.command(&program);
    translator.module(title)
}

impl Translator {
    fn module(&self, title: &str) -> String {
        let mut out =
            "// Each assignment takes one step. The step in which the module ends shows the final state.\n".to_owned();
        for (name, renamed) in self.names.iter().filter(|(name, renamed)| name != renamed) {
            out += &format!("// `{name}` is reserved in Quartz, so that variable is `{renamed}`.\n");
        }
        if self.subtracts {
            let [a, b] = ["a", "b"].map(|parameter| fresh(parameter, &mut self.taken.clone()));
            out += &format!("macro {}({a}, {b}) = ({a} < {b} ? 0 : {a} - {b});\n", self.monus);
        }
        let interface: Vec<_> = self.names.values().map(|name| format!("nat {name}")).collect();
        out += &format!("module {title}({}) {{\n", interface.join(", "));
        out.extend(self.flags.values().map(|flag| format!("    bool {flag};\n")));
        for (temporary, sort) in &self.temporaries {
            out += &format!("    {} {temporary};\n", if *sort == Sort::Bool { "bool" } else { "nat" });
        }
        out + &self.body + "}\n"
    }

    fn line(&mut self, text: &str) {
        self.body += &format!("{}{text}\n", "    ".repeat(self.depth.min(MOST_INDENTED_LEVELS)));
    }

    fn lines(&mut self, lines: &[String]) {
        lines.iter().for_each(|line| self.line(line));
    }

    fn block(&mut self, head: &str, foot: &str, inside: impl FnOnce(&mut Self)) {
        self.line(head);
        self.depth += 1;
        inside(self);
        self.depth -= 1;
        self.line(foot);
    }

    fn temporary(&mut self, sort: Sort) -> Name {
        let temporary = fresh(&format!("t{}", self.temporaries.len()), &mut self.taken);
        self.temporaries.push((temporary.clone(), sort));
        temporary
    }

    /// Returns whether every path through the command pauses.
    fn command(&mut self, command: &Term) -> bool {
        deeper(|| match &command.form {
            Form::Assign(name, value) => {
                let value = self.prepare(value);
                self.lines(&value.statements);
                let flag = self.flags.get(name).map(|flag| format!(" next({flag}) = true;")).unwrap_or_default();
                self.line(&format!("next({}) = {};{flag} pause;", self.names[name], value.text));
                true
            }
            Form::Sequence(first, second) => self.command(first) | self.command(second),
            Form::If(condition, then, otherwise) => {
                let condition = self.prepare(condition);
                self.lines(&condition.statements);
                let mut pauses = true;
                for (head, branch) in [(format!("if({}) {{", condition.text), then), ("} else {".into(), otherwise)] {
                    self.line(&head);
                    self.depth += 1;
                    pauses &= self.command(branch);
                    self.depth -= 1;
                }
                self.line("}");
                pauses
            }
            Form::While(condition, body) if self.needs_blocks(condition) => {
                // The condition stands once, in the loop, so that loops within it do not double the text.
                let holds = self.temporary(Sort::Bool);
                self.block("do {", &format!("}} while({holds});"), |this| {
                    this.compute(&holds, condition);
                    this.block(&format!("if({holds}) {{"), "}", |this| _ = this.command(body));
                });
                true
            }
            Form::While(condition, body) => {
                let condition = self.prepare(condition);
                self.lines(&condition.statements);
                self.block(&format!("while({}) {{", condition.text), "}", |this| {
                    if !this.command(body) {
                        this.line("pause;");
                    }
                    this.lines(&condition.statements);
                });
                false
            }
            _ => {
                self.line("nothing;");
                false
            }
        })
    }

    /// Whether `term` is a short-circuit `&` that Quartz's own cannot replace, since its right side may change the
    /// state or fail an assertion.
    fn must_branch(&self, term: &Term) -> bool {
        let Form::Binary(Operator::ShortAnd, _, right) = &term.form else { return false };
        right.has_side_effects || !self.flags.is_empty()
    }

    fn needs_blocks(&self, expression: &Term) -> bool {
        expression.has_side_effects || expression.subterms().any(|term| self.must_branch(term))
    }

    /// Takes the steps that leave the value of `expression` in `temporary`.
    fn compute(&mut self, temporary: &str, expression: &Term) {
        let value = self.prepare(expression);
        self.lines(&value.statements);
        self.line(&format!("next({temporary}) = {}; pause;", value.text));
    }

    fn prepare(&mut self, expression: &Term) -> Prepared {
        let mut prepared = Prepared::default();
        self.expression(expression, Precedence::Loosest, false, &mut prepared);
        prepared
    }

    /// Replaces the text from `start` on with a temporary that is computed a step ahead.
    fn save(&mut self, start: usize, sort: Sort, out: &mut Prepared) {
        let temporary = self.temporary(sort);
        out.statements.push(format!("next({temporary}) = {}; pause;", out.text.split_off(start)));
        out.text += &temporary;
    }

    /// Appends `left`, and saves its value if `right` may change it.
    fn left_operand(&mut self, left: &Term, right: &Term, least: Precedence, is_repeated: bool, out: &mut Prepared) {
        let start = out.text.len();
        self.expression(left, least, is_repeated, out);
        if right.has_side_effects && !left.is_answer() {
            self.save(start, left.sort(), out);
        }
    }

    /// The macro repeats its arguments, so a difference within one (`is_repeated`) is computed a step ahead.
    /// Otherwise nested differences would expand exponentially.
    fn expression(&mut self, term: &Term, least: Precedence, is_repeated: bool, out: &mut Prepared) {
        deeper(|| match &term.form {
            Form::Number(value) => out.text += &value.to_string(),
            Form::Variable(name) => {
                if let Some(flag) = self.flags.get(name)
                    && out.checked.insert(name.clone())
                {
                    out.statements.push(format!("assert({flag});"));
                }
                out.text += &self.names[name];
            }
            Form::Do(command, value) => {
                self.lines(&std::mem::take(&mut out.statements));
                self.command(command);
                self.expression(value, least, is_repeated, out);
            }
            Form::Binary(_, left, right) if self.must_branch(term) => {
                self.lines(&std::mem::take(&mut out.statements));
                let holds = self.temporary(Sort::Bool);
                self.compute(&holds, left);
                self.block(&format!("if({holds}) {{"), "}", |this| this.compute(&holds, right));
                out.text += &holds;
            }
            Form::Binary(Operator::Sub, left, right) => {
                self.subtracts = true;
                let start = out.text.len();
                out.text += &format!("{}(", self.monus);
                self.left_operand(left, right, Precedence::Loosest, true, out);
                out.text += ", ";
                self.expression(right, Precedence::Loosest, true, out);
                out.text += ")";
                if is_repeated {
                    self.save(start, Sort::Number, out);
                }
            }
            Form::Binary(operator, left, right) => {
                let sign = if *operator == Operator::Equal { "==" } else { operator.sign() };
                let (own, tighter) = operator.precedence();
                let (open, close) = if own < least { ("(", ")") } else { ("", "") };
                out.text += open;
                self.left_operand(left, right, own, is_repeated, out);
                out.text += &format!(" {sign} ");
                self.expression(right, tighter, is_repeated, out);
                out.text += close;
            }
            Form::Not(operand) => {
                out.text += "!";
                self.expression(operand, Precedence::Atom, is_repeated, out);
            }
            _ => out.text += &term.is_true().to_string(),
        })
    }
}
