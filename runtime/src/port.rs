//! The variables that cross the boundary of a run.

use quartz_compiler::expr::types::Type;
use quartz_compiler::program::Role;

/// A variable that is read from an inputs file or written to a trace.
///
/// A row of values is flat: the scalars of the ports in order, each port's in the order of [`Type::each_scalar`].
#[derive(Clone, Debug, PartialEq)]
pub struct Port {
    /// The key of its value in JSON, and what its columns in CSV start with.
    pub name: String,
    /// The type of the whole variable, which says how many scalars it takes in a row.
    pub ty: Type,
    /// Only inputs and choices have a place in a row of inputs.
    pub role: Role,
    /// Whether it takes its default in a step that gives it no value.
    pub event: bool,
}

impl Port {
    /// Whether a row of inputs has a place for it.
    pub(crate) fn is_fed(&self) -> bool {
        matches!(self.role, Role::Input | Role::Choice)
    }
}

/// Calls `visit` with the type of each scalar of `ty`, in order.
pub(crate) fn each_scalar_type<'a>(ty: &'a Type, visit: &mut impl FnMut(&'a Type)) {
    if ty.is_scalar() {
        visit(ty);
    }
    ty.parts().for_each(|part| each_scalar_type(part, visit));
}

#[cfg(test)]
pub(crate) mod samples {
    use super::*;

    pub fn port(name: &str, ty: Type, role: Role, event: bool) -> Port {
        Port { name: name.to_string(), ty, role, event }
    }

    pub fn nat(bound: u32) -> Type {
        Type::Nat(Some(bound.into()))
    }

    pub fn array(length: usize, element: Type) -> Type {
        Type::Array(length, element.into())
    }

    /// An input of each type, and an output.
    pub fn every_type() -> Vec<Port> {
        vec![
            port("a", Type::Bool, Role::Input, true),
            port("n", Type::Int(None), Role::Input, false),
            port("v", Type::Bits(Some(4)), Role::Input, false),
            port("row", array(2, nat(10)), Role::Input, true),
            port("pair", Type::Tuple([Type::Bool, Type::Int(Some(8.into()))].into()), Role::Input, false),
            port("r", Type::Real, Role::Input, false),
            port("done", Type::Bool, Role::Output, true),
        ]
    }
}
