//! Boolean expressions as the bodies of rules, in negation normal form.

use quartz_compiler::equations::unfounded::{Expansion, expansion};
use quartz_compiler::expr::graph::NodeId;
use quartz_compiler::expr::op::Op;
use quartz_compiler::expr::value::Value;

use super::{Atom, Body, Encoder};

type Literal = (NodeId, bool);

/// The top of an expression, once negations and constants are out of the way.
enum Shape {
    Constant(bool),
    /// A conjunction, or else a disjunction.
    Junction(bool, [Literal; 2]),
    Other,
}

impl Encoder<'_> {
    fn shape(&self, (mut id, mut positive): Literal) -> (Literal, Shape) {
        let graph = &self.equations.graph;
        let shape = loop {
            if let Some(truth) = self.analysis.constant(id).map(Value::is_true).or_else(|| self.analysis.decided(id)) {
                break Shape::Constant(truth == positive);
            }
            let op = graph[id].op;
            let [a, b, c] = graph[id].args;
            let [first, second] = [a, b].map(|operand| self.analysis.constant(operand));
            (id, positive) = match (op, first, second) {
                (Op::Not, ..) => (a, !positive),
                (Op::Fault(_), ..) => (a, positive),
                (Op::Xor, Some(flips), _) => (b, positive != flips.is_true()),
                (Op::Xor, _, Some(flips)) => (a, positive != flips.is_true()),
                (Op::Ite, Some(test), _) => (if test.is_true() { b } else { c }, positive),
                (Op::Select(list), Some(index), _) => {
                    match index.as_index().and_then(|index| graph.list(list).get(index)) {
                        Some(&element) => (element, positive),
                        None => break Shape::Constant(!positive),
                    }
                }
                (Op::And | Op::Or, Some(known), _) => {
                    (if known.is_true() == (op == Op::And) { b } else { a }, positive)
                }
                (Op::And | Op::Or, _, Some(known)) => {
                    (if known.is_true() == (op == Op::And) { a } else { b }, positive)
                }
                (Op::And | Op::Or, ..) => {
                    break Shape::Junction((op == Op::And) == positive, [(a, positive), (b, positive)]);
                }
                _ => break Shape::Other,
            };
        };
        ((id, positive), shape)
    }

    /// The operands of a nest of conjunctions, or of disjunctions. What is long and shared stays one operand.
    /// `None` if a constant decides the whole.
    fn operands(&self, root: Literal, conjunction: bool, open_root: bool) -> Option<Vec<Literal>> {
        let mut operands = Vec::new();
        let mut pending = vec![(root, open_root)];
        while let Some((literal, open)) = pending.pop() {
            match self.shape(literal) {
                (_, Shape::Constant(truth)) if truth == conjunction => {}
                (_, Shape::Constant(_)) => return None,
                ((id, _), Shape::Junction(kind, parts))
                    if kind == conjunction
                        && (open
                            || self.uses[id].max(self.uses[literal.0]) <= 1
                            || parts.iter().all(|&part| !matches!(self.shape(part).1, Shape::Junction(..)))) =>
                {
                    pending.extend(parts.into_iter().rev().map(|part| (part, false)));
                }
                (literal, _) => operands.push(literal),
            }
        }
        Some(operands)
    }

    /// What makes an expression true, or false.
    pub(super) fn body(&mut self, id: NodeId, positive: bool) -> Body {
        self.conjunction((id, positive), false)
    }

    fn conjunction(&mut self, root: Literal, open_root: bool) -> Body {
        // A constraint spells out one comparison. Several would be grounded for the product of their values.
        let mut body = Vec::new();
        let mut has_room = self.in_constraint;
        for (id, positive) in self.operands(root, true, open_root)? {
            let node = self.equations.graph[id];
            let is_join =
                node.op.is_comparison() && node.args[..2].iter().all(|&on| self.analysis.constant(on).is_none());
            if has_room && positive && is_join && self.uses[id] <= 1 {
                body.extend(self.comparison(id));
                has_room = false;
            } else {
                body.push(self.literal((id, positive)));
            }
        }
        Some(body)
    }

    /// The bodies of which one must hold.
    pub(super) fn alternatives(&mut self, id: NodeId, positive: bool) -> Vec<Vec<String>> {
        let (root, shape) = self.shape((id, positive));
        match shape {
            Shape::Junction(false, _) => match self.operands(root, false, true) {
                Some(operands) => operands.into_iter().filter_map(|operand| self.conjunction(operand, false)).collect(),
                None => vec![Vec::new()],
            },
            _ => self.conjunction(root, true).into_iter().collect(),
        }
    }

    fn literal(&mut self, (id, positive): Literal) -> String {
        let graph = &self.equations.graph;
        let sign = if positive { "" } else { "not " };
        let [a, b, _] = graph[id].args;
        match graph[id].op {
            Op::Signal(_) | Op::Input(_) | Op::Register(_) => format!("{sign}{}", self.atom(id).with("")),
            Op::Eq
                if matches!(graph[a].op, Op::Signal(_) | Op::Input(_) | Op::Register(_))
                    && self.analysis.constant(a).is_none()
                    && self.analysis.constant(b).is_some() =>
            {
                format!("{sign}{}", self.atom(a).with(&self.analysis.values[b].to_string()))
            }
            op if op.is_comparison()
                && self.in_constraint
                && let Some(test) = self.compared_sum(id) =>
            {
                format!("{sign}{test}")
            }
            op if op.is_comparison() || matches!(op, Op::Load(_)) => format!("{sign}{}", self.name(id, true).with("")),
            _ => self.name(id, positive).with(""),
        }
    }

    pub(super) fn define_boolean(&mut self, atom: &Atom, id: NodeId, positive: bool) {
        let name = &atom.with("");
        let graph = &self.equations.graph;
        let before = self.text.len();
        let op = graph[id].op;
        let index = graph[id].args[0];
        match (op, expansion(graph, id, positive)) {
            (_, Some(Expansion { conjunction, terms: [first, second] })) => {
                // A conjunction of two disjunctions is small enough to multiply out.
                let pairs = if conjunction {
                    first.iter().flat_map(|&a| second.map(|b| [a, b])).collect()
                } else {
                    vec![first, second]
                };
                for [a, b] in pairs.into_iter().filter(|[a, b]| *a != (b.0, !b.1)) {
                    let body = self.body(a.0, a.1).and_then(|a| Some([a, self.body(b.0, b.1)?].concat()));
                    self.rule(name, body);
                }
            }
            (Op::Select(list), _) => {
                for (at, &element) in graph.list(list).iter().enumerate() {
                    let body = self.body(element, positive).map(|body| [self.equals(index, at), body].concat());
                    self.rule(name, body);
                }
                let past_the_end = (!positive).then(|| self.is_at_least(index, graph.list(list).len()));
                self.rule(name, past_the_end);
            }
            (Op::Load(memory), _) => {
                for (at, _) in self.memories[memory].iter().enumerate().filter(|(_, element)| element.is_true()) {
                    let body = self.equals(index, at);
                    self.rule(name, Some(body));
                }
            }
            _ if op.is_comparison() => self.define_comparison(name, id),
            _ => self.alternatives(id, positive).into_iter().for_each(|body| self.rule(name, Some(body))),
        }
        if self.text.len() == before {
            self.absent.insert(atom.signature());
        }
    }
}
