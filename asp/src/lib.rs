//! Quartz as answer set programs: text for `clingo`, and runs under the stable model semantics.
//! This is the only crate that links clingo.

mod advice;
mod analysis;
mod answers;
mod cost;
mod digest;
mod emit;
mod encode;
mod implicit_range;
mod lift;
mod no_model;
mod planning;
mod reactions;
mod residual;
mod runs;
#[doc(hidden)]
pub mod solver;
mod spool;
mod step;
mod steps;
mod successors;
mod unsatisfiable;

use quartz_compiler::diagnostic::Diagnostic;
use quartz_runtime::InputError;

pub use self::advice::advise;
pub use self::runs::{Found, Plan, Runs, Standing};
#[doc(hidden)]
pub use self::step::{Reacted, Reaction, react};
#[doc(hidden)]
pub use self::successors::Successors;
#[doc(hidden)]
pub use self::{
    emit::first_step,
    planning::{Planned, Route, shortest_route},
    steps::all_steps,
};

/// Why a search for runs could not go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A step leaves something open that clingo cannot compute exactly, or not within the limit.
    #[error("{}", .0.message)]
    Refused(Diagnostic),
    #[error("{0}")]
    Input(InputError),
    #[error("the search was interrupted")]
    Interrupted,
    #[error(transparent)]
    Solver(#[from] solver::Error),
    #[error("cannot keep the run in a temporary file: {0}")]
    Spool(#[from] std::io::Error),
}

impl From<Diagnostic> for Error {
    fn from(refusal: Diagnostic) -> Self {
        Error::Refused(refusal)
    }
}

impl From<InputError> for Error {
    fn from(error: InputError) -> Self {
        Error::Input(error)
    }
}
