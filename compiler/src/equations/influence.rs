//! What an unknown value depends on, and with which polarity. Explanations and pictures are made from this.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::base::id::Arena;
use crate::equations::Write;
use crate::expr::graph::{Graph, NodeId};
use crate::expr::op::Op;
use crate::expr::value::{Sort, Value};

/// How the truth of an operand bears on the truth of its user.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Polarity {
    /// A true operand can only help to make it true.
    Positive,
    /// A true operand can only help to make it false.
    Negative,
    /// Either way, or it is a number.
    Both,
}

impl Polarity {
    /// The polarity along two edges in a row.
    pub fn then(self, inner: Polarity) -> Polarity {
        match (self, inner) {
            (Polarity::Both, _) | (_, Polarity::Both) => Polarity::Both,
            _ if self == inner => Polarity::Positive,
            _ => Polarity::Negative,
        }
    }

    /// The polarity along two edges side by side.
    pub fn join(self, other: Polarity) -> Polarity {
        if self == other { self } else { Polarity::Both }
    }
}

/// Which operands count while a condition or an index is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// Only that condition or index: evaluation waits for it.
    Awaited,
    /// Also all that it may select.
    Possible,
}

/// A node that something depends on, and in which way.
pub type Edge = (NodeId, Polarity);

/// A graph whose nodes are partly known. Known nodes influence nothing any more.
#[derive(Clone, Copy)]
pub struct Influence<'a> {
    /// The graph of the equations.
    pub graph: &'a Graph,
    /// What is known of each node so far.
    pub values: &'a Arena<NodeId, Value>,
    /// Whether the branches behind an unknown condition count.
    pub reach: Reach,
}

impl Influence<'_> {
    fn unknown(self, mut edges: Vec<Edge>) -> Vec<Edge> {
        edges.retain(|&(id, _)| !self.values[id].is_known());
        edges
    }

    /// The unknown operands that a node's value hangs on.
    pub fn operands(self, id: NodeId) -> Vec<Edge> {
        let node = self.graph[id];
        let all = self.graph.operands(id);
        let [a, b, c] = node.args;
        let passed = if node.sort == Sort::Bool { Polarity::Positive } else { Polarity::Both };
        self.unknown(match (node.op, &self.values[a]) {
            (Op::Not, _) => vec![(a, Polarity::Negative)],
            (Op::Fault(_), _) => vec![(a, Polarity::Positive)],
            (Op::And | Op::Or, _) => all.map(|on| (on, Polarity::Positive)).collect(),
            (Op::Xor, _) if self.values[a].is_known() || self.values[b].is_known() => {
                let flips = self.values[a].is_true() || self.values[b].is_true();
                all.map(|on| (on, if flips { Polarity::Negative } else { Polarity::Positive })).collect()
            }
            (Op::Ite | Op::Select(_), Value::Unknown) => {
                let selected = all.skip(1).filter(|_| self.reach == Reach::Possible).map(|on| (on, passed));
                [(a, Polarity::Both)].into_iter().chain(selected).collect()
            }
            (Op::Ite, test) => vec![(if test.is_true() { b } else { c }, passed)],
            (Op::Select(list), index) => index
                .as_index()
                .and_then(|at| self.graph.list(list).get(at))
                .map(|&on| (on, passed))
                .into_iter()
                .collect(),
            _ => all.map(|on| (on, Polarity::Both)).collect(),
        })
    }

    /// What one case of an equation hangs on. The guard supports the variable through the value, and
    /// its negation does so through the `default`.
    pub fn case(self, write: &Write, default: NodeId) -> Vec<Edge> {
        let guard = &self.values[write.guard];
        let value = &self.values[write.value];
        let is_boolean = self.graph[write.value].sort == Sort::Bool;
        let of_guard = match (is_boolean, value.is_false(), self.values[default].is_false()) {
            (true, true, _) => Polarity::Negative,
            (true, false, true) => Polarity::Positive,
            _ => Polarity::Both,
        };
        let mut edges = vec![(write.guard, of_guard)];
        if guard.is_true() || self.reach == Reach::Possible && !guard.is_false() {
            edges.push((write.value, if is_boolean { Polarity::Positive } else { Polarity::Both }));
        }
        self.unknown(edges)
    }

    /// What a whole equation hangs on.
    pub fn equation(self, writes: &[Write], default: NodeId) -> Vec<Edge> {
        let cases = writes.iter().flat_map(|write| self.case(write, default));
        self.unknown(cases.chain([(default, Polarity::Positive)]).collect())
    }

    /// All unknown nodes below some edges, down to the signals, inputs and registers.
    pub fn cone(self, mut pending: Vec<Edge>) -> IndexMap<NodeId, Polarity, FxBuildHasher> {
        let mut found = IndexMap::<_, Polarity, _>::default();
        pending.reverse();
        while let Some((id, polarity)) = pending.pop() {
            let before = found.get(&id).copied();
            let joined = before.map_or(polarity, |before| before.join(polarity));
            if before != Some(joined) {
                found.insert(id, joined);
                pending.extend(self.operands(id).into_iter().rev().map(|(on, inner)| (on, joined.then(inner))));
            }
        }
        found
    }
}
