//! What machine code cannot do in a word: it calls the operators of the interpreter, on values in slots.

use quartz_compiler::expr::op::Op;
use quartz_compiler::expr::range::Range;
use quartz_compiler::expr::value::{Int, Sort, Value};

/// How a value is held in 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Held {
    Bool,
    Signed,
    Unsigned,
    Real,
    /// As the number of a slot of the [`Heap`].
    Boxed,
}

impl Held {
    pub fn of(sort: Sort, range: &Range) -> Held {
        match sort {
            Sort::Bool => Held::Bool,
            Sort::Real => Held::Real,
            Sort::Int if range.fits::<i64>() => Held::Signed,
            Sort::Int if range.fits::<u64>() => Held::Unsigned,
            Sort::Int => Held::Boxed,
        }
    }
}

/// The low 64 bits of a value.
pub fn low_word(value: &Value) -> u64 {
    match value {
        Value::Unknown => 0,
        Value::Bool(truth) => u64::from(*truth),
        Value::Real(real) => real.to_bits(),
        Value::Int(number) => match i64::try_from(number) {
            Ok(small) => small as u64,
            Err(_) => u64::try_from(number & Int::from(u64::MAX)).unwrap_or(0),
        },
    }
}

/// An operation that machine code asks for.
#[derive(Clone, Copy, Debug)]
pub enum Call {
    /// Applies an operator. The result goes to the slot if there is one, and else its low word is returned.
    Apply { op: Op, operands: [Held; 2], slot: Option<usize> },
    /// Copies the first operand to the slot that the second gives.
    Put(Held),
    /// The low word of a slot.
    Truncate,
    /// Zeroes as many slots as the second operand says, from the first on.
    Clear,
}

#[derive(Clone, Debug, Default)]
pub struct Heap {
    pub slots: Vec<Value>,
    pub calls: Vec<Call>,
}

impl Heap {
    pub fn allocate(&mut self, count: usize) -> usize {
        self.slots.resize(self.slots.len() + count, Value::Int(Int::ZERO));
        self.slots.len() - count
    }

    pub fn decode(&self, held: Held, word: u64) -> std::borrow::Cow<'_, Value> {
        std::borrow::Cow::Owned(match held {
            Held::Bool => Value::Bool(word & 1 == 1),
            Held::Signed => Value::Int((word as i64).into()),
            Held::Unsigned => Value::Int(word.into()),
            Held::Real => Value::Real(f64::from_bits(word)),
            Held::Boxed => return std::borrow::Cow::Borrowed(&self.slots[word as usize]),
        })
    }

    /// The one function that machine code calls.
    pub extern "C" fn call(&mut self, call: u64, a: u64, b: u64) -> u64 {
        let (value, slot) = match self.calls[call as usize] {
            Call::Apply { op, operands: [first, second], slot } => {
                (op.apply(&self.decode(first, a), &self.decode(second, b), &Value::Unknown), slot)
            }
            Call::Put(held) => (self.decode(held, a).into_owned(), Some(b as usize)),
            Call::Truncate => return low_word(&self.slots[a as usize]),
            Call::Clear => {
                self.slots[a as usize..(a + b) as usize].fill(Value::Int(Int::ZERO));
                return 0;
            }
        };
        let Some(slot) = slot else { return low_word(&value) };
        self.slots[slot] = value;
        slot as u64
    }
}
