//! Objectives over a run, by dynamic programming on its states.
//!
//! A survey finds the least cost that is left to pay from each state. The search for runs then takes only
//! the reactions that keep to it.

use indexmap::IndexMap;
use quartz_compiler::value::Int;
use quartz_runtime::{Interpreter, State};
use rustc_hash::FxHashMap;

use super::{Digest, Runs, digest};
use crate::Error;

/// One number an objective. Vectors compare as the objectives do: the first that differs decides.
type Cost = Vec<Int>;

#[derive(Default)]
pub struct Optimum {
    /// For each state from which a run can be completed.
    left: FxHashMap<Digest, Cost>,
    /// The step after which the inputs or the allowed steps run out.
    last_step: Option<u64>,
    /// Of a whole optimal run, if there is one.
    total: Option<Cost>,
}

/// What the step that the interpreter has solved costs.
fn cost(interpreter: &Interpreter) -> Cost {
    let costs = interpreter.program().compiled().equations.costs.iter();
    costs.map(|&id| interpreter.values()[id].as_int().cloned().unwrap_or_default()).collect()
}

impl Optimum {
    /// The least cost of going on with a reaction that leads to a state, or else ends the run.
    fn via(&self, cost: Cost, to: Option<Digest>) -> Option<Cost> {
        match to {
            Some(to) => Some(cost.into_iter().zip(self.left.get(&to)?).map(|(now, later)| now + later).collect()),
            None => Some(cost),
        }
    }
}

impl Runs {
    /// The value of each objective in the optimal runs, in the order of the program.
    /// It is `None` without objectives, and until a run has been found.
    pub fn optimum(&self) -> Option<Vec<Int>> {
        let objectives = &self.interpreter.program().compiled().program.objectives;
        let total = self.optimum.as_ref()?.total.iter().flatten().zip(objectives);
        let values: Vec<_> = total.map(|(cost, goal)| if goal.maximize { -cost } else { cost.clone() }).collect();
        Some(values).filter(|values| !values.is_empty())
    }

    /// Whether the run is sure to end with this step, by what the interpreter has solved of it.
    pub(super) fn is_last(&self, step: u64) -> bool {
        let ends = self.interpreter.program().compiled().equations.ends;
        self.plan.inputs.is_none() && self.interpreter.values()[ends].is_true()
            || self.optimum.as_ref().is_some_and(|optimum| optimum.last_step == Some(step))
    }

    /// The state that the search is in, if there is an optimum to keep to.
    pub(super) fn origin(&self, state: &State) -> Option<Digest> {
        self.optimum.as_ref()?.total.as_ref().map(|_| digest(state))
    }

    /// Whether the reaction that the interpreter has solved, which leads to `after`, is part of an optimal run.
    pub(super) fn is_optimal(&self, before: Digest, after: &State) -> bool {
        let to = (!self.is_last(after.step - 1)).then(|| digest(after));
        let keeps = |optimum: &Optimum| Some(optimum.via(cost(&self.interpreter), to)? == *optimum.left.get(&before)?);
        self.optimum.as_ref().and_then(keeps) == Some(true)
    }

    /// Finds the optimum, once, if the program has objectives.
    pub(super) fn survey(&mut self) -> Result<(), Error> {
        let program = self.interpreter.program().clone();
        if self.optimum.is_some() || program.compiled().equations.costs.is_empty() {
            return Ok(());
        }
        self.optimum = Some(Optimum::default());
        let initial = State::initial(&program.compiled().equations);
        let (start, mut edges, mut position) = (digest(&initial), Vec::new(), 0);
        let mut layer = IndexMap::from([(start, initial)]);
        for step in 0..self.plan.steps {
            let Some(next) = self.fetch(position)?.filter(|_| !layer.is_empty()) else { break };
            if step + 1 == self.plan.steps || self.fetch(next)?.is_none() {
                self.optimum = Some(Optimum { last_step: Some(step), ..Optimum::default() });
            }
            self.fetch(std::mem::replace(&mut position, next))?;
            for (from, state) in std::mem::take(&mut layer) {
                let cheapest = self.successors(&state, &mut layer)?;
                edges.extend(cheapest.into_iter().map(|(to, cost)| (from, to, cost)));
            }
        }
        let optimum = self.optimum.get_or_insert_default();
        for (from, to, cost) in edges.into_iter().rev() {
            if let Some(cost) =
                optimum.via(cost, to).filter(|cost| optimum.left.get(&from).is_none_or(|known| cost < known))
            {
                optimum.left.insert(from, cost);
            }
        }
        optimum.total = optimum.left.get(&start).cloned();
        Ok(())
    }

    /// Adds the states that can follow one to `layer`, and returns the least cost of getting to each.
    fn successors(
        &mut self,
        state: &State,
        layer: &mut IndexMap<Digest, State>,
    ) -> Result<FxHashMap<Option<Digest>, Cost>, Error> {
        let mut cheapest = FxHashMap::<_, Cost>::default();
        self.interpreter.solve(state, &self.row);
        let residual = self.residual(state)?;
        for nth in 0..if residual.as_ref().is_some_and(|residual| !residual.is_optimized) { usize::MAX } else { 1 } {
            if self.plan.interrupt.is_raised() {
                return Err(Error::Interrupted);
            }
            if let Some(residual) = &residual
                && !self.reactions.complete(residual, nth, &mut self.interpreter, state, &self.row)?
            {
                break;
            }
            if self.interpreter.failure(state).is_none() {
                let to = (!self.is_last(state.step)).then(|| {
                    let mut after = state.clone();
                    self.interpreter.advance(&mut after);
                    let to = digest(&after);
                    layer.insert(to, after);
                    to
                });
                let cost = cost(&self.interpreter);
                cheapest.entry(to).and_modify(|known| *known = cost.clone().min(known.clone())).or_insert(cost);
            }
        }
        Ok(cheapest)
    }
}
