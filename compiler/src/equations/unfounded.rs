//! The well-founded semantics as a pass, after §3.1.2 of Dahlem's dissertation.
//!
//! Each Boolean that a cycle affects gets its rule in negation normal form as its definition, and
//! the positive loops among the rules are recorded. The engines run their levels as a loop.
//!
//! ```text
//! x = case !y: false; y: true; default: false    =>    x = y,  u(x,l) = !(y & !u(y,l-1)),  u(x,m) => x = false
//! ```

use crate::base::id::Arena;
use crate::base::options::Semantics;
use crate::equations::schedule::{Schedule, Stage, components, schedule};
use crate::equations::{Equations, PositiveLoop, by_value};
use crate::expr::graph::{FALSE, Graph, NodeId, TRUE};
use crate::expr::op::Op;
use crate::expr::value::Sort;

/// The last two passes. The unfounded-set pass needs to know the cycles, and keeps the schedule if it can.
pub fn scheduled(equations: Equations, semantics: Semantics) -> (Equations, Schedule) {
    let schedule = schedule(&equations);
    if semantics == Semantics::Fitting { (equations, schedule) } else { unfounded(equations, schedule) }
}

/// Takes equations with their schedule, and returns both anew.
fn unfounded(mut equations: Equations, before: Schedule) -> (Equations, Schedule) {
    let mut unsettled = equations.graph.table(false);
    let mut rewritten = false;
    for stage in before.stages() {
        match stage {
            Stage::Cycle(nodes) => nodes.iter().for_each(|&id| unsettled[id] = true),
            Stage::Plain(nodes) => {
                nodes.iter().for_each(|&id| unsettled[id] = equations.dependencies(id).any(|on| unsettled[on]))
            }
        }
    }
    let Equations { graph, signals, .. } = &mut equations;
    let mut normal = NormalForm { known: graph.table([None; 2]), unsettled, pending: Vec::new() };
    for signal in signals.values_mut() {
        if !normal.unsettled[signal.node] || graph[signal.node].sort != Sort::Bool {
            continue;
        }
        let mut rule = FALSE;
        let mut unwritten = normal.of(graph, signal.default, true);
        for write in &signal.writes {
            let guard = normal.of(graph, write.guard, true);
            let value = normal.of(graph, write.value, true);
            let supports = graph.and(guard, value);
            rule = graph.or(rule, supports);
            if unwritten != FALSE {
                let idle = normal.of(graph, write.guard, false);
                unwritten = graph.and(unwritten, idle);
            }
        }
        rule = graph.or(rule, unwritten);
        // A sure write of `false` decides, though the rule may still be unknown.
        let mut denied = FALSE;
        if signal.writes.iter().any(|write| write.value != signal.writes[0].value) {
            for (value, guard) in by_value(graph, &signal.writes) {
                let denies = graph.unless(guard, value);
                denied = graph.or(denied, denies);
            }
        }
        let definition = graph.apply(Op::Write, [denied, FALSE, rule]);
        rewritten |= definition != signal.definition || definition != rule;
        signal.rule = Some(rule);
        signal.definition = definition;
    }
    let ruled = equations.signals.values().filter(|signal| signal.rule.is_some()).map(|signal| signal.node);
    let positive = components(&equations.graph, ruled, |id, position| equations.support(id, position));
    let loops = positive.cycles.iter().map(|cycle| PositiveLoop { nodes: positive.order[cycle.clone()].to_vec() });
    equations.positive_loops = loops.collect();
    let after = if rewritten { schedule(&equations) } else { before };
    (equations, after)
}

/// A connective of the negation normal form: whether it is a conjunction, over conjunctions or
/// disjunctions of the other kind, over operands with their polarities.
pub struct Expansion {
    /// Whether it is `(a | b) & (c | d)`, and not `a & b | c & d`.
    pub conjunction: bool,
    /// `[[a, b], [c, d]]`, each with false if it is negated.
    pub terms: [[(NodeId, bool); 2]; 2],
}

/// How `Xor` and a Boolean `Ite` are spelled with `&`, `|` and `!`.
pub fn expansion(graph: &Graph, id: NodeId, positive: bool) -> Option<Expansion> {
    let [a, b, c] = graph[id].args;
    match graph[id].op {
        Op::Xor => {
            Some(Expansion { conjunction: false, terms: [[(a, true), (b, !positive)], [(a, false), (b, positive)]] })
        }
        Op::Ite => Some(Expansion {
            conjunction: !positive,
            terms: [[(a, positive), (b, positive)], [(a, !positive), (c, positive)]],
        }),
        _ => None,
    }
}

/// Pushes negations inward, but only through what a cycle affects.
struct NormalForm {
    unsettled: Arena<NodeId, bool>,
    known: Arena<NodeId, [Option<NodeId>; 2]>,
    pending: Vec<(NodeId, bool)>,
}

impl NormalForm {
    fn of(&mut self, graph: &mut Graph, root: NodeId, positive: bool) -> NodeId {
        if positive && !self.unsettled[root] {
            return root;
        }
        self.pending.push((root, positive));
        while let Some(&(id, positive)) = self.pending.last() {
            if let Some(normal) = self.known[id][usize::from(positive)].or_else(|| self.build(graph, id, positive)) {
                self.known[id][usize::from(positive)] = Some(normal);
                self.pending.pop();
            }
        }
        self.known[root][usize::from(positive)].unwrap_or(root)
    }

    /// The normal form of an operand, or `None` after asking for it.
    fn operand(&mut self, graph: &Graph, (id, positive): (NodeId, bool)) -> Option<NodeId> {
        let is_literal = positive && (!self.unsettled[id] || matches!(graph[id].op, Op::Signal(_)));
        let known = if is_literal { Some(id) } else { self.known[id][usize::from(positive)] };
        self.pending.extend(known.is_none().then_some((id, positive)));
        known
    }

    fn build(&mut self, graph: &mut Graph, id: NodeId, positive: bool) -> Option<NodeId> {
        let junction = |conjunction| if conjunction { Op::And } else { Op::Or };
        let [a, b, _] = graph[id].args;
        Some(match (graph[id].op, self.unsettled[id]) {
            (Op::Not, true) => self.operand(graph, (a, !positive))?,
            (op @ (Op::And | Op::Or), true) => {
                let a = self.operand(graph, (a, positive))?;
                let b = self.operand(graph, (b, positive))?;
                graph.binary(junction((op == Op::And) == positive), a, b)
            }
            (Op::Xor | Op::Ite, true) => {
                let Expansion { conjunction, terms } = expansion(graph, id, positive)?;
                let mut term = |[a, b]: [_; 2]| {
                    let a = self.operand(graph, a)?;
                    let b = self.operand(graph, b)?;
                    Some(graph.binary(junction(!conjunction), a, b))
                };
                let first = term(terms[0])?;
                let second = term(terms[1])?;
                graph.binary(junction(conjunction), first, second)
            }
            (Op::Select(list), true) => {
                let elements = graph.list(list).to_vec();
                let elements: Vec<_> =
                    elements.into_iter().map(|element| self.operand(graph, (element, positive))).collect();
                // The negative form is the De Morgan dual, so that both are known as soon as one is.
                let none = if positive { FALSE } else { TRUE };
                elements.into_iter().enumerate().try_fold(none, |all, (at, element)| {
                    let element = element?;
                    let at = graph.int(at);
                    let meets = graph.binary(Op::Eq, a, at);
                    let meets = if positive { meets } else { graph.not(meets) };
                    let selected = graph.binary(junction(positive), meets, element);
                    Some(graph.binary(junction(!positive), all, selected))
                })?
            }
            _ if positive => id,
            _ => graph.not(id),
        })
    }
}
