//! `quartzc scad` and `quartzc concentrator`.

use std::path::PathBuf;

use clap::Args;
use quartz_compiler::base::diagnostic::counted;
use quartz_runtime::{Engine, Program, Simulator};
use quartz_scad::{Block, Processor};

use crate::args::{Format, RunArgs, SourceArgs};
use crate::error::{Error, FAILED, SUCCESS, UNFINISHED};
use crate::output::{self, colour_messages, say};
use crate::stop::Stop;
use crate::{load, run};

#[derive(Debug, Args)]
pub struct ConcentratorArgs {
    #[command(flatten)]
    pub concentrator: quartz_concentrator::Args,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub struct ScadArgs {
    #[command(flatten)]
    pub scad: quartz_scad::Args,
    /// Run the move code on a simulated SCAD machine, and print the steps
    #[arg(long, conflicts_with_all = ["emit", "count"])]
    run: bool,
    /// With --run: take the inputs from this `drivenby` block [default: the first, unless --inputs is given]
    #[arg(long, value_name = "NAME", requires = "run", conflicts_with = "inputs")]
    driver: Option<String>,
    /// With --run: take the inputs from JSON Lines or CSV, one row a step
    #[arg(long, value_name = "FILE", requires = "run")]
    inputs: Option<PathBuf>,
    /// With --run: run at most N steps
    #[arg(long, value_name = "N", requires = "run")]
    steps: Option<u64>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn concentrator(args: &ConcentratorArgs, stop: &Stop) -> Result<u8, Error> {
    let text = quartz_concentrator::run(&args.concentrator, &stop.interrupt);
    output::write(args.output.as_deref(), text.map_err(|error| Error::Usage(error.to_string()))?.as_bytes())?;
    Ok(SUCCESS)
}

/// `defaults` are the options of a run that names none.
pub fn scad(args: &ScadArgs, defaults: &RunArgs, stop: &Stop) -> Result<u8, Error> {
    let run_args = RunArgs {
        driver: args.driver.clone(),
        inputs: args.inputs.clone(),
        steps: args.steps,
        format: if args.scad.wants_json() { Format::Jsonl } else { Format::Table },
        output: args.output.clone(),
        source: args.source.clone(),
        ..defaults.clone()
    };
    output::spare_sources(&run_args)?;
    let ((path, bytes), options) = (load::source(&args.source)?, run_args.options());
    let (block, module) = Block::load(path, &bytes, &options).map_err(Error::Compile)?;
    let refuse = |message: &str| Err(Error::Usage(message.to_string()));
    match module {
        _ if !args.run => match quartz_scad::run(&args.scad, &block, &stop.interrupt) {
            Ok(text) => output::write(args.output.as_deref(), text.as_bytes()).map(|()| SUCCESS),
            Err(error) => unscheduled(args, &error),
        },
        None => refuse("`--run` needs a Quartz program: facts do not say what their nodes compute"),
        Some(_) if args.scad.wants_svg() => refuse("`--run` prints steps, as text or as jsonl"),
        Some(module) => {
            let program = Program::compile(path, bytes, &options).map_err(Error::Compile)?;
            match Processor::new(&args.scad, block, &module, &program, &stop.interrupt) {
                Ok(processor) => {
                    let status = execute(&run_args, &program, processor, stop);
                    output::finish(status.is_ok())?;
                    status
                }
                Err(error) => unscheduled(args, &error),
            }
        }
    }
}

fn unscheduled(args: &ScadArgs, error: &quartz_scad::Error) -> Result<u8, Error> {
    let (kind, status) = match error {
        quartz_scad::Error::Infeasible(_) => ("no-schedule", FAILED),
        quartz_scad::Error::Undecided(_) => ("unknown", UNFINISHED),
        _ => return Err(Error::Usage(error.to_string())),
    };
    if args.scad.wants_json() {
        let line = serde_json::json!({"error": kind, "optimal": false, "message": error.to_string()});
        output::write(None, format!("{line}\n").as_bytes())?;
    }
    say(&format!("Error: {error}\n"));
    Ok(status)
}

fn execute(args: &RunArgs, program: &Program, mut processor: Processor, stop: &Stop) -> Result<u8, Error> {
    let (mut inputs, mut trace) = (load::inputs(args, program)?, output::trace(args, program)?);
    let (mut simulator, mut row) = (Simulator::new(program, Engine::Interpreter)?, program.default_inputs());
    // A time limit that has cut the search short leaves the run the moment before the process is ended.
    let may_stop = !stop.interrupt.is_raised();
    let mut status = SUCCESS;
    while simulator.steps() < run::step_limit(args, program)
        && inputs.as_mut().map_or(Ok(!simulator.ended()), |inputs| inputs.next_row(&mut row))?
    {
        let step = simulator.steps();
        if may_stop && stop.interrupt.is_raised() {
            status = stop.report(&format!(" after {}", counted(step as usize, "step")));
            break;
        }
        match processor.step(&mut simulator, &row).map_err(|error| Error::Usage(error.to_string()))? {
            Ok(values) => trace.step(0, step, values)?,
            Err(failure) => {
                trace.failure(step, failure.kind.name(), failure.message(), failure.values.as_deref())?;
                trace.finish()?;
                say(&failure.render(colour_messages()));
                return Ok(FAILED);
            }
        }
    }
    trace.finish()?;
    Ok(status)
}
