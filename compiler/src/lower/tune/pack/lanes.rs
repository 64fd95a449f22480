//! One operator on many lanes at once.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};

use super::shape::bit_test;
use super::{Lanes, Packer, Slices, TABLE_INDEX_BITS};
use crate::base::limits::deeper;
use crate::expr::graph::NodeId;
use crate::expr::op::Op;
use crate::expr::range::Range;
use crate::expr::value::{Int, Sort, Value};
use crate::lower::LoopId;

/// A word operation pays from this many different nodes on. Fewer are cheaper to compute singly and put into lanes.
const FEWEST_NODES_PER_WORD_OPERATION: usize = 3;
/// The greatest number whose comparisons with constants are looked up. The table has a word for each value.
const GREATEST_DECODED_NUMBER: usize = 1023;

/// How a lane gets its value.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Way {
    Constant,
    /// From the lanes of other words, or the bits of a number; complemented if the flag is set.
    Move(Slices, bool),
    /// By comparing this number with a constant.
    Decode(NodeId),
    /// Nodes of different loops stay apart, so that a word is computed where its lanes are.
    Compute(Op, Option<LoopId>),
    Alone,
}

fn bits(lanes: impl IntoIterator<Item = usize>) -> u64 {
    lanes.into_iter().fold(0, |bits, lane| bits | 1 << lane)
}

impl Packer<'_> {
    /// The word whose bits are these Booleans.
    pub(super) fn word(&mut self, lanes: &Lanes) -> NodeId {
        self.slices(lanes, 1)[0]
    }

    fn way(&mut self, id: NodeId) -> (Way, usize) {
        self.enter(id);
        let old = self.old;
        let [a, b, _] = self.old.graph[id].args;
        if let Some((slices, lane)) = self.held.get(&id) {
            return (Way::Move(slices.clone(), false), *lane);
        }
        if let Some((number, bit, is_one)) = bit_test(old, id) {
            let number = self.scalar(number);
            return (Way::Move(Rc::new([self.field(number, 0, super::WORD_BITS)]), !is_one), bit);
        }
        let shape = self.shapes[id];
        match (old.graph[id].op, old.graph.value(b).and_then(Value::as_index)) {
            (Op::Const(_), _) => (Way::Constant, 0),
            (op, _) if shape.lanewise && (shape.rooted || old.graph[id].sort == Sort::Int) && !self.open[id] => {
                (Way::Compute(op, self.homes[id]), 0)
            }
            (Op::Eq, Some(value)) if old.ranges[a].is_within(&Range::new(0, GREATEST_DECODED_NUMBER)) => {
                (Way::Decode(a), value)
            }
            _ => (Way::Alone, 0),
        }
    }

    /// Puts Booleans that are computed singly and go to several lanes into small words. One look into a table then
    /// spreads all of a word, here and wherever else they are needed.
    fn pool(&mut self, lanes: &Lanes) {
        let mut counts = IndexMap::<_, usize>::new();
        for &id in lanes.iter().flatten() {
            if self.old.graph[id].sort == Sort::Bool
                && self.homes[id].is_none()
                && !self.open[id]
                && self.way(id).0 == Way::Alone
            {
                *counts.entry(id).or_default() += 1;
            }
        }
        let shared: Vec<_> = counts.into_iter().filter(|&(_, count)| count > 1).map(|(id, _)| id).collect();
        for group in shared.chunks(TABLE_INDEX_BITS).filter(|group| group.len() > 1) {
            let mut word = self.builder.int(0);
            for (bit, &id) in group.iter().enumerate() {
                let value = self.scalar(id);
                let own = self.spread(value, 0, 1 << bit);
                word = self.builder.binary(Op::BitOr, word, own);
            }
            let slices: Slices = Rc::new([word]);
            self.held.extend(group.iter().enumerate().map(|(bit, &id)| (id, (slices.clone(), bit))));
        }
    }

    /// The low `width` bits of the lanes, a word for each.
    fn slices(&mut self, lanes: &Lanes, width: usize) -> Vec<NodeId> {
        self.pool(lanes);
        let mut ways = IndexMap::<_, Vec<_>>::new();
        for (lane, id) in lanes.iter().enumerate().filter_map(|(lane, id)| Some((lane, (*id)?))) {
            let (way, source) = self.way(id);
            ways.entry(way).or_default().push((lane, id, source));
        }
        let mut result = vec![self.builder.int(0); width];
        for (way, members) in ways {
            let distinct: IndexSet<_> = members.iter().map(|&(_, id, _)| id).collect();
            let all = bits(members.iter().map(|&(lane, ..)| lane));
            let parts = match way {
                Way::Move(slices, flip) => {
                    let moves: Vec<_> = members.iter().map(|&(lane, _, source)| (source, lane)).collect();
                    let moved = |&word: &NodeId| {
                        let word = self.gather(word, &moves);
                        self.with(Op::BitXor, word, if flip { all } else { 0 })
                    };
                    slices.iter().take(width).map(moved).collect()
                }
                Way::Decode(number) if distinct.len() >= FEWEST_NODES_PER_WORD_OPERATION => {
                    let count = members.iter().map(|&(.., value)| value + 1).max().unwrap_or(1);
                    let row = |value| {
                        self.builder.int(bits(members.iter().filter(|member| member.2 == value).map(|member| member.0)))
                    };
                    let table = (0..count).map(row).collect();
                    let number = self.scalar(number);
                    vec![self.builder.select(number, table)]
                }
                Way::Compute(op, _) if distinct.len() >= FEWEST_NODES_PER_WORD_OPERATION => {
                    let mut own = vec![None; lanes.len()];
                    for &(lane, id, _) in &members {
                        own[lane] = Some(id);
                        self.open[id] = true;
                    }
                    let slices: Slices = deeper(|| self.compute(op, &own, all)).into();
                    for &(lane, id, _) in &members {
                        self.open[id] = false;
                        self.held.insert(id, (slices.clone(), lane));
                    }
                    slices.to_vec()
                }
                _ => {
                    let mut parts = vec![self.builder.int(0); width];
                    for id in distinct {
                        let value = self.scalar(id);
                        let lanes = bits(members.iter().filter(|member| member.1 == id).map(|member| member.0));
                        for (bit, part) in parts.iter_mut().enumerate() {
                            let spread = self.spread(value, bit, lanes);
                            *part = self.builder.binary(Op::BitOr, *part, spread);
                        }
                    }
                    parts
                }
            };
            result
                .iter_mut()
                .zip(parts)
                .for_each(|(whole, part)| *whole = self.builder.binary(Op::BitOr, *whole, part));
        }
        result
    }

    /// One bit of a Boolean or a number, in some lanes.
    fn spread(&mut self, value: NodeId, bit: usize, lanes: u64) -> NodeId {
        let is_set = if self.builder.graph[value].sort == Sort::Bool {
            value
        } else {
            let digit = self.field(value, bit, 1);
            self.is_set(digit)
        };
        let ones = self.builder.int(lanes);
        let zeros = self.builder.int(Int::ZERO);
        self.builder.ite(is_set, ones, zeros)
    }

    /// `all` has the bits of the lanes that matter.
    fn compute(&mut self, op: Op, lanes: &Lanes, all: u64) -> Vec<NodeId> {
        let old = self.old;
        let operand =
            |position: usize| lanes.iter().map(|id| id.map(|id| old.graph[id].args[position])).collect::<Vec<_>>();
        let width = |lanes: &Lanes| lanes.iter().flatten().filter_map(|&id| old.ranges[id].width()).max().unwrap_or(1);
        let first = operand(0);
        let second = operand(1);
        if op == Op::Not {
            let word = self.word(&first);
            return vec![self.with(Op::BitXor, word, all)];
        }
        if op == Op::Ite {
            let test = self.word(&first);
            let then = self.slices(&second, width(lanes));
            let otherwise = self.slices(&operand(2), width(lanes));
            let choose = |(then, otherwise)| {
                let differ = self.builder.binary(Op::BitXor, then, otherwise);
                let change = self.builder.binary(Op::BitAnd, test, differ);
                self.builder.binary(Op::BitXor, otherwise, change)
            };
            return then.into_iter().zip(otherwise).map(choose).collect();
        }

        let count = if op == Op::Add { width(lanes) } else { width(&first).max(width(&second)) };
        let pairs = self.slices(&first, count).into_iter().zip(self.slices(&second, count));
        // What runs from the low bit to the high one: the carry, "differs so far", or "is less so far".
        let mut running = self.builder.int(0);
        let mut sum = Vec::new();
        for (a, b) in pairs {
            let both = self.builder.binary(Op::BitAnd, a, b);
            let either = self.builder.binary(Op::BitOr, a, b);
            let differ = self.builder.binary(Op::BitXor, a, b);
            running = match op {
                Op::And => both,
                Op::Or => either,
                Op::Xor | Op::Eq => self.builder.binary(Op::BitOr, running, differ),
                Op::Add => {
                    sum.push(self.builder.binary(Op::BitXor, differ, running));
                    let passes = self.builder.binary(Op::BitAnd, differ, running);
                    self.builder.binary(Op::BitOr, both, passes)
                }
                _ => {
                    let turns = self.builder.binary(Op::BitXor, running, b);
                    let change = self.builder.binary(Op::BitAnd, differ, turns);
                    self.builder.binary(Op::BitXor, running, change)
                }
            };
        }
        if op == Op::Add { sum } else { vec![self.with(Op::BitXor, running, if op == Op::Eq { all } else { 0 })] }
    }
}
