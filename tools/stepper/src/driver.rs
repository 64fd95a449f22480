//! The loop that the three languages share.

use serde_json::json;

use crate::counted;
use crate::failure::{Failure, Kind, Result};
use crate::options::Options;
use crate::printer::Printer;
use crate::source::Span;
use crate::state::{State, bindings_json};

/// Step numbers line up as far as 9,999, which covers the traces that people read.
const STEP_NUMBER_COLUMNS: usize = 4;

pub enum Status {
    Running,
    Solved,
    /// Backtracking has run out of alternatives.
    Exhausted,
}

/// A transition system. A step that fails leaves the configuration as it was.
pub trait Machine {
    /// The most steps of a run that prints none of them, unless `--steps` says otherwise.
    const SILENT_STEP_LIMIT: u64;

    fn status(&self) -> Status;
    fn step(&mut self) -> Result<()>;
    /// Turns a solution into a failure, so that the next steps look for another. False if there can be none.
    fn retry(&mut self) -> bool;

    /// The rule of the last step.
    fn rule(&self) -> String;
    fn configuration(&self) -> String;
    /// The variables of the program as a whole.
    fn state(&self) -> Result<State>;
    /// Where the run is or, once it is exhausted, what failed last.
    fn place(&self) -> Span;

    /// What to say of that place when there is no solution.
    fn why_exhausted(&self) -> &'static str {
        "the last one failed here"
    }

    /// Hands over what the program has printed.
    fn take_output(&mut self) -> String {
        String::new()
    }
}

pub fn drive<M: Machine>(machine: &mut M, options: &Options, printer: &mut Printer) -> Result<()> {
    let limit = options.step_limit(M::SILENT_STEP_LIMIT);
    let mut steps = 0;
    let mut solutions = 0;
    let during =
        |failure: Failure, machine: &M| failure.during(machine.configuration(), machine.state().unwrap_or_default());
    if options.trace {
        trace(machine, 0, printer)?;
    }
    loop {
        match machine.status() {
            Status::Running if steps == limit => {
                return Err(during(Failure::step_limit(limit).at(machine.place(), "stopped here"), machine));
            }
            Status::Running => {
                let outcome = machine.step();
                let output = machine.take_output();
                if !output.is_empty() {
                    printer.verbatim(&output)?;
                }
                outcome.map_err(|failure| during(failure, machine))?;
                steps += 1;
                if options.trace {
                    trace(machine, steps, printer)?;
                }
            }
            Status::Solved if options.all => {
                solutions += 1;
                printer.state(&format!("solution {solutions}: "), &machine.state()?)?;
                if !machine.retry() {
                    break;
                }
            }
            Status::Solved => return printer.state("", &machine.state()?),
            Status::Exhausted if solutions > 0 => break,
            Status::Exhausted => {
                return Err(Failure::new(Kind::NoSolution, "there is no solution: every alternative has failed")
                    .at(machine.place(), machine.why_exhausted()));
            }
        }
    }
    printer.text_line(&counted(solutions, "solution"))
}

fn trace(machine: &impl Machine, step: u64, printer: &mut Printer) -> Result<()> {
    let configuration = machine.configuration();
    let rule = (step > 0).then(|| machine.rule());
    let text = || match &rule {
        Some(rule) => format!("{step:>STEP_NUMBER_COLUMNS$} → {configuration}  [{rule}]"),
        None => format!("{step:>STEP_NUMBER_COLUMNS$}   {configuration}"),
    };
    let json = || {
        let state = bindings_json(&machine.state().unwrap_or_default().variables);
        json!({ "step": step, "rule": rule, "configuration": configuration, "state": state })
    };
    printer.line(text, json)
}
