//! What the chain of passes gives, and what every back end starts from.

use crate::actions::Actions;
use crate::base::diagnostic::Diagnostic;
use crate::base::options::Options;
use crate::base::refusal::Refusal;
use crate::base::source::Sources;
use crate::equations::Equations;
use crate::equations::schedule::Schedule;
use crate::program::Program;

/// A program in all its forms.
#[derive(Debug)]
pub struct Compiled {
    /// What it was compiled with.
    pub options: Options,
    /// The files that were read, into which every span points.
    pub sources: Sources,
    /// The core program.
    pub program: Program,
    /// Its guarded actions.
    pub actions: Actions,
    /// Their equations.
    pub equations: Equations,
    /// The order in which a step computes those.
    pub schedule: Schedule,
}

impl Compiled {
    /// The refusal for errors that a back end finds in this program.
    pub fn refusal(&self, errors: impl Into<Vec<Diagnostic>>) -> Refusal {
        Refusal { sources: self.sources.clone(), errors: errors.into() }
    }
}
