//! The options that several commands share.

use std::path::PathBuf;
use std::str::FromStr;

use clap::{Args, ValueEnum};
use quartz_runtime::{Driver, Limits, Options};

/// Room for the recursion over a program whose nesting limit has been raised. Only what is used is ever touched.
pub const STACK_BYTES: usize = 256 << 20;

/// What to compile.
#[derive(Clone, Debug, Args)]
pub struct SourceArgs {
    /// The program; without it, or as `-`, standard input
    #[arg(value_name = "FILE.qrz")]
    pub file: Option<PathBuf>,
    /// Further files are taken only to say what to do with them.
    #[arg(hide = true)]
    pub surplus: Vec<PathBuf>,
    /// What a step means where its equations are cyclic
    #[arg(long, value_enum, default_value_t)]
    pub semantics: Semantics,
    /// The top module [default: the one named like the file, else the last]
    #[arg(long, value_name = "MODULE")]
    pub main: Option<String>,
    #[command(flatten)]
    pub limits: LimitArgs,
}

/// Where the inputs of a run come from, and how long it lasts.
#[derive(Clone, Debug, Args)]
pub struct StimulusArgs {
    /// Take the inputs from this `drivenby` block [default: the first, unless --inputs is given]
    #[arg(long, value_name = "NAME", conflicts_with = "inputs")]
    pub driver: Option<String>,
    /// Take the inputs from JSON Lines or CSV, one row a step; `-` is standard input
    #[arg(long, value_name = "FILE")]
    pub inputs: Option<PathBuf>,
    /// Run at most N steps [default: 100, unless there is a driver or --inputs]
    #[arg(long, value_name = "N")]
    pub steps: Option<u64>,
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

/// Reads a count for which 0 makes no sense.
pub fn at_least_one<N: FromStr + Default + PartialEq>(text: &str) -> Result<N, String> {
    let count = text.parse().ok().filter(|count| *count != N::default());
    count.ok_or_else(|| "expected a whole number of at least 1".to_string())
}

impl LimitArgs {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.nesting = self.max_nesting;
        limits.macro_depth = self.max_macro_depth;
        limits.size = self.max_size;
        limits.array = self.max_array;
        limits.bits = self.max_bits as usize;
        limits.grounding = self.max_grounding;
        limits
    }
}

impl SourceArgs {
    /// The options for a program whose inputs come from outside.
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.semantics = self.semantics.into();
        options.main.clone_from(&self.main);
        options.limits = self.limits.limits();
        options
    }
}

impl StimulusArgs {
    /// The driver of the run.
    pub fn driver(&self) -> Driver {
        if self.driver.is_none() && self.inputs.is_none() { Driver::First } else { self.named_driver() }
    }

    /// The driver of a form that has none unless one is named.
    pub fn named_driver(&self) -> Driver {
        self.driver.clone().map_or(Driver::None, Driver::Named)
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
