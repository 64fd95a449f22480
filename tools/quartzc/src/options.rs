//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use quartz_runtime::{Driver, Limits, Options};

use crate::applications::{ConcentratorArgs, ScadArgs};
use crate::check::CheckArgs;
use crate::test::TestArgs;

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
    pub command: Option<Command>,
    #[command(flatten)]
    pub run: RunArgs,
    /// Stop after this long, and keep what has been printed
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Try random inputs until a run fails, and save the shortest found
    Fuzz(crate::fuzz::Args),
    /// Run every driver in some programs or folders, and report like a test runner
    Test(TestArgs),
    /// Step through a program by typing its inputs
    Repl(crate::repl::ReplArgs),
    /// Prove that no inputs make a program fail, or find the shortest that do
    Check(CheckArgs),
    /// Find a shortest sequence of inputs that makes a condition true
    Plan(crate::plan::PlanArgs),
    /// Compile a program, or a .lp file of operand(V,L,R). facts, to optimal move code for the SCAD architecture
    Scad(Box<ScadArgs>),
    /// Find a smallest network of switches that takes any M of N inputs to M fixed outputs
    Concentrator(ConcentratorArgs),
}

impl Cli {
    /// Whether a refusal is also printed as a line of JSON.
    pub fn wants_json(&self) -> bool {
        match &self.command {
            Some(Command::Check(args)) => args.format == crate::check::Format::Jsonl,
            Some(Command::Plan(args)) => args.format == Format::Jsonl,
            Some(Command::Scad(args)) => args.scad.wants_json(),
            Some(Command::Concentrator(args)) => args.concentrator.wants_json(),
            _ => self.run.format == Format::Jsonl && self.run.emit.is_none(),
        }
    }
}

/// What to compile.
#[derive(Clone, Debug, Args)]
pub struct SourceArgs {
    /// The program; without it, or as `-`, standard input
    #[arg(value_name = "FILE.qrz")]
    pub file: Option<PathBuf>,
    /// What a step means where its equations are cyclic
    #[arg(long, value_enum, default_value_t)]
    pub semantics: Semantics,
    /// The top module [default: the one named like the file, else the last]
    #[arg(long, value_name = "MODULE")]
    pub main: Option<String>,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Clone, Debug, Args)]
pub struct RunArgs {
    /// Take the inputs from this `drivenby` block [default: the first, unless --inputs is given]
    #[arg(long, value_name = "NAME", conflicts_with = "inputs")]
    pub driver: Option<String>,
    /// Take the inputs from JSON Lines or CSV, one row a step; `-` is standard input
    #[arg(long, value_name = "FILE")]
    pub inputs: Option<PathBuf>,
    /// Run at most N steps [default: 100, unless there is a driver or --inputs]
    #[arg(long, value_name = "N")]
    pub steps: Option<u64>,
    /// How to print the steps
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// Print the last step only
    #[arg(long)]
    pub last: bool,
    /// Show locals and labels too
    #[arg(long)]
    pub all: bool,
    /// With `stable`: print at most N runs; 0 is all
    #[arg(long, value_name = "N")]
    pub models: Option<u64>,
    #[command(flatten)]
    pub search: quartz_search::Options,
    /// What computes the steps; all give the same output
    #[arg(long, value_enum, default_value_t)]
    pub engine: Engine,
    /// Print the rounds of each step to standard error: what must and can happen, and what becomes known
    #[arg(long, conflicts_with = "emit")]
    pub explain: bool,
    /// What `choose` and the asynchronous parallel statements draw their choices from
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Print a form of the program instead of running it
    #[arg(long, value_enum, value_name = "WHAT")]
    pub emit: Option<Form>,
    /// With `--emit c` or `verilog`: add code that feeds the module this run's inputs and prints JSON Lines
    #[arg(long, requires = "emit")]
    pub testbench: bool,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub source: SourceArgs,
}

#[derive(Clone, Debug, Args)]
pub struct LimitArgs {
    /// How deep brackets, statements and calls may nest
    #[arg(long, value_name = "N", help_heading = "Limits", hide_short_help = true, default_value_t = Limits::default().nesting)]
    max_nesting: usize,
    /// How deep macros may call each other
    #[arg(long, value_name = "N", help_heading = "Limits", hide_short_help = true, default_value_t = Limits::default().macro_depth)]
    max_macro_depth: usize,
    /// How many statements and operators the program may unroll to
    #[arg(long, value_name = "N", help_heading = "Limits", hide_short_help = true, default_value_t = Limits::default().size)]
    max_size: usize,
    /// How many scalars a variable may hold
    #[arg(long, value_name = "N", help_heading = "Limits", hide_short_help = true, default_value_t = Limits::default().array)]
    max_array: usize,
    /// How many bits a number or a bit vector may have
    #[arg(long, value_name = "N", help_heading = "Limits", hide_short_help = true, default_value_t = Limits::default().bits as u64)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=Limits::MOST_BITS as u64))]
    max_bits: u64,
    /// How many rules the solver may have to ground for one step
    #[arg(long, value_name = "N", help_heading = "Limits", hide_short_help = true, default_value_t = Limits::default().grounding)]
    max_grounding: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Semantics {
    /// Constructive: the least fixpoint in three-valued logic
    #[default]
    Fitting,
    /// Well-founded: Booleans that only support each other are false
    Wf,
    /// Each stable model is a reaction
    Stable,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Jsonl,
    Csv,
    Vcd,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Engine {
    /// The fastest for the run
    #[default]
    Auto,
    /// Machine code
    Native,
    /// The equation interpreter
    Interp,
    /// The reference interpreter on the statements
    Sos,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Form {
    /// The synchronous guarded actions
    Actions,
    /// One case equation a variable
    Equations,
    /// The first step as an answer set program
    Asp,
    /// One flat Quartz module, which runs under `fitting` even if the program needs `wf`
    Quartz,
    /// A picture for Graphviz: the dependencies and, if they are few, the control states
    Dot,
    /// A circuit for model checkers; as text on a terminal or in a file named .aag
    Aiger,
    /// One C99 file with an init and a step function
    C,
    /// The header for that file
    CHeader,
    /// One synthesisable Verilog-2005 module
    Verilog,
    /// Whole runs as a multi-shot answer set program
    AspSteps,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "expected a number of seconds, such as 10 or 0.5".to_string())
}

impl LimitArgs {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        (limits.nesting, limits.macro_depth, limits.size) = (self.max_nesting, self.max_macro_depth, self.max_size);
        (limits.array, limits.bits, limits.grounding) = (self.max_array, self.max_bits as usize, self.max_grounding);
        limits
    }
}

impl SourceArgs {
    /// The options for a program whose inputs come from outside.
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        (options.semantics, options.main, options.limits) =
            (self.semantics.into(), self.main.clone(), self.limits.limits());
        options
    }
}

impl RunArgs {
    pub fn options(&self) -> Options {
        let mut options = self.source.options();
        options.show_all = self.all;
        options.driver = match (&self.driver, &self.inputs) {
            (Some(name), _) => Driver::Named(name.clone()),
            (None, Some(_)) => Driver::None,
            (None, None) => Driver::First,
        };
        options
    }
}

impl From<Semantics> for quartz_runtime::Semantics {
    fn from(semantics: Semantics) -> Self {
        match semantics {
            Semantics::Fitting => Self::Fitting,
            Semantics::Wf => Self::WellFounded,
            Semantics::Stable => Self::Stable,
        }
    }
}

impl From<Format> for quartz_runtime::Format {
    fn from(format: Format) -> Self {
        match format {
            Format::Table => Self::Table,
            Format::Jsonl => Self::Jsonl,
            Format::Csv => Self::Csv,
            Format::Vcd => Self::Vcd,
        }
    }
}

impl From<Engine> for quartz_runtime::Engine {
    fn from(engine: Engine) -> Self {
        match engine {
            Engine::Auto => Self::Auto,
            Engine::Native => Self::Native,
            Engine::Interp => Self::Interpreter,
            Engine::Sos => Self::Sos,
        }
    }
}
