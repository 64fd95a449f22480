//! How a run came out, as the last line of its trace and as a message.

use quartz_compiler::base::diagnostic::counted;
use quartz_runtime::internal::Outcome;
use quartz_runtime::{Failure, Int, TraceWriter};

use crate::error::{Error, FAILED, SUCCESS};
use crate::output::{explain, say};
use crate::stop::Stop;

pub enum Conclusion {
    Complete,
    /// With something more to tell people.
    Remark(String),
    Failed(Box<Failure>),
    /// With how far it got.
    Interrupted(String),
}

impl Conclusion {
    /// Of a run that has so many steps.
    pub fn of(outcome: Outcome, steps: u64) -> Conclusion {
        match outcome {
            Outcome::Over(_) => Conclusion::Complete,
            Outcome::Failed(failure) => Conclusion::Failed(failure),
            Outcome::Interrupted => Conclusion::Interrupted(format!(" after {}", counted(steps as usize, "step"))),
        }
    }

    /// Of an optimisation that was stopped with these values of its objectives.
    pub fn unproved(best: &[Int]) -> Conclusion {
        Conclusion::Interrupted(format!(" with the best so far ({}), which is not proved optimal", objectives(best)))
    }

    /// Ends the trace, with the failure if there is one. The steps before an error stay printed.
    pub fn close(conclusion: Result<Conclusion, Error>, mut trace: TraceWriter) -> Result<Conclusion, Error> {
        let written = match &conclusion {
            Ok(Conclusion::Failed(failure)) => {
                trace.failure(failure.step, failure.kind.name(), failure.message(), failure.values.as_deref())
            }
            _ => Ok(()),
        };
        let written = written.and_then(|()| trace.finish());
        let conclusion = conclusion?;
        written?;
        Ok(conclusion)
    }

    /// Tells people, and returns the exit status.
    pub fn report(self, stop: &Stop) -> u8 {
        match self {
            Conclusion::Complete => SUCCESS,
            Conclusion::Remark(remark) => {
                say(&format!("{remark}\n"));
                SUCCESS
            }
            Conclusion::Failed(failure) => {
                explain(failure);
                FAILED
            }
            Conclusion::Interrupted(progress) => stop.report(&progress),
        }
    }
}

/// The values of the objectives, for people.
pub fn objectives(values: &[Int]) -> String {
    values.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}
