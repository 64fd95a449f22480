//! The values and the elementary primitives.

use dashu_int::UBig;

use crate::list::List;
use crate::printer::Shown;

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
}

pub struct Signature {
    pub primitive: Primitive,
    pub name: &'static str,
    pub arity: usize,
    /// The positions of the arguments that it writes. A test writes none.
    pub writes: &'static [usize],
    /// The sort of all arguments, or `None` if they need only agree.
    pub sort: Option<Sort>,
}

pub static SIGNATURES: [Signature; 8] = [
    Signature { primitive: Primitive::Clear, name: "clear", arity: 1, writes: &[0], sort: None },
    Signature { primitive: Primitive::Copy, name: "copy", arity: 2, writes: &[1], sort: None },
    Signature { primitive: Primitive::Inc, name: "inc", arity: 1, writes: &[0], sort: Some(Sort::Number) },
    Signature { primitive: Primitive::NonEq, name: "nonEq", arity: 2, writes: &[], sort: None },
    Signature { primitive: Primitive::Sep, name: "sep", arity: 3, writes: &[1, 2], sort: Some(Sort::String) },
    Signature { primitive: Primitive::Cons, name: "cons", arity: 3, writes: &[2], sort: Some(Sort::String) },
    Signature { primitive: Primitive::Eq, name: "eq", arity: 2, writes: &[], sort: None },
    Signature { primitive: Primitive::Empty, name: "empty", arity: 1, writes: &[], sort: Some(Sort::String) },
];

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
        match (self, argument(0)) {
            (Primitive::Clear, value) => writes(value.sort().blank()),
            (Primitive::Copy, value) => writes(value.clone()),
            (Primitive::NonEq, value) => test(value != argument(1)),
            (Primitive::Eq, value) => test(value == argument(1)),
            (Primitive::Inc, Value::Number(value)) => writes(Value::Number(value + UBig::ONE)),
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
