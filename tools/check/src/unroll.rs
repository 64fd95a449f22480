//! The methods that copy the circuit for each step: bounded search and k-induction.

use quartz_compiler::backend::circuit::{Aig, Gate, Lit};

use crate::sat::Sat;
use crate::system::{Answer, Race};

/// An unrolling ends at this many gates, which take about a gigabyte in the solver.
const MOST_GATES: usize = 3_000_000;
/// What k-induction has not proved by then is better left to PDR.
const MOST_INDUCTION_STEPS: u64 = 32;
/// A brief search ends at this many gates, since the other methods wait for it.
const MOST_BRIEF_GATES: usize = MOST_GATES / 30;
/// A question that takes more conflicts is not easy, and is left to the race.
const MOST_BRIEF_CONFLICTS: i32 = 300;

/// The steps so far as one graph without latches, in which constants have been folded.
struct Unrolling<'a> {
    race: &'a Race<'a>,
    aig: Aig,
    sat: Sat<'a>,
    /// The copy of each node in the latest step, and of the latches in the next.
    copies: Vec<Lit>,
    inputs: Vec<Lit>,
}

impl<'a> Unrolling<'a> {
    fn new(race: &'a Race<'a>, from_any_state: bool, most_gates: usize) -> Self {
        let mut aig = Aig::new(most_gates);
        let mut copies = vec![Lit::FALSE; race.system.gates.len()];
        if from_any_state {
            copies[race.system.latches.clone()].fill_with(|| aig.input());
        }
        Unrolling { race, aig, sat: Sat::new(race), copies, inputs: Vec::new() }
    }

    /// Adds an allowed step, and returns the literal which says that it is bad.
    fn step(&mut self) -> Option<i32> {
        let system = self.race.system;
        let copies = &mut self.copies;
        for (node, &gate) in system.gates.iter().enumerate() {
            match gate {
                Gate::Input => copies[node] = self.aig.input(),
                Gate::And(a, b) => copies[node] = self.aig.and(a.mapped(copies), b.mapped(copies)),
                Gate::False | Gate::Latch(_) => {}
            }
        }
        if self.aig.is_full() || self.race.is_over() {
            return None;
        }
        self.inputs.extend(&copies[system.inputs.clone()]);
        self.sat.require(self.aig.gates(), [system.allowed.mapped(copies)]);
        let bad = self.sat.literal(self.aig.gates(), system.bad.mapped(copies));
        let next: Vec<_> = system.latches.clone().map(|latch| system.next(Lit::of(latch)).mapped(copies)).collect();
        copies[system.latches.clone()].copy_from_slice(&next);
        Some(bad)
    }
}

/// Asks for a bad step at each depth in turn. If `briefly`, it gives up at the first question that is not easy.
pub fn search(race: &Race, depth: u64, briefly: bool) -> Option<Answer> {
    let mut steps = Unrolling::new(race, false, if briefly { MOST_BRIEF_GATES } else { MOST_GATES });
    for step in 0..depth.min(race.depth) {
        let bad = steps.step()?;
        if briefly {
            steps.sat.limit(MOST_BRIEF_CONFLICTS);
        }
        if step >= race.cleared() && steps.sat.solve(&[bad])? {
            let width = race.system.inputs.len();
            let row =
                |step: usize| steps.inputs[step * width..][..width].iter().map(|&it| steps.sat.value(it)).collect();
            return Some(Answer::Failed((0..=step as usize).map(row).collect()));
        }
        steps.sat.add([-bad]);
        race.clear(step + 1);
    }
    None
}

/// Shows for some k that the first k steps are good, and that any k good steps are followed by a good one.
pub fn induct(race: &Race) -> Option<Answer> {
    let mut steps = Unrolling::new(race, true, MOST_GATES);
    for k in 0..=MOST_INDUCTION_STEPS.min(race.depth) {
        let bad = steps.step()?;
        if !steps.sat.solve(&[bad])? {
            let failure = if race.cleared() < k { search(race, k, false) } else { None };
            return failure.or_else(|| (race.cleared() >= k).then_some(Answer::Proved));
        }
        steps.sat.add([-bad]);
    }
    None
}
