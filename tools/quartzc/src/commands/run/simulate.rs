//! Running a program and printing its steps.

use std::time::{Duration, Instant};

use quartz_compiler::base::diagnostic::counted;
use quartz_runtime::{Failure, InputReader, Program, Role, Simulator, TraceWriter};

use crate::args::{Engine, RunArgs, Semantics};
use crate::error::{Error, FAILED, SUCCESS};
use crate::output::{self, colour_messages, say};
use crate::stop::Stop;
use crate::{load, stable};

/// How many steps a run has at most when nothing else would end it.
pub const DEFAULT_STEPS: u64 = 100;
/// How long a step may wait in the buffer of a slow run.
const LATENCY: Duration = Duration::from_millis(100);

/// How a run ended.
pub enum End {
    Complete,
    /// With something more to tell people.
    Remark(String),
    Failed(Box<Failure>),
    /// With how far it got.
    Interrupted(String),
}

pub fn step_limit(args: &RunArgs, program: &Program) -> u64 {
    let is_driven = args.inputs.is_some() || program.compiled().program.driver.is_some();
    args.steps.unwrap_or(if is_driven { u64::MAX } else { DEFAULT_STEPS })
}

/// Without cycles, choices and objectives, the one stable run is the run of any semantics.
pub fn has_choices(program: &Program) -> bool {
    !program.compiled().schedule.cycles.is_empty()
        || !program.compiled().equations.costs.is_empty()
        || program.compiled().equations.variables.values().any(|variable| variable.is_implicit_range())
        || program.inputs().iter().any(|port| port.role == Role::Choice)
}

/// `--explain` tells the rounds of the reference interpreter, so it picks that engine.
fn engine(args: &RunArgs) -> Result<Engine, Error> {
    let refuse = |message: &str| Err(Error::Usage(message.to_string()));
    match if args.explain && args.engine == Engine::Auto { Engine::Sos } else { args.engine } {
        Engine::Sos if args.source.semantics == Semantics::Stable => refuse(
            "`--engine sos` and `--explain` have no rules for `--semantics stable`; \
             `--semantics wf` gives the values that all stable reactions share",
        ),
        Engine::Native | Engine::Interp if args.explain => {
            refuse("`--explain` shows the rounds of `--engine sos`; leave the other `--engine` out")
        }
        engine => Ok(engine),
    }
}

pub fn run(args: &RunArgs, stop: &Stop) -> Result<u8, Error> {
    output::spare_sources(args)?;
    let engine = engine(args)?;
    let program = load::program(&args.source, &args.options())?;
    let is_stable = args.source.semantics == Semantics::Stable;
    if args.models.is_some() && !is_stable {
        say("Note: `--models` counts only under `--semantics stable`; this semantics gives one run.\n");
    }
    let (inputs, mut trace) = (load::inputs(args, &program)?, output::trace(args, &program)?);
    let end = match is_stable && has_choices(&program) {
        true => stable::search(args, &program, inputs, &mut trace, stop),
        false => simulate(args, engine, &program, inputs, &mut trace, stop),
    };

    let mut written = Ok(());
    if let Ok(End::Failed(failure)) = &end {
        written = trace.failure(failure.step, failure.kind.name(), failure.message(), failure.values.as_deref());
    }
    let written = written.and_then(|()| trace.finish());
    output::finish(end.is_ok() && written.is_ok())?;
    let end = end?;
    written?;
    Ok(match end {
        End::Complete => SUCCESS,
        End::Remark(remark) => {
            say(&format!("{remark}\n"));
            SUCCESS
        }
        End::Failed(mut failure) => {
            quartz_asp::advise(&mut failure);
            say(&failure.render(colour_messages()));
            FAILED
        }
        End::Interrupted(progress) => stop.report(&progress),
    })
}

fn simulate(
    args: &RunArgs,
    engine: Engine,
    program: &Program,
    mut inputs: Option<InputReader>,
    trace: &mut TraceWriter,
    stop: &Stop,
) -> Result<End, Error> {
    let (mut simulator, mut row) = (Simulator::new(program, engine.into())?, program.default_inputs());
    simulator.set_seed(args.seed);
    if args.explain {
        simulator.explain();
    }
    let (limit, until_end) = (step_limit(args, program), inputs.is_none());
    // Inputs from a pipe may wait for the answer to the last row.
    let is_dialogue = args.inputs.as_ref().is_some_and(|path| !path.is_file());
    let (mut outcome, mut flushed) = (Ok(()), Instant::now());
    let is_over = |simulator: &Simulator| simulator.steps() >= limit || until_end && simulator.ended();
    while outcome.is_ok() && !is_over(&simulator) && !stop.interrupt.is_raised() {
        if args.last && until_end {
            outcome = simulator.skip(&row, limit, true, &stop.interrupt);
            break;
        }
        if !inputs.as_mut().map_or(Ok(true), |inputs| inputs.next_row(&mut row))? {
            break;
        }
        let step = simulator.steps();
        match simulator.step(&row) {
            Ok(_) if args.last => {}
            Ok(values) => trace.step(0, step, values)?,
            Err(failure) => outcome = Err(failure),
        }
        if args.explain && !args.last {
            say(simulator.explanation());
        }
        if is_dialogue || step % 64 == 63 && flushed.elapsed() > LATENCY {
            trace.flush()?;
            flushed = Instant::now();
        }
    }
    if args.last {
        say(simulator.explanation());
    }
    if let Some(step) = simulator.steps().checked_sub(1).filter(|_| args.last) {
        trace.step(0, step, simulator.values())?;
    }
    Ok(match outcome {
        Err(failure) => End::Failed(failure),
        Ok(()) if stop.interrupt.is_raised() && !is_over(&simulator) => {
            End::Interrupted(format!(" after {}", counted(simulator.steps() as usize, "step")))
        }
        Ok(()) if args.steps.is_none() && simulator.steps() == limit && !simulator.ended() => {
            End::Remark(format!("The module is still running after {limit} steps; `--steps N` runs more."))
        }
        Ok(()) if !until_end && simulator.steps() == 0 && limit > 0 => {
            End::Remark("The inputs have no rows, so no step was run.".to_string())
        }
        Ok(()) => End::Complete,
    })
}
