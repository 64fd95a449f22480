//! Finds the variables that a program may read before they have a value.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use super::store::Store;
use super::term::{Form, Name, Operator, Term};
use crate::deeper;
use crate::source::Span;

/// Each such variable, with the first doubtful read.
pub type Reads = BTreeMap<Name, Span>;

pub fn reads(program: &Term, store: &Store) -> Reads {
    let mut reads = Reads::new();
    visit(program, &mut store.keys().cloned().collect(), &mut reads);
    reads
}

/// `assigned` holds the variables that have a value on every path to this point, oldest first.
fn visit(term: &Term, assigned: &mut IndexSet<Name>, reads: &mut Reads) {
    let mut visit = |part: &Term, assigned: &mut IndexSet<Name>| deeper(|| visit(part, assigned, reads));
    match &term.form {
        Form::Variable(name) if !assigned.contains(name) => {
            reads.entry(name.clone()).or_insert(term.span);
        }
        Form::Assign(name, value) => {
            visit(value, assigned);
            assigned.insert(name.clone());
        }
        Form::If(condition, then, otherwise) => {
            visit(condition, assigned);
            let known = assigned.len();
            visit(then, assigned);
            let by_then = assigned.split_off(known);
            visit(otherwise, assigned);
            let by_else = assigned.split_off(known);
            assigned.extend(by_then.intersection(&by_else).cloned());
        }
        Form::While(always, perhaps) | Form::Binary(Operator::ShortAnd, always, perhaps) => {
            visit(always, assigned);
            let known = assigned.len();
            visit(perhaps, assigned);
            assigned.truncate(known);
        }
        _ => term.parts().for_each(|part| visit(part, assigned)),
    }
}
