//! Objectives as weak constraints. A sum is taken apart, so that its total is never grounded.
//!
//! ```text
//! Minimize((a ? 3 : 0) + 2 * n);    =>    :~ v_a. [3@1,1]    :~ v_n(V). [V*2@1,2]
//! ```

use std::fmt::Write as _;

use quartz_compiler::base::diagnostic::Diagnostic;
use quartz_compiler::expr::graph::NodeId;
use quartz_compiler::expr::op::Op;
use quartz_compiler::expr::range::Range;
use quartz_compiler::expr::value::{Int, Value};
use rustc_hash::FxHashSet;

use super::Encoder;
use super::number::Term;
use crate::encode::analysis::fits;

/// Past this many conditions a part is named, so that a chain of conditionals stays linear.
const MOST_CONDITIONS: usize = 4;

/// `factor * node`, which counts where all the conditions have their polarity.
#[derive(Clone)]
struct Part {
    node: NodeId,
    factor: Int,
    conditions: Vec<(NodeId, bool)>,
}

impl Encoder<'_> {
    /// Writes the objectives. An earlier one has a higher priority.
    pub fn minimize(&mut self) -> Result<(), Diagnostic> {
        let costs = &self.equations.costs;
        let objectives = &self.analysis.compiled.program.objectives;
        for (position, (&cost, objective)) in costs.iter().zip(objectives).enumerate() {
            self.place = objective.span;
            self.refuse_obstacle(cost)?;
            self.comment_place();
            let whole = Part { node: cost, factor: Int::ONE, conditions: Vec::new() };
            let parts = Some(self.parts(whole.clone())).filter(|parts| parts.iter().all(|part| self.is_small(part)));
            let step = self.step.map(|step| format!(",{step}")).unwrap_or_default();
            for (number, Part { node, factor, conditions }) in parts.unwrap_or(vec![whole]).into_iter().enumerate() {
                let body: Option<Vec<_>> = conditions.into_iter().map(|(id, holds)| self.body(id, holds)).collect();
                let Some(mut body) = body.map(|literals| literals.concat()) else { continue };
                let Term { text, binder, .. } = self.term(node);
                let weight = match self.analysis.constant(node).and_then(Value::as_int) {
                    Some(value) => (value * factor).to_string(),
                    None if factor == Int::ONE => text,
                    None => format!("{factor}*{text}"),
                };
                body.extend(binder);
                self.instances = self.instances.saturating_add(self.analysis.facts[node].count);
                let body = if body.is_empty() { "#true".to_string() } else { body.join(", ") };
                let _ = writeln!(self.text, ":~ {body}. [{weight}@{},{number}{step}]", costs.len() - position);
            }
            self.define_names()?;
        }
        Ok(())
    }

    fn is_small(&self, part: &Part) -> bool {
        let factor = Range::new(part.factor.clone(), part.factor.clone());
        fits(&factor) && fits(&Range::of(Op::Mul, &self.analysis.facts[part.node].range, &factor, &factor))
    }

    fn parts(&self, whole: Part) -> Vec<Part> {
        let mut parts = Vec::new();
        let mut pending = vec![whole];
        let mut opened = FxHashSet::default();
        while let Some(part) = pending.pop() {
            let node = self.equations.graph[part.node];
            let constant = |id| self.analysis.constant(id);
            let [a, b, c] = node.args;
            let scaled = |node, by: &Int| Part { node, factor: &part.factor * by, ..part.clone() };
            let under = |condition, holds, node| match constant(condition) {
                Some(truth) => (truth.is_true() == holds).then(|| Part { node, ..part.clone() }),
                None => {
                    let conditions = [&part.conditions[..], &[(condition, holds)]].concat();
                    Some(Part { node, conditions, ..part.clone() })
                }
            };
            let either =
                |condition, then, otherwise| [under(condition, false, otherwise), under(condition, true, then)];
            let has_room = part.conditions.len() < MOST_CONDITIONS;
            match (node.op, constant(a).and_then(Value::as_int), constant(b).and_then(Value::as_int)) {
                _ if constant(part.node) == Some(&0.into()) => {}
                _ if constant(part.node).is_some() || !opened.insert(part.node) => parts.push(part),
                (Op::Add, ..) => pending.extend([scaled(b, &Int::ONE), scaled(a, &Int::ONE)]),
                (Op::Sub, ..) => pending.extend([scaled(b, &Int::NEG_ONE), scaled(a, &Int::ONE)]),
                (Op::Mul, Some(by), _) => pending.push(scaled(b, by)),
                (Op::Mul, _, Some(by)) => pending.push(scaled(a, by)),
                (Op::Ite, ..) if has_room => pending.extend(either(a, b, c).into_iter().flatten()),
                (Op::Signal(signal), ..)
                    if has_room
                        && let signal = &self.equations.signals[signal]
                        && let [write] = signal.writes[..] =>
                {
                    pending.extend(either(write.guard, write.value, signal.default).into_iter().flatten())
                }
                _ => parts.push(part),
            }
        }
        parts
    }
}
