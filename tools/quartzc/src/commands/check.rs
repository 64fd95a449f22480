//! `quartzc check`, and `--emit aiger`, which puts the same question to other model checkers.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum};
use quartz_check::{Counterexample, Plan, Verdict};
use quartz_compiler::backend::circuit::{self, Encoding};
use quartz_compiler::base::diagnostic::counted;
use quartz_runtime::{Driver, FailureKind, Interpreter, Program, Role, State, TraceWriter, Value};

use crate::args::{RunArgs, Semantics, SourceArgs};
use crate::error::{Error, FAILED, SUCCESS, UNFINISHED};
use crate::load;
use crate::output::{self, colour_messages, say};
use crate::stop::Stop;

/// For a check that is given no limit at all.
const DEFAULT_TIME: Duration = Duration::from_secs(30);
/// How long the check is waited for once it has been interrupted. Building a large circuit takes no notice.
const PATIENCE: Duration = Duration::from_millis(500);
/// A longer trace is shown from this many steps before its end.
const SHOWN_STEPS: usize = 40;

#[derive(Debug, Args)]
#[command(after_help = "Without --depth and --time-limit, it stops after 30 s.
Exit status: 0 proved, 1 failed, 2 refused, 3 unknown.")]
pub struct CheckArgs {
    /// Look for failures in the first N steps only
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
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

/// `defaults` are the options of a run that names none.
pub fn check(args: &CheckArgs, defaults: &RunArgs, has_time_limit: bool, stop: &Stop) -> Result<u8, Error> {
    let run = RunArgs { source: args.source.clone(), ..defaults.clone() };
    output::spare_sources(&RunArgs { output: args.save.clone(), ..run.clone() })?;
    let (mut options, is_stable) = (args.source.options(), args.source.semantics == Semantics::Stable);
    // Under `stable` a false assertion only drops a run, so a goal could be false in some runs without a failure.
    (options.goals, options.show_all) = (!is_stable, args.all);
    let program = load::program(&args.source, &options)?;
    let compiled = program.compiled();
    let (goals, others): (Vec<_>, Vec<_>) = compiled.program.goals.iter().partition(|it| it.is_invariant && !is_stable);
    for goal in others {
        let reason = if goal.is_invariant { "goals need `fitting` or `wf`" } else { "it is not an invariant" };
        say(&format!(
            "Not checked: the goal `{}` in line {}; {reason}.\n",
            goal.name,
            compiled.sources.line(goal.span)
        ));
    }

    let mut plan = Plan::default();
    (plan.depth, plan.interrupt) = (args.depth, stop.interrupt.clone());
    let limit = (!has_time_limit && args.depth.is_none()).then_some(DEFAULT_TIME);
    let start = Instant::now();
    let verdict = match watch(&program, &plan, limit) {
        Err(quartz_asp::Error::Interrupted) => Verdict::Unknown(None),
        Err(quartz_asp::Error::Refused(refusal)) => Verdict::Unknown(Some(refusal)),
        other => other.map_err(|error| Error::Usage(error.to_string()))?,
    };
    let print = |json: String, text: String| {
        output::write(None, (if args.format == Format::Jsonl { json } else { text } + "\n").as_bytes())
    };
    match verdict {
        Verdict::Proved => {
            let what = if is_stable { "every input sequence has a run of" } else { "no input sequence fails in" };
            let mut text = format!("Proved: {what} `{}`.", program.name());
            text.extend(goals.iter().map(|goal| format!("\nThe goal `{}` holds.", goal.name)));
            print(r#"{"verdict":"proved"}"#.to_string(), text).map(|()| SUCCESS)
        }
        Verdict::Failed(counterexample) => {
            let Counterexample { inputs, failure, is_shortest } = &counterexample;
            let (rows, kind) = (quartz_check::inputs_file(&program, inputs), failure.kind.name());
            let (list, doubt) =
                (Vec::from_iter(rows.lines()).join(","), if *is_shortest { "" } else { r#","shortest":false"# });
            let shorter = if *is_shortest { "No shorter inputs fail." } else { "Shorter inputs may fail too." };
            let printed = print(
                format!(r#"{{"verdict":"failed","error":"{kind}","inputs":[{list}]{doubt}}}"#),
                format!("Failed: {kind} in step {}. {shorter}", failure.step),
            );
            let printed = printed.and_then(|()| match args.format {
                Format::Table => Ok(trace(&run, &program, &counterexample)?),
                Format::Jsonl => Ok(()),
            });
            let mut failure = failure.clone();
            quartz_asp::advise(&mut failure);
            say(&failure.render(colour_messages()));
            args.save.as_deref().map_or(Ok(()), |path| output::write(Some(path), rows.as_bytes()))?;
            status_stands(printed, FAILED)
        }
        Verdict::Unknown(obstacle) => {
            let depth = plan.cleared();
            let text = match depth {
                0 => "Unknown: neither a failure nor a proof was found.".to_string(),
                _ => {
                    format!("Unknown: nothing fails within {}, and there is no proof.", counted(depth as usize, "step"))
                }
            };
            let printed = print(format!(r#"{{"verdict":"unknown","depth":{depth}}}"#), text);
            if let Some(obstacle) = obstacle {
                say(&obstacle.render(&compiled.sources, colour_messages()).replacen("Error", "Note", 1));
            }
            let mut status = UNFINISHED;
            if let Some(limit) = limit.filter(|&limit| start.elapsed() >= limit) {
                say(&format!("Stopped after {} s; `--time-limit SECONDS` allows more.\n", limit.as_secs()));
            } else if stop.interrupt.is_raised() {
                status = stop.report("");
            }
            status_stands(printed, status)
        }
    }
}

pub fn aiger(args: &RunArgs) -> Result<u8, Error> {
    let mut options = args.source.options();
    (options.goals, options.driver) = (true, args.driver.clone().map_or(Driver::None, Driver::Named));
    let program = load::program(&args.source, &options)?;
    let is_text = match args.output.as_deref().filter(|path| path.as_os_str() != "-") {
        Some(path) => path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("aag")),
        None => io::stdout().is_terminal(),
    };
    let bytes = circuit::aiger(program.compiled(), if is_text { Encoding::Ascii } else { Encoding::Binary });
    output::write(args.output.as_deref(), &bytes.map_err(|refusal| Error::refused(&program, refusal))?)?;
    Ok(SUCCESS)
}

/// A reader that has seen enough must not turn the verdict into a success.
fn status_stands(printed: Result<(), Error>, status: u8) -> Result<u8, Error> {
    match printed {
        Err(Error::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => Ok(status),
        other => other.map(|()| status),
    }
}

/// Checks on another thread, and shows how far that has got.
fn watch(program: &Program, plan: &Plan, limit: Option<Duration>) -> Result<Verdict, quartz_asp::Error> {
    let progress = quartz_search::Search::new(&quartz_search::Options::default(), &plan.interrupt).progress;
    let ((sender, receiver), work, start) = (mpsc::channel(), (program.clone(), plan.clone()), Instant::now());
    let worker = std::thread::spawn(move || drop(sender.send(quartz_check::check(&work.0, &work.1))));
    loop {
        if limit.is_some_and(|limit| start.elapsed() >= limit) {
            plan.interrupt.raise();
        }
        let is_stopping = plan.interrupt.is_raised();
        match receiver.recv_timeout(if is_stopping { PATIENCE } else { PATIENCE / 10 }) {
            Ok(verdict) => return verdict,
            Err(RecvTimeoutError::Timeout) if is_stopping => return Ok(Verdict::Unknown(None)),
            Err(RecvTimeoutError::Timeout) => {
                progress.show(format!("nothing fails within {}", counted(plan.cleared() as usize, "step")))
            }
            Err(RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(worker.join().err().unwrap_or(Box::new(())))
            }
        }
    }
}

/// Prints the steps with the choices that were made. Under `stable` the inputs are all that the runs have in common.
fn trace(run: &RunArgs, program: &Program, counterexample: &Counterexample) -> io::Result<()> {
    let Counterexample { inputs, failure, .. } = counterexample;
    let shown = if run.source.semantics == Semantics::Stable { &[] } else { program.shown() };
    let given = program.inputs().iter().filter(|port| shown.is_empty() || port.role == Role::Choice);
    let given_scalars: usize = given.clone().map(|port| port.ty.scalar_count()).sum();
    let ports: Vec<_> = shown.iter().chain(given).cloned().collect();
    if ports.is_empty() {
        return Ok(());
    }
    let first = inputs.len().saturating_sub(SHOWN_STEPS);
    if first > 0 {
        let note = format!("The last {SHOWN_STEPS} steps; `--save FILE` keeps the inputs of all.\n");
        io::Write::write_all(&mut io::stdout(), note.as_bytes())?;
    }
    let style = quartz_runtime::TraceStyle { runs: false, ..output::style(run) };
    let mut writer =
        TraceWriter::new(quartz_runtime::Format::Table, program.name(), &ports, style, Box::new(io::stdout()));
    let (mut interpreter, mut state) = (Interpreter::new(program), State::initial(&program.compiled().equations));
    for (step, row) in inputs.iter().enumerate() {
        let mut values = Vec::new();
        if !shown.is_empty() {
            interpreter.solve(&state, row);
            interpreter.advance(&mut state);
            values.extend(interpreter.shown(&state));
        }
        values.extend_from_slice(&row[row.len() - given_scalars..]);
        if step + 1 == inputs.len() {
            if matches!(failure.kind, FailureKind::Conflict | FailureKind::Range) {
                // What such a step computes rests on a stand-in.
                let roles = ports.iter().flat_map(|port| std::iter::repeat_n(port.role, port.ty.scalar_count()));
                let computed =
                    values.iter_mut().zip(roles).filter(|(_, role)| !matches!(role, Role::Input | Role::Choice));
                computed.for_each(|(value, _)| *value = Value::Unknown);
            }
            writer.failure(step as u64, failure.kind.name(), failure.message(), Some(&values))?;
        } else if step >= first {
            writer.step(0, step as u64, &values)?;
        }
    }
    writer.finish()
}
