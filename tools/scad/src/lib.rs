//! `quartzc scad`: optimal move code for the SCAD architecture, after §4.2 of Dahlem's dissertation.
//!
//! A Quartz program or a file of facts becomes a `block` with a `dag`. `optimize` finds its best `schedule`, by
//! `greedy` list scheduling, by `anneal`ing or `reorder`ing, and through the ASP `encoding`. That becomes `moves`,
//! which the `machine` runs before anything is printed.

mod anneal;
mod binarize;
mod block;
mod dag;
mod draw;
mod encoding;
mod facts;
mod greedy;
mod machine;
mod moves;
mod opcode;
mod optimize;
mod processor;
mod reorder;
mod report;
mod schedule;
mod single;
#[cfg(test)]
mod tests;

use std::num::NonZeroUsize;

pub use block::Block;
use dag::Dag;
use optimize::{Best, Measure};
pub use processor::Processor;
use quartz_runtime::Interrupt;
use quartz_search::{Answer, Format, Search};
use schedule::Limits;

/// What to optimise, and what to print.
#[derive(Clone, Debug, clap::Args)]
pub struct Args {
    /// What to make least; a second measure breaks ties of the first
    #[arg(long, value_enum, value_name = "WHAT", default_value = "units")]
    minimize: Objective,
    /// Use at most N processing units
    #[arg(long, value_name = "N")]
    units: Option<NonZeroUsize>,
    /// Take at most T cycles
    #[arg(long, value_name = "T")]
    time: Option<NonZeroUsize>,
    /// Load all leaves through a load/store unit, which counts as a unit
    #[arg(long)]
    lsu: bool,
    /// Allow only schedules whose move code needs no reservations
    #[arg(long)]
    plain_moves: bool,
    /// Count the optimal schedules
    #[arg(long, conflicts_with = "emit")]
    count: bool,
    /// Count schedules that differ only in the numbering of the units apart
    #[arg(long, requires = "count")]
    no_symmetry_breaking: bool,
    /// Print only this
    #[arg(long, value_enum, value_name = "WHAT")]
    emit: Option<Emit>,
    /// How to print the schedule
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    search: quartz_search::Options,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Objective {
    Units,
    Time,
    #[value(name = "units,time")]
    UnitsThenTime,
    #[value(name = "time,units")]
    TimeThenUnits,
}

impl Objective {
    fn order(self) -> &'static [Measure] {
        match self {
            Objective::Units => &[Measure::Units],
            Objective::Time => &[Measure::Time],
            Objective::UnitsThenTime => &[Measure::Units, Measure::Time],
            Objective::TimeThenUnits => &[Measure::Time, Measure::Units],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum Emit {
    /// The DAG as operand facts
    Facts,
    /// The DAG for Graphviz
    Dot,
    /// The move code
    Moves,
}

/// Why there is no move code, or why running it has stopped.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// In this step the machine and the simulator differ, which a driver causes by writing more than the inputs.
    #[error(
        "step {0}: the machine's reaction differs from the driven run; the driver may write only the module's inputs"
    )]
    DriverWrites(u64),
    /// It is proved that the limits cannot be kept. The text names them, to follow the word "schedule".
    #[error("there is no schedule{0}")]
    Infeasible(String),
    /// The search was stopped, or the block is too large, before any schedule kept the limits that the text names.
    #[error("no schedule{0} was found before the search ended, though there may be one")]
    Undecided(String),
    /// clingo refused a request, with a message of its own.
    #[error(transparent)]
    Solver(#[from] quartz_asp::internal::solver::Error),
    /// A check of the scheduler's own result has failed. This is a bug.
    #[error("internal error: {0}")]
    Internal(&'static str),
}

impl Args {
    /// Whether a script reads the output, so that an error too must be JSON. `--emit` overrides the format.
    pub fn wants_json(&self) -> bool {
        self.format == Format::Jsonl && self.emit.is_none()
    }

    /// Whether a picture was asked for, which a run of the move code cannot give.
    pub fn wants_svg(&self) -> bool {
        self.format == Format::Svg
    }

    fn limits(&self) -> Limits {
        Limits {
            units: self.units.map(NonZeroUsize::get),
            time: self.time.map(NonZeroUsize::get),
            lsu: self.lsu,
            plain: self.plain_moves,
        }
    }
}

/// The best schedule and its move code, which has been run.
fn compile(args: &Args, dag: &Dag, search: &Search) -> Result<(Best, Vec<moves::Move>), Error> {
    let best = match optimize::optimize(dag, args.limits(), args.minimize.order(), search)? {
        Answer::Yes(best) => best,
        Answer::No => return Err(Error::Infeasible(report::within(args.limits()))),
        Answer::Unknown => return Err(Error::Undecided(report::within(args.limits()))),
    };
    let code = moves::generate(dag, &best.schedule);
    if machine::verify(dag, &code) != Some(best.schedule.time()) {
        return Err(Error::Internal("the move code does not compute the block in the time of its schedule"));
    }
    Ok((best, code))
}

/// Schedules a block and returns the text to print. When interrupted, that is the best so far.
pub fn run(args: &Args, block: &Block, interrupt: &Interrupt) -> Result<String, Error> {
    let dag = &block.dag;
    match args.emit {
        Some(Emit::Facts) => return Ok(facts::write(dag)),
        Some(Emit::Dot) => return Ok(draw::dot(dag)),
        Some(Emit::Moves) | None => {}
    }
    let search = Search::new(&args.search, interrupt);
    let (best, code) = compile(args, dag, &search)?;
    let count = (args.count && best.open.is_none())
        .then(|| encoding::count(dag, best.limits, !args.no_symmetry_breaking, &search))
        .transpose()?;
    let mut summary = report::summary(dag, &best, args.minimize.order(), args.limits(), interrupt.is_raised());
    summary.extend(count.map(|count| format!("\n{}", report::tally(count))));
    if code.iter().any(|step| matches!(step, moves::Move::Reserve { .. })) {
        summary += "\nThe move code reserves places in buffers; --plain-moves rules that out.";
    }
    let listing = || moves::text(dag, &code, args.lsu);
    Ok(match args.format {
        _ if args.emit.is_some() => format!("// {}\n{}", summary.replace('\n', "\n// "), listing()),
        Format::Text => format!("{summary}\n\n{}\n{}", draw::table(dag, &best.schedule, args.lsu), listing()),
        Format::Jsonl => format!("{}\n", report::record(dag, &best, count)),
        Format::Svg => draw::svg(dag, &best.schedule, args.lsu, &summary),
    })
}
