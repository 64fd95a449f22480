//! The states that the stable reactions of one step lead to, for searches that choose the inputs themselves.

use quartz_compiler::expr::value::Value;
use quartz_runtime::Interrupt;
use quartz_runtime::internal::{Interpreter, State};

use crate::Error;
use crate::reaction::reactions::Reactions;

pub struct Successors {
    reactions: Reactions,
    interrupt: Interrupt,
}

impl Successors {
    pub fn new(interrupt: &Interrupt) -> Successors {
        Successors { reactions: Reactions::new(64, interrupt), interrupt: interrupt.clone() }
    }

    /// The state after each reaction. The interpreter must have solved the step from `state` with `inputs`.
    pub fn after(
        &mut self,
        interpreter: &mut Interpreter,
        state: &State,
        inputs: &[Value],
    ) -> Result<Vec<State>, Error> {
        let mut states = Vec::new();
        let mut accept = |interpreter: &Interpreter| {
            if interpreter.failure(state).is_none() {
                let mut next = state.clone();
                interpreter.advance(&mut next);
                states.push(next);
            }
        };
        match if state.conflict.is_some() { None } else { self.reactions.residual(interpreter, state, false)? } {
            None => accept(interpreter),
            Some(residual) => {
                let mut nth = 0;
                while self.reactions.complete(&residual, nth, interpreter, state, inputs)? {
                    if self.interrupt.is_raised() {
                        return Err(Error::Interrupted);
                    }
                    accept(interpreter);
                    nth += 1;
                }
            }
        }
        Ok(states)
    }
}
