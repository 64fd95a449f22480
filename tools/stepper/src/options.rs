//! The command line.

use std::path::PathBuf;

use clap::{Parser, ValueEnum};

use crate::failure::{Failure, Kind, Result};

/// A trace prints every step, so by default it gives up sooner than a silent run. These are more lines than anyone
/// reads, and still few enough for an editor to open.
const PRINTED_STEP_LIMIT: u64 = 100_000;

/// Steps through the operational semantics of While (.while), cinnamons (.cnp) and NPL (.npl)
#[derive(Parser)]
#[command(name = "stepper", version)]
pub struct Options {
    /// The program; `-` reads it from standard input
    pub file: PathBuf,
    /// The language, if the file's extension does not tell it
    #[arg(long)]
    language: Option<Language>,
    /// Print each configuration with the rule that led to it
    #[arg(long)]
    pub trace: bool,
    /// Stop after N steps [default: 20000000 for While, 5000000 for the others, 100000 when steps are printed]
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
    /// Give a variable its initial value; may be repeated
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = setting)]
    pub settings: Vec<Setting>,
    /// Backtrack after each solution, to find them all
    #[arg(long)]
    pub all: bool,
    /// The form of the output
    #[arg(long, default_value = "text")]
    pub format: Format,
    /// Print a translation instead of running
    #[arg(long, value_name = "WHAT", conflicts_with_all = ["trace", "all", "format", "args", "restore"])]
    pub emit: Option<Emit>,
    /// While: run by the big-step rules and print the derivation tree
    #[arg(long, conflicts_with = "trace")]
    pub big_step: bool,
    /// While: evaluate the right side of `&` only if the left side is true
    #[arg(long)]
    pub short_circuit: bool,
    /// Cinnamons: apply the function that the net computes to these values
    #[arg(long, value_name = "A,B,…", value_delimiter = ',', num_args = 0..=1)]
    pub args: Option<Vec<String>>,
    /// Cinnamons: undo `clear` and `copy` too when backtracking
    #[arg(long)]
    pub restore: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Language {
    While,
    Cinnamon,
    Npl,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    Jsonl,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Emit {
    /// While: the big-step derivation, as a document that uses bussproofs
    Latex,
    /// While: a Quartz module that ends in the same state
    Quartz,
    /// While: a cinnamon that ends in the same state
    Cinnamon,
    /// Cinnamons and While: the net, for Graphviz
    Dot,
}

#[derive(Clone)]
pub struct Setting {
    pub name: String,
    pub value: String,
}

impl Setting {
    pub fn refused(&self, cause: impl std::fmt::Display) -> Failure {
        Failure::new(Kind::Usage, format!("cannot set `{}` to `{}`: {cause}", self.name, self.value))
    }
}

fn setting(text: &str) -> Result<Setting, &'static str> {
    match text.split_once('=') {
        Some((name, value)) if !name.trim().is_empty() => Ok(Setting { name: name.trim().into(), value: value.into() }),
        _ => Err("write it as NAME=VALUE, such as x=5"),
    }
}

impl Options {
    /// The language of the program, provided that every option given applies to it.
    pub fn checked_language(&self) -> Result<Language> {
        let extension = self.file.extension().map(|extension| extension.to_string_lossy().to_lowercase());
        let language = match (self.language, extension.as_deref()) {
            (Some(language), _) => language,
            (None, Some("while")) => Language::While,
            (None, Some("cnp")) => Language::Cinnamon,
            (None, Some("npl")) => Language::Npl,
            (None, _) => {
                return Err(Failure::new(
                    Kind::Usage,
                    format!("cannot tell the language of `{}`", self.file.display()),
                )
                .help("name the file .while, .cnp or .npl, or pass --language while, cinnamon or npl"));
            }
        };
        let is_while = language == Language::While;
        let is_cinnamon = language == Language::Cinnamon;
        let misplaced = match self.emit {
            _ if self.big_step && !is_while => "--big-step applies to While programs only",
            _ if self.short_circuit && !is_while => "--short-circuit applies to While programs only",
            _ if self.args.is_some() && !is_cinnamon => "--args applies to cinnamons only",
            _ if self.restore && !is_cinnamon => "--restore applies to cinnamons only",
            Some(_) if language == Language::Npl => "--emit has nothing for NPL programs",
            Some(emit) if is_cinnamon && emit != Emit::Dot => "a cinnamon can be emitted as `dot` only",
            _ => return Ok(language),
        };
        Err(Failure::new(Kind::Usage, misplaced))
    }

    /// The most steps to take, given the language's default for a silent run.
    pub fn step_limit(&self, silent: u64) -> u64 {
        let printed = self.trace || self.big_step || self.emit.is_some();
        self.steps.unwrap_or(if printed { PRINTED_STEP_LIMIT } else { silent })
    }
}
