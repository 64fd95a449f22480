//! What is known about whether something happens.

use std::ops::{BitAnd, BitOr, Not};

use quartz_compiler::expr::value::Value;

/// Kleene's three truth values. They stand for the pair of `must` and `can`, since what must happen can.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    Cannot,
    Can,
    Must,
}

impl Truth {
    pub fn of(value: &Value) -> Truth {
        match value {
            Value::Bool(true) => Truth::Must,
            Value::Bool(false) => Truth::Cannot,
            _ => Truth::Can,
        }
    }

    pub fn value(self) -> Value {
        if self == Truth::Can { Value::Unknown } else { Value::Bool(self == Truth::Must) }
    }
}

impl BitAnd for Truth {
    type Output = Truth;

    fn bitand(self, other: Truth) -> Truth {
        self.min(other)
    }
}

impl BitOr for Truth {
    type Output = Truth;

    fn bitor(self, other: Truth) -> Truth {
        self.max(other)
    }
}

impl Not for Truth {
    type Output = Truth;

    fn not(self) -> Truth {
        match self {
            Truth::Cannot => Truth::Must,
            Truth::Can => Truth::Can,
            Truth::Must => Truth::Cannot,
        }
    }
}
