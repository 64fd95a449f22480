//! Where variables live: local areas, which a failure rolls back, and the global area, which it does not.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::value::{Cons, Symbol, Value};

/// The local data of a process with parameters, and of all that it calls or forks without.
#[derive(Clone, Default)]
pub struct Area(Rc<RefCell<Vec<(Symbol, Value)>>>);

impl Area {
    pub fn new(variables: Vec<(Symbol, Value)>) -> Area {
        Area(Rc::new(RefCell::new(variables)))
    }

    pub fn variables(&self) -> Vec<(Symbol, Value)> {
        self.0.borrow().clone()
    }
}

/// How long an assignment lasts.
#[derive(Clone, Copy, PartialEq)]
pub enum Lifetime {
    UntilFailure,
    Persistent,
}

enum Change {
    Created(Area),
    Overwrote(Area, usize, Value),
    Mutated(Rc<Cons>, usize, Value),
}

#[derive(Default)]
pub struct Memory {
    pub global: FxHashMap<Symbol, Value>,
    trail: Vec<Change>,
}

impl Memory {
    pub fn get(&self, area: &Area, name: &Symbol) -> Option<Value> {
        let local = area.0.borrow();
        local.iter().find(|(other, _)| other == name).map(|(_, value)| value).or_else(|| self.global.get(name)).cloned()
    }

    pub fn set_local(&mut self, area: &Area, name: Symbol, value: Value) {
        let mut variables = area.0.borrow_mut();
        self.trail.push(match variables.iter().position(|(other, _)| *other == name) {
            Some(index) => Change::Overwrote(area.clone(), index, std::mem::replace(&mut variables[index].1, value)),
            None => {
                variables.push((name, value));
                Change::Created(area.clone())
            }
        });
    }

    pub fn set_field(&mut self, cell: Rc<Cons>, field: usize, value: Value, lifetime: Lifetime) {
        let old = cell.fields[field].replace(value);
        if lifetime == Lifetime::UntilFailure {
            self.trail.push(Change::Mutated(cell, field, old));
        }
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn roll_back(&mut self, mark: usize) {
        for change in self.trail.drain(mark..).rev() {
            match change {
                Change::Created(area) => drop(area.0.borrow_mut().pop()),
                Change::Overwrote(area, index, old) => area.0.borrow_mut()[index].1 = old,
                Change::Mutated(cell, field, old) => drop(cell.fields[field].replace(old)),
            }
        }
    }

    /// Drops the history, once no choice point can ask for it.
    pub fn commit(&mut self) {
        self.trail.clear();
    }
}
