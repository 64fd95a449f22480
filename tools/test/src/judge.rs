//! Runs one test and compares what happens with what is expected.

use std::fs::File;
use std::io;

use quartz_asp::{Found, Plan, Runs};
use quartz_compiler::base::diagnostic::counted;
use quartz_runtime::{Failure, InputReader, Interrupt, Program, Semantics, Simulator};

use super::TestArgs;
use super::collect::{Case, Test};
use crate::error::Error;
use crate::load;
use crate::output::colours;
use crate::run::DEFAULT_STEPS;

pub enum Verdict {
    Passed,
    Failed(String),
    Interrupted,
}

enum Outcome {
    /// With the number of runs, as far as they were counted.
    Succeeded(u64),
    Failed(Box<Failure>),
    /// The driver has not ended at the step limit.
    Endless,
    Interrupted,
}

pub fn judge(test: &Test, args: &TestArgs, interrupt: &Interrupt) -> Verdict {
    let case = match &test.case {
        Ok(case) => case,
        Err(reason) => return Verdict::Failed(reason.clone()),
    };
    let (expected, colour) = (&case.expected, colours(&io::stdout()));
    let (kind, step, shown) = match run(case, args, interrupt) {
        Ok(Outcome::Interrupted) => return Verdict::Interrupted,
        Ok(Outcome::Endless) => {
            return Verdict::Failed(format!(
                "the driver has not ended after {} steps; `--steps N` allows more",
                args.steps
            ));
        }
        Ok(Outcome::Succeeded(found)) => {
            return match (expected.failure, expected.runs) {
                (Some(kind), _) => Verdict::Failed(format!("expected the failure `{kind}`, but the run succeeded")),
                (None, Some(runs)) if runs != found => {
                    let found = if found > runs { "more".to_string() } else { found.to_string() };
                    Verdict::Failed(format!("expected {}, but found {found}", counted(runs as usize, "run")))
                }
                _ => Verdict::Passed,
            };
        }
        Ok(Outcome::Failed(failure)) => (failure.kind.name(), Some(failure.step), failure.render(colour)),
        Err(Error::Compile(refusal)) => ("compile", None, refusal.render(colour)),
        Err(Error::Input(error)) => ("input", None, error.render(colour)),
        Err(Error::Unreadable(_, message) | Error::Usage(message)) => return Verdict::Failed(message),
        Err(other) => return Verdict::Failed(format!("{other:?}")),
    };
    match expected.failure {
        None => Verdict::Failed(shown),
        Some(wanted) if wanted == kind && (expected.step.is_none() || expected.step == step) => Verdict::Passed,
        Some(wanted) => {
            let at = |step: Option<u64>| step.map(|step| format!(" at step {step}")).unwrap_or_default();
            let (wanted_at, at) = (at(expected.step), at(step));
            Verdict::Failed(format!("expected the failure `{wanted}`{wanted_at}, but got `{kind}`{at}\n{shown}"))
        }
    }
}

fn run(case: &Case, args: &TestArgs, interrupt: &Interrupt) -> Result<Outcome, Error> {
    if interrupt.is_raised() {
        return Ok(Outcome::Interrupted);
    }
    let program = Program::compile(&case.path, &case.source, &case.options).map_err(Error::Compile)?;
    let mut inputs = None;
    if let Some(name) = &case.expected.inputs {
        let path = case.path.with_file_name("").join(name);
        let file = File::open(&path).map_err(|error| load::unreadable("input", &path, &error))?;
        inputs = Some(load::reader(Box::new(file), &path.display().to_string(), &program));
    }
    let is_driven = program.compiled().program.driver.is_some();
    let steps = match inputs {
        Some(_) => u64::MAX,
        None if is_driven => args.steps,
        None => DEFAULT_STEPS,
    };
    if case.options.semantics == Semantics::Stable && crate::run::has_choices(&program) {
        // A run that is one step longer than the limit shows that the driver has not ended within it.
        let plan = Plan { inputs, steps: steps.saturating_add(is_driven.into()), interrupt: interrupt.clone() };
        return search(&program, plan, steps, case.expected.runs.map_or(1, |runs| runs.saturating_add(1)));
    }
    let mut simulator = Simulator::new(&program, args.engine.into())?;
    simulator.set_seed(args.seed);
    let outcome = match inputs {
        Some(inputs) => feed(&mut simulator, &program, inputs, interrupt)?,
        None => simulator.skip(&program.default_inputs(), steps, true, interrupt),
    };
    Ok(match outcome {
        Err(failure) => Outcome::Failed(failure),
        Ok(()) if interrupt.is_raised() => Outcome::Interrupted,
        Ok(()) if is_driven && !simulator.ended() => Outcome::Endless,
        Ok(()) => Outcome::Succeeded(1),
    })
}

fn feed(
    simulator: &mut Simulator,
    program: &Program,
    mut inputs: InputReader,
    interrupt: &Interrupt,
) -> Result<Result<(), Box<Failure>>, Error> {
    let mut row = program.default_inputs();
    while !interrupt.is_raised() && inputs.next_row(&mut row)? {
        if let Err(failure) = simulator.step(&row) {
            return Ok(Err(failure));
        }
    }
    Ok(Ok(()))
}

/// Counts the stable runs, up to `enough`.
fn search(program: &Program, plan: Plan, steps: u64, enough: u64) -> Result<Outcome, Error> {
    let (mut runs, mut found) = (Runs::new(program, plan), 0);
    while found < enough {
        match runs.search() {
            Ok(Found::Run) => found += 1,
            Ok(Found::Exhausted | Found::GaveUp) => break,
            Ok(Found::Failed(failure)) => return Ok(Outcome::Failed(failure)),
            Err(quartz_asp::Error::Interrupted) => return Ok(Outcome::Interrupted),
            Err(quartz_asp::Error::Refused(refusal)) => return Err(Error::refused(program, refusal)),
            Err(quartz_asp::Error::Input(error)) => return Err(error.into()),
            Err(other) => return Err(Error::Usage(other.to_string())),
        }
        let mut length = 0;
        runs.replay(|_, _| {
            length += 1;
            Ok(())
        })
        .map_err(|error| Error::Usage(format!("cannot read the run back: {error}")))?;
        if length > steps {
            return Ok(Outcome::Endless);
        }
    }
    Ok(Outcome::Succeeded(found))
}
