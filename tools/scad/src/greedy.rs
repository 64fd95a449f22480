//! List scheduling. It proves nothing, but gives the solver a bound to beat and an interrupted search a result.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::dag::Dag;
use crate::schedule::{Limits, Schedule};

/// What a cycle of the critical path adds to a node's urgency. It is more than 1, so that the least noise only breaks
/// ties.
const URGENCY_PER_CYCLE: usize = 8;
/// How many amounts of noise the seeds take in turn, each a cycle more, since no one amount suits every block.
const NOISE_LEVELS: u64 = 8;

/// Places the most urgent ready node on a unit that can take it, and opens a unit only when none can.
/// Seed 0 follows the critical path, and always succeeds if the units are unlimited and the deadline can be met.
/// Other seeds shuffle the urgencies.
pub fn schedule(dag: &Dag, limits: Limits, seed: u64) -> Option<Schedule> {
    let mut random = fastrand::Rng::with_seed(seed);
    let tails = dag.tails();
    let consumers = dag.consumers();
    let noise = (seed % NOISE_LEVELS) as usize * URGENCY_PER_CYCLE + usize::from(seed > 0);
    let mut entry = |node: usize| (tails[node] * URGENCY_PER_CYCLE + random.usize(..=noise), Reverse(node));
    let mut waiting: Vec<usize> = (0..dag.len()).map(|node| dag.operands(node).count()).collect();
    let mut ready: BinaryHeap<_> = (0..dag.len()).filter(|&node| dag.is_leaf(node)).map(&mut entry).collect();

    let mut units: Vec<Vec<usize>> = vec![Vec::new()];
    let mut unit_of = vec![0; dag.len()];
    let mut cycles = vec![0usize; dag.len()];
    // For a unit, a side and a source unit: when the last value taken was made. No older value can follow it.
    let mut taken: FxHashMap<(usize, usize, usize), usize> = FxHashMap::default();
    // Moves are plain if every buffer takes its values in one common order, as if all came from one unit.
    let source = |node: usize, unit_of: &[usize], cycles: &[usize]| {
        if limits.plain { (0, cycles[node] * dag.len() + node) } else { (unit_of[node], cycles[node]) }
    };
    while let Some((_, Reverse(node))) = ready.pop() {
        let arrival = dag.operands(node).map(|operand| cycles[operand]).max().unwrap_or(0);
        let latest = limits.time.unwrap_or(usize::MAX).checked_sub(tails[node])?;
        let is_load = limits.lsu && dag.is_leaf(node);
        let candidates = if is_load { 0..1 } else { usize::from(limits.lsu)..units.len() };
        let fit = |unit: usize| {
            let free = units[unit].last().map_or(0, |&last| cycles[last]);
            let mut skipped = 0;
            for (side, operand) in dag.operands(node).enumerate() {
                let (from, age) = source(operand, &unit_of, &cycles);
                skipped += age.checked_sub(*taken.get(&(unit, side, from)).unwrap_or(&0))?;
            }
            let cycle = free.max(arrival) + 1;
            let cost =
                if limits.time.is_some() { (cycle, arrival.saturating_sub(free), skipped) } else { (0, 0, skipped) };
            (cycle <= latest).then_some((cost, unit, cycle))
        };
        let (unit, cycle) = match candidates.filter_map(fit).min() {
            Some((_, unit, cycle)) => (unit, cycle),
            None if is_load || arrival >= latest => return None,
            None => {
                units.push(Vec::new());
                (units.len() - 1, arrival + 1)
            }
        };
        if limits.units.is_some_and(|most| units.len() > most) {
            return None;
        }
        units[unit].push(node);
        unit_of[node] = unit;
        cycles[node] = cycle;
        for (side, operand) in dag.operands(node).enumerate() {
            let (from, age) = source(operand, &unit_of, &cycles);
            taken.insert((unit, side, from), age);
        }
        for &consumer in &consumers[node] {
            waiting[consumer] -= 1;
            ready.extend((waiting[consumer] == 0).then(|| entry(consumer)));
        }
    }
    Schedule::new(dag, units, limits.lsu)
}
