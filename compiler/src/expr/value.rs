//! The values of scalars.

use std::fmt;
use std::hash::{Hash, Hasher};

use dashu_int::ops::BitTest;

/// An exact integer of any size.
pub type Int = dashu_int::IBig;

/// What an expression computes. A bit vector is the natural number that its bits spell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// A truth value, or a label.
    Bool,
    /// An exact integer: a `nat`, an `int` or a bit vector.
    Int,
    /// A 64-bit floating-point number.
    Real,
}

/// The value of one scalar.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    /// No value yet: ⊥.
    #[default]
    Unknown,
    /// The value of a `bool`, or whether control rests at a label.
    Bool(bool),
    /// A number, or the natural number that a bit vector spells.
    Int(Int),
    /// Always finite in a step that succeeds.
    Real(f64),
}

// Folding never makes a constant that is not a number, so equality is reflexive where it is used as a key.
impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Value::Unknown => {}
            Value::Bool(value) => value.hash(state),
            Value::Int(value) => value.hash(state),
            Value::Real(value) => (value + 0.0).to_bits().hash(state),
        }
    }
}

impl Value {
    /// What a scalar holds when nothing has written it.
    pub fn default_of(sort: Sort) -> Value {
        match sort {
            Sort::Bool => Value::Bool(false),
            Sort::Int => Value::Int(Int::ZERO),
            Sort::Real => Value::Real(0.0),
        }
    }

    /// Whether it is anything but ⊥.
    pub fn is_known(&self) -> bool {
        !matches!(self, Value::Unknown)
    }

    /// Whether it is known to be true. Both this and [`Value::is_false`] are false for ⊥.
    pub fn is_true(&self) -> bool {
        matches!(self, Value::Bool(true))
    }

    /// Whether it is known to be false, which says more than `!is_true()`.
    pub fn is_false(&self) -> bool {
        matches!(self, Value::Bool(false))
    }

    /// The number, if this is a known `nat`, `int` or bit vector.
    pub fn as_int(&self) -> Option<&Int> {
        match self {
            Value::Int(value) => Some(value),
            _ => None,
        }
    }

    /// The value as an index, if it is a small enough natural number.
    #[inline]
    pub fn as_index(&self) -> Option<usize> {
        usize::try_from(self.as_int()?).ok()
    }

    pub(crate) fn sort(&self) -> Sort {
        match self {
            Value::Unknown | Value::Bool(_) => Sort::Bool,
            Value::Int(_) => Sort::Int,
            Value::Real(_) => Sort::Real,
        }
    }

    pub(crate) fn is_zero(&self) -> bool {
        match self {
            Value::Int(value) => value.is_zero(),
            Value::Real(value) => *value == 0.0,
            _ => false,
        }
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Value::Bool(value)
    }
}

impl From<Int> for Value {
    fn from(value: Int) -> Self {
        Value::Int(value)
    }
}

impl From<i64> for Value {
    fn from(value: i64) -> Self {
        Value::Int(value.into())
    }
}

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        Value::Real(value)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Unknown => f.write_str("?"),
            Value::Bool(value) => value.fmt(f),
            Value::Int(value) => value.fmt(f),
            // Adding zero turns -0.0 into 0.0, which Quartz cannot tell apart.
            Value::Real(value) => write!(f, "{:?}", value + 0.0),
        }
    }
}

/// 2 to the power `exponent`.
pub fn power_of_two(exponent: usize) -> Int {
    Int::ONE << exponent
}

/// The number whose low `width` bits are set.
pub fn mask(width: usize) -> Int {
    power_of_two(width) - Int::ONE
}

/// The base-2 logarithm, rounded up; 0 for numbers below 2.
pub fn ceil_log2(number: &Int) -> usize {
    if *number <= Int::ONE { 0 } else { (number - Int::ONE).bit_len() }
}

/// How many characters are kept at each end of a long number. That is as many as a 64-bit number has.
const KEPT_END_CHARS: usize = 20;
/// A number of up to this many characters is shown whole, since its two ends and the dots would be hardly shorter.
const MOST_UNABRIDGED_CHARS: usize = 48;

/// A number for a message, with the middle of a very long one left out.
pub fn abridged(value: &impl fmt::Display) -> String {
    let text = value.to_string();
    if text.len() <= MOST_UNABRIDGED_CHARS || !text.is_ascii() {
        return text;
    }
    format!("{}...{}", &text[..KEPT_END_CHARS], &text[text.len() - KEPT_END_CHARS..])
}
