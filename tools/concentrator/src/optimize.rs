//! Closes in on the best network: a beam search lowers the upper bound, and refutations raise the lower one.

use quartz_asp::internal::solver::Error;
use quartz_search::{Answer, Search};

use crate::Objective;
use crate::ending::{self, Ending};
use crate::front::{self, Front};
use crate::network::{Network, Problem};

/// The most endings that a beam search keeps at each length. It only guesses, and its time grows with the width.
const WIDEST_BEAM: usize = 64;
/// Each beam is so many times as wide as the one before, so that the earlier ones together cost less than it does.
const BEAM_GROWTH: usize = 4;
/// How many routed sets the candidates for longer endings may hold. They are kept in memory, at four bytes a set.
const MOST_ROUTED_SETS: usize = 400_000_000;
/// One length of a beam gets this fraction of the sets, since a network takes many lengths.
const BEAM_SHARE_DIVISOR: usize = 16;
/// What an ending counts for beyond its routed sets, for its switches and the counts that it is compared by.
const OVERHEAD_SETS_PER_ENDING: usize = 200;
/// For how many candidates one with a further level counts. A level has several switches, each of which can double the
/// sets.
const COST_FACTOR_OF_LEVEL: usize = 8;

/// How the work is shared between the enumeration of endings and clingo.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The widest beam.
    pub beam: usize,
    /// Endings are made longer only while the candidates hold no more routed sets than this.
    pub sets: usize,
}

impl Default for Effort {
    fn default() -> Effort {
        Effort { beam: WIDEST_BEAM, sets: MOST_ROUTED_SETS }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Switches,
    Levels,
}

impl Measure {
    pub fn of(self, network: &Network) -> usize {
        match self {
            Measure::Switches => network.switches.len(),
            Measure::Levels => network.levels().len(),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Measure::Switches => "switches",
            Measure::Levels => "levels",
        }
    }

    /// A bound that needs no search. The wires must be connected; a switch at most doubles the routed sets; each
    /// target must be in reach of more inputs than there are other outputs, and each other output likewise.
    fn least(self, problem: Problem) -> usize {
        let log = |number: usize| number.next_power_of_two().ilog2() as usize;
        match self {
            _ if problem.choices() == 1 => 0,
            Measure::Switches => (problem.inputs - 1).max(log(problem.choices())),
            Measure::Levels => log(problem.targets.max(problem.inputs - problem.targets) + 1),
        }
    }
}

pub struct Best {
    pub network: Network,
    /// Unless the network is proved optimal: the measure that is open, and its lower bound.
    pub open: Option<(Measure, usize)>,
}

pub fn optimize(problem: Problem, objective: Objective, effort: Effort, search: &Search) -> Result<Best, Error> {
    use Measure::{Levels, Switches};
    let order: &[Measure] = match objective {
        Objective::Switches => &[Switches],
        Objective::Levels => &[Levels],
        Objective::SwitchesThenLevels => &[Switches, Levels],
        Objective::LevelsThenSwitches => &[Levels, Switches],
    };
    let endings = vec![Ending::empty(problem)];
    let mut optimizer = Optimizer { problem, effort, search, best: problem.crossbar(), endings, status: String::new() };
    optimizer.guess(order[0]);
    let mut settled = None;
    for &measure in order {
        let lower = optimizer.minimize(measure, settled)?;
        if lower < measure.of(&optimizer.best) {
            return Ok(Best { network: optimizer.best, open: Some((measure, lower)) });
        }
        settled = Some(lower);
    }
    Ok(Best { network: optimizer.best, open: None })
}

struct Optimizer<'a> {
    problem: Problem,
    effort: Effort,
    search: &'a Search,
    best: Network,
    /// Some smallest network ends in one of these, up to renaming. All have the same number of switches.
    endings: Vec<Ending>,
    status: String,
}

impl Optimizer<'_> {
    fn report(&mut self, measure: Measure, lower: usize) {
        self.status = format!("{}: at least {lower}, at most {}", measure.name(), measure.of(&self.best));
        self.search.progress.show(self.status.clone());
    }

    fn guess(&mut self, measure: Measure) {
        let rank = |network: &Network| (measure.of(network), network.switches.len(), network.levels().len());
        let work = self.problem.choices() * self.problem.switches().count();
        let widths = std::iter::successors(Some(1), |width| Some(width * BEAM_GROWTH));
        let effort = self.effort;
        for width in
            widths.take_while(|width| *width <= effort.beam && width * work <= effort.sets / BEAM_SHARE_DIVISOR)
        {
            self.report(measure, measure.least(self.problem));
            let found = ending::beam(self.problem, width, &self.search.interrupt);
            if let Some(network) = found.filter(|network| rank(network) < rank(&self.best)) {
                self.best = network;
            }
        }
    }

    /// Improves `best` in one measure while the other stays at `settled`, and returns the bound that was proved.
    fn minimize(&mut self, measure: Measure, settled: Option<usize>) -> Result<usize, Error> {
        let mut lower = measure.least(self.problem);
        if measure == Measure::Switches && settled.is_some() {
            // Too few switches for any number of levels is the cheaper proof.
            while lower < measure.of(&self.best) && matches!(self.with_switches(lower)?, Answer::No) {
                lower += 1;
                self.report(measure, lower);
            }
        }
        while lower < measure.of(&self.best) {
            self.report(measure, lower);
            let answer = match (measure, settled) {
                (Measure::Switches, None) => self.with_switches(lower)?,
                (Measure::Switches, Some(levels)) => self.with_levels(levels, Some(lower))?,
                (Measure::Levels, switches) => self.with_levels(lower, switches)?,
            };
            match answer {
                Answer::Yes(mut network) => {
                    network.trim(|| !self.search.interrupt.is_raised());
                    self.best = network;
                }
                Answer::No => lower += 1,
                Answer::Unknown => break,
            }
        }
        Ok(lower)
    }

    /// Is there a network of this size, given that none is smaller?
    fn with_switches(&mut self, switches: usize) -> Result<Answer<Network>, Error> {
        let problem = self.problem;
        let length = |endings: &[Ending]| endings.first().map_or(0, |ending| ending.switches.len());
        while length(&self.endings) + 1 < switches && self.affords(&self.endings, problem.switches().count()) {
            let Some(longer) = ending::prune(problem, ending::lengthen(problem, &self.endings), &self.search.interrupt)
            else {
                return Ok(Answer::Unknown);
            };
            self.endings = longer;
        }
        let front = switches - length(&self.endings);
        let hopeful = |ending: &&Ending| ending.routed.len() << front.min(32) >= problem.choices();
        self.complete(Front::Switches(front), &self.endings.iter().filter(hopeful).cloned().collect::<Vec<_>>())
    }

    /// Is there a network of at most so many levels and switches?
    fn with_levels(&self, levels: usize, switches: Option<usize>) -> Result<Answer<Network>, Error> {
        let problem = self.problem;
        // In the last level only a switch between a target and another wire gains anything, and all such are alike.
        let next = |ending: &Ending| {
            let low = ending.switches.len();
            (low < problem.targets && problem.targets + low < problem.inputs)
                .then(|| ending.behind((low, problem.targets + low)))?
        };
        let mut endings: Vec<_> = std::iter::successors(Some(Ending::empty(problem)), next).skip(1).collect();
        let all: Vec<_> = problem.switches().collect();
        let step =
            |(fewer, ways): (usize, usize), wires: usize| (ways, ways.saturating_add(fewer.saturating_mul(wires)));
        let matchings = (0..problem.inputs).fold((0, 1), step).1;
        let mut front = levels - 1;
        loop {
            let most = switches.unwrap_or(usize::MAX);
            endings.retain(|ending| {
                let spare =
                    most.checked_sub(ending.switches.len()).map(|spare| spare.min(front * (problem.inputs / 2)));
                spare.is_some_and(|spare| ending.routed.len() << spare.min(32) >= problem.choices())
            });
            if front <= 1 || !self.affords(&endings, matchings.saturating_mul(COST_FACTOR_OF_LEVEL)) {
                break;
            }
            let longer = endings.iter().flat_map(|ending| {
                let mut found = Vec::new();
                ending.behind_levels(&all, &mut found);
                found
            });
            let longer = longer.filter(|ending| ending.switches.len() <= most);
            let Some(longer) = ending::prune(problem, longer, &self.search.interrupt) else {
                return Ok(Answer::Unknown);
            };
            endings = longer;
            front -= 1;
        }
        endings.sort_by_key(|ending| std::cmp::Reverse(ending.routed.len()));
        self.complete(Front::Levels(front, switches), &endings)
    }

    fn affords(&self, endings: &[Ending], extensions: usize) -> bool {
        let sets: usize = endings.iter().map(|ending| 2 * ending.routed.len() + OVERHEAD_SETS_PER_ENDING).sum();
        sets.saturating_mul(extensions) <= self.effort.sets
    }

    fn complete(&self, front: Front, endings: &[Ending]) -> Result<Answer<Network>, Error> {
        let problem = self.problem;
        let endings = endings.to_vec();
        let status = self.status.clone();
        let answer = self.search.promptly(move |search| {
            let show = |done| search.progress.show(format!("{status}; {done} of {} endings refuted", endings.len()));
            front::complete(problem, front, &endings, search, show)
        });
        answer.unwrap_or(Ok(Answer::Unknown))
    }
}
