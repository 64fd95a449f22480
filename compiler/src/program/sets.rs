//! How the set type `{}T` is held: as a Boolean for each value of `T`, so that no later pass knows of sets.
//!
//! ```text
//! {}nat{5}  =>  ([5]bool)        {}int{5}  =>  ([2][5]bool)        {}nat  =>  (([256]bool))
//! ```
//!
//! No program can write a tuple of one component, which is what marks a set.

use std::ops::Range;
use std::sync::Arc;

use crate::expr::types::Type;
use crate::program::Variable;

/// The bound that `nat` and `int` get where a program chooses among their values.
pub const DEFAULT_BOUND: usize = 256;

/// A `Choose` whose target has no bound declares a hidden local of this name, with the type that it chooses from.
pub(crate) const IMPLICIT_RANGE: &str = "range";

/// What stands between the name of a set and the indices of its Booleans, in the name of its [`Variable`].
pub(crate) const MARK: &str = "{}";

fn only(ty: &Type) -> Option<&Type> {
    if let Type::Tuple(components) = ty { components.first().filter(|_| components.len() == 1) } else { None }
}

impl Type {
    /// `{}nat{bound}`, or `{}int{bound}` if it is `signed`.
    pub(crate) fn set(signed: bool, bound: Option<usize>) -> Type {
        let half = Type::Array(bound.unwrap_or(DEFAULT_BOUND), Arc::new(Type::Bool));
        let set = Type::Tuple([if signed { Type::Array(2, Arc::new(half)) } else { half }].into());
        if bound.is_some() { set } else { Type::Tuple([set].into()) }
    }

    /// If this is a set: the numbers that it can hold. It has a Boolean scalar for each, in order.
    pub fn members(&self) -> Option<Range<i64>> {
        let inner = only(self)?;
        match only(inner).unwrap_or(inner) {
            Type::Array(length, element) => Some(match **element {
                Type::Array(half, _) => -(half as i64)..half as i64,
                _ => 0..*length as i64,
            }),
            _ => None,
        }
    }

    pub(crate) fn is_set(&self) -> bool {
        only(self).is_some()
    }

    pub(crate) fn holds_set(&self) -> bool {
        match self {
            Type::Array(_, element) => element.holds_set(),
            _ => self.is_set() || self.parts().any(Type::holds_set),
        }
    }

    /// If this is a set: the type of its members, as it was declared.
    pub(crate) fn member_type(&self) -> Option<Type> {
        let members = self.members()?;
        let bound = (!only(self)?.is_set()).then(|| members.end.into());
        Some(if members.start < 0 { Type::Int(bound) } else { Type::Nat(bound) })
    }
}

impl Variable {
    /// Whether this marks a `Choose` that has the default bound. It then has the span of that statement.
    pub fn is_implicit_range(&self) -> bool {
        self.name.rsplit_once('@').is_some_and(|(stem, _)| stem.rsplit('.').next() == Some(IMPLICIT_RANGE))
    }

    /// If this is a set or an array of sets: the set that an element belongs to, by its name and its
    /// indices, and the number whose presence the element stands for.
    pub fn member(&self, offset: usize) -> Option<(String, Vec<usize>, i64)> {
        let (stem, own) = self.name.split_once(MARK)?;
        let mut indices = self.indices(offset);
        let mut member = indices.pop()? as i64;
        if own == "[][]" && indices.pop()? == 0 {
            member -= *self.dimensions.last()? as i64;
        }
        Some((Variable { name: stem.to_string(), ..self.clone() }.indexed(&indices), indices, member))
    }
}
