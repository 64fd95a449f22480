//! Simulated annealing: meets a deadline on far fewer units than list scheduling, for blocks beyond the solver.
//!
//! Every node has a unit and a cycle after those of its operands. A fault is two nodes in one place, or two nodes of
//! a unit that take values from one queue in the wrong order. One node at a time is lifted out and dropped back in,
//! more likely where it causes fewer faults.

use quartz_runtime::Interrupt;

use crate::dag::Dag;
use crate::schedule::{Limits, Schedule};

/// A fault makes a place e^-coldness times as likely. At first it is warm enough for nodes to pass through faults.
const FIRST_COLDNESS: f64 = 2.5;
/// The coldness rises evenly to this, at which a node hardly ever takes on a fault.
const LAST_COLDNESS: f64 = 6.0;
/// A deadline is cut to so many times the cycles that the nodes need at the least. More room would only make each move
/// slower.
const MOST_STRETCH: usize = 4;
/// A place with so many more faults than the best is never drawn. Its chance would be next to nothing.
const WEIGHED_FAULT_COUNTS: usize = 8;

/// Looks for a schedule by moving each node about `sweeps` times. The units and the time must be limited.
pub fn schedule(dag: &Dag, limits: Limits, sweeps: usize, interrupt: &Interrupt) -> Option<Schedule> {
    let units = limits.units?.min(dag.len());
    let depths = dag.depths();
    let depth = *depths.iter().max()?;
    let roomy = (MOST_STRETCH * dag.len() / units).max(MOST_STRETCH * depth);
    let horizon = limits.time?.min(roomy);
    let mut random = fastrand::Rng::with_seed(sweeps as u64);
    let mut state = State {
        dag,
        consumers: dag.consumers(),
        places: depths.iter().map(|own| (units, own * horizon / depth)).collect(),
        faults: Vec::new(),
    };
    state.consumers.iter_mut().for_each(Vec::dedup);

    let mut total = 0;
    let mut weights = Vec::new();
    for sweep in 0..sweeps {
        let coldness = FIRST_COLDNESS + (LAST_COLDNESS - FIRST_COLDNESS) * sweep as f64 / sweeps as f64;
        let chances: [f32; WEIGHED_FAULT_COUNTS] =
            std::array::from_fn(|faults| (-coldness * faults as f64).exp() as f32);
        for node in 0..dag.len() {
            if interrupt.is_raised() {
                return None;
            }
            let first = dag.operands(node).map(|operand| state.places[operand].1).max().unwrap_or(0) + 1;
            let last = state.consumers[node].iter().map(|&reader| state.places[reader].1 - 1).min().unwrap_or(horizon);
            let width = (last + 1).checked_sub(first)?;
            state.survey(node, units, first, width);

            let allowed = if limits.lsu && dag.is_leaf(node) { 0..1 } else { usize::from(limits.lsu)..units };
            let offset = allowed.start * width;
            let faults = &state.faults[offset..allowed.end * width];
            let least = *faults.iter().min()?;
            weights.clear();
            weights.extend(faults.iter().scan(0.0, |sum, faults| {
                *sum += chances.get((faults - least) as usize).unwrap_or(&0.0);
                Some(*sum)
            }));
            let draw = (1.0 - random.f32()) * weights.last()?;
            let chosen = offset + weights.partition_point(|&sum| sum < draw);

            let (unit, cycle) = std::mem::replace(&mut state.places[node], (chosen / width, first + chosen % width));
            total += state.faults[chosen] - if unit < units { state.faults[unit * width + cycle - first] } else { 0 };
        }
        if total == 0 {
            let mut orders = vec![Vec::new(); units];
            (0..dag.len()).for_each(|node| orders[state.places[node].0].push(node));
            orders.iter_mut().for_each(|order| order.sort_by_key(|&node| state.places[node].1));
            return Schedule::new(dag, orders, limits.lsu);
        }
    }
    None
}

struct State<'a> {
    dag: &'a Dag,
    consumers: Vec<Vec<usize>>,
    /// The unit and the cycle of each node. Until its first move a node is on a unit past the last, and has no faults.
    places: Vec<(usize, usize)>,
    /// For each unit and each cycle of a window, the faults that the surveyed node would have there.
    faults: Vec<i32>,
}

impl State<'_> {
    fn survey(&mut self, node: usize, units: usize, first: usize, width: usize) {
        let State { dag, places, faults, consumers } = self;
        // The entries are differences from the cycle before, until they are summed up at the end.
        faults.clear();
        faults.resize(units * width, 0);
        let mut from = |unit: usize, cycle: usize, change: i32| {
            if unit < units && cycle < first + width {
                faults[unit * width + cycle.saturating_sub(first)] += change;
            }
        };
        for (other, &(unit, cycle)) in places.iter().enumerate() {
            if other != node && cycle >= first {
                from(unit, cycle, 1);
                from(unit, cycle + 1, -1);
            }
        }
        // Where `ours` and `theirs` share a unit, the node must stand to `rival` as `ours` stands to `theirs`.
        let mut mirror = |ours: (usize, usize), theirs: (usize, usize), rival: usize| {
            if ours.0 == theirs.0 && ours.0 < units && ours.1 != theirs.1 {
                let (unit, cycle) = places[rival];
                if ours.1 < theirs.1 {
                    from(unit, cycle + 1, 1);
                } else {
                    from(unit, 0, 1);
                    from(unit, cycle, -1);
                }
            }
        };
        for side in 0..2 {
            let operand = |node: usize| dag.nodes[node].operands.map(|operands| operands[side]);
            let reads = || (0..dag.len()).filter_map(|other| Some((other, operand(other)?)));
            let others = || reads().filter(|&(other, theirs)| other != node && theirs != node);
            if let Some(ours) = operand(node) {
                others().for_each(|(other, theirs)| mirror(places[ours], places[theirs], other));
            }
            for &reader in consumers[node].iter().filter(|&&reader| operand(reader) == Some(node)) {
                others().for_each(|(other, theirs)| mirror(places[reader], places[other], theirs));
            }
        }
        for unit in faults.chunks_mut(width) {
            (1..width).for_each(|cycle| unit[cycle] += unit[cycle - 1]);
        }
    }
}
