//! A run that can be taken back. It keeps the inputs of each step and not its state, which may hold large memories.

use quartz_asp::internal::{Reacted, Reaction, react};
use quartz_runtime::internal::ProgramExt;
use quartz_runtime::internal::{Interpreter, State, draw};
use quartz_runtime::{Failure, Interrupt, Program, Role, Semantics, Value};

/// How many reactions of a step are offered. More would not fit a screen.
pub const MOST_REACTIONS: usize = 20;

pub enum Setback {
    Failed(Box<Failure>),
    Solver(quartz_asp::Error),
}

pub struct Step {
    /// With the choices that were drawn.
    pub inputs: Vec<Value>,
    /// Which of its reactions was taken.
    pub picked: usize,
    pub is_forced: bool,
}

pub struct Session {
    interpreter: Interpreter,
    seed: u64,
    interrupt: Interrupt,
    initial: State,
    pub steps: Vec<Step>,
    /// Those of the last step, and whether it has no others.
    pub reactions: (Vec<Reaction>, bool),
    /// The inputs of a step that has just failed.
    pub failed: Option<Vec<Value>>,
}

impl Session {
    pub fn new(program: &Program, seed: u64, interrupt: &Interrupt) -> Session {
        Session {
            interpreter: Interpreter::new(program),
            seed,
            interrupt: interrupt.clone(),
            initial: State::initial(&program.compiled().equations),
            steps: Vec::new(),
            reactions: (Vec::new(), true),
            failed: None,
        }
    }

    /// The reaction that the last step took.
    pub fn reaction(&self) -> Option<&Reaction> {
        self.steps.last().map(|step| &self.reactions.0[step.picked])
    }

    pub fn state(&self) -> &State {
        self.reaction().map_or(&self.initial, |reaction| &reaction.next)
    }

    /// The inputs of the last step, which memorized inputs keep.
    pub fn inputs(&self) -> Vec<Value> {
        self.steps.last().map_or_else(|| self.interpreter.program().default_inputs(), |step| step.inputs.clone())
    }

    /// Takes a step with its first reaction. One that fails changes nothing.
    pub fn step(&mut self, mut inputs: Vec<Value>) -> Result<(), Setback> {
        let program = self.interpreter.program().clone();
        let state = self.state().clone();
        let equations = &program.compiled().equations;
        for (value, input) in inputs.iter_mut().zip(equations.inputs.values()) {
            let variable = &equations.variables[input.variable];
            // Under the stable semantics, a choice that is left open makes a reaction for each way.
            if variable.role == Role::Choice
                && !value.is_known()
                && program.compiled().options.semantics != Semantics::Stable
            {
                *value = draw(self.seed, state.step, &variable.name, &variable.ty);
            }
        }
        self.failed = None;
        let keep = |solved: &Interpreter| Reaction::of(solved, &state);
        match react(&mut self.interpreter, (&state, &inputs), MOST_REACTIONS, &self.interrupt, keep) {
            Ok(Reacted::Reactions(mut reactions, is_all)) => {
                if reactions.len() > 1 {
                    let key = |it: &Reaction| {
                        it.shown.iter().map(|value| (!value.is_true(), value.as_int().cloned())).collect()
                    };
                    reactions.sort_by_cached_key::<Vec<_>, _>(key);
                }
                self.steps.push(Step { inputs, picked: 0, is_forced: reactions.len() == 1 });
                self.reactions = (reactions, is_all);
                Ok(())
            }
            Ok(Reacted::Failed(failure)) => {
                self.failed = Some(inputs);
                Err(Setback::Failed(failure))
            }
            Err(error) => Err(Setback::Solver(error)),
        }
    }

    /// Takes another reaction for the last step, if it has that one.
    pub fn pick(&mut self, nth: usize) -> bool {
        let Some(step) = self.steps.last_mut().filter(|_| nth < self.reactions.0.len()) else { return false };
        step.picked = nth;
        self.failed = None;
        true
    }

    /// Runs the first `count` steps again, shows each to `each`, and forgets the others.
    pub fn replay(&mut self, count: usize, mut each: impl FnMut(u64, &[Value])) -> Result<(), Setback> {
        self.failed = None;
        for (number, step) in std::mem::take(&mut self.steps).into_iter().take(count).enumerate() {
            if self.interrupt.is_raised() {
                return Err(Setback::Solver(quartz_asp::Error::Interrupted));
            }
            self.step(step.inputs)?;
            self.pick(step.picked);
            self.reaction().into_iter().for_each(|reaction| each(number as u64, &reaction.shown));
        }
        Ok(())
    }
}
