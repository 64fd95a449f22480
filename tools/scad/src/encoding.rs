//! Puts one question about a block to clingo, through `schedule.lp`.

use std::ops::ControlFlow;

use quartz_asp::internal::solver::{Solver, Symbol};
use quartz_search::{Answer, Search};

use crate::Error;
use crate::dag::Dag;
use crate::schedule::{Limits, Schedule};

/// A ground program of more rules than this takes gigabytes, and no proof would come of it.
const MAX_RULES: usize = 8_000_000;
/// The display hears of the count once in so many schedules, so that telling it does not slow the counting.
const SCHEDULES_PER_REPORT: u64 = 1000;

#[derive(Clone, Copy, PartialEq)]
enum Question {
    Any,
    Count { break_symmetry: bool },
}

/// A number of schedules. If the enumeration was cut short, there may be more.
#[derive(Clone, Copy)]
pub struct Count {
    pub schedules: u64,
    pub complete: bool,
}

/// Looks for a schedule, to the end or for so many conflicts.
pub fn find(dag: &Dag, limits: Limits, conflicts: Option<u32>, search: &Search) -> Result<Answer<Schedule>, Error> {
    let dag = dag.clone();
    let work = move |search: &Search| {
        let Some(mut solver) = ground(&dag, limits, Question::Any, search)? else { return Ok(Answer::Unknown) };
        let answer = match conflicts {
            Some(conflicts) => search.attempt(&mut solver, &[], conflicts)?,
            None => search.decide(&mut solver, &[])?,
        };
        Ok(match answer {
            Answer::Yes(atoms) => Answer::Yes(decode(&dag, limits, &atoms)?),
            Answer::No => Answer::No,
            Answer::Unknown => Answer::Unknown,
        })
    };
    search.promptly(work).unwrap_or(Ok(Answer::Unknown))
}

pub fn count(dag: &Dag, limits: Limits, break_symmetry: bool, search: &Search) -> Result<Count, Error> {
    let dag = dag.clone();
    let mut count = Count { schedules: 0, complete: false };
    let work = move |search: &Search| {
        let Some(mut solver) = ground(&dag, limits, Question::Count { break_symmetry }, search)? else {
            return Ok(count);
        };
        let outcome = solver.solve(&search.interrupt, |_| {
            count.schedules += 1;
            if count.schedules.is_multiple_of(SCHEDULES_PER_REPORT) {
                search.progress.show(format!("optimal schedules: at least {}", count.schedules));
            }
            ControlFlow::Continue(())
        })?;
        Ok(Count { complete: outcome.exhausted, ..count })
    };
    search.promptly(work).unwrap_or(Ok(count))
}

/// Gives nothing if the block is too large or the search is interrupted, which is why it grounds node by node.
fn ground(dag: &Dag, limits: Limits, question: Question, search: &Search) -> Result<Option<Solver>, Error> {
    let nodes = dag.len();
    let units = limits.units.map_or(nodes, |units| units.min(nodes));
    let time = limits.time.filter(|&time| time < nodes);
    let depths = dag.depths();
    let tails = dag.tails();
    let window = |node: usize, time: usize| (depths[node], time.saturating_sub(tails[node]));
    let slack = |time| (0..nodes).map(|node| window(node, time)).map(|(first, last)| last.saturating_sub(first)).sum();
    // The rules for each pair of nodes, and for each node with each cycle that another can move by.
    let estimated_rules = nodes * (nodes * (3 * units + 8) / 2 + time.map_or(0, slack));
    if estimated_rules > MAX_RULES || search.interrupt.is_raised() {
        return Ok(None);
    }

    let first = usize::from(limits.lsu);
    let sorted = question != Question::Count { break_symmetry: false };
    let mut facts = format!("last({}).\n", nodes - 1);
    facts.extend(sorted.then(|| format!("sorted({first}).\n")));
    for node in 0..nodes {
        let (low, high) = if limits.lsu && dag.is_leaf(node) { (0, 0) } else { (first, units - 1) };
        facts += &format!("may({node},{low}..{high}).\n");
        facts.extend(dag.operands(node).enumerate().map(|(side, operand)| format!("arg({node},{side},{operand}).\n")));
        facts.extend(
            time.map(|time| window(node, time)).map(|(first, last)| format!("window({node},{first},{last}).\n")),
        );
    }
    let counting = matches!(question, Question::Count { .. });
    let arguments: &[&str] = if counting { &["--models=0", "--project"] } else { &[] };
    let mut solver = Solver::new(arguments.iter().copied())?;
    solver.add(&facts)?;
    solver.add(if counting { "#show." } else { "#show on/2. #show before/2." })?;
    solver.add(include_str!("schedule.lp"))?;
    solver.ground(&[("base", &[])])?;
    for node in 0..nodes as i32 {
        if search.interrupt.is_raised() {
            return Ok(None);
        }
        solver.ground(&[("node", &[node]), (if time.is_some() { "timed" } else { "untimed" }, &[node])])?;
    }
    if counting {
        solver.ground(&[("count", &[])])?;
    }
    if limits.plain {
        solver.ground(&[("plain", &[])])?;
    }
    Ok(Some(solver))
}

fn decode(dag: &Dag, limits: Limits, atoms: &[Symbol]) -> Result<Schedule, Error> {
    let mut units = vec![Vec::new(); dag.len()];
    let mut earlier = vec![0; dag.len()];
    for atom in atoms {
        if let Some([node, unit]) = atom.numbers("on") {
            units[unit as usize].push(node as usize);
        } else if let Some([_, node]) = atom.numbers("before") {
            earlier[node as usize] += 1;
        }
    }
    units.iter_mut().for_each(|unit| unit.sort_by_key(|&node| earlier[node]));
    Schedule::new(dag, units, limits.lsu).ok_or(Error::Internal("the solver's schedule breaks the rules"))
}
