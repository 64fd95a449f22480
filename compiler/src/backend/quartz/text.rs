//! Pieces of Quartz expressions, with how tightly they bind and what type Quartz gives them.

use std::fmt;

use crate::expr::types::Type;
use crate::expr::value::{Int, Sort, Value, mask};

/// A wider vector is written in hexadecimal if its width allows, since more binary digits are hard to count.
const MOST_BINARY_DIGITS: usize = 8;

/// From loose to tight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Or,
    Xor,
    And,
    Order,
    Equality,
    Sum,
    Product,
    Concatenation,
    Prefix,
    #[default]
    Primary,
}

/// A scalar type without its bound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Bool,
    Nat,
    Int,
    Real,
    Bits(usize),
}

impl Kind {
    pub fn of(ty: &Type) -> Kind {
        match ty {
            Type::Nat(_) => Kind::Nat,
            Type::Int(_) => Kind::Int,
            Type::Real => Kind::Real,
            Type::Bits(Some(width)) => Kind::Bits(*width),
            _ => Kind::Bool,
        }
    }

    /// That of a result, given those of two operands of one sort.
    pub fn join(self, other: Kind) -> Kind {
        if self == Kind::Nat { other } else { self }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Text {
    pub text: String,
    pub level: Level,
    pub kind: Kind,
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Text {
    pub fn primary(text: String, kind: Kind) -> Text {
        Text { text, level: Level::Primary, kind }
    }

    pub fn constant(value: &Value) -> Text {
        let mut text = value.to_string();
        let is_negative = match value {
            Value::Int(number) => *number < Int::ZERO,
            Value::Real(real) => *real < 0.0,
            Value::Bool(_) | Value::Unknown => false,
        };
        let kind = match value.sort() {
            Sort::Bool => Kind::Bool,
            Sort::Int if is_negative => Kind::Int,
            Sort::Int => Kind::Nat,
            Sort::Real => Kind::Real,
        };
        if kind == Kind::Real && !text.contains('.') {
            text = text.replace('e', ".0e");
        }
        Text { level: if is_negative { Level::Prefix } else { Level::Primary }, text, kind }
    }

    /// The low bits of a number.
    pub fn vector(bits: &Int, width: usize) -> Text {
        let bits = bits & mask(width);
        let text = match width > MOST_BINARY_DIGITS && width.is_multiple_of(4) {
            true => {
                let digits = format!("{bits:X}");
                format!("0x{}{digits}", "0".repeat(width / 4 - digits.len()))
            }
            false => format!("0b{}", Type::Bits(Some(width)).show(&bits.into())),
        };
        Text::primary(text, Kind::Bits(width))
    }

    pub fn default_of(kind: Kind) -> Text {
        match kind {
            Kind::Bits(width) => Text::vector(&Int::ZERO, width),
            Kind::Bool => Text::constant(&false.into()),
            Kind::Real => Text::constant(&0.0.into()),
            Kind::Nat | Kind::Int => Text::constant(&0.into()),
        }
    }

    pub fn at_least(&self, level: Level) -> String {
        if self.level < level { format!("({self})") } else { self.text.clone() }
    }

    pub fn prefixed(&self, sign: &str, kind: Kind) -> Text {
        Text { text: format!("{sign}{}", self.at_least(Level::Primary)), level: Level::Prefix, kind }
    }

    pub fn call(&self, function: &str, kind: Kind) -> Text {
        Text::primary(format!("{function}({self})"), kind)
    }

    pub fn infix(&self, sign: &str, other: &Text) -> Text {
        let level = match sign {
            "|" => Level::Or,
            "^" => Level::Xor,
            "&" => Level::And,
            "<" | "<=" => Level::Order,
            "==" | "!=" => Level::Equality,
            "+" | "-" => Level::Sum,
            "@" => Level::Concatenation,
            _ => Level::Product,
        };
        let kind = match (level, self.kind, other.kind) {
            (Level::Order | Level::Equality, ..) => Kind::Bool,
            (Level::Concatenation, Kind::Bits(high), Kind::Bits(low)) => Kind::Bits(high + low),
            _ => self.kind.join(other.kind),
        };
        // Only the logical operators may regroup: sums of reals round, and differences of nats can fail.
        let right =
            if other.level == level && level > Level::And { format!("({other})") } else { other.at_least(level) };
        Text { text: format!("{} {sign} {right}", self.at_least(level)), level, kind }
    }

    pub fn choose(&self, then: &Text, otherwise: &Text) -> Text {
        Text::primary(format!("({self} ? {then} : {otherwise})"), then.kind.join(otherwise.kind))
    }

    pub fn slice(&self, low: usize, width: usize) -> Text {
        Text::primary(format!("{}{{{}:{low}}}", self.at_least(Level::Primary), low + width - 1), Kind::Bits(width))
    }
}
