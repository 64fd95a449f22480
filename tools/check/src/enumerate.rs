//! Visits every reachable state breadth first. With few states, that gets deeper than any other method.

use indexmap::IndexSet;
use quartz_compiler::backend::circuit::Lit;
use rustc_hash::FxBuildHasher;

use crate::sat::Sat;
use crate::system::{Answer, Race, every_lane, lanes};

/// Up to this many inputs, all their patterns are tried. Each further one would double the work in every state.
pub const MOST_INPUTS: usize = 12;
/// The memory for the states. The other methods run beside this one, and need theirs.
const MOST_STATE_BYTES: usize = 256 << 20;
/// The solver slows down with each state that it must avoid.
const MOST_SOLVED_STATES: usize = 5_000;
/// How many literals the clauses that avoid those states may have together. Each has one for every latch.
const MOST_SOLVED_LITERALS: usize = 2_000_000;
/// About what a state takes beyond its bits and its inputs: its entries in two tables, and two allocations.
const OVERHEAD_BYTES_PER_STATE: usize = 120;
/// What looking up a successor counts for beyond its latches, so that a circuit with few is not tried for too long.
const OVERHEAD_VALUES_PER_SUCCESSOR: usize = 8;
/// Bit `i` of the number of each lane.
const LANE_BITS: [u64; 6] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

/// The states that have been reached, as the bits of their latches.
struct Visit {
    states: IndexSet<Box<[u64]>, FxBuildHasher>,
    /// The state that each was first reached from, and the inputs of that step.
    arrivals: Vec<(usize, Vec<bool>)>,
    /// The state whose successors are wanted.
    at: usize,
}

impl Visit {
    fn latch(&self, bit: usize) -> bool {
        self.states[self.at][bit / 64] >> (bit % 64) & 1 == 1
    }

    fn reach(&mut self, state: &[u64], inputs: impl Iterator<Item = bool>) {
        if !self.states.contains(state) {
            self.states.insert(state.into());
            self.arrivals.push((self.at, inputs.collect()));
        }
    }
}

fn pack(nexts: &[Lit], state: &mut [u64], is_set: impl Fn(Lit) -> bool) {
    for (word, nexts) in state.iter_mut().zip(nexts.chunks(64)) {
        *word = nexts.iter().rfold(0, |word, &next| word << 1 | u64::from(is_set(next)));
    }
}

/// `expand` returns the inputs of a bad step from the current state, or else reaches its successors.
fn visit(race: &Race, mut expand: impl FnMut(&mut Visit) -> Option<Option<Vec<bool>>>) -> Option<Answer> {
    let initial = vec![0; race.system.latches.len().div_ceil(64)];
    let most_states = MOST_STATE_BYTES / (8 * initial.len() + race.system.inputs.len() + OVERHEAD_BYTES_PER_STATE);
    let mut visit = Visit { states: IndexSet::from_iter([initial.into()]), arrivals: vec![(0, Vec::new())], at: 0 };
    let mut depth = 0;
    let mut level_end = 1;
    while visit.at < visit.states.len() {
        if visit.at == level_end {
            depth += 1;
            level_end = visit.states.len();
            race.clear(depth);
        }
        if depth >= race.depth || race.is_over() || visit.states.len() > most_states {
            return None;
        }
        if let Some(inputs) = expand(&mut visit)? {
            let last = (visit.at, inputs);
            let path = std::iter::successors(Some(&last), |(at, _)| (*at > 0).then(|| &visit.arrivals[*at]));
            let mut trace: Vec<_> = path.map(|(_, inputs)| inputs.clone()).collect();
            trace.reverse();
            return Some(Answer::Failed(trace));
        }
        visit.at += 1;
    }
    Some(Answer::Proved)
}

/// Tries all inputs in each state, 64 at a time. Gives up when it has computed about `values_left` values.
pub fn by_simulation(race: &Race, mut values_left: usize) -> Option<Answer> {
    let system = race.system;
    let nexts = system.nexts();
    let patterns = (system.inputs.len() <= MOST_INPUTS).then(|| 1usize << system.inputs.len())?;
    let mut values = vec![0; system.gates.len()];
    let mut state = vec![0; nexts.len().div_ceil(64)];
    visit(race, |visit| {
        system.latches.clone().enumerate().for_each(|(bit, latch)| values[latch] = every_lane(visit.latch(bit)));
        for first in (0..patterns).step_by(64) {
            values_left = values_left
                .checked_sub(values.len() + patterns.min(64) * (nexts.len() + OVERHEAD_VALUES_PER_SUCCESSOR))?;
            for (bit, input) in system.inputs.clone().enumerate() {
                values[input] = LANE_BITS.get(bit).copied().unwrap_or(every_lane(first >> bit & 1 == 1));
            }
            system.simulate(&mut values);
            for lane in 0..patterns.min(64) {
                let holds = |lit| lanes(&values, lit) >> lane & 1 == 1;
                let inputs = system.inputs.clone().map(|input| holds(Lit::of(input)));
                match (holds(system.allowed), holds(system.bad)) {
                    (true, true) => return Some(Some(inputs.collect())),
                    (true, false) => {
                        pack(&nexts, &mut state, holds);
                        visit.reach(&state, inputs);
                    }
                    (false, _) => {}
                }
            }
        }
        Some(None)
    })
}

/// Asks a solver for inputs that lead to a new state, so that their number does not matter.
pub fn by_solver(race: &Race) -> Option<Answer> {
    let system = race.system;
    let gates = &system.gates;
    let nexts = system.nexts();
    let mut failing = Sat::plain(race);
    let mut moving = Sat::plain(race);
    failing.require(gates, [system.bad]);
    [&mut failing, &mut moving].into_iter().for_each(|sat| sat.require(gates, [system.allowed]));
    moving.require(gates, nexts.iter().copied());
    let most_states = MOST_SOLVED_STATES.min(MOST_SOLVED_LITERALS / nexts.len().max(1));
    let mut state = vec![0; nexts.len().div_ceil(64)];
    visit(race, |visit| {
        let latches =
            system.latches.clone().enumerate().map(|(bit, latch)| Lit::of(latch).negated_if(!visit.latch(bit)));
        let here = failing.literals(gates, latches.clone());
        let there = moving.literals(gates, latches);
        if failing.solve(&here)? {
            return Some(Some(system.inputs.clone().map(|input| failing.value(Lit::of(input))).collect()));
        }
        while moving.solve(&there)? {
            if visit.states.len() >= most_states {
                return None;
            }
            pack(&nexts, &mut state, |next| moving.value(next));
            visit.reach(&state, system.inputs.clone().map(|input| moving.value(Lit::of(input))));
            let elsewhere: Vec<_> = nexts.iter().map(|&next| next.negated_if(moving.value(next))).collect();
            moving.require(gates, elsewhere);
        }
        Some(None)
    })
}
