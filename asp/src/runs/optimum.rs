//! Objectives over a run, by dynamic programming on its states.
//!
//! A survey finds the least cost that is left to pay from each state. The search for runs then takes only
//! the reactions that keep to it.

use std::io;

use quartz_compiler::expr::value::Int;
use quartz_runtime::internal::Ending;
use quartz_runtime::internal::{Interpreter, State};
use rustc_hash::FxHashMap;

use super::Runs;
use crate::reaction::cost::Cost;
use crate::reaction::digest::{Digest, digest};
use crate::runs::spool::Spool;

/// How far an optimisation has come.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Standing {
    /// The value of each objective in the best run so far, in the order of the program.
    pub best: Vec<Int>,
    /// A value of the first objective that no run does better than, if one is known.
    pub bound: Option<Int>,
}

type Watcher = Box<dyn FnMut(&Standing)>;

/// A way from a state to the end of a run.
pub struct Way {
    pub cost: Cost,
    /// Where the values of its first step stand in the spool.
    pub row: u64,
    /// The state after that step, unless the run ends there.
    pub to: Option<Digest>,
}

pub struct Optimum {
    pub ending: Ending,
    /// The step after which the inputs or the allowed steps run out.
    pub last_step: Option<u64>,
    /// The best way from each state that has been surveyed, if it has any.
    pub ways: FxHashMap<Digest, Option<Way>>,
    pub rows: Spool,
    /// The first state, once the survey has begun.
    pub start: Option<Digest>,
    /// Whether the survey got to its end.
    pub is_proved: bool,
    pub watcher: Option<Watcher>,
}

impl Optimum {
    pub fn new(ending: Ending) -> Optimum {
        Optimum {
            ending,
            last_step: None,
            ways: FxHashMap::default(),
            rows: Spool::default(),
            start: None,
            is_proved: false,
            watcher: None,
        }
    }

    fn way(&self, from: Option<Digest>) -> Option<&Way> {
        self.ways.get(&from?)?.as_ref()
    }

    /// The least cost of going on with a reaction that leads to a state, or else ends the run.
    pub fn via(&self, cost: Cost, to: Option<Digest>) -> Option<Cost> {
        if to.is_some() { Some(cost.plus(&self.way(to)?.cost)) } else { Some(cost) }
    }

    /// Whether the run is sure to end with this step, by what the interpreter has solved of it.
    pub fn is_last(&self, interpreter: &Interpreter, step: u64) -> bool {
        self.ending.after(step + 1, interpreter.ends()).is_some() || self.last_step == Some(step)
    }

    /// The state that the search is in, if there is an optimum to keep to.
    pub fn origin(&self, state: &State) -> Option<Digest> {
        self.way(self.start).map(|_| digest(state))
    }

    /// Whether the reaction that the interpreter has solved, which leads to `after`, is part of an optimal run.
    pub fn is_kept(&self, interpreter: &Interpreter, before: Digest, after: &State) -> bool {
        let to = (!self.is_last(interpreter, after.step - 1)).then(|| digest(after));
        self.way(Some(before)).is_some_and(|best| self.via(Cost::of(interpreter), to).as_ref() == Some(&best.cost))
    }

    /// Replaces a trace by the best run so far, if there is one.
    pub fn copy_best(&mut self, trace: &mut Spool) -> io::Result<()> {
        let mut state = self.start;
        let mut values = Vec::new();
        if self.way(state).is_some() {
            trace.truncate(0);
        }
        while let Some(&Way { row, to, .. }) = self.way(state) {
            self.rows.read(row, &mut values)?;
            trace.push(&values)?;
            state = to;
        }
        Ok(())
    }
}

impl Runs {
    /// The value of each objective in the optimal runs, in the order of the program.
    /// It is `None` without objectives, and until a run has been found.
    pub fn optimum(&self) -> Option<Vec<Int>> {
        self.best_so_far().filter(|_| self.optimum.is_proved)
    }

    /// Like [`Runs::optimum`], but also if the search was interrupted before it had proved a run to be optimal.
    /// [`Runs::replay`] then gives the steps of the run with these values.
    pub fn best_so_far(&self) -> Option<Vec<Int>> {
        Some(self.optimum.way(self.optimum.start)?.cost.objectives(self.interpreter.program()))
    }

    /// Calls `watcher` whenever an optimisation finds a better run or a better bound.
    pub fn watch(&mut self, watcher: impl FnMut(&Standing) + 'static) {
        self.optimum.watcher = Some(Box::new(watcher));
    }
}
