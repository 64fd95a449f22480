//! The reactions of a single step, for those who choose among them or count them.

use quartz_compiler::Semantics;
use quartz_compiler::expr::value::Value;
use quartz_runtime::{Failure, Interpreter, Interrupt, State};

use crate::Error;
use crate::explain::no_model::no_model;
use crate::reaction::reactions::Reactions;

/// A step that has succeeded.
#[derive(Clone, Debug)]
pub struct Reaction {
    /// What a trace shows of it.
    pub shown: Vec<Value>,
    pub next: State,
    /// Whether the driver, or else the module, ends in it.
    pub ends: bool,
}

impl Reaction {
    /// The step that the interpreter has solved without a failure.
    pub fn of(interpreter: &Interpreter, state: &State) -> Reaction {
        let mut next = state.clone();
        interpreter.advance(&mut next);
        let ends = interpreter.values()[interpreter.program().compiled().equations.ends].is_true();
        Reaction { shown: interpreter.shown(&next).collect(), next, ends }
    }
}

pub enum Reacted<T> {
    /// At least one reaction, and whether there are no others.
    Reactions(Vec<T>, bool),
    Failed(Box<Failure>),
}

/// Finds up to `most` reactions under the semantics of the interpreter's program, and keeps what `keep` makes of
/// each. An interrupt is an error only if there is none yet.
pub fn react<T>(
    interpreter: &mut Interpreter,
    (state, inputs): (&State, &[Value]),
    most: usize,
    interrupt: &Interrupt,
    mut keep: impl FnMut(&Interpreter) -> T,
) -> Result<Reacted<T>, Error> {
    interpreter.solve(state, inputs);
    let may_choose =
        interpreter.program().compiled().options.semantics == Semantics::Stable && state.conflict.is_none();
    let mut reactions = Reactions::new(most + 1, interrupt);
    let Some(residual) = (if may_choose { reactions.residual(interpreter, state, false)? } else { None }) else {
        return Ok(interpreter
            .failure(state)
            .map_or_else(|| Reacted::Reactions(vec![keep(interpreter)], true), Reacted::Failed));
    };
    let mut found = Vec::new();
    for nth in 0.. {
        let completed = match interrupt.is_raised() {
            true => Err(Error::Interrupted),
            false => reactions.complete(&residual, nth, interpreter, state, inputs),
        };
        match completed {
            Err(Error::Interrupted) if !found.is_empty() => return Ok(Reacted::Reactions(found, false)),
            Err(error) => return Err(error),
            Ok(false) => break,
            Ok(true) if interpreter.failure(state).is_some() => {}
            Ok(true) if found.len() == most => return Ok(Reacted::Reactions(found, false)),
            Ok(true) => found.push(keep(interpreter)),
        }
    }
    if !found.is_empty() {
        return Ok(Reacted::Reactions(found, true));
    }
    interpreter.solve(state, inputs);
    Ok(Reacted::Failed(no_model(interpreter, state)))
}
