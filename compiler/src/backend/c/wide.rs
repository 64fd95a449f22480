//! Operators on numbers that are too wide for a machine word, as calls of `helpers.c`.

use super::value::{Body, Expr, FEWEST_LIMBS, LIMB_BITS, Repr, U32, U64};
use crate::expr::op::Op;
use crate::expr::range::Range;

impl Body<'_> {
    /// Calls a helper that writes to its first arguments, and returns those.
    fn produce<const N: usize>(&mut self, helper: &str, repr: Repr, limbs: usize, operands: &[&str]) -> [Expr; N] {
        let results = [(); N].map(|()| self.variable(repr, None));
        let limbs = limbs.to_string();
        let written = results.iter().map(|result| result.text.as_str());
        let arguments: Vec<_> = written.chain([limbs.as_str()]).chain(operands.iter().copied()).collect();
        let call = self.call(&format!("wide_{helper}"), &arguments, repr);
        self.text.line(call.text + ";");
        results
    }

    /// An operator for which the low limbs of the operands are enough.
    pub fn wide_modular(&mut self, op: Op, a: &Expr, b: &Expr, repr: Repr, limbs: usize) -> Expr {
        let a = self.convert(a, repr).text;
        let b = if let Op::Shl(bits) = op { bits.to_string() } else { self.convert(b, repr).text };
        let [result] = match op {
            Op::Add | Op::Sub => self.produce("sum", repr, limbs, &[&a, &b, &(op == Op::Sub).to_string()]),
            Op::Mul => self.produce("mul", repr, limbs, &[&a, &b]),
            Op::BitAnd => self.produce("and", repr, limbs, &[&a, &b]),
            Op::BitOr => self.produce("or", repr, limbs, &[&a, &b]),
            Op::BitXor => self.produce("xor", repr, limbs, &[&a, &b]),
            _ => self.produce("shl", repr, limbs, &[&a, &b]),
        };
        result
    }

    /// An operator that needs whole operands. They and the result get room for a sign.
    pub fn wide_exact(&mut self, op: Op, a: &Expr, b: &Expr, result: &Range) -> Expr {
        let all = a.range.hull(&b.range).hull(result).hull(&Range::new(-1, 0));
        let limbs = all.width().unwrap_or(1).div_ceil(LIMB_BITS).max(FEWEST_LIMBS);
        let repr = Repr::Wide { limbs, signed: true };
        let count = limbs.to_string();
        let x = self.convert(a, repr).text;
        let y = match op {
            Op::Shr(bits) | Op::Reverse(bits) => bits.to_string(),
            Op::Pow => self.convert(b, U64).text,
            _ if op.arity() == 2 => self.convert(b, repr).text,
            _ => String::new(),
        };
        let [result] = match op {
            Op::Eq | Op::Lt => {
                let call =
                    self.call(if op == Op::Eq { "wide_equal" } else { "wide_less" }, &[&count, &x, &y], Repr::Bool);
                [self.copy(&call, Repr::Bool, None)]
            }
            Op::Log => [self.call("wide_log", &[&count, &x], U32)],
            Op::ToReal => {
                let scratch = self.variable(repr, None);
                [self.call("wide_real", &[&scratch.text, &count, &x], Repr::Real)]
            }
            Op::Div | Op::Mod | Op::Pow => {
                let [first, second] =
                    self.produce(if op == Op::Pow { "power" } else { "divide" }, repr, limbs, &[&x, &y]);
                [if op == Op::Mod { second } else { first }]
            }
            Op::Monus => self.produce("monus", repr, limbs, &[&x, &y]),
            Op::Abs => self.produce("abs", repr, limbs, &[&x]),
            Op::Shr(_) => self.produce("shr", repr, limbs, &[&x, &y]),
            _ => self.produce("reverse", repr, limbs, &[&x, &y]),
        };
        result
    }
}
