//! Rings and chains without a loop. Where each value waits for one other only, doubling the distance
//! in each round, as in Kogge and Stone's adder, settles `n` values in `log n` rounds.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::reach::reachable;
use crate::expr::graph::{FALSE, NodeId, TRUE};
use crate::expr::op::Op;
use crate::lower::Lowering;

/// A Boolean that is `if_false | if_true & source`, where the source is one of a loop's values.
#[derive(Clone, Copy)]
struct Link {
    source: Option<usize>,
    if_false: NodeId,
    if_true: NodeId,
}

impl Lowering<'_> {
    /// The least fixpoint of `values = next`, if each of `next` is made of one of `values` with `And` and `Or`.
    pub(in crate::lower) fn by_doubling(&mut self, values: &[NodeId], next: &[NodeId]) -> Option<Vec<NodeId>> {
        let own = |(at, &value)| (value, Link { source: Some(at), if_false: FALSE, if_true: TRUE });
        let mut links: FxHashMap<_, _> = values.iter().enumerate().map(own).collect();
        let link = |links: &FxHashMap<_, Link>, id| {
            links.get(&id).copied().unwrap_or(Link { source: None, if_false: id, if_true: id })
        };
        // That a value stays true once it is does not change the least fixpoint.
        let graph = &self.builder.graph;
        let fresh = |(&value, &next): (&NodeId, &NodeId)| {
            if graph[next].op == Op::Or && graph[next].args[0] == value { graph[next].args[1] } else { next }
        };
        let next: Vec<_> = values.iter().zip(next).map(fresh).collect();
        let needed = graph.cone(next.iter().copied());
        for id in graph.ids().filter(|&id| needed[id] && id > values[values.len() - 1]) {
            let graph = &self.builder.graph;
            let node = self.builder.graph[id];
            let [a, b] = [0, 1].map(|side| link(&links, node.args[side]));
            match node.op {
                Op::Settled(_) => return None,
                _ if !graph.operands(id).any(|operand| links.contains_key(&operand)) => {}
                Op::And | Op::Or if a.source.zip(b.source).is_none_or(|(a, b)| a == b) => {
                    let if_false = self.builder.binary(node.op, a.if_false, b.if_false);
                    let if_true = self.builder.binary(node.op, a.if_true, b.if_true);
                    links.insert(id, Link { source: a.source.or(b.source), if_false, if_true });
                }
                _ => return None,
            }
        }

        let mut reach: Vec<_> = next.into_iter().map(|id| link(&links, id)).collect();
        let chain_length = |start| {
            reachable(FxHashSet::default(), [start], |at: usize, pending| pending.extend(reach[at].source)).len()
        };
        let longest = (0..reach.len()).map(chain_length).max()?;
        for _ in 0..longest.next_power_of_two().ilog2() {
            let double = |own: &Link| {
                let Some(earlier) = own.source.map(|source| reach[source]) else { return *own };
                let arrives = self.builder.and(own.if_true, earlier.if_false);
                let if_false = self.builder.or(own.if_false, arrives);
                Link { source: earlier.source, if_false, if_true: self.builder.and(own.if_true, earlier.if_true) }
            };
            reach = reach.iter().map(double).collect();
        }
        Some(reach.into_iter().map(|link| link.if_false).collect())
    }
}
