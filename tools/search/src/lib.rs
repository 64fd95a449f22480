//! What the optimising commands share: yes-or-no questions to clingo, its threads, and a display of the bounds.

mod progress;

use std::num::NonZeroU8;
use std::ops::ControlFlow;
use std::time::Duration;

pub use progress::Progress;
use quartz_asp::internal::solver::{Error, Model, Outcome, Solver, Symbol};
use quartz_runtime::Interrupt;
use quartz_runtime::internal::{Patience, supervised};

/// A solver that searches stops within a few milliseconds, so one that takes longer is grounding.
const WAIT_AFTER_INTERRUPT: Patience = Patience { limit: None, grace: Duration::from_millis(100) };
/// How many threads a search takes unasked. They race on the same question, so each further one gains less, and needs
/// memory of its own.
const MOST_DEFAULT_THREADS: usize = 8;
/// clingo accepts no more threads than this.
const MOST_THREADS: i64 = 64;

/// The command-line options of every search.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct Options {
    /// Threads for long searches [default: one for each core, at most 8]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=MOST_THREADS))]
    pub threads: Option<u8>,
}

/// How a result is printed.
// `help = None` keeps the comments on the variants out of `--help`, which lists the three words on one line.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Format {
    /// A summary and a drawing in characters, for people.
    #[value(alias = "table", help = None)]
    Text,
    /// One JSON object on a line, for scripts.
    #[value(help = None)]
    Jsonl,
    /// A picture, with the summary as its title.
    #[value(help = None)]
    Svg,
}

/// The answer to "is there one?".
#[derive(Debug)]
pub enum Answer<T> {
    /// Here is one, which need not be the best.
    Yes(T),
    /// It is proved that there is none.
    No,
    /// The search was interrupted or used up its allowance.
    Unknown,
}

impl<T> Answer<T> {
    /// Converts what was found, such as the atoms of a model into what they stand for.
    pub fn map<U>(self, f: impl FnOnce(T) -> U) -> Answer<U> {
        match self {
            Answer::Yes(found) => Answer::Yes(f(found)),
            Answer::No => Answer::No,
            Answer::Unknown => Answer::Unknown,
        }
    }
}

/// The surroundings of one optimisation.
#[derive(Clone)]
pub struct Search {
    /// How many threads a question gets once it has turned out to be hard.
    pub threads: usize,
    /// Once it is raised, every question is answered with [`Answer::Unknown`].
    pub interrupt: Interrupt,
    /// Where the bounds are shown as they move.
    pub progress: Progress,
}

impl Search {
    /// Settles the number of threads, and starts a display that lasts until this value is dropped.
    pub fn new(options: &Options, interrupt: &Interrupt) -> Search {
        let cores = || std::thread::available_parallelism().map_or(1, |cores| cores.get().min(MOST_DEFAULT_THREADS));
        let threads = options.threads.and_then(NonZeroU8::new).map_or_else(cores, |threads| threads.get().into());
        Search { threads, interrupt: interrupt.clone(), progress: Progress::start() }
    }

    /// Runs `work` on a thread of its own, and gives nothing if that does not heed the interrupt at once.
    /// clingo does not while it grounds and preprocesses; the thread then ends by itself afterwards.
    pub fn promptly<T: Send + 'static>(&self, work: impl FnOnce(&Search) -> T + Send + 'static) -> Option<T> {
        let search = self.clone();
        supervised(&self.interrupt, WAIT_AFTER_INTERRUPT, || {}, move || work(&search))
    }

    /// Looks for a model on one thread, giving up after so many conflicts.
    pub fn attempt(
        &self,
        solver: &mut Solver,
        assumptions: &[(Symbol, bool)],
        conflicts: u32,
    ) -> Result<Answer<Vec<Symbol>>, Error> {
        self.first_model(|keep| solver.solve_briefly(conflicts, assumptions, &self.interrupt, keep))
    }

    /// Looks for a model until the question is settled or the interrupt is raised.
    pub fn decide(&self, solver: &mut Solver, assumptions: &[(Symbol, bool)]) -> Result<Answer<Vec<Symbol>>, Error> {
        self.first_model(|keep| solver.solve_on(self.threads, assumptions, &self.interrupt, keep))
    }

    fn first_model(
        &self,
        solve: impl FnOnce(&mut dyn FnMut(Model) -> ControlFlow<()>) -> Result<Outcome, Error>,
    ) -> Result<Answer<Vec<Symbol>>, Error> {
        if self.interrupt.is_raised() {
            return Ok(Answer::Unknown);
        }
        let mut found = None;
        let outcome = solve(&mut |model| {
            found = Some(model.symbols);
            ControlFlow::Break(())
        })?;
        Ok(found.map_or(if outcome.exhausted { Answer::No } else { Answer::Unknown }, Answer::Yes))
    }
}

/// Wraps shapes in an SVG file with a white ground. Both texts are markup.
pub fn svg_document(width: usize, height: usize, title: &str, shapes: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"sans-serif\" font-size=\"13\">\n<title>{title}</title>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{shapes}</svg>\n"
    )
}
