//! Core program to guarded actions.
//!
//! ```text
//! w: await(a); emit(o);    =>    !running | w & !a  =>  next(w) = true
//!                                w & a              =>  o = true
//! ```
//!
//! Outside a loop restart, a statement is either started or resumed but never both, so one visit
//! yields the actions of its surface and its depth. A restart can overlap with the round before it.
//! Where that matters, the loop's surface is translated a second time, with copies of its locals.
//! The size is therefore linear, and quadratic only in the nesting of such loops.

use rustc_hash::FxHashMap;

use crate::actions::surface::{Control, control, instant_if};
use crate::actions::{Actions, GuardedAction, Incarnation};
use crate::base::diagnostic::Diagnostic;
use crate::base::id::{Arena, Id};
use crate::base::limits::{Limit, Limits, deeper};
use crate::base::source::Span;
use crate::expr::graph::{FALSE, Graph, NodeId, TRUE};
use crate::expr::op::{Op, VariableId};
use crate::expr::types::Type;
use crate::expr::value::Sort;
use crate::program::VariableKind;
use crate::program::{Action, CheckKind, Condition, Program, Role, Stmt, StmtId, Variable};

/// How many units of the size limit pay for one visit beyond the first to each statement. Such a visit belongs to a
/// restart, and adds several nodes and actions.
const SIZE_PER_EXTRA_VISIT: usize = 8;

/// What the statements around a statement tell it.
#[derive(Clone, Copy)]
struct Context {
    /// It is started in this step.
    go: NodeId,
    /// A strong preemption holds: it is not resumed.
    mute: NodeId,
    /// A weak preemption holds: it acts, but reaches no new pause.
    stop: NodeId,
    /// A suspension holds: its labels stay as they are.
    hold: NodeId,
    renewed: bool,
    /// Whether a scope around it needs to know if control rests in it.
    tracked: bool,
}

#[derive(Clone, Copy)]
struct Outcome {
    /// It would end at once if it were started now.
    instant: NodeId,
    /// Control rests in it at the end of the step.
    rests: NodeId,
}

/// The second translation of a loop's surface.
#[derive(Default)]
struct Restart {
    /// Each expression in terms of the copies.
    renamed: FxHashMap<NodeId, NodeId>,
    loops: usize,
}

struct Translator<'a> {
    program: &'a Program,
    control: Arena<StmtId, Control>,
    out: Actions,
    restart: Option<Restart>,
    /// How many more statements may be visited.
    budget: usize,
    last_loop: Span,
}

pub fn translate(program: &Program, limits: &Limits) -> Result<Actions, Diagnostic> {
    let mut graph = program.graph.clone();
    let mut variables = program.variables.clone();
    let control = control(program, &mut graph);
    let name = "running".to_string();
    let span = Span::default();
    let name = if program.declarations.iter().any(|other| other.name == name) { name + "#0" } else { name };
    let label = variables.push(Variable::event(name, Type::Bool, Role::Label, VariableKind::Helper, span));
    let running = graph.leaf(Op::Variable(label), Sort::Bool);
    let go = graph.not(running);

    let last = control[program.driver.unwrap_or(program.body)];
    let ends_at_once = graph.and(go, last.instant);
    let ends = graph.or(ends_at_once, last.terminates);
    let out = Actions { graph, variables, running: label, actions: Vec::new(), incarnations: Vec::new(), ends };
    let budget = program.statements.len() + limits.size / SIZE_PER_EXTRA_VISIT;
    let mut translator = Translator { program, control, out, restart: None, budget, last_loop: span };
    translator.act(TRUE, Action::Assign { target: running, value: TRUE, delayed: true }, span);
    let context = Context { go, mute: FALSE, stop: FALSE, hold: FALSE, renewed: false, tracked: false };
    for thread in [Some(program.body), program.driver, program.monitor].into_iter().flatten() {
        translator.visit(thread, context);
    }
    if translator.budget == 0 { Err(Limit::Size.exceeded(limits, translator.last_loop)) } else { Ok(translator.out) }
}

impl Translator<'_> {
    fn graph(&mut self) -> &mut Graph {
        &mut self.out.graph
    }

    fn act(&mut self, guard: NodeId, action: Action, span: Span) {
        if guard != FALSE && !matches!(action, Action::Check { violated: FALSE, .. }) {
            self.out.actions.push(GuardedAction { guard, action, span });
        }
    }

    /// A statement's labels and termination, which a restart does not see.
    fn depth(&self, stmt: StmtId) -> Control {
        if self.restart.is_some() { Control::NOTHING } else { self.control[stmt] }
    }

    /// The value of a condition that is tested when `tested` holds.
    fn test(&mut self, condition: Condition, tested: NodeId) -> NodeId {
        let violated = self.rename(condition.fault);
        self.act(tested, Action::Check { kind: CheckKind::Range, violated }, condition.span);
        self.rename(condition.value)
    }

    fn label(&mut self, label: VariableId) -> NodeId {
        if self.restart.is_some() { FALSE } else { self.graph().leaf(Op::Variable(label), Sort::Bool) }
    }

    /// Sets a label if control `arrives` there or is held there.
    fn rest(&mut self, label: VariableId, arrives: NodeId, context: Context) -> NodeId {
        let there = self.label(label);
        let target = self.graph().leaf(Op::Variable(label), Sort::Bool);
        let arrives = self.graph().unless(arrives, context.stop);
        let held = self.graph().and(there, context.hold);
        let guard = self.graph().or(arrives, held);
        self.act(guard, Action::Assign { target, value: TRUE, delayed: true }, self.out.variables[label].span);
        if context.tracked { guard } else { FALSE }
    }

    fn visit(&mut self, stmt: StmtId, context: Context) -> Outcome {
        self.budget = self.budget.saturating_sub(1);
        if context.go == FALSE && self.depth(stmt).inside == FALSE || self.budget == 0 {
            return Outcome { instant: self.control[stmt].instant, rests: FALSE };
        }
        deeper(|| self.statement(stmt, context))
    }

    fn statement(&mut self, stmt: StmtId, context: Context) -> Outcome {
        let Context { go, mute, .. } = context;
        match self.program.statements[stmt] {
            Stmt::Act(action, span) => {
                let action = match action {
                    Action::Assign { target, value, delayed } => {
                        Action::Assign { target: self.rename(target), value: self.rename(value), delayed }
                    }
                    Action::Check { kind, violated } => Action::Check { kind, violated: self.rename(violated) },
                };
                self.act(go, action, span);
                Outcome { instant: TRUE, rests: FALSE }
            }
            Stmt::Pause(label) => Outcome { instant: FALSE, rests: self.rest(label, go, context) },
            Stmt::If { condition, then, otherwise } => {
                let condition = self.test(condition, go);
                let go_then = self.graph().and(go, condition);
                let go_otherwise = self.graph().unless(go, condition);
                let then = self.visit(then, Context { go: go_then, ..context });
                let otherwise = self.visit(otherwise, Context { go: go_otherwise, ..context });
                let instant = instant_if(self.graph(), condition, then.instant, otherwise.instant);
                Outcome { instant, rests: self.graph().or(then.rests, otherwise.rests) }
            }
            Stmt::Sequence(ref parts) | Stmt::Parallel(ref parts) => {
                let in_sequence = matches!(self.program.statements[stmt], Stmt::Sequence(_));
                let mut go = go;
                let mut all = Outcome { instant: TRUE, rests: FALSE };
                for &part in parts {
                    if go == FALSE && self.restart.is_some() {
                        break;
                    }
                    let Outcome { instant, rests } = self.visit(part, Context { go, ..context });
                    all = Outcome {
                        instant: self.graph().and(all.instant, instant),
                        rests: self.graph().or(all.rests, rests),
                    };
                    if in_sequence {
                        let passes = self.graph().and(go, instant);
                        let leaves = self.leaves(part, mute);
                        go = self.graph().or(passes, leaves);
                    }
                }
                all
            }
            Stmt::Loop { body, condition, span } => {
                self.repeat(body, condition, span, Context { renewed: true, ..context })
            }
            Stmt::Abort { body, condition, weak, immediate } => {
                let (value, inner) = self.preempt(body, condition, weak, immediate.then_some(go), context);
                let Outcome { instant, rests } = self.visit(body, inner);
                Outcome { instant: if immediate { self.graph().or(value, instant) } else { instant }, rests }
            }
            Stmt::Suspend { body, condition, weak, wait } => {
                let waiting = wait.map_or(FALSE, |label| self.label(label));
                let retries = self.graph().unless(waiting, mute);
                let go = self.graph().or(go, retries);
                let (value, inner) = self.preempt(body, condition, weak, wait.map(|_| go), Context { go, ..context });
                let preempted = self.graph().or(mute, context.stop);
                let holds = self.graph().unless(value, preempted);
                let hold = self.graph().or(context.hold, holds);
                let outcome = self.visit(body, Context { hold, renewed: true, ..inner });
                let Some(label) = wait else { return outcome };
                let waits = self.graph().and(go, value);
                let waits = self.rest(label, waits, context);
                Outcome {
                    instant: self.graph().unless(outcome.instant, value),
                    rests: self.graph().or(outcome.rests, waits),
                }
            }
            Stmt::During { body, action } => {
                let Control { inside, terminates, .. } = self.depth(body);
                let outcome = self.visit(body, context);
                let stays = self.graph().unless(inside, terminates);
                let go = self.graph().unless(stays, mute);
                self.visit(action, Context { go, renewed: true, ..context });
                outcome
            }
            Stmt::Scope { ref locals, body } => self.scope(locals.clone().map(VariableId::new), body, context),
        }
    }

    /// Control is in a statement and goes on to what follows it.
    fn leaves(&mut self, stmt: StmtId, mute: NodeId) -> NodeId {
        let terminates = self.depth(stmt).terminates;
        self.graph().unless(terminates, mute)
    }

    fn repeat(&mut self, body: StmtId, condition: Condition, span: Span, context: Context) -> Outcome {
        let round_ends = self.leaves(body, context.mute);
        let again = self.test(condition, round_ends);
        let again = self.graph().and(round_ends, again);
        let start = |translator: &mut Self, go| {
            translator.restart.iter_mut().for_each(|restart| restart.loops += 1);
            let Outcome { instant, rests } = translator.visit(body, Context { go, ..context });
            translator.restart.iter_mut().for_each(|restart| restart.loops -= 1);
            translator.act(go, Action::Check { kind: CheckKind::InstantLoop, violated: instant }, span);
            rests
        };
        let rests = if again != FALSE && self.control[body].schizophrenic {
            let first = start(self, context.go);
            self.restart = Some(Restart::default());
            self.last_loop = span;
            let second = start(self, again);
            self.restart = None;
            self.graph().or(first, second)
        } else {
            let go = self.graph().or(context.go, again);
            start(self, go)
        };
        Outcome { instant: FALSE, rests }
    }

    /// The condition of an abortion or suspension, and the context of its body.
    /// An immediate one also tests its condition on `entry`.
    fn preempt(
        &mut self,
        body: StmtId,
        condition: Condition,
        weak: bool,
        entry: Option<NodeId>,
        outer: Context,
    ) -> (NodeId, Context) {
        let inside = self.depth(body).inside;
        let resumed = self.graph().unless(inside, outer.mute);
        let tested = self.graph().or(resumed, entry.unwrap_or(FALSE));
        let value = self.test(condition, tested);
        let mut inner = outer;
        if weak {
            let holds = if entry.is_some() { value } else { self.graph().and(inside, value) };
            inner.stop = self.graph().or(outer.stop, holds);
        } else {
            inner.mute = self.graph().or(outer.mute, value);
            inner.go = if entry.is_some() { self.graph().unless(outer.go, value) } else { outer.go };
        }
        (value, inner)
    }

    fn scope(&mut self, locals: impl Iterator<Item = VariableId>, body: StmtId, context: Context) -> Outcome {
        let mut pairs = Vec::new();
        for original in locals {
            let mut variable = original;
            if let Some(Restart { renamed, loops }) = &mut self.restart {
                let Actions { graph, variables, .. } = &mut self.out;
                let declared = &self.program.variables[original];
                let (stem, rest) = declared.name.split_at(declared.name.find('[').unwrap_or(declared.name.len()));
                variable = variables.push(Variable { name: format!("{stem}'{loops}{rest}"), ..declared.clone() });
                let [old, new] =
                    [original, variable].map(|variable| graph.leaf(Op::Variable(variable), declared.ty.sort()));
                renamed.insert(old, new);
            }
            pairs.push((original, variable));
        }
        if self.restart.is_some() {
            self.budget = self.budget.saturating_sub(pairs.len());
        }

        let Control { instant, terminates, .. } = self.control[body];
        let immortal = !context.renewed && [instant, terminates, context.mute, context.stop] == [FALSE; 4];
        let outcome = self.visit(body, Context { tracked: context.tracked || !immortal, ..context });
        let inside = self.depth(body).inside;
        let survives = if immortal { TRUE } else { outcome.rests };
        let active = self.graph().or(context.go, inside);
        let renewed = context.renewed;
        let lives =
            pairs.into_iter().map(|(original, variable)| Incarnation { variable, original, active, survives, renewed });
        self.out.incarnations.extend(lives);
        Outcome { rests: if context.tracked { outcome.rests } else { FALSE }, ..outcome }
    }

    /// An expression as a restart sees it.
    fn rename(&mut self, root: NodeId) -> NodeId {
        let Some(Restart { renamed, .. }) = self.restart.as_mut().filter(|restart| !restart.renamed.is_empty()) else {
            return root;
        };
        let graph = &mut self.out.graph;
        let mut pending = vec![root];
        while let Some(&id) = pending.last() {
            let waiting = pending.len();
            if !renamed.contains_key(&id) {
                pending.extend(graph.operands(id).filter(|operand| !renamed.contains_key(operand)));
                if pending.len() > waiting {
                    continue;
                }
                let (node, list) = graph.mapped(id, |operand| renamed[&operand]);
                renamed.insert(id, graph.rebuild(node, list));
                self.budget = self.budget.saturating_sub(1);
            }
            pending.pop();
        }
        renamed[&root]
    }
}
