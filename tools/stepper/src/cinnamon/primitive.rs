//! The values and the elementary primitives.

use dashu_int::UBig;

use crate::list::List;
use crate::state::Shown;

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Number,
    String,
}

impl Sort {
    /// The value of a variable at the start and after `clear`.
    pub fn blank(self) -> Value {
        match self {
            Sort::Number => Value::Number(UBig::ZERO),
            Sort::String => Value::String(List::default()),
        }
    }

    /// `clear` as `x := 0` or `l := λ` writes it, which tells the sort of its variable.
    pub fn clear(self) -> &'static Signature {
        match self {
            Sort::Number => &Signature { sort: Some(Sort::Number), ..CLEAR },
            Sort::String => &Signature { sort: Some(Sort::String), ..CLEAR },
        }
    }

    pub fn noun(self) -> &'static str {
        if self == Sort::Number { "a number" } else { "a string" }
    }
}

#[derive(Clone)]
pub enum Value {
    Number(UBig),
    String(List<char>),
}

impl Value {
    pub fn string(text: &str) -> Value {
        Value::String(text.chars().rev().fold(List::default(), |tail, head| tail.prepended(head)))
    }

    pub fn sort(&self) -> Sort {
        if matches!(self, Value::Number(_)) { Sort::Number } else { Sort::String }
    }

    pub fn is_blank(&self) -> bool {
        *self == self.sort().blank()
    }

    pub fn shown(&self) -> Shown {
        match self {
            Value::Number(value) => Shown::Number(value.to_string()),
            Value::String(symbols) => Shown::String(symbols.iter().collect()),
        }
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Number(a), Value::Number(b)) => a == b,
            (Value::String(a), Value::String(b)) => a.iter().eq(b.iter()),
            _ => false,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Primitive {
    Clear,
    Copy,
    Inc,
    NonEq,
    Sep,
    Cons,
    Eq,
    Empty,
    /// `y := x + 1`, into another variable.
    Successor,
    /// `y := x - 1`, or 0.
    Predecessor,
    Less,
    Greater,
    AtMost,
    AtLeast,
}

pub struct Signature {
    pub primitive: Primitive,
    /// For a primitive that has no name, its sign.
    pub name: &'static str,
    pub arity: usize,
    /// The positions of the arguments that it writes. A test writes none.
    pub writes: &'static [usize],
    /// The sort of all arguments, or `None` if they need only agree.
    pub sort: Option<Sort>,
}

const NUMBERS: Option<Sort> = Some(Sort::Number);
const STRINGS: Option<Sort> = Some(Sort::String);

const CLEAR: Signature = Signature { primitive: Primitive::Clear, name: "clear", arity: 1, writes: &[0], sort: None };
pub const COPY: Signature = Signature { primitive: Primitive::Copy, name: "copy", arity: 2, writes: &[1], sort: None };
pub const INC: Signature = Signature { primitive: Primitive::Inc, name: "inc", arity: 1, writes: &[0], sort: NUMBERS };
const SEP: Signature = Signature { primitive: Primitive::Sep, name: "sep", arity: 3, writes: &[1, 2], sort: STRINGS };
const CONS: Signature = Signature { primitive: Primitive::Cons, name: "cons", arity: 3, writes: &[2], sort: STRINGS };
pub const SUCCESSOR: Signature = Signature { primitive: Primitive::Successor, name: ":=", sort: NUMBERS, ..COPY };
pub const PREDECESSOR: Signature = Signature { primitive: Primitive::Predecessor, ..SUCCESSOR };

pub const EQ: Signature = Signature { primitive: Primitive::Eq, name: "eq", arity: 2, writes: &[], sort: None };
pub const NON_EQ: Signature = Signature { primitive: Primitive::NonEq, name: "nonEq", ..EQ };
pub const EMPTY: Signature = Signature { primitive: Primitive::Empty, name: "empty", arity: 1, sort: STRINGS, ..EQ };
pub const LESS: Signature = Signature { primitive: Primitive::Less, name: "<", sort: NUMBERS, ..EQ };
pub const GREATER: Signature = Signature { primitive: Primitive::Greater, name: ">", ..LESS };
pub const AT_MOST: Signature = Signature { primitive: Primitive::AtMost, name: "≤", ..LESS };
pub const AT_LEAST: Signature = Signature { primitive: Primitive::AtLeast, name: "≥", ..LESS };

/// The primitives that have a name, which no macro may take.
pub static NAMED: [Signature; 8] = [CLEAR, COPY, INC, NON_EQ, SEP, CONS, EQ, EMPTY];

/// The paper's other names for them. A macro may take one of these, and then it hides the primitive.
pub static SYNONYMS: [(&str, Signature); 3] = [("noneq", NON_EQ), ("ifEq", EQ), ("ifEmpty", EMPTY)];

impl Signature {
    /// The primitive on these `operands`, as a program could write it.
    pub fn text(&self, operands: &[String]) -> String {
        let name = self.name;
        match (self.primitive, operands) {
            (Primitive::Successor, [x, y]) => format!("{y} := {x} + 1"),
            (Primitive::Predecessor, [x, y]) => format!("{y} := {x} - 1"),
            (Primitive::Less | Primitive::Greater | Primitive::AtMost | Primitive::AtLeast, [x, y]) => {
                format!("{x} {name} {y}")
            }
            _ => format!("{name}({})", operands.join(", ")),
        }
    }
}

pub enum Effect {
    /// The new values, in the order of [`Signature::writes`].
    Succeeds([Option<Value>; 2]),
    Fails,
    /// The head of a `cons` is not one symbol.
    BadHead,
}

impl Primitive {
    /// The forward action, on arguments of the right sorts.
    pub fn forwards<'a>(self, argument: impl Fn(usize) -> &'a Value) -> Effect {
        let writes = |value| Effect::Succeeds([Some(value), None]);
        let test = |holds| if holds { Effect::Succeeds([None, None]) } else { Effect::Fails };
        let second_number = || match argument(1) {
            Value::Number(value) => value,
            Value::String(_) => unreachable!("sorts are checked before the run"),
        };
        match (self, argument(0)) {
            (Primitive::Clear, value) => writes(value.sort().blank()),
            (Primitive::Copy, value) => writes(value.clone()),
            (Primitive::NonEq, value) => test(value != argument(1)),
            (Primitive::Eq, value) => test(value == argument(1)),
            (Primitive::Inc | Primitive::Successor, Value::Number(value)) => writes(Value::Number(value + UBig::ONE)),
            (Primitive::Predecessor, Value::Number(value)) => writes(Value::Number(value - value.min(&UBig::ONE))),
            (Primitive::Less, Value::Number(value)) => test(value < second_number()),
            (Primitive::Greater, Value::Number(value)) => test(value > second_number()),
            (Primitive::AtMost, Value::Number(value)) => test(value <= second_number()),
            (Primitive::AtLeast, Value::Number(value)) => test(value >= second_number()),
            (Primitive::Empty, Value::String(string)) => test(string.is_empty()),
            (Primitive::Sep, Value::String(string)) => string.split().map_or(Effect::Fails, |(&head, tail)| {
                let head = List::default().prepended(head);
                Effect::Succeeds([Some(Value::String(head)), Some(Value::String(tail.clone()))])
            }),
            (Primitive::Cons, Value::String(head)) => match (head.split(), argument(1)) {
                (Some((&symbol, rest)), Value::String(tail)) if rest.is_empty() => {
                    writes(Value::String(tail.prepended(symbol)))
                }
                _ => Effect::BadHead,
            },
            _ => unreachable!("sorts are checked before the run"),
        }
    }
}
