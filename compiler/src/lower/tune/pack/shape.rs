//! Which nodes are computed alike, and so belong in the lanes of one word.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::WORD_BITS;
use crate::base::id::{Arena, Id};
use crate::expr::graph::NodeId;
use crate::expr::op::{Op, RegisterId};
use crate::expr::range::Range;
use crate::expr::value::Sort;
use crate::lower::Machine;

/// Numbers up to this many bits can be computed a bit at a time across lanes. Each bit takes words of its own.
const MOST_SLICED_BITS: usize = 6;

#[derive(Clone, Copy, Debug, Default)]
pub struct Shape {
    /// Equal for nodes that differ only in constants, and in which element or which plain Boolean they read.
    pub hash: u64,
    /// It is computed from something that lies in a word already.
    pub rooted: bool,
    /// It is a Boolean or a small number whose operator works across lanes.
    pub lanewise: bool,
    /// How many nodes read it, up to 2.
    pub uses: u8,
}

/// `x / 2^k % 2 == 1` as `x`, `k`, and whether it tests for a one.
pub fn bit_test(Machine { graph, ranges, .. }: &Machine, id: NodeId) -> Option<(NodeId, usize, bool)> {
    let [field, digit, _] = graph[id].args;
    let small = |id| graph.value(id)?.as_index();
    let digit = small(digit).filter(|&digit| digit < 2 && graph[id].op == Op::Eq)?;
    let shifted = match graph[field] {
        node if node.op == Op::BitAnd && small(node.args[1]) == Some(1) => node.args[0],
        node if matches!(node.op, Op::Shr(_)) && ranges[field] == Range::new(0, 1) => field,
        _ => return None,
    };
    match graph[shifted].op {
        Op::Shr(bit) if (bit as usize) < WORD_BITS => Some((graph[shifted].args[0], bit as usize, digit == 1)),
        _ => Some((shifted, 0, digit == 1)),
    }
}

pub fn shapes(machine: &Machine, families: &[Vec<RegisterId>]) -> Arena<NodeId, Shape> {
    let members =
        families.iter().enumerate().flat_map(|(family, all)| all.iter().map(move |&register| (register, family)));
    let graph = &machine.graph;
    let family: FxHashMap<_, _> = members.collect();
    let mut shapes = graph.table(Shape::default());
    let needed = machine.needed(machine.roots());
    for id in graph.ids().filter(|&id| needed[id]) {
        let node = graph[id];
        let range = &machine.ranges[id];
        let [a, b, c] = node.args.map(|arg| shapes[arg]);
        let is_small = node.sort == Sort::Bool
            || range.is_natural() && range.width().is_some_and(|width| width <= MOST_SLICED_BITS);
        let is_number = |position: usize| graph[node.args[position]].sort == Sort::Int && [a, b, c][position].lanewise;
        let seed = match node.op {
            Op::Register(register) => family.get(&register).copied(),
            Op::Carried(carried) | Op::Settled(carried) => machine.carried[carried].family.map(|family| !family),
            _ => bit_test(machine, id).map(|_| usize::MAX / 2),
        };
        let lanewise = match node.op {
            Op::Not | Op::And | Op::Or | Op::Xor => true,
            Op::Const(_) => is_small,
            Op::Ite => node.sort == Sort::Bool || is_small && is_number(1) && is_number(2),
            Op::Add | Op::Eq | Op::Lt => is_small && is_number(0) && is_number(1),
            _ => false,
        };
        let rooted = seed.is_some() || lanewise && graph.operands(id).any(|operand| shapes[operand].rooted);
        let hash = match (seed, node.op) {
            (Some(family), _) => FxBuildHasher.hash_one((1, family)),
            (_, Op::Const(_)) => 0,
            _ if node.sort == Sort::Bool && !rooted => 1,
            (_, op) if op.is_operator() => FxBuildHasher.hash_one((op, a.hash, b.hash, c.hash)),
            _ => FxBuildHasher.hash_one((2, id.index())),
        };
        shapes[id] = Shape { hash, rooted, lanewise, uses: 0 };
        graph.operands(id).for_each(|operand| shapes[operand].uses = (shapes[operand].uses + 1).min(2));
    }
    shapes
}
