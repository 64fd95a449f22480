//! Runs one test and compares what happens with what is expected.

use std::fs::File;

use quartz_asp::internal::needs_solver;
use quartz_asp::{Found, Plan, Runs};
use quartz_compiler::base::diagnostic::counted;
use quartz_runtime::internal::{End, Ending, Feed, Outcome, ProgramExt, cannot_read};
use quartz_runtime::{
    Failure, FailureKind, InputError, InputReader, Interrupt, Program, Refusal, Semantics, Simulator,
};

use crate::Settings;
use crate::collect::{Case, Test};
use crate::expectation::Fails;

/// How a test came out.
pub enum Verdict {
    /// As it was expected to.
    Passed,
    /// Otherwise, for this reason.
    Failed(String),
    /// It was stopped, or never started.
    Interrupted,
}

/// What keeps a run from succeeding. A test may expect one of the first three.
enum Mishap {
    Refused(Refusal),
    Input(InputError),
    Failed(Box<Failure>),
    /// The driver has not ended at the step limit.
    Endless,
    /// The test cannot be run.
    Broken(String),
    Interrupted,
}

/// Runs a test.
pub fn judge(test: &Test, settings: &Settings, interrupt: &Interrupt) -> Verdict {
    let case = match &test.case {
        Ok(case) => case,
        Err(reason) => return Verdict::Failed(reason.clone()),
    };
    let expected = &case.expected;
    let (kind, step, shown) = match run(case, settings, interrupt) {
        Ok(found) => {
            return match (expected.failure, expected.runs) {
                (Some(kind), _) => {
                    Verdict::Failed(format!("expected the failure `{}`, but the run succeeded", kind.word()))
                }
                (None, Some(runs)) if runs != found => {
                    let found = if found > runs { "more".to_string() } else { found.to_string() };
                    Verdict::Failed(format!("expected {}, but found {found}", counted(runs as usize, "run")))
                }
                _ => Verdict::Passed,
            };
        }
        Err(Mishap::Refused(refusal)) => (Fails::ToCompile, None, refusal.render(settings.colour)),
        Err(Mishap::Input(error)) => (Fails::With(FailureKind::Input), None, error.render(settings.colour)),
        Err(Mishap::Failed(failure)) => {
            (Fails::With(failure.kind), Some(failure.step), failure.render(settings.colour))
        }
        Err(Mishap::Endless) => {
            let steps = settings.steps;
            return Verdict::Failed(format!("the driver has not ended after {steps} steps; `--steps N` allows more"));
        }
        Err(Mishap::Broken(reason)) => return Verdict::Failed(reason),
        Err(Mishap::Interrupted) => return Verdict::Interrupted,
    };
    match expected.failure {
        None => Verdict::Failed(shown),
        Some(wanted) if wanted == kind && (expected.step.is_none() || expected.step == step) => Verdict::Passed,
        Some(wanted) => {
            let at = |step: Option<u64>| step.map(|step| format!(" at step {step}")).unwrap_or_default();
            Verdict::Failed(format!(
                "expected the failure `{}`{}, but got `{}`{}\n{shown}",
                wanted.word(),
                at(expected.step),
                kind.word(),
                at(step)
            ))
        }
    }
}

/// The number of runs, as far as they were counted.
fn run(case: &Case, settings: &Settings, interrupt: &Interrupt) -> Result<u64, Mishap> {
    if interrupt.is_raised() {
        return Err(Mishap::Interrupted);
    }
    let program = Program::compile(&case.path, &case.source, &case.options).map_err(Mishap::Refused)?;
    let inputs = inputs(case, &program)?;
    let most_steps = program.has_driver().then_some(settings.steps);
    if case.options.semantics == Semantics::Stable && needs_solver(&program) {
        // A run that is one step longer than the limit shows that the driver has not ended within it.
        let steps = Ending::new(&program, inputs.is_some(), most_steps.map(|steps| steps.saturating_add(1))).steps();
        let enough = case.expected.runs.map_or(1, |runs| runs.saturating_add(1));
        return count_runs(&program, Plan { inputs, steps, interrupt: interrupt.clone() }, most_steps, enough);
    }
    let mut simulator = Simulator::new(&program, settings.engine).map_err(|error| Mishap::Broken(error.to_string()))?;
    simulator.set_seed(settings.seed);
    match Feed::new(&program, inputs, most_steps).skip(&mut simulator, interrupt).map_err(Mishap::Input)? {
        Outcome::Over(End::Steps) if program.has_driver() => Err(Mishap::Endless),
        Outcome::Over(_) => Ok(1),
        Outcome::Failed(failure) => Err(Mishap::Failed(failure)),
        Outcome::Interrupted => Err(Mishap::Interrupted),
    }
}

/// Opens the file that the test's comment names, beside the program.
fn inputs(case: &Case, program: &Program) -> Result<Option<InputReader>, Mishap> {
    let Some(name) = &case.expected.inputs else { return Ok(None) };
    let path = case.path.with_file_name("").join(name);
    let file = File::open(&path).map_err(|error| Mishap::Broken(cannot_read(&path, &error)))?;
    Ok(Some(program.input_reader(Box::new(file), &path.display().to_string())))
}

/// Counts the stable runs, up to `enough`.
fn count_runs(program: &Program, plan: Plan, most_steps: Option<u64>, enough: u64) -> Result<u64, Mishap> {
    let mut runs = Runs::new(program, plan);
    let mut found = 0;
    while found < enough {
        match runs.search() {
            Ok(Found::Run) => found += 1,
            Ok(Found::Exhausted | Found::GaveUp) => break,
            Ok(Found::Failed(failure)) => return Err(Mishap::Failed(failure)),
            Err(quartz_asp::Error::Interrupted) => return Err(Mishap::Interrupted),
            Err(quartz_asp::Error::Refused(error)) => return Err(Mishap::Refused(program.compiled().refusal(error))),
            Err(quartz_asp::Error::Input(error)) => return Err(Mishap::Input(error)),
            Err(other) => return Err(Mishap::Broken(other.to_string())),
        }
        let mut length = 0;
        let replayed = runs.replay(|_, _| {
            length += 1;
            Ok(())
        });
        replayed.map_err(|error| Mishap::Broken(format!("cannot read the run back: {error}")))?;
        if most_steps.is_some_and(|most| length > most) {
            return Err(Mishap::Endless);
        }
    }
    Ok(found)
}
