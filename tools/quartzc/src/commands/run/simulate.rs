//! The one run of a program that leaves nothing to the solver.

use std::time::{Duration, Instant};

use quartz_runtime::internal::{End, Feed, Outcome};
use quartz_runtime::{InputReader, Program, Simulator, TraceWriter};

use super::args::RunArgs;
use crate::conclusion::Conclusion;
use crate::error::Error;
use crate::options::Engine;
use crate::output::say;
use crate::stop::Stop;

/// How long a step may wait in the buffer of a slow run before a person would notice.
const LATENCY: Duration = Duration::from_millis(100);
/// Reading the clock takes as long as a fast step, so it is done only once in so many.
const STEPS_BETWEEN_LOOKS: u64 = 64;

pub fn simulate(
    args: &RunArgs,
    engine: Engine,
    program: &Program,
    inputs: Option<InputReader>,
    trace: &mut TraceWriter,
    stop: &Stop,
) -> Result<Conclusion, Error> {
    let mut simulator = Simulator::new(program, engine.into())?;
    simulator.set_seed(args.seed);
    if args.explain {
        simulator.explain();
    }
    let mut feed = Feed::new(program, inputs, args.stimulus.steps);
    let outcome = if args.last {
        print_last(&mut feed, &mut simulator, trace, stop)?
    } else {
        print_all(args, &mut feed, &mut simulator, trace, stop)?
    };
    let steps = simulator.steps();
    Ok(match outcome {
        Outcome::Over(End::Steps) if args.stimulus.steps.is_none() => {
            Conclusion::Remark(format!("The module is still running after {steps} steps; `--steps N` runs more."))
        }
        Outcome::Over(End::Rows) if steps == 0 => {
            Conclusion::Remark("The inputs have no rows, so no step was run.".to_string())
        }
        outcome => Conclusion::of(outcome, steps),
    })
}

fn print_last(
    feed: &mut Feed,
    simulator: &mut Simulator,
    trace: &mut TraceWriter,
    stop: &Stop,
) -> Result<Outcome, Error> {
    let outcome = feed.skip(simulator, &stop.interrupt)?;
    say(simulator.explanation());
    if let Some(step) = simulator.steps().checked_sub(1) {
        trace.step(0, step, simulator.values())?;
    }
    Ok(outcome)
}

fn print_all(
    args: &RunArgs,
    feed: &mut Feed,
    simulator: &mut Simulator,
    trace: &mut TraceWriter,
    stop: &Stop,
) -> Result<Outcome, Error> {
    // Inputs from a pipe may wait for the answer to the last row.
    let is_dialogue = args.stimulus.inputs.as_ref().is_some_and(|path| !path.is_file());
    let mut flushed = Instant::now();
    feed.play(simulator, &stop.interrupt, |simulator, row| {
        let step = simulator.steps();
        let failure = match simulator.step(row) {
            Ok(values) => trace.step(0, step, values).map(|()| None)?,
            Err(failure) => Some(failure),
        };
        if args.explain {
            say(simulator.explanation());
        }
        if is_dialogue || (step + 1).is_multiple_of(STEPS_BETWEEN_LOOKS) && flushed.elapsed() > LATENCY {
            trace.flush()?;
            flushed = Instant::now();
        }
        Ok(failure)
    })
}
