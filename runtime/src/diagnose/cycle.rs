//! A shortest cycle among the signals that a step leaves unknown.

use std::collections::VecDeque;

use quartz_compiler::base::id::Arena;
use quartz_compiler::base::reach::reachable;
use quartz_compiler::equations::Equations;
use quartz_compiler::equations::influence::Influence;
use quartz_compiler::equations::schedule::components;
use quartz_compiler::expr::graph::NodeId;
use quartz_compiler::expr::op::{Op, SignalId};

/// How many edges the search for a shorter cycle may follow. It is quadratic at worst.
const MOST_FOLLOWED_EDGES: usize = 50_000_000;
const NONE: usize = usize::MAX;

pub struct Cycle {
    /// Each waits for the next, and the last for the first.
    pub signals: Vec<SignalId>,
    /// False if the search was cut short.
    pub is_shortest: bool,
    /// A signal of each other knot of cycles, that is, of each other strongly connected component.
    pub others: Vec<SignalId>,
}

/// The unknown nodes that can still lie on a cycle which has not been looked at.
struct Search<'a> {
    equations: &'a Equations,
    awaited: Arena<NodeId, Vec<NodeId>>,
    waiting: Arena<NodeId, Vec<NodeId>>,
    /// How many of each of the two are left.
    degrees: Arena<NodeId, [usize; 2]>,
    removed: Arena<NodeId, bool>,
    /// The start of the last search that reached a node, and the signal before the node in that search.
    reached: Arena<NodeId, Option<(SignalId, SignalId)>>,
    followed_edges: usize,
}

pub fn shortest(equations: &Equations, influence: Influence) -> Option<Cycle> {
    let graph = &equations.graph;
    let signal = |id: NodeId| if let Op::Signal(signal) = graph[id].op { Some(signal) } else { None };
    let unknown =
        || equations.signals.values().map(|signal| signal.node).filter(|&id| !influence.values[id].is_known());
    let mut awaited = graph.table(Vec::new());
    reachable(graph.table(false), unknown(), |id, pending| {
        let edges = match signal(id).map(|signal| &equations.signals[signal]) {
            Some(signal) => influence.equation(&signal.writes, signal.default),
            None => influence.operands(id),
        };
        awaited[id] = edges.into_iter().map(|(on, _)| on).collect();
        pending.extend(&awaited[id]);
    });

    // A knot comes after those that it waits for, so of two equal cycles the one nearer the cause is found first.
    let order = components(graph, unknown(), |id, position| awaited[id].get(position).copied());
    let mut knot_of = graph.table(NONE);
    let mut waiting = graph.table(Vec::new());
    let mut degrees = graph.table([0; 2]);
    let mut knots = Vec::new();
    for (number, nodes) in order.cycles.iter().map(|cycle| &order.order[cycle.clone()]).enumerate() {
        nodes.iter().for_each(|&id| knot_of[id] = number);
        for &id in nodes {
            awaited[id].retain(|&on| knot_of[on] == number);
            awaited[id].iter().for_each(|&on| waiting[on].push(id));
        }
        nodes.iter().for_each(|&id| degrees[id] = [awaited[id].len(), waiting[id].len()]);
        let mut signals: Vec<_> = nodes.iter().filter_map(|&id| signal(id)).collect();
        signals.sort_unstable();
        knots.push(signals);
    }

    let removed = graph.table(false);
    let reached = graph.table(None);
    let mut search = Search { equations, awaited, waiting, degrees, removed, reached, followed_edges: 0 };
    let mut best = None::<Vec<SignalId>>;
    let mut is_shortest = true;
    for &start in knots.iter().flatten() {
        let length = best.as_ref().map_or(usize::MAX, Vec::len);
        if length > 1 && !search.removed[equations.signals[start].node] {
            // Past the limit, only the very short cycles are still looked for.
            let longest = if search.followed_edges > MOST_FOLLOWED_EDGES { (length - 1).min(1) } else { length - 1 };
            is_shortest &= longest == length - 1;
            best = search.through(start, longest).or(best);
            search.remove(equations.signals[start].node);
        }
    }
    let signals = best?;
    let own = knot_of[equations.signals[signals[0]].node];
    let others = knots.iter().enumerate().filter(|&(number, _)| number != own).map(|(_, knot)| knot[0]).collect();
    Some(Cycle { signals, is_shortest, others })
}

impl Search<'_> {
    /// A shortest cycle through `start` of at most `longest` signals, breadth first.
    fn through(&mut self, start: SignalId, longest: usize) -> Option<Vec<SignalId>> {
        let Equations { graph, signals, .. } = self.equations;
        let mut queue = VecDeque::from([(start, 1)]);
        let mut pending = Vec::new();
        while let Some((from, length)) = queue.pop_front().filter(|&(_, length)| length <= longest) {
            pending.extend(self.awaited[signals[from].node].iter().rev());
            while let Some(id) = pending.pop() {
                self.followed_edges += 1;
                if id == signals[start].node {
                    let before = |&at: &SignalId| self.reached[signals[at].node].filter(|_| at != start).map(|it| it.1);
                    let mut cycle: Vec<_> = std::iter::successors(Some(from), before).collect();
                    cycle.reverse();
                    return Some(cycle);
                }
                if !self.removed[id] && self.reached[id].is_none_or(|(search, _)| search != start) {
                    self.reached[id] = Some((start, from));
                    match graph[id].op {
                        Op::Signal(next) => queue.push_back((next, length + 1)),
                        _ => pending.extend(self.awaited[id].iter().rev()),
                    }
                }
            }
        }
        None
    }

    /// Takes out a node and all that then leads nowhere or comes from nowhere, so that a ring costs one search.
    fn remove(&mut self, id: NodeId) {
        self.removed = reachable(std::mem::take(&mut self.removed), [id], |id, pending| {
            for (side, neighbours) in [&self.waiting[id], &self.awaited[id]].into_iter().enumerate() {
                for &neighbour in neighbours {
                    self.degrees[neighbour][side] -= 1;
                    pending.extend((self.degrees[neighbour][side] == 0).then_some(neighbour));
                }
            }
        });
    }
}
