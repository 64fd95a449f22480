//! The reactions of a single step, for those who choose among them or count them.

use quartz_compiler::expr::value::Value;
use quartz_runtime::internal::{Interpreter, State};
use quartz_runtime::{Failure, Interrupt};

use crate::Error;
use crate::explain::no_model::no_model;
use crate::reaction::list::{Listed, list_reactions};

/// A step that has succeeded.
#[derive(Clone, Debug)]
pub struct Reaction {
    /// What a trace shows of it.
    pub shown: Vec<Value>,
    /// What the following step starts from, if this reaction is taken.
    pub next: State,
    /// Whether the driver, or else the module, ends in it.
    pub ends: bool,
}

impl Reaction {
    /// The step that the interpreter has solved without a failure.
    pub fn of(interpreter: &Interpreter, state: &State) -> Reaction {
        let mut next = state.clone();
        interpreter.advance(&mut next);
        let ends = interpreter.ends();
        Reaction { shown: interpreter.shown(&next).collect(), next, ends }
    }
}

/// What [`react`] makes of a step.
pub enum Reacted<T> {
    /// At least one reaction, and whether there are no others.
    Reactions(Vec<T>, bool),
    /// There is no reaction. If the step left something to the solver, the failure is `no-model`.
    Failed(Box<Failure>),
}

/// Finds up to `most` reactions under the semantics of the interpreter's program, and keeps what `keep` makes of
/// each. An interrupt is an error only if there is none yet.
pub fn react<T>(
    interpreter: &mut Interpreter,
    (state, inputs): (&State, &[Value]),
    most: usize,
    interrupt: &Interrupt,
    keep: impl FnMut(&Interpreter) -> T,
) -> Result<Reacted<T>, Error> {
    Ok(match list_reactions(interpreter, (state, inputs), most, interrupt, keep)? {
        Listed::Reactions(reactions, is_all) => Reacted::Reactions(reactions, is_all),
        Listed::Failed(failure) => Reacted::Failed(failure),
        Listed::NoModel => Reacted::Failed(no_model(interpreter, state)),
    })
}
