//! Printing the runs of the stable semantics, and the text that lets clingo find them.

use quartz_asp::{Found, Plan, Runs, Standing};
use quartz_compiler::base::diagnostic::counted;
use quartz_compiler::expr::value::Int;
use quartz_runtime::{FailureKind, InputReader, Program, Semantics, TraceWriter};
use quartz_search::Search;

use crate::args::{Engine, RunArgs};
use crate::error::Error;
use crate::output::say;
use crate::run::{End, step_limit};
use crate::stop::Stop;

/// How many steps the multi-shot text allows a driver that is not known to end sooner.
const DRIVEN_STEPS: u64 = 10_000;

/// The program as ASP, for its first step or for `all_steps`.
pub fn text(all_steps: bool, args: &RunArgs) -> Result<String, Error> {
    let mut options = args.options();
    (options.semantics, options.split_arrays) = (Semantics::Stable, true);
    let program = crate::load::program(&args.source, &options)?;
    let limit = if all_steps { step_limit(args, &program) } else { 1 };
    let (mut inputs, mut row, mut rows) = (crate::load::inputs(args, &program)?, program.default_inputs(), Vec::new());
    while let Some(inputs) = inputs.as_mut().filter(|_| (rows.len() as u64) < limit)
        && inputs.next_row(&mut row)?
    {
        rows.push(row.clone());
    }
    let text = match (all_steps, inputs) {
        (false, _) => quartz_asp::first_step(&program, &row),
        (true, Some(_)) => quartz_asp::all_steps(&program, Some(&rows), limit),
        (true, None) => quartz_asp::all_steps(&program, None, args.steps.unwrap_or(limit.min(DRIVEN_STEPS))),
    };
    text.map_err(|refusal| Error::refused(&program, refusal))
}

/// The values of the objectives, for people.
pub fn listed(values: &[Int]) -> String {
    values.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

/// How far an optimisation has come that was stopped with these values.
pub fn unproved(best: &[Int]) -> String {
    format!(" with the best so far ({}), which is not proved optimal", listed(best))
}

/// Shows how an optimisation stands, until the result is dropped.
fn show_bounds(args: &RunArgs, program: &Program, runs: &mut Runs, stop: &Stop) -> Option<Search> {
    let side = if program.compiled().program.objectives.first()?.maximize { "most" } else { "least" };
    let search = Search::new(&args.search, &stop.interrupt);
    let progress = search.progress.clone();
    progress.show("looking for a first run".to_string());
    runs.set_threads(search.threads);
    runs.watch(move |Standing { best, bound, .. }| {
        let which = if best.len() > 1 { "first objective" } else { "optimum" };
        let bound = bound.as_ref().map(|bound| format!("; the {which} is at {side} {bound}"));
        progress.show(format!("best so far: {}{}", listed(best), bound.unwrap_or_default()));
    });
    Some(search)
}

pub fn search(
    args: &RunArgs,
    program: &Program,
    inputs: Option<InputReader>,
    trace: &mut TraceWriter,
    stop: &Stop,
) -> Result<End, Error> {
    if args.engine == Engine::Native {
        say(
            "Note: this program leaves choices to the solver, so its steps run in the interpreter and clingo, not as machine code.\n",
        );
    }
    let mut runs =
        Runs::new(program, Plan { inputs, steps: step_limit(args, program), interrupt: stop.interrupt.clone() });
    let mut print = |runs: &mut Runs, run| {
        let mut last = None;
        runs.replay(|step, values| {
            last = args.last.then(|| (step, values.to_vec()));
            if args.last { Ok(()) } else { trace.step(run, step, values) }
        })?;
        last.map_or(Ok(()), |(step, values)| trace.step(run, step, &values))?;
        // The search that follows may be cut off.
        trace.flush()
    };
    let (wanted, mut printed) = (args.models.unwrap_or(1), 0);
    let mut display = show_bounds(args, program, &mut runs, stop);
    loop {
        let has_enough = printed == wanted && wanted > 0;
        let found = if has_enough { runs.peek() } else { runs.search() };
        drop(display.take());
        match found {
            Ok(Found::Exhausted) => return Ok(End::Complete),
            Ok(Found::Run) if has_enough => {
                return Ok(End::Remark("There are more runs; `--models 0` prints them all.".to_string()));
            }
            _ if has_enough => {
                return Ok(End::Remark("There may be more runs; `--models 0` looks for them all.".to_string()));
            }
            Ok(Found::Run | Found::GaveUp) => print(&mut runs, printed)?,
            Ok(Found::Failed(failure)) => {
                if failure.kind != FailureKind::NoModel {
                    print(&mut runs, 0)?;
                }
                return Ok(End::Failed(failure));
            }
            Err(quartz_asp::Error::Interrupted) if printed > 0 => {
                return Ok(End::Interrupted(format!(" after {}", counted(printed as usize, "run"))));
            }
            Err(quartz_asp::Error::Interrupted) => {
                print(&mut runs, 0)?;
                return Ok(End::Interrupted(match (runs.optimum(), runs.best_so_far()) {
                    (Some(optimum), _) => format!(" after 1 run, with the optimum {}", listed(&optimum)),
                    (None, Some(best)) => unproved(&best),
                    (None, None) => " before a run was complete".to_string(),
                }));
            }
            Err(quartz_asp::Error::Refused(refusal)) => return Err(Error::refused(program, refusal)),
            Err(quartz_asp::Error::Input(error)) => return Err(error.into()),
            Err(other) => return Err(Error::Usage(other.to_string())),
        }
        if let Some(values) = runs.optimum().filter(|_| printed == 0) {
            say(&format!("Optimum: {}\n", listed(&values)));
        }
        printed += 1;
    }
}
