//! Orders the equations by strongly connected component, so that only cycles pay for ⊥.
//!
//! ```text
//! z = x | b;  x = a & y;  y = !a & x    =>    plain: a, !a;  cycle: x, y;  plain: b, z
//! ```
//!
//! The order is one of nodes, so a cycle holds only the operators that lie on it.

use std::ops::Range;

use crate::base::id::Arena;
use crate::equations::{Cause, Equations};
use crate::expr::graph::{Graph, NodeId};

/// Nodes in an order in which each comes after what it depends on, as far as cycles allow.
#[derive(Clone, Debug, Default)]
pub struct Schedule {
    /// Every node that a step needs, once.
    pub order: Vec<NodeId>,
    /// The stretches of `order` whose nodes all depend on each other.
    pub cycles: Vec<Range<usize>>,
}

/// A stretch of a schedule.
pub enum Stage<'a> {
    /// Nodes that one pass in order computes.
    Plain(&'a [NodeId]),
    /// Nodes that all depend on each other, and need a fixpoint.
    Cycle(&'a [NodeId]),
}

impl Schedule {
    /// The whole order as plain stretches, which may be empty, with a cycle between each two.
    pub fn stages(&self) -> impl Iterator<Item = Stage<'_>> {
        let starts = std::iter::once(0).chain(self.cycles.iter().map(|cycle| cycle.end));
        let cycles = self.cycles.iter().map(Some).chain([None]);
        starts.zip(cycles).flat_map(|(start, cycle)| {
            let plain = Stage::Plain(&self.order[start..cycle.map_or(self.order.len(), |cycle| cycle.start)]);
            std::iter::once(plain).chain(cycle.map(|cycle| Stage::Cycle(&self.order[cycle.clone()])))
        })
    }

    /// The nodes of all cycles, in order.
    pub fn cyclic_nodes(&self) -> impl Iterator<Item = NodeId> {
        self.cycles.iter().flat_map(|cycle| &self.order[cycle.clone()]).copied()
    }
}

/// Schedules all that a step computes, and the single writes that explain it.
pub fn schedule(equations: &Equations) -> Schedule {
    let conflicts = equations.checks.iter().flat_map(|check| match &check.cause {
        Cause::Conflict { writes, .. } => &writes[..],
        Cause::Statement(..) => &[],
    });
    let writes = equations.signals.values().flat_map(|signal| &signal.writes).chain(conflicts);
    let roots = (equations.signals.values().flat_map(|signal| [signal.node, signal.default]))
        .chain(equations.checks.iter().map(|check| check.violated))
        .chain(equations.next_state())
        .chain(equations.probed())
        .chain(std::iter::once(equations.ends).chain(equations.watch))
        .chain(equations.costs.iter().copied())
        .chain(writes.flat_map(|write| [write.guard, write.value]));
    components(&equations.graph, roots, |id, position| equations.dependency(id, position))
}

/// In place of a visit number: the node has not been visited.
const NEW: u32 = 0;
/// In place of a visit number: the node stands in the schedule already.
const PLACED: u32 = u32::MAX;

struct Visit {
    id: NodeId,
    number: u32,
    position: usize,
    /// How many nodes had finished without being placed when this visit began.
    finished: usize,
    /// Whether the node lies on a cycle.
    returns: bool,
}

impl Visit {
    fn meets(&mut self, successor: NodeId, low: &mut Arena<NodeId, u32>) {
        self.returns |= low[successor] != PLACED;
        low[self.id] = low[self.id].min(low[successor]);
    }
}

/// Tarjan's algorithm, with a stack of its own. `edge` gives a node's successors by position.
pub fn components(
    graph: &Graph,
    roots: impl IntoIterator<Item = NodeId>,
    edge: impl Fn(NodeId, usize) -> Option<NodeId>,
) -> Schedule {
    // The least visit number that a node reaches.
    let mut low: Arena<NodeId, u32> = graph.table(NEW);
    let mut schedule = Schedule::default();
    let mut path = Vec::<Visit>::new();
    let mut finished = Vec::new();
    let mut visits = 0;
    roots.into_iter().for_each(|root| {
        if low[root] != NEW {
            return;
        }
        let mut next = Some(root);
        loop {
            if let Some(id) = next.take() {
                visits += 1;
                low[id] = visits;
                path.push(Visit { id, number: visits, position: 0, finished: finished.len(), returns: false });
            }
            let Some(visit) = path.last_mut() else { break };
            while next.is_none()
                && let Some(successor) = edge(visit.id, visit.position)
            {
                visit.position += 1;
                if low[successor] == NEW { next = Some(successor) } else { visit.meets(successor, &mut low) }
            }
            if next.is_none() {
                let id = visit.id;
                if !visit.returns {
                    low[id] = PLACED;
                    schedule.order.push(id);
                } else if low[id] == visit.number {
                    let start = schedule.order.len();
                    schedule.order.extend(finished.drain(visit.finished..).chain([id]).inspect(|&id| low[id] = PLACED));
                    schedule.cycles.push(start..schedule.order.len());
                } else {
                    finished.push(id);
                }
                path.pop();
                if let Some(caller) = path.last_mut() {
                    caller.meets(id, &mut low);
                }
            }
        }
    });
    schedule
}
