//! `quartzc check`: a proof that no inputs make a program fail, or the shortest that do.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use quartz_check::{Counterexample, Plan, Verdict};
use quartz_compiler::base::diagnostic::{Diagnostic, counted};
use quartz_compiler::internal::OptionsExt;
use quartz_runtime::internal::{Patience, ProgramExt, supervised};
use quartz_runtime::{Program, TraceWriter};
use quartz_search::Progress;

use crate::error::{Error, FAILED, SUCCESS, UNFINISHED};
use crate::load;
use crate::options::{Semantics, SourceArgs, at_least_one};
use crate::output::{Destination, colour_messages, explain, say};
use crate::stop::Stop;

/// For a check that is given no limit at all: about as long as a person waits without knowing for what.
const DEFAULT_TIME: Duration = Duration::from_secs(30);
/// How long the check is waited for once it has been interrupted. Building a large circuit takes no notice.
const GRACE: Duration = Duration::from_millis(500);
/// A longer trace is shown from this many steps before its end, which fit one screen.
const SHOWN_STEPS: usize = 40;

#[derive(Debug, Args)]
#[command(after_help = "Without --depth and --time-limit, it stops after 30 s.
Exit status: 0 proved, 1 failed, 2 refused, 3 unknown.")]
pub struct CheckArgs {
    /// Look for failures in the first N steps only
    #[arg(long, value_name = "N", value_parser = at_least_one::<u64>)]
    depth: Option<u64>,
    /// Write the inputs of a counterexample to this file, for --inputs
    #[arg(long, value_name = "FILE.jsonl")]
    save: Option<PathBuf>,
    /// How to print the verdict
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// Show locals and labels too
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    source: SourceArgs,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Jsonl,
}

/// Returns the exit status.
pub fn check(args: &CheckArgs, stop: &Stop) -> Result<u8, Error> {
    let is_stable = args.source.semantics == Semantics::Stable;
    let mut options = args.source.options();
    options.show_all = args.all;
    // Under `stable` a false assertion only drops a run, so a goal could be false in some runs without a failure.
    options.extras().goals = !is_stable;
    let program = load::program(&args.source, &options)?;
    let save = args.save.as_deref().map(|path| Destination::new(Some(path), load::files(&program))).transpose()?;
    let compiled = program.compiled();
    let (goals, others): (Vec<_>, Vec<_>) = compiled.program.goals.iter().partition(|it| it.is_invariant && !is_stable);
    for goal in others {
        let reason = if goal.is_invariant { "goals need `fitting` or `wf`" } else { "it is not an invariant" };
        let line = compiled.sources.line(goal.span);
        say(&format!("Not checked: the goal `{}` in line {line}; {reason}.\n", goal.name));
    }

    let mut plan = Plan::default();
    plan.depth = args.depth;
    plan.interrupt = stop.interrupt.clone();
    let limit = (stop.time_limit.is_none() && args.depth.is_none()).then_some(DEFAULT_TIME);
    match search(&program, &plan, limit)? {
        Verdict::Proved => {
            let what = if is_stable { "every input sequence has a run of" } else { "no input sequence fails in" };
            let mut text = format!("Proved: {what} `{}`.", program.name());
            text.extend(goals.iter().map(|goal| format!("\nThe goal `{}` holds.", goal.name)));
            args.format.print(r#"{"verdict":"proved"}"#, &text).map(|()| SUCCESS)
        }
        Verdict::Failed(counterexample) => report_failure(args.format, &program, counterexample, save),
        Verdict::Unknown(obstacle) => report_unknown(args.format, &program, plan.cleared(), obstacle, stop),
    }
}

impl Format {
    /// Prints a verdict in the one of its two forms that was asked for.
    fn print(self, json: &str, text: &str) -> Result<(), Error> {
        Ok(writeln!(io::stdout(), "{}", if self == Format::Jsonl { json } else { text })?)
    }
}

fn report_failure(
    format: Format,
    program: &Program,
    counterexample: Counterexample,
    save: Option<Destination>,
) -> Result<u8, Error> {
    let Counterexample { inputs, failure, is_shortest } = &counterexample;
    let rows = program.inputs_file(inputs);
    // The file comes first, since an explanation can take seconds in which the command may be stopped.
    let saved = save.map_or(Ok(()), |save| save.write::<Error>(&rows));
    let kind = failure.kind.name();
    let list = Vec::from_iter(rows.lines()).join(",");
    let doubt = if *is_shortest { "" } else { r#","shortest":false"# };
    let shorter = if *is_shortest { "No shorter inputs fail." } else { "Shorter inputs may fail too." };
    let mut printed = format.print(
        &format!(r#"{{"verdict":"failed","error":"{kind}","inputs":[{list}]{doubt}}}"#),
        &format!("Failed: {kind} in step {}. {shorter}", failure.step),
    );
    if format == Format::Table {
        printed = printed.and_then(|()| print_steps(program, &counterexample));
    }
    explain(counterexample.failure);
    saved?;
    status_stands(printed, FAILED)
}

fn report_unknown(
    format: Format,
    program: &Program,
    depth: u64,
    obstacle: Option<Diagnostic>,
    stop: &Stop,
) -> Result<u8, Error> {
    let text = match depth {
        0 => "Unknown: neither a failure nor a proof was found.".to_string(),
        _ => format!("Unknown: nothing fails within {}, and there is no proof.", counted(depth as usize, "step")),
    };
    let printed = format.print(&format!(r#"{{"verdict":"unknown","depth":{depth}}}"#), &text);
    if let Some(obstacle) = obstacle {
        say(&obstacle.render_note(&program.compiled().sources, colour_messages()));
    }
    if stop.is_requested() {
        return status_stands(printed, stop.report(""));
    }
    if stop.interrupt.is_raised() {
        say(&format!("Stopped after {} s; `--time-limit SECONDS` allows more.\n", DEFAULT_TIME.as_secs()));
    }
    status_stands(printed, UNFINISHED)
}

/// A reader that has seen enough must not turn the verdict into a success.
fn status_stands(printed: Result<(), Error>, status: u8) -> Result<u8, Error> {
    match printed {
        Err(Error::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => Ok(status),
        other => other.map(|()| status),
    }
}

/// Checks on another thread, and shows how far that has got.
fn search(program: &Program, plan: &Plan, limit: Option<Duration>) -> Result<Verdict, Error> {
    let progress = Progress::start();
    let show = || progress.show(format!("nothing fails within {}", counted(plan.cleared() as usize, "step")));
    let work = {
        let program = program.clone();
        let plan = plan.clone();
        move || quartz_check::check(&program, &plan)
    };
    match supervised(&plan.interrupt, Patience { limit, grace: GRACE }, show, work) {
        Some(Ok(verdict)) => Ok(verdict),
        None | Some(Err(quartz_asp::Error::Interrupted)) => Ok(Verdict::Unknown(None)),
        Some(Err(quartz_asp::Error::Refused(refusal))) => Ok(Verdict::Unknown(Some(refusal))),
        Some(Err(other)) => Err(Error::of_solver(program, other)),
    }
}

/// Prints the end of a counterexample as a table.
fn print_steps(program: &Program, counterexample: &Counterexample) -> Result<(), Error> {
    let (ports, mut rows) = counterexample.last_steps(program, SHOWN_STEPS);
    let first = counterexample.inputs.len() - rows.len();
    let Some(failing) = rows.pop().filter(|_| !ports.is_empty()) else { return Ok(()) };
    if first > 0 {
        writeln!(io::stdout(), "The last {SHOWN_STEPS} steps; `--save FILE` keeps the inputs of all.")?;
    }
    let style = Destination::default().style();
    let mut table =
        TraceWriter::new(quartz_runtime::Format::Table, program.name(), &ports, style, Box::new(io::stdout()));
    (first as u64..).zip(&rows).try_for_each(|(step, values)| table.step(0, step, values))?;
    let failure = &counterexample.failure;
    table.failure((first + rows.len()) as u64, failure.kind.name(), failure.message(), Some(&failing))?;
    Ok(table.finish()?)
}
