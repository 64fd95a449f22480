//! `quartzc concentrator`: the smallest network of two-way switches that takes any M of N inputs to M fixed outputs.
//!
//! The problem is from §4.1 of Dahlem's dissertation. `ending` lists the last switches up to symmetry, `front`
//! has clingo find or refute the rest, `optimize` moves the bounds, and `network` checks the result by itself.

mod draw;
mod ending;
mod front;
mod network;
mod optimize;
#[cfg(test)]
mod tests;

use network::Problem;
use optimize::{Best, Effort};
use quartz_runtime::Interrupt;
use quartz_search::{Format, Search};
use serde_json::json;

/// Sets of wires are bit masks in clingo's 32-bit integers.
const MAX_INPUTS: usize = 30;
/// The search and the check both go through every choice of valid inputs.
const MAX_CHOICES: usize = 50_000;

/// The concentrator to find, and how to print it.
#[derive(Clone, Debug, clap::Args)]
pub struct Args {
    /// The number of inputs
    #[arg(value_name = "N")]
    inputs: usize,
    /// How many of them are valid; they leave on wires 1 to M
    #[arg(value_name = "M")]
    targets: usize,
    /// What to make least; a second measure breaks ties of the first
    #[arg(long, value_enum, value_name = "WHAT", default_value = "switches")]
    minimize: Objective,
    /// How to print the network
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    search: quartz_search::Options,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Objective {
    Switches,
    Levels,
    #[value(name = "switches,levels")]
    SwitchesThenLevels,
    #[value(name = "levels,switches")]
    LevelsThenSwitches,
}

/// Why there is no network to print. An interrupt is no reason, since a network is known from the start.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// N and M are refused.
    #[error("{0}")]
    Size(String),
    /// clingo refused a request, with a message of its own.
    #[error(transparent)]
    Solver(#[from] quartz_asp::internal::solver::Error),
    /// The final check has found a set of inputs, as a bit mask, that the network misses. This is a bug in the search.
    #[error("internal error: the network that was found does not route the inputs {0:#b}")]
    Unroutable(u32),
}

/// Searches, checks the network, and returns the text to print. When interrupted, that is the best so far.
pub fn run(args: &Args, interrupt: &Interrupt) -> Result<String, Error> {
    let problem = problem(args)?;
    let best = optimize::optimize(problem, args.minimize, Effort::default(), &Search::new(&args.search, interrupt))?;
    if let Some(set) = best.network.unroutable() {
        return Err(Error::Unroutable(set));
    }
    let summary = summary(&best, args.minimize, interrupt);
    Ok(match args.format {
        Format::Text => format!("{summary}\n\n{}", draw::text(&best.network)),
        Format::Svg => draw::svg(&best.network, &summary),
        Format::Jsonl => format!("{}\n", record(&best, args.minimize)),
    })
}

impl Args {
    /// Whether a script reads the output, so that an error too must be JSON.
    pub fn wants_json(&self) -> bool {
        matches!(self.format, Format::Jsonl)
    }
}

fn problem(&Args { inputs, targets, .. }: &Args) -> Result<Problem, Error> {
    let problem = Problem { inputs, targets };
    Err(Error::Size(if !(1..=MAX_INPUTS).contains(&inputs) {
        format!("N is {inputs}, but the number of inputs must be from 1 to {MAX_INPUTS}")
    } else if !(1..=inputs).contains(&targets) {
        format!("M is {targets}, but the number of valid inputs must be from 1 to N, which is {inputs}")
    } else if problem.choices() > MAX_CHOICES {
        let choices = problem.choices();
        format!("there are {choices} ways to choose {targets} of {inputs} inputs; the search handles {MAX_CHOICES}")
    } else {
        return Ok(problem);
    }))
}

/// `1 switch`, `3 switches`: a plural that takes more than an `s`.
fn counted(number: usize, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}

fn summary(best: &Best, objective: Objective, interrupt: &Interrupt) -> String {
    let Problem { inputs, targets } = best.network.problem;
    let switches = counted(best.network.switches.len(), "switch", "switches");
    let levels = counted(best.network.levels().len(), "level", "levels");
    let verdict = match (best.open, objective) {
        (Some((measure, lower)), _) => {
            let cause = if interrupt.is_raised() { "the search was stopped" } else { "a proof is out of reach" };
            format!("Not proved optimal: {cause}. At least {lower} {} are needed.", measure.name())
        }
        (None, Objective::Switches) => "Proved: no network has fewer switches.".to_owned(),
        (None, Objective::Levels) => "Proved: no network has fewer levels.".to_owned(),
        (None, Objective::SwitchesThenLevels) => "Proved: the fewest switches, and for those the fewest levels.".into(),
        (None, Objective::LevelsThenSwitches) => "Proved: the fewest levels, and for those the fewest switches.".into(),
    };
    format!("({inputs},{targets})-concentrator: {switches} in {levels}. {verdict}")
}

fn record(best: &Best, objective: Objective) -> serde_json::Value {
    let levels = best.network.levels();
    let mut record = json!({ "switches": best.network.switches.len() });
    if !matches!(objective, Objective::Switches) {
        record["levels"] = levels.len().into();
    }
    record["optimal"] = best.open.is_none().into();
    if let Some((measure, lower)) = best.open {
        record["at_least"] = json!({ measure.name(): lower });
    }
    record["network"] = levels.concat().iter().map(|(low, high)| json!([low + 1, high + 1])).collect();
    record
}
