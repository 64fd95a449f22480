//! `quartzc test`: runs every driver under some folders, and reports like a test runner.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::mpsc;
use std::time::Instant;

use clap::Args;
use quartz_compiler::base::diagnostic::counted;
use rayon::prelude::*;

use crate::error::{Error, FAILED, SUCCESS};
use crate::options::{Engine, LimitArgs, STACK_BYTES, Semantics};
use crate::output::colours;
use crate::stop::Stop;
use quartz_test::{Settings, Test, Verdict};

#[derive(Clone, Debug, Args)]
pub struct TestArgs {
    /// Programs, and folders to search for them
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// Run only the tests whose name contains this
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// The semantics of tests whose comments name none
    #[arg(long, value_enum, default_value_t)]
    semantics: Semantics,
    /// What computes the steps
    #[arg(long, value_enum, default_value_t)]
    engine: Engine,
    /// Fail a test whose driver has not ended after N steps
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    steps: u64,
    /// What `choose` and the asynchronous parallel statements draw their choices from
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// How many tests run at once [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Print only the failures and the summary
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

/// Returns the exit status.
pub fn test(args: &TestArgs, stop: &Stop) -> Result<u8, Error> {
    let start = Instant::now();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(args.threads.unwrap_or(0)).stack_size(STACK_BYTES);
    let pool = pool.build().map_err(|error| Error::Usage(format!("cannot start the threads: {error}")))?;
    let files = quartz_test::files(&args.paths).map_err(Error::Usage)?;
    let settings = &Settings {
        semantics: args.semantics.into(),
        engine: args.engine.into(),
        steps: args.steps,
        seed: args.seed,
        limits: args.limits.limits(),
        colour: colours(&io::stdout()),
    };
    let mut tests: Vec<Test> =
        pool.install(|| files.par_iter().flat_map(|file| quartz_test::tests(file, settings)).collect());
    let found = tests.len();
    tests.retain(|test| args.filter.as_ref().is_none_or(|filter| test.name.contains(filter)));
    if tests.is_empty() {
        return Err(Error::Usage(match &args.filter {
            Some(filter) if found > 0 => format!("`{filter}` is in no name of the {}", counted(found, "test")),
            _ => format!(
                "there is no test in {}; a test is a `drivenby` block or a `// test:` comment",
                counted(files.len(), "program")
            ),
        }));
    }

    let mut report = Report { quiet: args.quiet, colour: settings.colour, passed: 0, failures: Vec::new() };
    let (sender, receiver) = mpsc::channel();
    let tests = &tests[..];
    let written = std::thread::scope(|scope| {
        let run = move |(at, test)| sender.send((at, quartz_test::judge(test, settings, &stop.interrupt))).ok();
        scope.spawn(move || pool.install(|| tests.iter().enumerate().par_bridge().try_for_each(run)));
        report.follow(tests, receiver)
    });
    // The status still counts when the reader of a pipe has gone.
    let ran = report.passed + report.failures.len();
    match written.and_then(|()| report.summarize(tests.len() - ran, start)) {
        Err(error) if report.failures.is_empty() => Err(error.into()),
        _ if !report.failures.is_empty() => Ok(FAILED),
        _ if ran < tests.len() => Ok(stop.report(&format!(" after {}", counted(ran, "test")))),
        _ => Ok(SUCCESS),
    }
}

struct Report {
    quiet: bool,
    colour: bool,
    passed: usize,
    /// The name of each failed test, and why it failed.
    failures: Vec<(String, String)>,
}

impl Report {
    /// Prints the verdicts in the order of the tests, each as soon as those before it are in.
    fn follow(&mut self, tests: &[Test], verdicts: mpsc::Receiver<(usize, Verdict)>) -> io::Result<()> {
        let mut early = BTreeMap::new();
        let mut verdicts = verdicts.into_iter();
        for (at, test) in tests.iter().enumerate() {
            while !early.contains_key(&at) {
                let Some((at, verdict)) = verdicts.next() else { return Ok(()) };
                early.insert(at, verdict);
            }
            let word = match early.remove(&at) {
                Some(Verdict::Passed) => {
                    self.passed += 1;
                    (!self.quiet).then(|| self.paint("ok  ", GREEN))
                }
                Some(Verdict::Failed(reason)) => {
                    self.failures.push((test.name.clone(), reason));
                    (!self.quiet).then(|| self.paint("FAIL", RED))
                }
                Some(Verdict::Interrupted) | None => None,
            };
            word.map_or(Ok(()), |word| writeln!(io::stdout(), "{word} {}", test.name))?;
        }
        Ok(())
    }

    fn summarize(&self, unfinished: usize, start: Instant) -> io::Result<()> {
        let mut out = io::stdout().lock();
        let mut gap = if self.quiet { "" } else { "\n" };
        for (name, reason) in &self.failures {
            writeln!(out, "{gap}{} {name}\n{}", self.paint("FAIL", RED), reason.trim_end())?;
            gap = "\n";
        }
        let mut summary = format!("{} passed, {} failed", self.passed, self.failures.len());
        if unfinished > 0 {
            summary += &format!(", {unfinished} unfinished");
        }
        // Only a terminal gets the time, so that the report can be compared with an earlier one.
        if self.colour {
            summary += &format!(" in {:.2} s", start.elapsed().as_secs_f64());
        }
        let is_good = self.failures.is_empty() && unfinished == 0;
        writeln!(out, "{gap}{}", self.paint(&summary, if is_good { GREEN } else { RED }))
    }

    fn paint(&self, text: &str, colour: u8) -> String {
        if self.colour { format!("\x1b[{colour}m{text}\x1b[0m") } else { text.to_string() }
    }
}

const RED: u8 = 31;
const GREEN: u8 = 32;
