//! Specifications. All are type-checked, and the invariants among them become a monitor.
//!
//! ```text
//! s: assert A G (o -> PSX a);    =>    immediate always { next(was) = a; assert(o -> was); }
//! ```

use super::declare::Interface;
use super::scope::Env;
use super::typed::{Data, Place, Term, Typed};
use super::{Checked, Elaborator, Reported};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::expr::graph::{FALSE, NodeId, TRUE};
use crate::expr::op::Op;
use crate::expr::types::Type;
use crate::program::VariableKind;
use crate::program::{Action, CheckKind, Goal, Role, Stmt, StmtId};
use crate::syntax::Symbol;
use crate::syntax::ast::{self, Expr, ExprKind, Spec};

/// What is gathered while a formula is checked.
#[derive(Default)]
pub struct Formula {
    /// The writes that its past operators need in every step.
    history: Vec<StmtId>,
    /// Whether it speaks of more than the present and the past.
    beyond_reach: bool,
}

fn boolean(node: NodeId) -> Typed {
    Typed::scalar(Type::Bool, Term::Node(node), FALSE)
}

impl<'a> Elaborator<'a> {
    /// A condition over the interface, given beside the program.
    pub(super) fn watch(&mut self, expr: &'a Expr, interface: &Interface) -> Checked<NodeId> {
        self.scoped(|elaborator| {
            elaborator.observe(interface, None);
            elaborator.condition(expr).map(|condition| elaborator.graph.unless(condition.value, condition.fault))
        })
    }

    /// The monitor, and the goals.
    pub(super) fn specs(&mut self, specs: &'a [Spec], interface: &Interface) -> (StmtId, Vec<Goal>) {
        let mut threads = Vec::new();
        let mut goals = Vec::new();
        self.in_observer = true;
        self.scopes.instances[0].prefix = "observer.".to_string();
        for spec in specs {
            self.scoped(|elaborator| {
                elaborator.expose_internals();
                elaborator.observe(interface, None);
                let first = elaborator.variables.len();
                elaborator.observer_variables(spec.observer.iter().flat_map(|(groups, _)| groups));
                let locals = first..elaborator.variables.len();
                let mut parts: Vec<_> = spec.observer.iter().map(|(_, body)| elaborator.statement(body)).collect();
                parts.extend(elaborator.goals(spec, &mut goals));
                let body = elaborator.add(Stmt::Parallel(parts));
                threads.push(elaborator.add(Stmt::Scope { locals, body }));
            });
        }
        self.scopes.instances[0].prefix.clear();
        self.in_observer = false;
        (self.add(Stmt::Parallel(threads)), goals)
    }

    fn observer_variables(&mut self, groups: impl IntoIterator<Item = &'a ast::Group>) {
        self.each_declared(groups, |elaborator, group, ty, _, name| {
            let variable = ty.and_then(|ty| elaborator.declare(name, ty, Role::Local, group.event));
            elaborator.scopes.bind(name.symbol, variable);
        });
    }

    /// Binds the top module's locals and labels. A label in a `for` stands for any of its copies.
    fn expose_internals(&mut self) {
        for (name, local, _) in self.scopes.top_locals.clone().into_iter().rev() {
            let data = self.by_value(local.clone(), Span::default());
            self.scopes.bind(name, data.map(|data| Typed { data, ..local }));
        }
        let mut labels = indexmap::IndexMap::<Symbol, NodeId>::new();
        for &(name, label) in &self.scopes.top_labels {
            let label = self.graph.leaf(Op::Variable(label), Type::Bool.sort());
            let any = labels.entry(name).or_insert(FALSE);
            *any = self.graph.or(*any, label);
        }
        labels.into_iter().for_each(|(name, label)| self.scopes.bind(name, Ok(boolean(label))));
    }

    fn goals(&mut self, spec: &'a Spec, goals: &mut Vec<Goal>) -> Option<StmtId> {
        self.spec = Some(Formula::default());
        let invariants: Vec<_> = spec.goals.iter().map(|goal| self.invariant(&goal.formula).ok().flatten()).collect();
        let mut checks = Vec::new();
        for (goal, invariant) in spec.goals.iter().zip(&invariants).filter(|(goal, _)| !goal.assumed) {
            goal.controlled.iter().for_each(|&name| drop(self.name(name, &Env::default())));
            let proves = goal.controlled.is_empty() && goal.task.is_none_or(|task| self.text(task.symbol) == "ProveA");
            let mut violated = invariant.filter(|_| proves).map(|holds| self.graph.not(holds));
            for name in &goal.with {
                let assumption = spec.goals.iter().position(|other| other.name.symbol == name.symbol);
                let assumption = assumption.and_then(|position| invariants[position]);
                let so_far = assumption.map(|holds| self.since(holds, FALSE, true, name.span));
                violated = violated.zip(so_far).map(|(violated, so_far)| self.graph.and(violated, so_far));
            }
            let span = goal.name.span.to(goal.formula.span);
            checks.extend(violated.map(|violated| self.assertion(CheckKind::Goal(goals.len()), violated, span)));
            goals.push(Goal { name: self.text(goal.name.symbol).to_string(), span, is_invariant: violated.is_some() });
        }
        let span = spec.goals.first().map(|goal| goal.name.span);
        checks.extend(self.spec.take()?.history);
        checks.push(self.pause(None, "goal", span?));
        let round = self.sequence(checks);
        Some(self.forever(round, span?))
    }

    /// Checks a formula. If it is `A G p` with `p` about the present and the past, returns `p`.
    fn invariant(&mut self, formula: &'a Expr) -> Checked<Option<NodeId>> {
        let under = |word: &str, expr: &'a Expr| match &expr.kind {
            ExprKind::Temporal(operator, operands) if self.text(*operator) == word => Some(&operands[0]),
            _ => None,
        };
        let body = under("G", under("A", formula).unwrap_or(formula));
        self.formula().beyond_reach = false;
        let holds = self.proposition(body.unwrap_or(formula), &Env::default())?;
        Ok((body.is_some() && !self.formula().beyond_reach).then_some(holds))
    }

    fn formula(&mut self) -> &mut Formula {
        self.spec.get_or_insert_default()
    }

    /// A proposition whose evaluation fails is false.
    fn proposition(&mut self, expr: &'a Expr, env: &Env<'a>) -> Checked<NodeId> {
        let operand = self.scalar(expr, env).and_then(|operand| self.boolean(operand))?;
        self.refuse_sure(operand.fault)?;
        let value = self.node(operand.term);
        Ok(self.graph.unless(value, operand.fault))
    }

    /// Notes that a variable is read. An inner local has no one value that a monitor could see.
    pub(super) fn note_read(&mut self, place: &Place) {
        if let Some(formula) = &mut self.spec {
            let is_inner = |(_, local, outermost): &(Symbol, Typed, bool)| {
                !outermost && matches!(&local.data, Data::Place(own) if own.declared == place.declared)
            };
            formula.beyond_reach |= self.scopes.top_locals.iter().any(is_inner);
        }
    }

    /// The value that `value` had a step ago, or `at_first` in the first step. `value` may depend on the result.
    fn previous(
        &mut self,
        at_first: bool,
        span: Span,
        value: impl FnOnce(&mut Self, NodeId) -> NodeId,
    ) -> (NodeId, NodeId) {
        let target = self.hidden("past", VariableKind::Helper, Type::Bool, Role::Local, span);
        let flip = if at_first { TRUE } else { FALSE };
        let previous = self.graph.binary(Op::Xor, target, flip);
        let now = value(self, previous);
        let value = self.graph.binary(Op::Xor, now, flip);
        let write = self.add(Stmt::Act(Action::Assign { target, value, delayed: true }, span));
        self.formula().history.push(write);
        (previous, now)
    }

    /// `holds` in every step since the last one with `event`. If `weak`, there need be no such step.
    fn since(&mut self, holds: NodeId, event: NodeId, weak: bool, span: Span) -> NodeId {
        let step = |elaborator: &mut Self, previous| {
            let kept = elaborator.graph.and(holds, previous);
            elaborator.graph.or(event, kept)
        };
        self.previous(weak, span, step).1
    }

    pub(super) fn temporal(&mut self, expr: &'a Expr, env: &Env<'a>) -> Checked<Typed> {
        let span = expr.span;
        let mut env = env.clone();
        let (word, operands) = match &expr.kind {
            ExprKind::Temporal(word, operands) => (self.text(*word), operands),
            ExprKind::Binder(names, ty, operands) => {
                let ty = self.type_expr(ty, &env)?;
                for name in names {
                    let bound = self.add_variables(
                        self.text(name.symbol).to_string(),
                        ty.clone(),
                        Role::Local,
                        true,
                        name.span,
                    );
                    env = env.with(name.symbol, bound);
                }
                ("", operands)
            }
            _ => return Err(Reported),
        };
        if let "present" | "absent" = word {
            self.expression(&operands[0], &env)?;
            return Ok(self.beyond_reach());
        }
        let operands = operands.iter().map(|operand| self.proposition(operand, &env)).collect::<Checked<Vec<_>>>()?;
        let a = operands[0];
        let b = operands[operands.len() - 1];
        let weak = matches!(word, "PWX" | "PWU" | "PWB" | "PWW");
        Ok(boolean(match word {
            "PSX" | "PWX" => self.previous(weak, span, |_, _| a).0,
            "PG" => self.since(a, FALSE, true, span),
            "PF" => self.since(TRUE, a, false, span),
            "PSU" | "PWU" => self.since(a, b, weak, span),
            "PSB" | "PWB" | "PSW" | "PWW" => {
                let not_b = self.graph.not(b);
                let event = self.graph.and(a, if matches!(word, "PSB" | "PWB") { not_b } else { b });
                self.since(not_b, event, weak, span)
            }
            _ => return Ok(self.beyond_reach()),
        }))
    }

    /// A Boolean that a monitor cannot compute.
    fn beyond_reach(&mut self) -> Typed {
        self.formula().beyond_reach = true;
        boolean(TRUE)
    }

    /// `instant`, `inside` and `terminate`, in a specification.
    pub(super) fn control_predicate(&mut self, word: &str, arguments: &[Expr]) -> Option<Typed> {
        let is_one = matches!(word, "instant" | "inside" | "terminate") && arguments.is_empty() && self.spec.is_some();
        is_one.then(|| self.beyond_reach())
    }

    /// `next(e)` as a value, which only a specification may use.
    pub(super) fn next_value(&mut self, operand: &'a Expr, span: Span, env: &Env<'a>) -> Checked<Typed> {
        if self.spec.is_none() {
            let error = Diagnostic::new("`next(…)` cannot be read").at(span, "the next step has not happened yet");
            return self.refuse(error.help("it stands only on the left of an assignment: `next(x) = e;`"));
        }
        self.formula().beyond_reach = true;
        self.expression(operand, env)
    }
}
