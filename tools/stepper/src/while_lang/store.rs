//! The state of a While program: a partial function from variables to numbers.

use std::collections::BTreeMap;
use std::rc::Rc;

use dashu_int::UBig;

use super::term::{Form, Fragment, Name, Term};
use crate::failure::{Failure, Kind, Result};
use crate::source::Span;
use crate::state::{Bindings, Shown, State};

pub type Store = BTreeMap<Name, Rc<UBig>>;

/// The value of the variable that is read at `span`. Without one, the program is stuck.
pub fn lookup(store: &Store, name: &Name, span: Span) -> Result<Form> {
    store.get(name).map(|value| Form::Number(value.clone())).ok_or_else(|| {
        Failure::new(Kind::Stuck, format!("stuck: the variable `{name}` has no value"))
            .at(span, "no rule applies here")
            .help(format!("assign it first, or pass --set {name}=…"))
    })
}

pub fn assign(store: &mut Store, name: &Name, value: &Term) {
    if let Form::Number(value) = &value.form {
        store.insert(name.clone(), value.clone());
    }
}

pub fn bindings(store: &Store) -> Bindings {
    store.iter().map(|(name, value)| (name.to_string(), Shown::Number(value.to_string()))).collect()
}

/// What a run reports when `term` is left of its program.
pub fn state(term: Option<&Term>, store: &Store, fragment: Fragment) -> State {
    let value = match term.map(|term| &term.form) {
        Some(Form::Number(value)) => Some(Shown::Number(value.to_string())),
        Some(Form::Bool(truth)) => Some(Shown::Bool(*truth)),
        _ => None,
    };
    State {
        value: value.map(|value| (String::new(), value)),
        variables: bindings(store),
        has_side_effects: fragment == Fragment::SideEffects,
        ..State::default()
    }
}
