//! What an expression should have been, and the error with its hint if it is something else.

use std::fmt;

use super::typed::Operand;
use super::{Checked, Elaborator};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::expr::types::Type;

/// What a place in the program asks of the expression that stands there. It displays as a message names it.
#[derive(Clone, Copy)]
pub enum Wanted<'t> {
    /// The type of a parameter, or of the target of an assignment.
    Exactly(&'t Type),
    Number,
    Integer,
    Nat,
    Index,
    /// What can go into a set.
    Members,
    /// The target of a `Choose`.
    Choosable,
    Bool,
    Condition,
    /// The target of an `emit`.
    Emittable,
    BitVector,
    FixedWidthVector,
    /// The operand of `sizeOf`.
    FixedSize,
    Scalar,
    Array,
    Tuple,
    Set,
    BooleanArray,
    BooleanTuple,
}

impl fmt::Display for Wanted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Wanted::Exactly(ty) => return write!(f, "`{ty}`"),
            Wanted::Number => "a number",
            Wanted::Integer => "a nat or an int",
            Wanted::Nat => "a nat",
            Wanted::Index => "a nat as the index",
            Wanted::Members => "a nat, an int or a set",
            Wanted::Choosable => "a set, a nat, an int or a `bool` to choose",
            Wanted::Bool => "a `bool`",
            Wanted::Condition => "a `bool` as the condition",
            Wanted::Emittable => "a `bool` to emit",
            Wanted::BitVector => "a bit vector",
            Wanted::FixedWidthVector => "a vector of a fixed width",
            Wanted::FixedSize => "a type with a fixed number of bits",
            Wanted::Scalar => "a single value",
            Wanted::Array => "an array",
            Wanted::Tuple => "a tuple",
            Wanted::Set => "a set",
            Wanted::BooleanArray => "an array of Booleans",
            Wanted::BooleanTuple => "a tuple of Booleans",
        })
    }
}

impl Wanted<'_> {
    /// How to get there from a value of the type that was found, or why one cannot.
    fn hint(self, found: &Type) -> Option<&'static str> {
        use Wanted::*;
        let wants_nat = matches!(self, Nat | Index | Integer | Members | Choosable | Exactly(Type::Nat(_)));
        let wants_int = matches!(self, Exactly(Type::Int(_)));
        let wants_number = wants_nat || matches!(self, Number);
        let wants_bool = matches!(self, Bool | Condition | Emittable | Exactly(Type::Bool));
        let wants_vector = matches!(self, BitVector | Exactly(Type::Bits(_)));
        Some(match found {
            Type::Bool if wants_number => "`(b ? 1 : 0)` turns a Boolean into a number",
            Type::Nat(_) | Type::Int(_) if wants_bool => "compare it, as in `n != 0`",
            Type::Nat(_) | Type::Int(_) if wants_vector => "`nat2bv(n, width)` converts",
            Type::Int(_) if wants_nat => "`abs(i)` is a nat",
            Type::Bits(_) if wants_number => "`bv2nat(v)` and `bv2int(v)` convert",
            Type::Bits(_) if wants_bool => "`v{0}` is a Boolean",
            Type::Bits(_) if wants_vector => "nothing pads or cuts a vector for you: use `@` or `v{h:l}`",
            Type::Real if wants_nat || wants_int => "nothing turns a real into an integer",
            _ => return None,
        })
    }
}

impl Elaborator<'_> {
    /// The error for an expression whose type is not the `wanted` one.
    pub(super) fn mismatch(&self, wanted: Wanted, found: &Type, span: Span) -> Diagnostic {
        let error = Diagnostic::new(format!("expected {wanted}, but this is `{found}`")).at(span, "here");
        match wanted.hint(found) {
            Some(hint) => error.help(hint),
            None => error,
        }
    }

    /// Refuses an operand unless its type passes the test.
    pub(super) fn expect(&mut self, operand: &Operand, wanted: Wanted, test: impl Fn(&Type) -> bool) -> Checked<()> {
        if test(&operand.ty) { Ok(()) } else { self.refuse(self.mismatch(wanted, &operand.ty, operand.span)) }
    }
}
