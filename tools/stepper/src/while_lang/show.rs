//! Terms as text, with the brackets that parsing it again would need.

use super::store::{Store, bindings};
use super::term::{Form, Precedence, Term};
use crate::deeper;
use crate::state::{MOST_SHOWN_BYTES, elided, mapping};

pub fn configuration(term: &Term, store: &Store) -> String {
    format!("⟨{}, {}⟩", text(term), mapping(&bindings(store)))
}

pub fn text(term: &Term) -> String {
    written(term).text
}

/// The text of a term, cut short if it is long.
#[derive(Default)]
pub struct Written {
    /// Single spaces separate the words and signs, but for brackets, `!` and `;`.
    pub text: String,
    /// Where each `do` that opens an expression starts, as a loop has that word too.
    pub openings: Vec<usize>,
    /// Where the `return` of each such expression starts, as a variable may have that name too.
    pub returns: Vec<usize>,
}

pub fn written(term: &Term) -> Written {
    let mut out = Written::default();
    out.term(term, Precedence::Loosest);
    Written { text: elided(out.text), ..out }
}

/// How tightly a term's outermost construct binds.
fn precedence(term: &Term) -> Precedence {
    match term.form {
        Form::Sequence(..) | Form::Do(..) => Precedence::Loosest,
        Form::Binary(operator, ..) => operator.precedence().0,
        _ => Precedence::Atom,
    }
}

impl Written {
    fn part(&mut self, before: &str, part: &Term, least: Precedence) {
        self.text += before;
        deeper(|| self.term(part, least));
    }

    /// Appends `term`, in brackets if it binds less tightly than `least`.
    fn term(&mut self, term: &Term, least: Precedence) {
        use Precedence::{Atom, Loosest};
        if self.text.len() > MOST_SHOWN_BYTES {
            return;
        }
        if precedence(term) < least {
            self.part("(", term, Loosest);
            return self.text.push(')');
        }
        match &term.form {
            Form::Number(value) => self.text += &value.to_string(),
            Form::Bool(truth) => self.text += &truth.to_string(),
            Form::Variable(name) => self.text += name,
            Form::Skip => self.text += "skip",
            Form::Binary(operator, left, right) => {
                let (own, tighter) = operator.precedence();
                self.part("", left, own);
                self.part(&format!(" {} ", operator.sign()), right, tighter);
            }
            Form::Not(operand) => self.part("!", operand, Atom),
            Form::Do(command, value) => {
                self.openings.push(self.text.len());
                self.part("do ", command, Loosest);
                self.text.push(' ');
                self.returns.push(self.text.len());
                self.part("return ", value, Loosest);
            }
            Form::Assign(name, value) => self.part(&format!("{name} := "), value, Loosest),
            Form::Sequence(first, second) => {
                self.part("", first, Atom);
                self.part("; ", second, Loosest);
            }
            Form::If(condition, then, otherwise) => {
                self.part("if ", condition, Loosest);
                self.part(" then ", then, Atom);
                self.part(" else ", otherwise, Atom);
            }
            Form::While(condition, body) => {
                self.part("while ", condition, Loosest);
                self.part(" do ", body, Atom);
            }
        }
    }
}
