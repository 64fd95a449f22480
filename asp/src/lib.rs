//! Quartz as answer set programs: text for `clingo`, and runs under the stable model semantics.
//! This is the only crate that links clingo.

mod encode;
mod explain;
#[doc(hidden)]
pub mod internal;
mod planning;
mod reaction;
mod runs;
mod solver;
mod text;

use quartz_compiler::base::diagnostic::Diagnostic;
use quartz_runtime::InputError;

pub use self::explain::advice::advise;
pub use self::runs::{Found, Plan, Runs, Standing};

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
