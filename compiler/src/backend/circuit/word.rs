//! Exact integer arithmetic as gates.

use dashu_int::ops::BitTest;

use super::aig::{Aig, Lit};
use crate::expr::range::Range;
use crate::expr::value::{Int, mask, power_of_two};

/// A number in two's complement, lowest bit first. The last bit is the sign, and repeats without end.
/// A Boolean is 0 or 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Word(Vec<Lit>);

impl Word {
    pub fn signed(bits: impl IntoIterator<Item = Lit>) -> Word {
        let mut bits: Vec<_> = bits.into_iter().collect();
        while matches!(bits[..], [.., below, sign] if below == sign) {
            bits.pop();
        }
        Word(bits)
    }

    pub fn natural(bits: impl IntoIterator<Item = Lit>) -> Word {
        Word::signed(bits.into_iter().chain([Lit::FALSE]))
    }

    pub fn zero() -> Word {
        Word::natural([])
    }

    pub fn constant(value: &Int) -> Word {
        let width = value.bit_len() + 2;
        let bits = value & mask(width);
        Word::signed((0..width).map(|at| Lit::FALSE.negated_if(bits.bit(at))))
    }

    /// The number of bits, with the sign.
    pub fn width(&self) -> usize {
        self.0.len()
    }

    pub fn bits(&self) -> &[Lit] {
        &self.0
    }

    pub fn bit(&self, at: usize) -> Lit {
        self.0[at.min(self.0.len() - 1)]
    }

    pub fn sign(&self) -> Lit {
        self.bit(usize::MAX)
    }

    pub fn low(&self, count: usize) -> impl DoubleEndedIterator<Item = Lit> {
        (0..count).map(|at| self.bit(at))
    }

    /// The bits from a position on, and at least the sign.
    pub fn high(&self, from: usize) -> impl Iterator<Item = Lit> {
        self.0[from.min(self.0.len() - 1)..].iter().copied()
    }

    /// The same number if it lies in the range, without the bits that the range makes needless.
    pub fn within(&self, range: &Range) -> Word {
        let width = range.width().unwrap_or(usize::MAX);
        match range.is_natural() {
            true => Word::natural(self.low(width.min(self.width() - 1))),
            false => Word::signed(self.low(width.min(self.width()))),
        }
    }

    pub fn value(&self, is_set: impl Fn(Lit) -> bool) -> Int {
        let mut bits = dashu_int::UBig::ZERO;
        (0..self.width()).filter(|&at| is_set(self.0[at])).for_each(|at| bits.set_bit(at));
        Int::from(bits) - if is_set(self.sign()) { power_of_two(self.width()) } else { Int::ZERO }
    }
}

impl Aig {
    pub(super) fn bitwise(&mut self, a: &Word, b: &Word, gate: impl Fn(&mut Aig, Lit, Lit) -> Lit) -> Word {
        Word::signed((0..a.width().max(b.width())).map(|at| gate(self, a.bit(at), b.bit(at))))
    }

    pub(super) fn choose(&mut self, condition: Lit, then: &Word, otherwise: &Word) -> Word {
        self.bitwise(then, otherwise, |aig, then, otherwise| aig.mux(condition, then, otherwise))
    }

    /// The element at `index`, or 0 if there is none.
    pub(super) fn select(&mut self, index: &Word, mut elements: Vec<Word>) -> Word {
        let mut level = 0;
        let zero = Word::zero();
        while elements.len() > 1 {
            let pairs = elements.chunks(2);
            elements =
                pairs.map(|pair| self.choose(index.bit(level), pair.get(1).unwrap_or(&zero), &pair[0])).collect();
            level += 1;
        }
        let outside = self.any(index.high(level));
        self.choose(outside, &zero, elements.first().unwrap_or(&zero))
    }

    pub(super) fn equal(&mut self, a: &Word, b: &Word) -> Lit {
        let differences = self.bitwise(a, b, Aig::xor);
        !self.any(differences.0)
    }

    pub(super) fn less(&mut self, a: &Word, b: &Word) -> Lit {
        let top = a.width().max(b.width()) - 1;
        (0..=top).fold(Lit::FALSE, |less, at| {
            self.majority(a.bit(at).negated_if(at < top), b.bit(at).negated_if(at == top), less)
        })
    }

    fn majority(&mut self, a: Lit, b: Lit, c: Lit) -> Lit {
        let mut operands = [a, b, c];
        operands.sort_unstable();
        let [a, b, c] = operands;
        let both = self.and(a, b);
        let either = self.or(a, b);
        let carried = self.and(either, c);
        self.or(both, carried)
    }

    /// `a - b` if `subtract` holds and else `a + b`, in at most `width` bits.
    pub(super) fn add(&mut self, a: &Word, b: &Word, subtract: Lit, width: usize) -> Word {
        let mut carry = subtract;
        Word::signed((0..width.min(a.width().max(b.width()) + 1)).map(|at| {
            let a = a.bit(at);
            let b = self.xor(b.bit(at), subtract);
            let half = self.xor(a, b);
            let sum = self.xor(half, carry);
            carry = self.majority(a, b, carry);
            sum
        }))
    }

    fn negate_if(&mut self, condition: Lit, a: &Word) -> Word {
        self.add(&Word::zero(), a, condition, usize::MAX)
    }

    pub(super) fn abs(&mut self, a: &Word) -> Word {
        if a.sign() == Lit::FALSE { a.clone() } else { Word::natural(self.negate_if(a.sign(), a).low(a.width())) }
    }

    /// The product in at most `width` bits.
    pub(super) fn multiply(&mut self, a: &Word, b: &Word, width: usize) -> Word {
        let rows = |word: &Word| word.0.iter().filter(|&&bit| bit != Lit::FALSE).count();
        let (a, b) = if rows(a) < rows(b) { (b, a) } else { (a, b) };
        let mut product = Word::zero();
        for (at, bit) in b.low(b.width().min(width)).enumerate().filter(|&(_, bit)| bit != Lit::FALSE) {
            if self.is_full() {
                break;
            }
            let row = Word::signed(a.low(a.width().min(width - at)).map(|other| self.and(bit, other)));
            // The sign has a negative weight.
            let subtract = Lit::FALSE.negated_if(at + 1 == b.width());
            let upper = self.add(&Word::signed(product.high(at)), &row, subtract, width - at);
            product = Word::signed(product.low(at).chain(upper.0));
        }
        product
    }

    /// The Euclidean quotient and remainder. Both are 0 if `b` is.
    pub(super) fn divide(&mut self, a: &Word, b: &Word) -> [Word; 2] {
        let dividend = self.abs(a);
        let divisor = self.abs(b);
        let zero = Word::zero();
        let mut quotient = Vec::new();
        let mut rest = Word::zero();
        for bit in dividend.low(dividend.width() - 1).rev() {
            if self.is_full() {
                break;
            }
            let doubled = Word::signed([bit].into_iter().chain(rest.0));
            let reduced = self.add(&doubled, &divisor, Lit::TRUE, usize::MAX);
            let smaller = self.choose(reduced.sign(), &doubled, &reduced);
            rest = Word::natural(smaller.low(divisor.width().min(doubled.width()) - 1));
            quotient.push(!reduced.sign());
        }
        let is_inexact = self.any(rest.high(0));
        let rounds_up = self.and(a.sign(), is_inexact);
        let is_negative = self.xor(a.sign(), b.sign());
        let quotient = Word::natural(quotient.into_iter().rev());
        let quotient = self.add(&quotient, &Word::natural([rounds_up]), Lit::FALSE, usize::MAX);
        let complement = self.add(&divisor, &rest, Lit::TRUE, usize::MAX);
        let results = [self.negate_if(is_negative, &quotient), self.choose(rounds_up, &complement, &rest)];
        let is_defined = self.any(b.high(0));
        results.map(|result| self.choose(is_defined, &result, &zero))
    }

    /// A power of nats in at most `width` bits.
    pub(super) fn power(&mut self, base: &Word, exponent: &Word, width: usize) -> Word {
        let one = Word::constant(&Int::ONE);
        exponent.low(exponent.width() - 1).rev().fold(one.clone(), |power, bit| {
            let square = self.multiply(&power, &power, width);
            let factor = self.choose(bit, base, &one);
            self.multiply(&square, &factor, width)
        })
    }

    /// The base-2 logarithm, rounded up; 0 below 2.
    pub(super) fn log(&mut self, a: &Word) -> Word {
        let below = self.add(a, &Word::constant(&Int::ONE), Lit::TRUE, usize::MAX);
        let length = (1..below.width())
            .fold(Word::zero(), |length, at| self.choose(below.bit(at - 1), &Word::constant(&at.into()), &length));
        self.choose(below.sign(), &Word::zero(), &length)
    }
}

#[cfg(test)]
mod tests {
    use super::super::Gate;
    use super::*;
    use crate::expr::op::Op;
    use crate::expr::value::Value;

    #[test]
    fn gates_compute_what_the_operators_do_on_all_small_numbers() {
        let mut aig = Aig::new(usize::MAX);
        let [a, b] = [5, 4].map(|width| Word::signed((0..width).map(|_| aig.input())));
        let [quotient, remainder] = aig.divide(&a, &b);
        let results = [
            (Op::Add, aig.add(&a, &b, Lit::FALSE, usize::MAX)),
            (Op::Sub, aig.add(&a, &b, Lit::TRUE, usize::MAX)),
            (Op::Mul, aig.multiply(&a, &b, usize::MAX)),
            (Op::Div, quotient),
            (Op::Mod, remainder),
            (Op::Pow, aig.power(&a, &b, 30)),
            (Op::Abs, aig.abs(&a)),
            (Op::Log, aig.log(&a)),
            (Op::BitXor, aig.bitwise(&a, &b, Aig::xor)),
            (Op::Lt, Word::natural([aig.less(&a, &b)])),
            (Op::Eq, Word::natural([aig.equal(&a, &b)])),
        ];
        for pattern in 0..1 << 9 {
            let mut values: Vec<bool> = Vec::new();
            for gate in aig.gates() {
                values.push(match *gate {
                    Gate::And(x, y) => [x, y].iter().all(|lit| values[lit.node()] != lit.is_negated()),
                    _ => pattern << 1 >> values.len() & 1 == 1,
                });
            }
            let value = |word: &Word| word.value(|lit| values[lit.node()] != lit.is_negated());
            let a = value(&a);
            let b = value(&b);
            assert_eq!(value(&Word::constant(&a)), a);
            for (op, result) in results.iter().filter(|(op, _)| *op != Op::Pow || a >= Int::ZERO && b >= Int::ZERO) {
                let expected = op.apply(&a.clone().into(), &b.clone().into(), &Value::Unknown);
                let expected = expected.as_int().cloned().unwrap_or(expected.is_true().into());
                assert_eq!(value(result), expected, "{op:?} of {a} and {b}");
            }
        }
    }
}
