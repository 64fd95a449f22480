//! The rounds of a step: applies the reaction rules until nothing more becomes known.

use std::sync::Arc;

use quartz_compiler::expr::value::Sort;
use quartz_compiler::internal::TypeExt;
use rustc_hash::FxHashMap;

use super::environment::{Cell, Cells, Place, Write};
use super::explain::Explanation;
use super::expression::Evaluator;
use super::rest::Rest;
use super::rules::{Purpose, Reaction, react};
use super::truth::Truth;

pub struct Fixpoint<'a> {
    pub evaluator: Evaluator<'a>,
    pub step: u64,
    pub rests: &'a [Option<Arc<Rest>>],
    pub well_founded: bool,
}

impl Fixpoint<'_> {
    fn react(&mut self, purpose: Purpose) -> Reaction {
        react(&mut self.evaluator, self.step, self.rests, purpose)
    }

    /// Makes the environment as complete as it gets, and returns the reaction in it.
    pub fn solve(&mut self, mut explanation: Option<&mut Explanation>) -> Reaction {
        while !self.evaluator.environment.is_complete() {
            let known = self.evaluator.environment.decided.len();
            // Rounds that are shown see only what the round before knew. The fixpoint is the same.
            let reaction = self.react(Purpose::React { eager: explanation.is_none() });
            let environment = &mut self.evaluator.environment;
            explanation.iter_mut().for_each(|explanation| explanation.round(environment, &reaction));
            reaction.writes.iter().for_each(|write| environment.decide(write));
            let mut grew = environment.narrow(&reaction.writes) || environment.decided.len() > known;
            if !grew && self.well_founded {
                let (unfounded, founded) = self.unfounded(&reaction.writes);
                let environment = &mut self.evaluator.environment;
                explanation.iter_mut().for_each(|explanation| explanation.unfounded(environment, &unfounded));
                grew = !unfounded.is_empty() || !founded.is_empty();
                environment.decided.extend(unfounded.into_iter().map(|cell| (cell, false.into())));
                environment.decided.extend(founded.into_iter().map(|cell| (cell, true.into())));
            }
            explanation.iter_mut().for_each(|explanation| explanation.learned(&self.evaluator.environment));
            if !grew {
                break;
            }
        }
        self.react(Purpose::Finish)
    }

    /// The greatest unfounded set: the most Booleans that nothing could make true if they all were false.
    ///
    /// If it is empty, also the Booleans whose rules hold as they stand. There can be some, since a
    /// rule reads `c ? a : b` as `c&a | !c&b`, which is false if both branches are.
    fn unfounded(&mut self, writes: &[Write]) -> (Cells, Cells) {
        let environment = &self.evaluator.environment;
        let mut unknown = environment.unknown(writes);
        unknown.retain(|cell| environment.program.variables[cell.of.variable].ty.sort() == Sort::Bool);
        let mut supposed = unknown.clone();
        loop {
            let support = self.support(&unknown, &supposed);
            let size = supposed.len();
            supposed.retain(|cell| support[cell] == Truth::Cannot);
            if supposed.len() == size {
                unknown.retain(|cell| size == 0 && support[cell] == Truth::Must);
                return (supposed, unknown);
            }
        }
    }

    /// For each of the cells, whether a write or its reaction to absence would make it true.
    fn support(&mut self, cells: &Cells, supposed: &Cells) -> FxHashMap<Cell, Truth> {
        let writes = self.react(Purpose::Suppose(supposed)).writes;
        let environment = &self.evaluator.environment;
        let mut ways: FxHashMap<_, _> =
            cells.iter().map(|&cell| (cell, (Truth::Cannot, Truth::of(&environment.absent(cell))))).collect();
        for write in &writes {
            let hits = if matches!(write.place, Place::Cell(_)) { write.reached } else { Truth::Can };
            for cell in write.place.cells(environment.program) {
                if let Some((written, kept)) = ways.get_mut(&cell) {
                    *written = *written | (hits & Truth::of(&write.value));
                    *kept = *kept & !hits;
                }
            }
        }
        ways.into_iter().map(|(cell, (written, kept))| (cell, written | kept)).collect()
    }
}
