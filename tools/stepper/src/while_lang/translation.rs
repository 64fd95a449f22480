//! What the translations to Quartz and to cinnamons share.

use std::collections::BTreeSet;
use std::rc::Rc;

use dashu_int::UBig;

use super::store::Store;
use super::term::{Form, Name, Sort, Term};

/// The variables of `program` and of its initial `store`.
pub fn variables(program: &Term, store: &Store) -> BTreeSet<Name> {
    let mentioned = program.subterms().filter_map(|term| match &term.form {
        Form::Variable(name) | Form::Assign(name, _) => Some(name),
        _ => None,
    });
    mentioned.chain(store.keys()).cloned().collect()
}

/// `wanted`, with as many `_` after it as make it new among the `taken` names. It joins them.
pub fn fresh(wanted: &str, taken: &mut BTreeSet<Name>) -> Name {
    let mut name = wanted.to_owned();
    while taken.contains(name.as_str()) {
        name.push('_');
    }
    taken.insert(name.as_str().into());
    name.into()
}

/// A translation needs a command, so an expression is assigned to a new variable, a condition as 1 or 0.
pub fn as_command(program: &Rc<Term>, store: &Store) -> Rc<Term> {
    let result = fresh("result", &mut variables(program, store));
    let term = |form| Term::new(form, program.span);
    let assign = |value| term(Form::Assign(result.clone(), value));
    let constant = |value| assign(term(Form::Number(Rc::new(value))));
    match program.sort() {
        Sort::Command => program.clone(),
        Sort::Number => assign(program.clone()),
        Sort::Bool => term(Form::If(program.clone(), constant(UBig::ONE), constant(UBig::ZERO))),
    }
}
