//! Asks clingo for the switches that complete one of some endings to a concentrator.

use std::fmt::Write;

use quartz_asp::internal::solver::{Error, Solver, Symbol};
use quartz_search::{Answer, Search};

use crate::ending::Ending;
use crate::network::{Network, Problem, Switch};

/// A ground program of more rules than this takes gigabytes, and no proof would come of it.
const MAX_RULES: usize = 3_000_000;

/// What may stand ahead of the ending.
#[derive(Clone, Copy)]
pub enum Front {
    /// Exactly so many switches, none of them needless.
    Switches(usize),
    /// At most so many levels, and perhaps at most so many switches in the whole network.
    Levels(usize, Option<usize>),
}

/// Tries the endings in turn on one ground program. `on_ending` is told how many have been refuted.
pub fn complete(
    problem: Problem,
    front: Front,
    endings: &[Ending],
    search: &Search,
    on_ending: impl Fn(usize),
) -> Result<Answer<Network>, Error> {
    let (Front::Switches(length) | Front::Levels(length, _)) = front;
    if problem.choices() * problem.targets * (problem.inputs - problem.targets) * (length + 1) > MAX_RULES {
        return Ok(Answer::Unknown);
    }
    let mut solver = Solver::new(["--configuration=jumpy"])?;
    let stages = stages(problem, front);
    solver.add(&facts(problem, &stages))?;
    solver.add(include_str!("front.lp"))?;
    let last = stages.len() as i32;
    let mut parts = vec![("base", vec![])];
    parts.extend((1..=last).map(|stage| ("stage", vec![stage])));
    let mut budget = 0;
    match front {
        Front::Switches(_) => parts.extend((1..=last).map(|stage| ("sequence", vec![stage]))),
        Front::Levels(levels, switches) => {
            parts.extend((0..levels).map(|level| ("level", vec![level as i32])));
            parts.extend(switches.map(|switches| ("budget", vec![switches as i32])));
            budget = switches.unwrap_or(0);
        }
    }
    for (name, parameters) in &parts {
        if search.interrupt.is_raised() {
            return Ok(Answer::Unknown);
        }
        solver.ground(&[(name, parameters)])?;
    }

    for (done, ending) in endings.iter().enumerate() {
        on_ending(done);
        let missing = problem.sets().filter(|set| ending.routed.binary_search(set).is_err());
        let mut assumptions: Vec<_> = missing.map(|set| (Symbol::atom("need", &[last, set as i32]), false)).collect();
        if budget > 0 {
            assumptions.extend((1..=ending.switches.len()).map(|k| (Symbol::atom("spent", &[k as i32]), true)));
        }
        let answer = search.decide(&mut solver, &assumptions)?.map(|atoms| {
            let mut chosen: Vec<_> = atoms.iter().filter_map(|atom| atom.numbers::<3>("switch")).collect();
            chosen.sort_unstable();
            ending.complete(problem, chosen.iter().map(|&[_, low, high]| (low as usize, high as usize)).collect())
        });
        if !matches!(answer, Answer::No) {
            return Ok(answer);
        }
    }
    Ok(Answer::No)
}

/// The level of each stage, and the switches that it chooses from. A level has a stage for each lower wire.
fn stages(problem: Problem, front: Front) -> Vec<(usize, Vec<Switch>)> {
    let from = |low: usize| problem.switches().filter(|switch| switch.0 == low).collect();
    match front {
        Front::Switches(count) => (0..count).map(|stage| (stage, problem.switches().collect())).collect(),
        Front::Levels(count, _) => {
            (0..count).flat_map(|level| (0..problem.inputs - 1).map(move |low| (level, from(low)))).collect()
        }
    }
}

fn facts(problem: Problem, stages: &[(usize, Vec<Switch>)]) -> String {
    let mut text = String::new();
    for (stage, (level, options)) in (1..).zip(stages) {
        let _ = writeln!(text, "in({level},{stage}).");
        text.extend(options.iter().map(|(low, high)| format!("option({stage},{low},{high}).\n")));
    }
    text.extend(problem.sets().map(|set| format!("set({set}).\n")));
    text
}
