//! Moving bits within a word.

use indexmap::IndexMap;

use super::{Packer, TABLE_INDEX_BITS, WORD_BITS};
use crate::expr::graph::NodeId;
use crate::expr::op::Op;
use crate::expr::value::{Int, mask};

/// What it takes to move the bits that go one distance: a shift, a mask and an `or`.
const OPERATIONS_PER_SHIFT: usize = 3;
/// What it takes to move the bits of one byte by a table: a shift, a mask, a load and an `or`.
const OPERATIONS_PER_LOOKUP: usize = 4;

impl Packer<'_> {
    /// An operator with a constant on its right.
    pub(super) fn with(&mut self, op: Op, word: NodeId, constant: impl Into<Int>) -> NodeId {
        let constant = self.builder.int(constant);
        self.builder.binary(op, word, constant)
    }

    /// `width` bits of a number, from bit `low` up.
    pub(super) fn field(&mut self, number: NodeId, low: usize, width: usize) -> NodeId {
        let shifted = self.builder.unary(Op::Shr(low as u32), number);
        self.with(Op::BitAnd, shifted, mask(width))
    }

    pub(super) fn is_set(&mut self, word: NodeId) -> NodeId {
        self.with(Op::Ne, word, 0)
    }

    /// The word that has, for each pair, the first bit of `word` as its second bit. A few distances
    /// take shifts, and any other pattern a table for each byte.
    pub(super) fn gather(&mut self, word: NodeId, moves: &[(usize, usize)]) -> NodeId {
        let mut distances = IndexMap::<_, u64>::new();
        moves.iter().for_each(|&(from, to)| *distances.entry(to as i32 - from as i32).or_default() |= 1 << from);
        let bytes = moves.iter().fold(0u8, |bytes, &(from, _)| bytes | 1 << (from / TABLE_INDEX_BITS));
        if OPERATIONS_PER_SHIFT * distances.len() > OPERATIONS_PER_LOOKUP * bytes.count_ones() as usize {
            let mut weights = [0u64; WORD_BITS];
            moves.iter().for_each(|&(from, to)| weights[from] |= 1 << to);
            return self.weigh(word, &weights.map(Int::from), Op::BitOr);
        }
        distances.into_iter().fold(self.builder.int(0), |all, (distance, sources)| {
            let moved = if distance < 0 {
                let shifted = self.builder.unary(Op::Shr(-distance as u32), word);
                self.with(Op::BitAnd, shifted, sources >> -distance)
            } else {
                let kept = self.with(Op::BitAnd, word, sources);
                self.builder.unary(Op::Shl(distance as u32), kept)
            };
            self.builder.binary(Op::BitOr, all, moved)
        })
    }

    /// The sum of the weights of the bits that are set. `join` may be `BitOr` if no two weights share a bit.
    pub(super) fn weigh(&mut self, word: NodeId, weights: &[Int], join: Op) -> NodeId {
        let mut parts = Vec::new();
        for (byte, weights) in weights
            .chunks(TABLE_INDEX_BITS)
            .enumerate()
            .filter(|(_, weights)| weights.iter().any(|weight| !weight.is_zero()))
        {
            let mut sums = vec![Int::ZERO];
            weights.iter().for_each(|weight| sums.extend(sums.clone().into_iter().map(|sum| sum + weight)));
            let index = self.field(word, TABLE_INDEX_BITS * byte, weights.len());
            let table = sums.into_iter().map(|sum| self.builder.int(sum)).collect();
            parts.push(self.builder.select(index, table));
        }
        while parts.len() > 1 {
            parts = parts
                .chunks(2)
                .map(|pair| pair.iter().copied().reduce(|a, b| self.builder.binary(join, a, b)).unwrap_or(pair[0]))
                .collect();
        }
        parts.pop().unwrap_or_else(|| self.builder.int(0))
    }
}
