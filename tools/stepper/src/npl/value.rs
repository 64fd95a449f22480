//! Lisp data, which are also Lisp programs.

use std::cell::RefCell;
use std::rc::Rc;

use dashu_int::IBig;

use crate::failure::{Failure, Kind, Result};
use crate::source::Span;
use crate::state::{MOST_SHOWN_BYTES, elided};

/// Sharing can make a datum's text exponentially long, and a cycle makes it endless. These 16 MiB hold a list
/// of a million numbers, and are cheap to build before giving up.
const MOST_PRINTED_BYTES: usize = 1 << 24;

pub type Symbol = Rc<String>;

#[derive(Clone, Default)]
pub enum Value {
    #[default]
    Nil,
    True,
    Symbol(Symbol),
    Integer(Rc<IBig>),
    String(Rc<String>),
    Cons(Rc<Cons>),
}

pub const CAR: usize = 0;
pub const CDR: usize = 1;

pub struct Cons {
    pub fields: [RefCell<Value>; 2],
    /// Where the program has the car. It is empty in a cell that was made at run time.
    span: Span,
}

/// A datum and its place in the program.
pub type Located = (Value, Span);

impl Cons {
    pub fn get(&self, field: usize) -> Value {
        self.fields[field].borrow().clone()
    }
}

/// The derived drop would recurse once for each cell.
impl Drop for Cons {
    fn drop(&mut self) {
        fn release(cell: &Cons, orphans: &mut Vec<Cons>) {
            for field in &cell.fields {
                if let Value::Cons(next) = field.take() {
                    orphans.extend(Rc::into_inner(next));
                }
            }
        }
        let mut orphans = Vec::new();
        release(self, &mut orphans);
        while let Some(cell) = orphans.pop() {
            release(&cell, &mut orphans);
        }
    }
}

impl Value {
    /// A number or a symbol. Symbols are read in upper case.
    pub fn atom(text: &str) -> Value {
        let is_integer = crate::number::natural(text.strip_prefix(['+', '-']).unwrap_or(text)).is_some();
        match (is_integer.then(|| text.parse::<IBig>()), text.to_uppercase()) {
            (Some(Ok(integer)), _) => Value::Integer(Rc::new(integer)),
            (_, name) if name == "NIL" => Value::Nil,
            (_, name) if name == "T" => Value::True,
            (_, name) => Value::Symbol(Rc::new(name)),
        }
    }

    pub fn truth(holds: bool) -> Value {
        if holds { Value::True } else { Value::Nil }
    }

    pub fn cons((car, span): Located, cdr: Value) -> Value {
        Value::Cons(Rc::new(Cons { fields: [RefCell::new(car), RefCell::new(cdr)], span }))
    }

    pub fn list(elements: impl DoubleEndedIterator<Item = Located>, tail: Value) -> Value {
        elements.rfold(tail, |tail, element| Value::cons(element, tail))
    }

    pub fn is_nil(&self) -> bool {
        matches!(self, Value::Nil)
    }

    pub fn is_symbol(&self, name: &str) -> bool {
        matches!(self, Value::Symbol(symbol) if **symbol == name)
    }

    /// Takes the first element off a list.
    pub fn pop(&mut self) -> Option<Located> {
        let Value::Cons(cell) = self else { return None };
        let first = (cell.get(CAR), cell.span);
        *self = cell.get(CDR);
        Some(first)
    }

    /// The elements of a list that has exactly `N`.
    pub fn exactly<const N: usize>(&self) -> Option<[Located; N]> {
        let mut rest = self.clone();
        let elements: Vec<_> = std::iter::from_fn(|| rest.pop()).take(N).collect();
        elements.try_into().ok().filter(|_| rest.is_nil())
    }

    /// Lisp's `EQL`: equal atoms, or the same cell.
    pub fn is_same(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Nil, Value::Nil) | (Value::True, Value::True) => true,
            (Value::Symbol(a), Value::Symbol(b)) | (Value::String(a), Value::String(b)) => a == b,
            (Value::Integer(a), Value::Integer(b)) => a == b,
            (Value::Cons(a), Value::Cons(b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }

    /// The printed form, cut short if it is long.
    pub fn brief(&self) -> String {
        elided(self.written(MOST_SHOWN_BYTES))
    }

    pub fn text(&self) -> Result<String> {
        Some(self.written(MOST_PRINTED_BYTES))
            .filter(|text| text.len() <= MOST_PRINTED_BYTES)
            .ok_or_else(|| Failure::new(Kind::Limit, "a list is circular, or too large to print"))
    }

    /// The printed form, or more than `most` bytes of its start.
    fn written(&self, most: usize) -> String {
        let mut out = String::new();
        // What remains of each list that is open.
        let mut open: Vec<Value> = Vec::new();
        let mut next = Some(self.clone());
        while out.len() <= most {
            match next.take() {
                Some(Value::Nil) => out += "NIL",
                Some(Value::True) => out += "T",
                Some(Value::Symbol(name)) => out += &name,
                Some(Value::Integer(value)) => out += &value.to_string(),
                Some(Value::String(text)) => out += &format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")),
                Some(Value::Cons(cell)) => {
                    let quoted = cell.get(CAR).is_symbol("QUOTE").then(|| cell.get(CDR).exactly()).flatten();
                    if let Some([(datum, _)]) = quoted {
                        out += "'";
                        next = Some(datum);
                    } else {
                        out += "(";
                        open.push(cell.get(CDR));
                        next = Some(cell.get(CAR));
                    }
                }
                None => match open.pop() {
                    None => break,
                    Some(Value::Nil) => out += ")",
                    Some(mut rest) => {
                        let element = rest.pop();
                        out += if element.is_some() { " " } else { " . " };
                        next = Some(element.map_or_else(|| std::mem::take(&mut rest), |(element, _)| element));
                        open.push(rest);
                    }
                },
            }
        }
        out
    }
}
