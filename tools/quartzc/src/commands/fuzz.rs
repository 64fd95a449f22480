//! `quartzc fuzz`.

use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar};
use quartz_compiler::base::diagnostic::counted;
use quartz_fuzz::{Counterexample, Settings, Tally, search};
use quartz_runtime::{Interrupt, Program, input_row_json};

use crate::args::{Semantics, SourceArgs};
use crate::error::{Error, FAILED, SUCCESS};
use crate::load;
use crate::output::{self, colour_messages, say};
use crate::stop::Stop;

/// How long a search goes on when nothing else would end it.
const DEFAULT_TIME: Duration = Duration::from_secs(10);

#[derive(Clone, Debug, clap::Args)]
pub struct Args {
    /// The same seed finds the same failure
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The length of each run
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..))]
    steps: u32,
    /// Stop after about this many runs [default: at the time limit, or after 10 s]
    #[arg(long, value_name = "N")]
    runs: Option<u64>,
    /// Where to write the failing inputs [default: MODULE.failure.jsonl, with a number if that exists]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn fuzz(args: &Args, has_time_limit: bool, stop: &Stop) -> Result<u8, Error> {
    if args.source.semantics == Semantics::Stable {
        return Err(Error::Usage("`fuzz` runs under `fitting` or `wf`; `quartzc check --semantics stable` looks for inputs that leave no run".to_string()));
    }
    output::spare(&args.output, [&args.source.file])?;
    let program = load::program(&args.source, &args.source.options())?;
    let settings = Settings { seed: args.seed, steps: args.steps as usize, runs: args.runs.unwrap_or(u64::MAX) };
    let (tally, start, interrupt, (finished, watched)) =
        (Tally::default(), Instant::now(), Interrupt::default(), channel::<()>());
    let progress = || {
        let [runs, reactions] = [&tally.runs, &tally.reactions].map(|count| count.load(Ordering::Relaxed));
        let rate = reactions as f64 / start.elapsed().as_secs_f64() / 1e6;
        format!("{} runs, {} reactions, {rate:.1} million a second", HumanCount(runs), HumanCount(reactions))
    };
    let found = std::thread::scope(|scope| {
        let (interrupt, progress) = (&interrupt, &progress);
        scope.spawn(move || {
            let bar = ProgressBar::new_spinner();
            while watched.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
                bar.set_message(progress());
                bar.tick();
                if stop.interrupt.is_raised()
                    || !has_time_limit && args.runs.is_none() && start.elapsed() > DEFAULT_TIME
                {
                    interrupt.raise();
                }
            }
            bar.finish_and_clear();
        });
        let _finished = finished;
        search(&program, settings, &tally, interrupt)
    })?;
    match found {
        Some(counterexample) => report(args, &program, &counterexample),
        None if tally.reactions.load(Ordering::Relaxed) == 0 => {
            Err(Error::Usage("no step was tested: no inputs were found that keep to the assumptions".to_string()))
        }
        None => Ok(writeln!(std::io::stdout(), "No failure in {}.", progress()).map(|()| SUCCESS)?),
    }
}

fn report(args: &Args, program: &Program, Counterexample { rows, failure }: &Counterexample) -> Result<u8, Error> {
    let numbered = |number| {
        PathBuf::from(format!(
            "{}.failure{}.jsonl",
            program.name(),
            if number > 1 { format!("-{number}") } else { String::new() }
        ))
    };
    let path = args.output.clone().or_else(|| (1..).map(numbered).find(|path| !path.exists())).unwrap_or_default();
    let text: String = rows.iter().map(|row| input_row_json(program.inputs(), row) + "\n").collect();
    let mut failure = failure.clone();
    quartz_asp::advise(&mut failure);
    say(&failure.render(colour_messages()));
    output::write(Some(&path), text.as_bytes())?;
    say(&format!("A run of {} fails. `--inputs {}` replays it.\n", counted(rows.len(), "step"), path.display()));
    Ok(FAILED)
}
