//! The stable reactions of one step. The well-founded values hold in all of them, so the solver gets
//! only what those leave open, and the interpreter completes and checks each of its answers.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::rc::Rc;

use quartz_compiler::expr::graph::NodeId;
use quartz_compiler::expr::value::{Int, Value};
use quartz_runtime::Interrupt;
use quartz_runtime::internal::{Interpreter, State};
use rustc_hash::FxHashMap;

use crate::Error;
use crate::reaction::answers::{Answer, Answers, complete, read};
use crate::reaction::residual::{Question, question};
use crate::solver::{Model, Solver};

/// How many bytes of solved programs are kept, for the steps that come to the same ones. The cache is then emptied, so
/// that memory does not grow with the steps.
const MOST_CACHED_BYTES: usize = 16 << 20;
/// From this many bytes on, the rules that need no grounding go past the grounder, whose time is quadratic in them.
const FEWEST_BYTES_PAST_GROUNDER: usize = 64 << 10;
/// How many conflicts an optimisation gets if it is to give way to others: enough for an easy step, while a hard one
/// does not hold up the first whole run.
const BRIEF_CONFLICTS: u32 = 2_000;
/// Each call of the solver starts anew, so it asks for this many times the answer sets that are known. The repeated
/// work is then a fraction of the whole.
const BATCH_GROWTH: usize = 4;

/// What is left open in a step, with the answer sets that have been found for it.
pub struct Residual {
    source: Source,
    /// The signals and choices that its answer sets give values.
    open: Vec<NodeId>,
    /// Whether its answer sets are only those that are best by the objectives.
    pub is_optimized: bool,
    /// If so: what the first objective costs at the least, as far as ranges show.
    pub least: Option<Int>,
    answers: RefCell<Answers>,
}

/// Where answer sets come from.
enum Source {
    Text(Rc<str>),
    /// Those of a program that many steps share, for which none of these conditions holds.
    Sifted(Rc<Residual>, Vec<NodeId>),
}

pub struct Reactions {
    cache: FxHashMap<Rc<str>, Rc<Residual>>,
    cached_bytes: usize,
    /// How many answer sets to ask for at first.
    batch: usize,
    /// For long optimisations.
    pub threads: usize,
    interrupt: Interrupt,
}

impl Residual {
    /// Whether it is known to have no answer set after the nth.
    pub fn ends_with(&self, nth: usize) -> bool {
        let answers = self.answers.borrow();
        answers.are_all && answers.count() <= nth + 1
    }

    /// Has the interpreter complete an answer set. It may still fail a check.
    pub fn complete(&self, answer: &Answer, interpreter: &mut Interpreter, state: &State, inputs: &[Value]) {
        complete(interpreter, state, inputs, &self.open, answer);
    }
}

impl Reactions {
    pub fn new(batch: usize, interrupt: &Interrupt) -> Self {
        Self { cache: FxHashMap::default(), cached_bytes: 0, batch, threads: 1, interrupt: interrupt.clone() }
    }

    /// What the step that the interpreter has solved leaves open, if anything. No step follows one that `is_last`.
    pub fn residual(
        &mut self,
        interpreter: &Interpreter,
        state: &State,
        is_last: bool,
    ) -> Result<Option<Rc<Residual>>, Error> {
        let Some(question) = question(interpreter, state, is_last)? else { return Ok(None) };
        let Question { text, open, projected, telling, withheld, is_optimized, least } = question;
        let residual = |source, telling| {
            let answers = Answers::new(telling).into();
            Rc::new(Residual { source, open: open.clone(), is_optimized, least: least.clone(), answers })
        };
        let shared = self.cache.get(text.as_str()).cloned().unwrap_or_else(|| {
            self.cached_bytes += text.len();
            if self.cached_bytes > MOST_CACHED_BYTES {
                self.cache = FxHashMap::default();
                self.cached_bytes = text.len();
            }
            let text: Rc<str> = text.into();
            self.cache.entry(text.clone()).or_insert(residual(Source::Text(text), &projected)).clone()
        });
        Ok(Some(if withheld.is_empty() {
            shared
        } else {
            residual(Source::Sifted(shared, withheld), &projected[..telling])
        }))
    }

    /// Has the interpreter complete the nth answer set, if there is one. It may still fail a check.
    pub fn complete(
        &self,
        residual: &Residual,
        nth: usize,
        interpreter: &mut Interpreter,
        state: &State,
        inputs: &[Value],
    ) -> Result<bool, Error> {
        let answers = &mut *residual.answers.borrow_mut();
        match &residual.source {
            _ if nth < answers.count() || answers.are_all => {}
            // Each call starts anew and skips the answer sets that it has, so no search has to stay open.
            Source::Text(text) => self.solve(text, residual.is_optimized, false, answers, |_| {})?,
            Source::Sifted(all, checks) => {
                let mut tried = 0;
                while self.complete(all, tried, interpreter, state, inputs)? {
                    let passes = !checks.iter().any(|&violated| interpreter.values()[violated].is_true());
                    if passes && let Some(answer) = all.answers.borrow().get(tried) {
                        answers.add(answer.clone());
                    }
                    tried += 1;
                }
                answers.are_all = true;
            }
        }
        let Some(answer) = answers.get(nth) else { return Ok(false) };
        residual.complete(answer, interpreter, state, inputs);
        Ok(true)
    }

    /// Looks for the best answer sets of a residual that is optimized, and hands those on the way to `interim`.
    /// Returns whether it got there. If it is to be `brief`, it may stop once there is an interim one.
    pub fn optimize(&self, residual: &Residual, brief: bool, interim: impl FnMut(Answer)) -> Result<bool, Error> {
        let answers = &mut *residual.answers.borrow_mut();
        let is_settled = |answers: &Answers| answers.count() > 0 || answers.are_all;
        if let (Source::Text(text), false) = (&residual.source, is_settled(answers)) {
            self.solve(text, true, brief, answers, interim)?;
        }
        Ok(is_settled(answers))
    }

    /// Adds a batch of answer sets.
    fn solve(
        &self,
        text: &str,
        is_optimized: bool,
        brief: bool,
        answers: &mut Answers,
        mut interim: impl FnMut(Answer),
    ) -> Result<(), Error> {
        let mut solver = Solver::new(["--models=0", "--project=project", "--opt-mode=optN", "--warn=none"])?;
        if text.len() < FEWEST_BYTES_PAST_GROUNDER { solver.add(text) } else { solver.add_lines(text) }?;
        solver.ground(&[("base", &[])])?;
        let most = (BATCH_GROWTH * answers.count()).max(self.batch);
        let mut take = |model: Model| {
            if model.optimal || model.costs.is_empty() {
                answers.add(read(&model))
            } else {
                interim(read(&model))
            }
            if answers.count() < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let threads = if is_optimized { self.threads } else { 1 };
        let outcome = match brief {
            false => solver.solve_on(threads, &[], &self.interrupt, take)?,
            true => match solver.solve_briefly(BRIEF_CONFLICTS, &[], &self.interrupt, &mut take)? {
                outcome if outcome.satisfiable || outcome.exhausted => outcome,
                _ => solver.solve_on(threads, &[], &self.interrupt, |model| {
                    let _ = take(model);
                    ControlFlow::Break(())
                })?,
            },
        };
        answers.are_all = outcome.exhausted;
        if outcome.interrupted { Err(Error::Interrupted) } else { Ok(()) }
    }
}
