//! Terms as text, with the brackets that parsing it again would need.

use super::term::{Form, Operator, Store, Term, bindings};
use crate::deeper;
use crate::printer::{SHOWN, elided, mapping};

pub fn configuration(term: &Term, store: &Store) -> String {
    format!("⟨{}, {}⟩", text(term), mapping(&bindings(store)))
}

/// Single spaces separate the words and signs, but for brackets, `!` and `;`.
pub fn text(term: &Term) -> String {
    let mut out = String::new();
    write(term, 0, &mut out);
    elided(out)
}

/// How tightly a term's outermost construct binds.
fn level(term: &Term) -> u8 {
    match term.form {
        Form::Sequence(..) => 0,
        Form::Binary(Operator::And, ..) => 1,
        Form::Binary(Operator::Equal | Operator::Less, ..) => 2,
        Form::Binary(Operator::Add | Operator::Sub, ..) => 3,
        Form::Binary(Operator::Mul, ..) => 4,
        _ => 5,
    }
}

fn write(term: &Term, least: u8, out: &mut String) {
    if out.len() > SHOWN {
        return;
    }
    let own = level(term);
    let mut part = |before: &str, part: &Term, least| {
        out.push_str(before);
        deeper(|| write(part, least, out));
    };
    if own < least {
        part("(", term, 0);
        return out.push(')');
    }
    match &term.form {
        Form::Number(value) => out.push_str(&value.to_string()),
        Form::Bool(truth) => out.push_str(&truth.to_string()),
        Form::Variable(name) => out.push_str(name),
        Form::Skip => out.push_str("skip"),
        Form::Binary(operator, left, right) => {
            part("", left, own);
            part(&format!(" {} ", operator.sign()), right, own + 1);
        }
        Form::Not(operand) => part("!", operand, own),
        Form::Assign(name, value) => part(&format!("{name} := "), value, 0),
        Form::Sequence(first, second) => {
            part("", first, 1);
            part("; ", second, 0);
        }
        Form::If(condition, then, otherwise) => {
            part("if ", condition, 0);
            part(" then ", then, 1);
            part(" else ", otherwise, 1);
        }
        Form::While(condition, body) => {
            part("while ", condition, 0);
            part(" do ", body, 1);
        }
    }
}
