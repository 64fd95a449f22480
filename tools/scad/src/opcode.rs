//! What a processing unit can be told to do. Every operation takes a left and a right operand.

use quartz_compiler::expr::op::{InputId, Op, RegisterId};
use quartz_compiler::expr::value::Value;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Opcode {
    Input(InputId),
    Register(RegisterId),
    Constant(Value),
    /// `And` or `Xor`, with the left operand, the right one and the result negated as the flags say.
    Gate(Op, [bool; 3]),
    /// The left operand if the right one has this value, else zero.
    When(bool),
    /// An operator of the compiler. One with a single operand ignores the right.
    Operator(Op),
    /// The left operand.
    Copy,
}

impl Opcode {
    pub fn apply(&self, left: Value, right: Value) -> Value {
        match *self {
            Opcode::Gate(op, [negate_left, negate_right, negate]) => {
                let (left, right) = (left.is_true() != negate_left, right.is_true() != negate_right);
                Value::Bool(negate != if op == Op::And { left && right } else { left != right })
            }
            Opcode::When(wanted) if right.is_true() != wanted => match left {
                Value::Real(_) => 0.0.into(),
                _ => 0.into(),
            },
            Opcode::Operator(op) => op.apply(&left, &right, &Value::Unknown),
            _ => left,
        }
    }

    pub fn mnemonic(&self) -> String {
        match *self {
            Opcode::Input(_) | Opcode::Register(_) => "load",
            Opcode::Constant(_) => "const",
            Opcode::Gate(Op::And, [false, false, false]) => "and",
            Opcode::Gate(Op::And, [false, false, true]) => "nand",
            Opcode::Gate(Op::And, [true, true, false]) => "nor",
            Opcode::Gate(Op::And, [true, true, true]) => "or",
            Opcode::Gate(Op::And, [false, true, false]) => "gt",
            Opcode::Gate(Op::And, [false, true, true]) => "le",
            Opcode::Gate(Op::And, [true, false, false]) => "lt",
            Opcode::Gate(Op::And, [true, false, true]) => "ge",
            Opcode::Gate(_, [left, right, result]) if left ^ right ^ result => "xnor",
            Opcode::Gate(..) => "xor",
            Opcode::When(true) => "when",
            Opcode::When(false) => "unless",
            Opcode::Operator(op) => return format!("{op:?}").to_lowercase().replace(['(', ')'], ""),
            Opcode::Copy => "copy",
        }
        .to_owned()
    }
}
