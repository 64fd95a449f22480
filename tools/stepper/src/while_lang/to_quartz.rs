//! While to Quartz. A variable has one value in a step, so each assignment takes a step of its own:
//!
//! ```text
//! while 0 < y do y := y - 1      while(0 < y) { next(y) = monus(y, 1); pause; }
//! ```

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::term::{Form, Name, Operator, Store, Term, as_command, fresh};
use super::unassigned::Reads;
use crate::deeper;

const RESERVED: &str = "abort abs always and arr2bv assert assume await bool bv bv2int bv2nat case choose cos default \
    drivenby during each emit eqv event every exists exp final for forall halt hybrid immediate imp import int int2bv \
    int2real let log loop macro mem module nat nat2bv nat2int nat2real next not nothing or package pause real reverse \
    sat satisfies sin sizeOf sum suspend tup2bv weak when xor";

/// Deeper blocks are not indented further, which keeps the text linear in the program.
const INDENTED: usize = 24;

struct Translator {
    /// The Quartz name of each variable.
    names: BTreeMap<Name, Name>,
    /// For a variable that may be read too early, the local that says whether it has a value.
    flags: BTreeMap<Name, Name>,
    temporaries: Vec<Name>,
    taken: BTreeSet<Name>,
    monus: Name,
    subtracts: bool,
    body: String,
    depth: usize,
}

/// An expression, with the statements that must run before each evaluation of it.
#[derive(Default)]
struct Prepared {
    statements: Vec<String>,
    text: String,
    checked: BTreeSet<Name>,
}

pub fn translate(title: &str, program: &Rc<Term>, store: &Store, doubtful: &Reads) -> String {
    let program = as_command(program, store);
    let variables = program.variables(store);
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
        out.extend(self.temporaries.iter().map(|temporary| format!("    nat {temporary};\n")));
        out + &self.body + "}\n"
    }

    fn line(&mut self, text: &str) {
        self.body += &format!("{}{text}\n", "    ".repeat(self.depth.min(INDENTED)));
    }

    fn lines(&mut self, lines: &[String]) {
        lines.iter().for_each(|line| self.line(line));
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
            Form::While(condition, body) => {
                let condition = self.prepare(condition);
                self.lines(&condition.statements);
                self.line(&format!("while({}) {{", condition.text));
                self.depth += 1;
                if !self.command(body) {
                    self.line("pause;");
                }
                self.lines(&condition.statements);
                self.depth -= 1;
                self.line("}");
                false
            }
            _ => {
                self.line("nothing;");
                false
            }
        })
    }

    fn prepare(&mut self, expression: &Term) -> Prepared {
        let mut prepared = Prepared::default();
        self.expression(expression, 0, false, &mut prepared);
        prepared
    }

    /// The macro repeats its arguments, so a difference within one (`is_repeated`) is computed a step ahead.
    /// Otherwise nested differences would expand exponentially.
    fn expression(&mut self, term: &Term, least: u8, is_repeated: bool, out: &mut Prepared) {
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
            Form::Binary(Operator::Sub, left, right) => {
                self.subtracts = true;
                let start = out.text.len();
                out.text += &format!("{}(", self.monus);
                self.expression(left, 0, true, out);
                out.text += ", ";
                self.expression(right, 0, true, out);
                out.text += ")";
                if is_repeated {
                    let temporary = fresh(&format!("t{}", self.temporaries.len()), &mut self.taken);
                    out.statements.push(format!("next({temporary}) = {}; pause;", out.text.split_off(start)));
                    out.text += &temporary;
                    self.temporaries.push(temporary);
                }
            }
            Form::Binary(operator, left, right) => {
                let (sign, level) = match operator {
                    Operator::And => ("&", 1),
                    Operator::Equal => ("==", 2),
                    Operator::Less => ("<", 2),
                    Operator::Mul => ("*", 4),
                    _ => ("+", 3),
                };
                let (open, close) = if level < least { ("(", ")") } else { ("", "") };
                out.text += open;
                self.expression(left, level, is_repeated, out);
                out.text += &format!(" {sign} ");
                self.expression(right, level + 1, is_repeated, out);
                out.text += close;
            }
            Form::Not(operand) => {
                out.text += "!";
                self.expression(operand, 5, is_repeated, out);
            }
            _ => out.text += &term.is_true().to_string(),
        })
    }
}
