//! The command line: a file for each command, with its arguments.

mod check;
mod concentrator;
mod fuzz;
mod plan;
mod repl;
mod run;
mod scad;
mod test;

use std::time::Duration;

use clap::{CommandFactory, Parser, Subcommand};
use quartz_compiler::base::diagnostic::closest;

use self::check::CheckArgs;
use self::concentrator::ConcentratorArgs;
use self::fuzz::FuzzArgs;
use self::plan::PlanArgs;
use self::repl::ReplArgs;
use self::run::RunArgs;
use self::scad::ScadArgs;
use self::test::TestArgs;
use crate::error::Error;
use crate::options::Format;
use crate::stop::Stop;

const EXAMPLES: &str = "Examples:
  quartzc ABRO.qrz                                    a table of the steps
  quartzc ABRO.qrz --inputs steps.csv --format vcd    a waveform, from one row of inputs a step
  quartzc P3.qrz --semantics wf                       positive loops are false
  quartzc P3Prime.qrz --semantics stable --models 0   every stable run
  quartzc P3Prime.qrz --emit asp | clingo 0           the same, by clingo";

/// Compiles and runs programs in the synchronous language Quartz
#[derive(Debug, Parser)]
#[command(version, after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
pub struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    run: RunArgs,
    /// Stop after this long, and keep what has been printed
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Try random inputs until a run fails, and save the shortest found
    Fuzz(FuzzArgs),
    /// Run every driver in some programs or folders, and report like a test runner
    Test(TestArgs),
    /// Step through a program by typing its inputs
    Repl(ReplArgs),
    /// Prove that no inputs make a program fail, or find the shortest that do
    Check(CheckArgs),
    /// Find a shortest sequence of inputs that makes a condition true
    Plan(PlanArgs),
    /// Compile a program, or a .lp file of operand(V,L,R). facts, to optimal move code for the SCAD architecture
    Scad(Box<ScadArgs>),
    /// Find a smallest network of switches that takes any M of N inputs to M fixed outputs
    Concentrator(ConcentratorArgs),
}

fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "expected a number of seconds, such as 10 or 0.5".to_string())
}

impl Cli {
    /// Carries the command out, and returns the exit status.
    pub fn dispatch(&self, stop: &Stop) -> Result<u8, Error> {
        match &self.command {
            Some(Command::Fuzz(args)) => fuzz::fuzz(args, stop),
            Some(Command::Test(args)) => test::test(args, stop),
            Some(Command::Repl(args)) => repl::repl(args, stop),
            Some(Command::Check(args)) => check::check(args, stop),
            Some(Command::Plan(args)) => plan::plan(args, stop),
            Some(Command::Scad(args)) => scad::scad(args, stop),
            Some(Command::Concentrator(args)) => concentrator::concentrator(args, stop),
            None => self.misplaced_command().map_or_else(|| run::run(&self.run, stop), Err),
        }
    }

    /// Whether a refusal is also printed as a line of JSON.
    pub fn wants_json(&self) -> bool {
        match &self.command {
            Some(Command::Check(args)) => args.format == check::Format::Jsonl,
            Some(Command::Plan(args)) => args.format == Format::Jsonl,
            Some(Command::Scad(args)) => args.scad.wants_json(),
            Some(Command::Concentrator(args)) => args.concentrator.wants_json(),
            _ => self.run.format == Format::Jsonl && self.run.emit.is_none(),
        }
    }

    /// A command that is mistyped, or does not come first, has been taken for one of several files.
    fn misplaced_command(&self) -> Option<Error> {
        let source = &self.run.source;
        let (first, second) = (source.file.as_ref()?, source.surplus.first()?);
        let (word, program) = if first.exists() { (second, first) } else { (first, second) };
        let word = word.to_str()?;
        let cli = Cli::command();
        let names = || cli.get_subcommands().map(clap::Command::get_name);
        let name = names().find(|name| *name == word).or_else(|| closest(word, names()))?;
        let slip =
            if name == word { "the command comes first".to_string() } else { format!("there is no command `{word}`") };
        Some(Error::Usage(format!("{slip}; did you mean `quartzc {name} {}`?", program.display())))
    }
}
