//! The structural rules: what a statement does when it is started or resumed.
//!
//! In an incomplete environment they are the reaction rules, and collect what must and can happen.
//! In a complete one they are the transition rules, and also give what is left of the statement.

use std::ops::Range;
use std::sync::Arc;

use quartz_compiler::base::id::Id;
use quartz_compiler::base::limits::deeper;
use quartz_compiler::base::source::Span;
use quartz_compiler::expr::graph::NodeId;
use quartz_compiler::expr::op::VariableId;
use quartz_compiler::expr::value::Sort;
use quartz_compiler::program::{Action, CheckKind, Condition, Program, Stmt, StmtId};

use super::environment::{Cells, Incarnation, Write};
use super::expression::Evaluator;
use super::rest::Rest;
use super::truth::Truth::{self, Can, Cannot, Must};

/// What a walk over the program is for.
#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    /// The immediate writes. If `eager`, one that must happen is seen by the statements behind it.
    React { eager: bool },
    /// The immediate writes of Booleans, if these cells were false.
    Suppose(&'a Cells),
    /// Everything, once the environment grows no further.
    Finish,
}

/// A check that fails.
pub struct Violation {
    pub kind: CheckKind,
    pub span: Span,
    /// What the statement at `span` writes is only a stand-in.
    pub spoils: bool,
}

#[derive(Default)]
pub struct Reaction {
    pub writes: Vec<Write>,
    pub delayed: Vec<Write>,
    pub violations: Vec<Violation>,
    /// The locals whose scopes can be started or resumed, the oldest incarnation first.
    pub active: Vec<(Incarnation, Truth)>,
    /// For the module, the driver and the monitor, as far as there are any.
    pub threads: Vec<Outcome>,
}

pub struct Outcome {
    /// Whether the statement ends in this step, provided that it runs.
    pub ends: Truth,
    /// It has a meaning only where the statement must run and the environment is complete.
    pub rest: Option<Arc<Rest>>,
}

impl Outcome {
    const ENDS: Outcome = Outcome { ends: Must, rest: None };
    const IDLE: Outcome = Outcome { ends: Cannot, rest: None };

    fn stops(rest: Arc<Rest>) -> Outcome {
        Outcome { ends: Cannot, rest: Some(rest) }
    }

    fn within(self, stmt: StmtId, next: usize) -> Outcome {
        Outcome { rest: self.rest.map(|inner| Arc::new(Rest::Within { stmt, next, inner })), ..self }
    }

    fn together(threads: impl Iterator<Item = Outcome>) -> Outcome {
        let mut ends = Must;
        let mut rests = Vec::new();
        for thread in threads {
            ends = ends & thread.ends;
            rests.extend(thread.rest);
        }
        Outcome { ends, rest: (!rests.is_empty()).then(|| Arc::new(Rest::Threads(rests))) }
    }

    fn aborted_if(self, holds: Truth) -> Outcome {
        if holds == Must { Outcome::ENDS } else { Outcome { ends: holds | self.ends, ..self } }
    }

    fn suspended_if(self, holds: Truth, at: impl FnOnce() -> Arc<Rest>) -> Outcome {
        if holds == Must { Outcome::stops(at()) } else { Outcome { ends: !holds & self.ends, ..self } }
    }
}

/// Whether the body of a preemption acts.
fn acts(runs: Truth, holds: Truth, weak: bool) -> Truth {
    if weak { runs } else { runs & !holds }
}

struct Walk<'a, 'e> {
    program: &'a Program,
    evaluator: &'e mut Evaluator<'a>,
    purpose: Purpose<'e>,
    step: u64,
    /// While a loop restarts its body: how many loops lie around the statement at hand, up to and with that one.
    restart: u32,
    reaction: Reaction,
}

/// Applies the rules to the whole program. It is started in step 0, and later resumed at the `rests` of its threads.
pub fn react<'e>(
    evaluator: &'e mut Evaluator,
    step: u64,
    rests: &[Option<Arc<Rest>>],
    purpose: Purpose<'e>,
) -> Reaction {
    evaluator.forget();
    let program = evaluator.environment.program;
    let carried = evaluator.environment.carried;
    let mut walk = Walk { program, evaluator, purpose, step, restart: 0, reaction: Reaction::default() };
    carried.arrivals.iter().for_each(|write| walk.write(write.clone()));
    for (at, thread) in [Some(program.body), program.driver, program.monitor].into_iter().flatten().enumerate() {
        let outcome = match rests.get(at) {
            None => walk.start(thread, Must),
            Some(Some(rest)) => walk.resume(rest, Must),
            Some(None) => Outcome::IDLE,
        };
        walk.reaction.threads.push(outcome);
    }
    walk.reaction
}

impl Walk<'_, '_> {
    fn start(&mut self, stmt: StmtId, runs: Truth) -> Outcome {
        if runs == Cannot { Outcome::IDLE } else { deeper(|| self.started(stmt, runs)) }
    }

    /// A statement that is strongly preempted does not run, but its scopes are still alive.
    fn resume(&mut self, rest: &Arc<Rest>, runs: Truth) -> Outcome {
        deeper(|| match **rest {
            Rest::Pause(_) => Outcome::ENDS,
            Rest::Waiting(stmt, _) => self.start(stmt, runs),
            Rest::Threads(ref threads) => Outcome::together(threads.iter().map(|thread| self.resume(thread, runs))),
            Rest::Within { stmt, next, ref inner } => self.resumed(stmt, next, inner, runs, rest),
            Rest::Scope { stmt, ref inner, .. } => self.scope(stmt, Must, |walk| walk.resume(inner, runs)),
        })
    }

    fn started(&mut self, stmt: StmtId, runs: Truth) -> Outcome {
        match self.program.statements[stmt] {
            Stmt::Act(action, span) => {
                self.act(action, runs, span);
                Outcome::ENDS
            }
            Stmt::Pause(label) => Outcome::stops(Arc::new(Rest::Pause(label))),
            Stmt::If { condition, then, otherwise } => match self.test(condition, runs) {
                Must => self.start(then, runs),
                Cannot => self.start(otherwise, runs),
                Can => {
                    let [then, otherwise] = [then, otherwise].map(|branch| self.start(branch, Can).ends);
                    Outcome { ends: if then == otherwise { then } else { Can }, rest: None }
                }
            },
            Stmt::Sequence(ref parts) => self.proceed(stmt, parts, 0, Outcome::ENDS, runs),
            Stmt::Parallel(ref threads) => Outcome::together(threads.iter().map(|&thread| self.start(thread, runs))),
            Stmt::Loop { body, span, .. } => {
                let around = self.restart;
                self.restart += u32::from(around > 0);
                let rest = self.round(body, runs, span);
                self.restart = around;
                Outcome { ends: Cannot, rest }.within(stmt, 0)
            }
            Stmt::Abort { body, condition, weak, immediate } => {
                let holds = if immediate { self.test(condition, runs) } else { Cannot };
                self.start(body, acts(runs, holds, weak)).within(stmt, 0).aborted_if(holds)
            }
            Stmt::Suspend { body, condition, weak, wait: Some(label) } => {
                let holds = self.test(condition, runs);
                let outcome = self.start(body, acts(runs, holds, weak)).within(stmt, 0);
                outcome.suspended_if(holds, || Arc::new(Rest::Waiting(stmt, label)))
            }
            Stmt::Suspend { body, wait: None, .. } | Stmt::During { body, .. } => {
                self.start(body, runs).within(stmt, 0)
            }
            Stmt::Scope { body, .. } => self.scope(stmt, runs, |walk| walk.start(body, runs)),
        }
    }

    /// `whole` is the rest of `stmt`, and `inner` that of its part.
    fn resumed(&mut self, stmt: StmtId, next: usize, inner: &Arc<Rest>, runs: Truth, whole: &Arc<Rest>) -> Outcome {
        match self.program.statements[stmt] {
            Stmt::Sequence(ref parts) => {
                let first = self.resume(inner, runs);
                self.proceed(stmt, parts, next, first, runs)
            }
            Stmt::Loop { body, condition, span } => {
                let Outcome { ends, mut rest } = self.resume(inner, runs);
                let again = self.test(condition, runs & ends);
                if runs & ends & again != Cannot {
                    self.restart = 1;
                    self.evaluator.forget();
                    rest = self.round(body, runs & ends & again, span);
                    self.restart = 0;
                    self.evaluator.forget();
                }
                Outcome { ends: ends & !again, rest }.within(stmt, 0)
            }
            Stmt::Abort { condition, weak, .. } => {
                let holds = self.test(condition, runs);
                self.resume(inner, acts(runs, holds, weak)).within(stmt, 0).aborted_if(holds)
            }
            Stmt::Suspend { condition, weak, .. } => {
                let holds = self.test(condition, runs);
                self.resume(inner, acts(runs, holds, weak)).within(stmt, 0).suspended_if(holds, || whole.clone())
            }
            Stmt::During { action, .. } => {
                let outcome = self.resume(inner, runs);
                self.start(action, runs & !outcome.ends);
                outcome.within(stmt, 0)
            }
            _ => unreachable!("control rests within no other statement"),
        }
    }

    /// Goes on with the parts of a sequence from `next`, given the outcome of the one before.
    fn proceed(
        &mut self,
        stmt: StmtId,
        parts: &[StmtId],
        mut next: usize,
        mut so_far: Outcome,
        runs: Truth,
    ) -> Outcome {
        while so_far.ends != Cannot && next < parts.len() {
            let part = self.start(parts[next], runs & so_far.ends);
            so_far = Outcome { ends: so_far.ends & part.ends, ..part };
            next += 1;
        }
        so_far.within(stmt, next)
    }

    /// Starts the body of a loop, which has to stop.
    fn round(&mut self, body: StmtId, runs: Truth, span: Span) -> Option<Arc<Rest>> {
        let Outcome { ends, rest } = self.start(body, runs);
        if runs & ends == Must {
            self.reaction.violations.push(Violation { kind: CheckKind::InstantLoop, span, spoils: false });
        }
        rest
    }

    fn scope(&mut self, stmt: StmtId, active: Truth, body: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        let step = self.step;
        let restart = self.restart;
        for variable in locals(self.program, stmt) {
            self.evaluator.restarts[variable] = restart;
            self.reaction.active.push((Incarnation { variable, restart }, active));
        }
        let Outcome { ends, rest } = body(self);
        locals(self.program, stmt).for_each(|variable| self.evaluator.restarts[variable] = 0);
        Outcome { ends, rest: rest.map(|inner| Arc::new(Rest::Scope { stmt, step, restart, inner })) }
    }

    fn test(&mut self, condition: Condition, tested: Truth) -> Truth {
        if tested == Cannot {
            return Cannot;
        }
        self.act(Action::Check { kind: CheckKind::Range, violated: condition.fault }, tested, condition.span);
        self.truth(condition.value)
    }

    fn truth(&mut self, boolean: NodeId) -> Truth {
        match self.purpose {
            Purpose::Suppose(supposed) => self.evaluator.formula(boolean, supposed),
            _ => Truth::of(self.evaluator.value(boolean)),
        }
    }

    fn act(&mut self, action: Action, reached: Truth, span: Span) {
        match (action, self.purpose) {
            (Action::Check { kind, violated }, Purpose::Finish) if reached & self.truth(violated) == Must => {
                let spoils = kind == CheckKind::Range && self.evaluator.spoils(violated);
                self.reaction.violations.push(Violation { kind, span, spoils });
            }
            (Action::Assign { target, value, delayed }, purpose) if !delayed || matches!(purpose, Purpose::Finish) => {
                let value = match self.program.graph[value].sort {
                    Sort::Bool => self.truth(value).value(),
                    _ => self.evaluator.value(value).clone(),
                };
                let write = Write { reached, place: self.evaluator.place(target), value, span, arrives: delayed };
                if delayed { self.reaction.delayed.push(write) } else { self.write(write) }
            }
            _ => {}
        }
    }

    fn write(&mut self, write: Write) {
        if matches!(self.purpose, Purpose::React { eager: true }) {
            self.evaluator.environment.decide(&write);
        }
        self.reaction.writes.push(write);
    }
}

/// The variables that a statement declares.
pub fn locals(program: &Program, stmt: StmtId) -> impl Iterator<Item = VariableId> + use<> {
    let locals = if let Stmt::Scope { locals, .. } = &program.statements[stmt] { locals } else { &Range::default() };
    locals.clone().map(VariableId::new)
}
