//! Closes in on the best schedule, one measure after the other.

use quartz_search::{Answer, Search};

use crate::dag::Dag;
use crate::schedule::{Limits, Schedule};
use crate::{Error, anneal, encoding, greedy, moves, reorder, single};

/// A way to settle whether some limits can be kept.
#[derive(Clone, Copy)]
enum Effort {
    List,
    /// So many sweeps of annealing, under a deadline.
    Anneal(usize),
    /// So many sweeps of local search, without one.
    Reorder(usize),
    /// clingo on so many of the first operations, which can only refute.
    Head(usize),
    /// clingo, for so many conflicts or to the end.
    Solve(Option<u32>),
}

/// Cheap ways first. Heuristics find schedules sooner than clingo does, but cannot refute.
const EFFORTS: [Effort; 12] = [
    Effort::List,
    Effort::Anneal(60),
    Effort::Reorder(60),
    Effort::Head(30),
    Effort::Reorder(1_500),
    Effort::Solve(Some(3_000)),
    Effort::Anneal(1_000),
    Effort::Head(80),
    Effort::Reorder(8_000),
    Effort::Solve(Some(30_000)),
    Effort::Anneal(8_000),
    Effort::Solve(None),
];

/// A sweep looks at every pair of nodes. This many looks take seconds.
const MAX_PAIRS_LOOKED_AT: usize = 200_000_000;
/// The conflicts allowed to a question on the side. The search can do without its answer, so it must not take long.
const SIDE_QUESTION_CONFLICTS: u32 = 10_000;
/// Only for a block of up to so many nodes are plain moves looked for unasked. The rules grow with the pairs of nodes.
const MAX_NODES_FOR_PLAIN_MOVES: usize = 100;
/// The conflicts of that look times the pairs of nodes, since a conflict takes longer in a larger block.
const MAX_PAIR_CONFLICTS_FOR_PLAIN_MOVES: u32 = 4_000_000;
/// A local search of so many sweeps is too dear to fail in a bisection, so it only tries to beat the best by one.
const FEWEST_SWEEPS_FROM_ABOVE: usize = 1_000;
/// How many nodes list scheduling may place in all its shuffled tries. It is asked first for every bound, so it must be
/// cheap.
const MAX_SHUFFLED_NODES: usize = 10_000;
/// How many such tries a small block gets. What they miss is left to the searches that follow.
const MAX_SHUFFLES: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    Units,
    Time,
}

impl Measure {
    pub fn of(self, schedule: &Schedule) -> usize {
        match self {
            Measure::Units => schedule.units().len(),
            Measure::Time => schedule.time(),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Measure::Units => "units",
            Measure::Time => "time",
        }
    }

    fn at_most(self, bound: usize, limits: Limits) -> Limits {
        match self {
            Measure::Units => Limits { units: Some(bound), ..limits },
            Measure::Time => Limits { time: Some(bound), ..limits },
        }
    }
}

pub struct Best {
    pub schedule: Schedule,
    /// The given limits, tightened to each optimum that was proved.
    pub limits: Limits,
    /// Unless the schedule is proved optimal: the measure that is open, and its lower bound.
    pub open: Option<(Measure, usize)>,
}

/// The best schedule within the limits. The answer is unknown only if the search ended before it had any.
pub fn optimize(dag: &Dag, mut limits: Limits, order: &[Measure], search: &Search) -> Result<Answer<Best>, Error> {
    let optimizer = Optimizer { dag, search };
    search.progress.show("looking for a schedule within the bounds".to_owned());
    let mut efforts = EFFORTS.into_iter();
    let mut schedule = loop {
        let Some(effort) = efforts.next() else { return Ok(Answer::Unknown) };
        match optimizer.ask(limits, effort)? {
            Answer::Yes(schedule) => break schedule,
            Answer::No => return Ok(Answer::No),
            Answer::Unknown => {}
        }
    };
    for &measure in order {
        let lower = optimizer.minimize(measure, limits, &mut schedule)?;
        if lower < measure.of(&schedule) {
            return Ok(Answer::Yes(Best { schedule, limits, open: Some((measure, lower)) }));
        }
        limits = measure.at_most(lower, limits);
    }
    if dag.len() <= MAX_NODES_FOR_PLAIN_MOVES && moves::need_reservations(dag, &schedule) {
        // A short look for an equally good schedule with plain moves.
        let plain = Limits { units: Some(schedule.units().len()), plain: true, ..limits };
        let conflicts = SIDE_QUESTION_CONFLICTS.min(MAX_PAIR_CONFLICTS_FOR_PLAIN_MOVES / dag.len().pow(2) as u32);
        if let Answer::Yes(plain) = encoding::find(dag, plain, Some(conflicts), search)? {
            schedule = plain;
        }
    }
    Ok(Answer::Yes(Best { schedule, limits, open: None }))
}

struct Optimizer<'a> {
    dag: &'a Dag,
    search: &'a Search,
}

impl Optimizer<'_> {
    /// Improves `best` in one measure, and returns the lower bound that was proved.
    fn minimize(&self, measure: Measure, limits: Limits, best: &mut Schedule) -> Result<usize, Error> {
        let within = |bound: usize| measure.at_most(bound, limits);
        let bounds: Vec<usize> = (0..measure.of(best)).collect();
        let mut lower = bounds.partition_point(|&bound| !within(bound).are_plausible(self.dag));
        for effort in EFFORTS {
            // What this effort has not settled lies from `from` up to, but not including, `to`.
            let (mut from, mut to) = (lower, measure.of(best));
            while from < to && !self.search.interrupt.is_raised() {
                self.report(measure, lower, best);
                let bound = match effort {
                    Effort::Anneal(FEWEST_SWEEPS_FROM_ABOVE..)
                    | Effort::Reorder(FEWEST_SWEEPS_FROM_ABOVE..)
                    | Effort::Solve(None) => to - 1,
                    Effort::Head(_) => from,
                    _ => from.midpoint(to - 1),
                };
                match (self.ask(within(bound), effort)?, effort) {
                    (Answer::Yes(better), _) => {
                        to = measure.of(&better);
                        *best = better;
                    }
                    (Answer::No, _) => {
                        lower = bound + 1;
                        from = lower;
                    }
                    (Answer::Unknown, Effort::Head(_) | Effort::Solve(_)) => to = from,
                    (Answer::Unknown, _) => from = bound + 1,
                }
            }
        }
        Ok(lower)
    }

    fn report(&self, measure: Measure, lower: usize, best: &Schedule) {
        self.search.progress.show(format!("{}: at least {lower}, at most {}", measure.name(), measure.of(best)));
    }

    fn ask(&self, limits: Limits, effort: Effort) -> Result<Answer<Schedule>, Error> {
        let Optimizer { dag, search } = *self;
        if !limits.are_plausible(dag) {
            return Ok(Answer::No);
        }
        let affordable = |sweeps: usize| sweeps.min(MAX_PAIRS_LOOKED_AT / dag.len().pow(2));
        let found = match effort {
            Effort::List => {
                let shuffles = (MAX_SHUFFLED_NODES / dag.len()).min(MAX_SHUFFLES);
                let seeds = (1..=shuffles as u64).take_while(|_| !search.interrupt.is_raised());
                [0].into_iter().chain(seeds).find_map(|seed| greedy::schedule(dag, limits, seed))
            }
            Effort::Anneal(sweeps) if !limits.plain && limits.time.is_some() => {
                anneal::schedule(dag, limits, affordable(sweeps), &search.interrupt)
            }
            Effort::Reorder(sweeps) if !limits.plain && limits.time.is_none() => {
                reorder::schedule(dag, limits, affordable(sweeps), &search.interrupt)
            }
            Effort::Anneal(_) | Effort::Reorder(_) => None,
            Effort::Head(_) if limits.units == Some(1) && single::is_refuted(dag) => return Ok(Answer::No),
            Effort::Head(operations) if 2 * operations > dag.len() => None,
            Effort::Head(operations) => {
                match encoding::find(&dag.head(operations), limits, Some(SIDE_QUESTION_CONFLICTS), search)? {
                    Answer::No => return Ok(Answer::No),
                    _ => None,
                }
            }
            Effort::Solve(conflicts) => return encoding::find(dag, limits, conflicts, search),
        };
        Ok(found.map_or(Answer::Unknown, Answer::Yes))
    }
}
