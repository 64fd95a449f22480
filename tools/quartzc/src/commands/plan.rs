//! `quartzc plan`: a shortest sequence of inputs that makes a condition true.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use clap::Args;
use quartz_asp::Planned;
use quartz_compiler::base::diagnostic::counted;
use quartz_runtime::{Program, TraceStyle, TraceWriter, input_row_json};
use quartz_search::Search;

use crate::args::{Format, SourceArgs};
use crate::error::{Error, FAILED, SUCCESS, UNFINISHED};
use crate::load;
use crate::output::{self, colour_messages, say};
use crate::stable::{listed, unproved};
use crate::stop::Stop;

#[derive(Clone, Debug, Args)]
pub struct PlanArgs {
    /// The goal: a condition on the interface, such as `done & n == 3`
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    until: String,
    /// Give up after plans of N steps
    #[arg(long, value_name = "N", default_value_t = 100)]
    steps: u64,
    /// How to print the steps of the plan
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// Show locals and labels too
    #[arg(long)]
    all: bool,
    /// Also write the inputs to this file, for `--inputs`
    #[arg(short, long, value_name = "OUT.jsonl")]
    output: Option<PathBuf>,
    #[command(flatten)]
    search: quartz_search::Options,
    #[command(flatten)]
    source: SourceArgs,
}

/// How far the search has come, and whether that is its end. It shows its bounds while it runs.
fn search(args: &PlanArgs, program: &Program, stop: &Stop) -> Result<(Planned, bool), Error> {
    let latest = Arc::new(Mutex::new(None));
    let (shared, own, limit) = (latest.clone(), program.clone(), args.steps);
    let outcome = Search::new(&args.search, &stop.interrupt).promptly(move |search| {
        quartz_asp::shortest_route(&own, limit, search.threads, &search.interrupt, |planned| {
            search.progress.show(match &planned {
                Planned::NotWithin(steps) => format!("no plan of up to {}", counted(*steps as usize, "step")),
                Planned::Found(route) => {
                    format!(
                        "a plan of {}; best so far: {}",
                        counted(route.inputs.len(), "step"),
                        listed(&route.objectives)
                    )
                }
            });
            *shared.lock().unwrap_or_else(PoisonError::into_inner) = Some(planned);
        })
    });
    let latest = latest.lock().unwrap_or_else(PoisonError::into_inner).take().unwrap_or(Planned::NotWithin(0));
    match outcome {
        Some(Ok(())) => Ok((latest, true)),
        None | Some(Err(quartz_asp::Error::Interrupted)) => Ok((latest, false)),
        Some(Err(quartz_asp::Error::Refused(refusal))) => Err(Error::refused(program, refusal)),
        Some(Err(other)) => Err(Error::Usage(other.to_string())),
    }
}

pub fn plan(args: &PlanArgs, stop: &Stop) -> Result<u8, Error> {
    let real = |path: &Option<PathBuf>| path.as_ref()?.canonicalize().ok();
    if let Some(path) = real(&args.output).filter(|path| real(&args.source.file).as_ref() == Some(path)) {
        return Err(Error::Usage(format!("the inputs would replace the program {}", path.display())));
    }
    let mut options = args.source.options();
    (options.split_arrays, options.show_all) = (true, args.all);
    options.watch = Some((args.until.clone(), "--until".to_string()));
    let program = load::program(&args.source, &options)?;
    let (planned, is_final) = search(args, &program, stop)?;
    let route = match planned {
        Planned::Found(route) => route,
        Planned::NotWithin(steps) => {
            if args.format == Format::Jsonl {
                output::write(None, format!("{{\"verdict\":\"unknown\",\"depth\":{steps}}}\n").as_bytes())?;
            }
            let tried = counted(steps as usize, "step");
            if !is_final {
                return Ok(stop.report(&format!(" with no plan of up to {tried}")));
            }
            say(&format!("No plan of up to {tried} makes the condition true; `--steps N` looks further.\n"));
            return Ok(UNFINISHED);
        }
    };

    if let Some(path) = &args.output {
        let rows: String = route.inputs.iter().map(|row| input_row_json(program.inputs(), row) + "\n").collect();
        output::write(Some(path), rows.as_bytes())?;
    }
    let style = if std::io::stdout().is_terminal() { output::terminal_style() } else { TraceStyle::default() };
    let mut trace = TraceWriter::new(args.format.into(), program.name(), program.shown(), style, output::open(None)?);
    route.shown.iter().zip(0..).try_for_each(|(values, step)| trace.step(0, step, values))?;
    if let Some(failure) = &route.failure {
        trace.failure(failure.step, failure.kind.name(), failure.message(), failure.values.as_deref())?;
    }
    trace.finish()?;
    let Some(failure) = route.failure else {
        let is_best = is_final || route.objectives.is_empty();
        return Ok(if is_best { SUCCESS } else { stop.report(&unproved(&route.objectives)) });
    };
    say(&failure.render(colour_messages()));
    say("The shortest plan needs a reaction that only `--semantics stable` is sure to give.\n");
    Ok(FAILED)
}
