//! Numbers as terms and rules. clingo's arithmetic is corrected wherever it differs from Quartz's.

use quartz_compiler::base::id::Id;
use quartz_compiler::expr::graph::NodeId;
use quartz_compiler::expr::op::Op;
use quartz_compiler::expr::range::Range;
use quartz_compiler::expr::value::{Int, Value, power_of_two};

use super::{Atom, Encoder};
use crate::encode::analysis::fits;

/// How many partial sums that others read too an aggregate may repeat. Without a bound, a chain of running totals would
/// take quadratic text.
const MOST_SHARED_SUMS: usize = 64;

/// A sum of up to so many terms is added up pair by pair, if its value is needed and a term has many. For an aggregate,
/// the grounder would add up every subset of those values.
const MOST_PAIRWISE_TERMS: usize = 8;
/// A shorter sum has no partial sum that an aggregate could spare.
const FEWEST_AGGREGATED_TERMS: usize = 3;

/// A number in a rule.
#[derive(Default)]
pub struct Term {
    pub text: String,
    /// The literal that binds its variable, unless it is a constant.
    pub binder: Option<String>,
    /// The atom of that literal, for asking about another value.
    atom: Option<Atom>,
    /// Whether it is the constant 0.
    is_zero: bool,
}

fn constant(value: &impl ToString) -> String {
    let text = value.to_string();
    if text.starts_with('-') { format!("({text})") } else { text }
}

fn sign(comparison: Op) -> &'static str {
    match comparison {
        Op::Eq => "=",
        Op::Ne => "!=",
        Op::Lt => "<",
        _ => "<=",
    }
}

impl Encoder<'_> {
    pub(super) fn term(&mut self, mut id: NodeId) -> Term {
        let graph = &self.equations.graph;
        while let (Op::Ite | Op::Select(_), None) = (graph[id].op, self.analysis.constant(id))
            && self.analysis.constant(graph[id].args[0]).is_some()
            && let Some(selected) = self.analysis.live(id).last()
        {
            id = selected;
        }
        if let Some(value) = self.analysis.constant(id) {
            return Term { text: constant(value), binder: None, atom: None, is_zero: *value == Value::from(0) };
        }
        let variable = format!("V{}", id.index());
        let atom = match graph[id].op {
            Op::Signal(_) | Op::Input(_) | Op::Register(_) => self.atom(id),
            _ => self.name(id, true),
        };
        Term { binder: Some(atom.with(&variable)), text: variable, atom: Some(atom), is_zero: false }
    }

    /// The literals that hold if a number has this value.
    pub(super) fn equals(&mut self, id: NodeId, value: usize) -> Vec<String> {
        let Term { text, atom, .. } = self.term(id);
        match atom {
            Some(atom) => vec![atom.with(&value.to_string())],
            None => vec![format!("{text} = {value}")],
        }
    }

    /// The literals that hold if a number has this value or a greater one.
    pub(super) fn is_at_least(&mut self, id: NodeId, least: usize) -> Vec<String> {
        let Term { text, binder, .. } = self.term(id);
        binder.into_iter().chain([format!("{text} >= {least}")]).collect()
    }

    fn spend(&mut self, a: NodeId, b: NodeId) {
        let [a, b] = [a, b].map(|id| self.analysis.facts[id].count);
        self.instances = self.instances.saturating_add(a.saturating_mul(b));
    }

    /// A sum of several terms as an aggregate, which the solver need not ground for every partial sum.
    /// An aggregate on a cycle would not depend on its terms as a sum does.
    ///
    /// To get its value, the grounder adds up every subset of the values of all terms, as if a term could have several.
    fn aggregate(&mut self, id: NodeId, needs_value: bool) -> Option<String> {
        let graph = &self.equations.graph;
        let facts = &self.analysis.facts;
        if graph[id].op != Op::Add || facts[id].cyclic || facts[id].folded {
            return None;
        }
        let mut shared = 0;
        let terms = graph.flatten(id, |inner| {
            shared += usize::from(self.uses[inner] > 1);
            !facts[inner].folded && !facts[inner].cyclic && (self.uses[inner] <= 1 || shared <= MOST_SHARED_SUMS)
        });
        let largest = |&term: &NodeId| facts[term].range.finite().map(|(least, most)| (-least).max(most.clone()));
        let is_constant = |id: NodeId| facts[id].folded;
        let is_switch =
            |&term: &NodeId| graph[term].op == Op::Ite && graph[term].args[1..].iter().all(|&arm| is_constant(arm));
        let is_plain_pair =
            terms.len() < FEWEST_AGGREGATED_TERMS && terms.iter().all(|&term| graph[term].op != Op::Ite);
        let is_cheaper_pairwise = needs_value
            && terms.len() <= MOST_PAIRWISE_TERMS
            && !terms.iter().all(|term| is_constant(*term) || is_switch(term));
        let can_overflow = || !fits(&Range::new(0, terms.iter().filter_map(largest).sum::<Int>()));
        if is_plain_pair || is_cheaper_pairwise || can_overflow() {
            return None;
        }
        let mut elements = Vec::new();
        for (position, &term) in terms.iter().enumerate() {
            let [condition, then, otherwise] = graph[term].args;
            let arms = match graph[term].op == Op::Ite && !facts[term].folded {
                true => vec![(self.body(condition, true), then), (self.body(condition, false), otherwise)],
                false => vec![(Some(Vec::new()), term)],
            };
            for (body, value) in arms
                .into_iter()
                .filter(|&(_, value)| self.analysis.constant(value) != Some(&Value::from(0)))
                .collect::<Vec<_>>()
            {
                let Some(mut body) = body else { continue };
                let Term { text, binder, .. } = self.term(value);
                body.extend(binder);
                self.instances = self.instances.saturating_add(facts[value].count);
                elements.push(format!(
                    "{text},{position}{}{}",
                    if body.is_empty() { "" } else { " : " },
                    body.join(", ")
                ));
            }
        }
        Some(format!("#sum {{ {} }}", elements.join("; ")))
    }

    /// The expression that a number is sure to be given, or else the number itself.
    fn source(&self, mut id: NodeId) -> NodeId {
        while let Op::Signal(signal) = self.equations.graph[id].op
            && let [write] = self.equations.signals[signal].writes[..]
            && !self.analysis.facts[id].cyclic
            && !self.analysis.facts[id].folded
            && self.analysis.constant(write.guard).is_some_and(Value::is_true)
        {
            id = write.value;
        }
        id
    }

    /// A comparison of a sum with a constant as one literal, which spares grounding the values of the sum.
    pub(super) fn compared_sum(&mut self, id: NodeId) -> Option<String> {
        let node = self.equations.graph[id];
        let [a, b, _] = node.args;
        let sign = sign(node.op);
        let in_constraint = std::mem::take(&mut self.in_constraint);
        let test = match [a, b].map(|operand| self.analysis.constant(operand)) {
            [_, Some(bound)] => {
                self.aggregate(self.source(a), false).map(|sum| format!("{sum} {sign} {}", constant(bound)))
            }
            [Some(bound), _] => {
                self.aggregate(self.source(b), false).map(|sum| format!("{} {sign} {sum}", constant(bound)))
            }
            _ => None,
        };
        self.in_constraint = in_constraint;
        test
    }

    pub(super) fn define_comparison(&mut self, name: &str, id: NodeId) {
        let body = self.compared_sum(id).map_or_else(|| self.comparison(id), |test| vec![test]);
        self.rule(name, Some(body));
    }

    /// The literals that bind the operands of a comparison, and the test itself.
    pub(super) fn comparison(&mut self, id: NodeId) -> Vec<String> {
        let node = self.equations.graph[id];
        let [a, b, _] = node.args;
        let (left, right) = (self.term(a), self.term(b));
        // Over many steps, a rule for each pair of values weighs most. Off a cycle, a number has exactly one.
        if let (Op::Ne, Some(_), Some(own), Some(other)) = (node.op, self.step, &left.binder, &right.atom)
            && !self.analysis.facts[id].cyclic
        {
            self.instances = self.instances.saturating_add(self.analysis.facts[a].count);
            let same = other.with(&left.text);
            return vec![own.clone(), format!("not {same}")];
        }
        if left.binder.is_some() || right.binder.is_some() {
            self.spend(a, b);
        }
        let test = format!("{} {} {}", left.text, sign(node.op), right.text);
        left.binder.into_iter().chain(right.binder).chain([test]).collect()
    }

    /// `name` has the value of `value` where `body` holds.
    fn copy(&mut self, name: &Atom, body: super::Body, value: NodeId) {
        let Some(mut body) = body else { return };
        let Term { text, binder, .. } = self.term(value);
        body.extend(binder);
        self.instances = self.instances.saturating_add(self.analysis.facts[value].count);
        self.rule(&name.with(&text), Some(body));
    }

    pub(super) fn define_number(&mut self, name: &Atom, id: NodeId) {
        let graph = &self.equations.graph;
        let [a, b, c] = graph[id].args;
        self.absent
            .extend(matches!(graph[id].op, Op::Ite | Op::Select(_) | Op::Load(_) | Op::Log).then(|| name.signature()));
        match graph[id].op {
            Op::Ite => {
                for (positive, value) in [(true, b), (false, c)] {
                    let body = self.body(a, positive);
                    self.copy(name, body, value);
                }
            }
            Op::Select(list) => {
                for (at, &element) in graph.list(list).iter().enumerate() {
                    let body = self.equals(a, at);
                    self.copy(name, Some(body), element);
                }
                let past_the_end = self.is_at_least(a, graph.list(list).len());
                self.rule(&name.with("0"), Some(past_the_end));
            }
            Op::Load(memory) => {
                for (at, element) in self.memories[memory].iter().enumerate() {
                    let body = self.equals(a, at);
                    self.rule(&name.with(&element.to_string()), Some(body));
                }
            }
            _ => match self.aggregate(id, true) {
                Some(sum) => {
                    self.instances = self.instances.saturating_add(self.analysis.facts[id].count);
                    self.rule(&name.with("V"), Some(vec![format!("V = {sum}")]));
                }
                None => self.define_operation(name, id),
            },
        }
    }

    fn define_operation(&mut self, name: &Atom, id: NodeId) {
        let node = self.equations.graph[id];
        let facts = &self.analysis.facts;
        let [a, b, _] = node.args;
        let left = self.term(a);
        let right = if node.op.arity() == 2 { self.term(b) } else { Term::default() };
        self.spend(a, b);
        let x = &left.text;
        let y = &right.text;
        let natural = facts[a].range.is_natural() && facts[b].range.is_natural();
        // clingo rounds toward zero, and drops a rule that divides by zero.
        let remainder = |y: &str| if natural { format!("{x}\\{y}") } else { format!("({x}\\{y}+|{y}|)\\|{y}|") };
        let quotient = |y: &str| if natural { format!("{x}/{y}") } else { format!("({x}-{})/{y}", remainder(y)) };
        let always = |result: String| vec![(result, Vec::new())];
        let cases = match node.op {
            Op::Add => always(format!("{x}+{y}")),
            Op::Sub => always(format!("{x}-{y}")),
            Op::Mul => always(format!("{x}*{y}")),
            Op::BitAnd => always(format!("{x}&{y}")),
            Op::BitOr => always(format!("{x}?{y}")),
            Op::BitXor => always(format!("{x}^{y}")),
            Op::Abs => always(format!("|{x}|")),
            Op::Shl(bits) => always(format!("{x}*{}", power_of_two(bits as usize))),
            Op::Shr(bits @ ..30) => always(quotient(&power_of_two(bits as usize).to_string())),
            Op::Shr(bits) if natural => always(if bits == 30 { format!("{x}/{}", 1 << 30) } else { "0".to_string() }),
            Op::Shr(_) => {
                vec![("0".to_string(), vec![format!("{x} >= 0")]), ("-1".to_string(), vec![format!("{x} < 0")])]
            }
            Op::Reverse(width) => always(
                (0..width)
                    .map(|bit| format!("({x}/{}\\2)*{}", 1 << bit, 1 << (width - 1 - bit)))
                    .collect::<Vec<_>>()
                    .join("+"),
            ),
            Op::Monus => {
                vec![(format!("{x}-{y}"), vec![format!("{x} >= {y}")]), ("0".to_string(), vec![format!("{x} < {y}")])]
            }
            Op::Log => {
                let levels = (1..=31)
                    .take_while(|&log| facts[id].range.most.as_ref().is_some_and(|most| Int::from(log) <= *most));
                let level = |log: i64| {
                    (
                        log.to_string(),
                        vec![format!("{x} > {}", 1i64 << (log - 1)), format!("{x}-1 <= {}", (1i64 << log) - 1)],
                    )
                };
                std::iter::once(("0".to_string(), vec![format!("{x} <= 1")])).chain(levels.map(level)).collect()
            }
            op => {
                let (result, at_zero) = match op {
                    Op::Div => (quotient(y), "0"),
                    Op::Mod => (remainder(y), "0"),
                    _ => (format!("{x}**{y}"), "1"),
                };
                if right.is_zero {
                    always(at_zero.to_string())
                } else if right.binder.is_none() {
                    always(result)
                } else {
                    vec![(result, vec![format!("{y} != 0")]), (at_zero.to_string(), vec![format!("{y} = 0")])]
                }
            }
        };
        for (result, tests) in cases {
            self.rule(
                &name.with(&result),
                Some(left.binder.iter().chain(&right.binder).cloned().chain(tests).collect()),
            );
        }
        // A zero factor decides a product whose other factor has no value yet.
        for factor in [a, b].into_iter().filter(|_| node.op == Op::Mul && facts[id].cyclic) {
            let is_zero = self.equals(factor, 0);
            self.rule(&name.with("0"), Some(is_zero));
        }
    }
}
