//! A step that fails.

use std::fmt;

use quartz_compiler::diagnostic::Diagnostic;
use quartz_compiler::value::Value;

use crate::Program;

/// The ways in which a step can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FailureKind {
    /// A variable has no value at the fixpoint.
    Undefined,
    /// Two different values are written to one variable.
    Conflict,
    /// An `assert` or `assume` is false, or a loop body did not pause.
    Assertion,
    /// Overflow, `nat` underflow, division by zero, or an index out of bounds.
    Range,
    /// Under the stable semantics, no run gets through the step.
    NoModel,
    /// The values that the step was given do not fit its inputs.
    Input,
}

impl FailureKind {
    /// The word for it in traces.
    pub fn name(self) -> &'static str {
        match self {
            FailureKind::Undefined => "undefined",
            FailureKind::Conflict => "conflict",
            FailureKind::Assertion => "assertion",
            FailureKind::Range => "range",
            FailureKind::NoModel => "no-model",
            FailureKind::Input => "input",
        }
    }
}

/// Why a step failed. It displays as the message with its source lines.
#[derive(Clone)]
#[non_exhaustive]
pub struct Failure {
    pub kind: FailureKind,
    pub step: u64,
    /// For [`FailureKind::Undefined`]: the step's values, as far as they are known.
    pub values: Option<Vec<Value>>,
    /// Whether it is an `assume` that is false.
    pub assumed: bool,
    #[doc(hidden)]
    pub diagnostic: Diagnostic,
    program: Program,
}

impl Failure {
    /// The message of the diagnostic is put behind the step's number.
    #[doc(hidden)]
    pub fn new(program: &Program, kind: FailureKind, step: u64, mut diagnostic: Diagnostic) -> Box<Failure> {
        diagnostic.message = format!("step {step}: {}", diagnostic.message);
        Box::new(Failure { kind, step, values: None, assumed: false, diagnostic, program: program.clone() })
    }

    /// The message in one line.
    pub fn message(&self) -> &str {
        &self.diagnostic.message
    }

    /// The message with its source lines.
    pub fn render(&self, colour: bool) -> String {
        self.diagnostic.render(&self.program.compiled().sources, colour)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.kind.name(), self.message())
    }
}

impl std::error::Error for Failure {}
