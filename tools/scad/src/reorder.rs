//! Local search for a schedule without a deadline.
//!
//! All nodes stand in one sequence, operands first, and each has a unit. A fault is two nodes of a unit that take values
//! from one queue in the wrong order. One node at a time is lifted out and dropped back in, more likely where its faults
//! weigh less. A fault gains weight while it lasts, which drives the search out of the places where annealing is stuck.

use quartz_runtime::Interrupt;

use crate::dag::Dag;
use crate::schedule::{Limits, Schedule};

/// A fault of weight 1 makes a place e^-coldness times as likely. It can be cold throughout, since the weights do the
/// stirring.
const COLDNESS: f32 = 4.0;
/// In each round a fault gains this much weight, so that one which lasts soon outweighs a new one.
const WEIGHT_GAINED_PER_ROUND: f32 = 0.2;
/// In each round all that has been gained shrinks by this factor, so that old faults are slowly forgotten.
const WEIGHT_KEPT_PER_ROUND: f32 = 0.999;
/// A round moves the nodes that have a part in a fault, and this share of the others, which may be in their way.
const SHARE_OF_SOUND_NODES_MOVED: f32 = 0.1;
/// A gained weight that has shrunk to this is dropped, which keeps the lists short.
const LEAST_KEPT_WEIGHT: f32 = WEIGHT_GAINED_PER_ROUND / 4.0;
/// No place is less likely than e to this power. That is as good as never, and far from where an `f32` underflows.
const LEAST_EXPONENT: f32 = -30.0;

/// An operation takes an operand, on one of its sides.
#[derive(Clone, Copy)]
struct Read {
    reader: usize,
    operand: usize,
}

struct State {
    /// By side.
    reads: [Vec<Read>; 2],
    /// For each node: the reads that it has a part in, by side and position.
    parts: Vec<Vec<(usize, usize)>>,
    /// By side and for each read: the other reads that it has had faults with, and the weight that those have gained.
    gained: [Vec<Vec<(usize, f32)>>; 2],
    sequence: Vec<usize>,
    positions: Vec<usize>,
    unit_of: Vec<usize>,
}

/// Looks for a schedule with about `sweeps` moves for each node. The units must be limited.
pub fn schedule(dag: &Dag, limits: Limits, sweeps: usize, interrupt: &Interrupt) -> Option<Schedule> {
    let units = limits.units?.min(dag.len());
    let mut random = fastrand::Rng::with_seed(sweeps as u64);
    let allowed = |node: usize| if limits.lsu && dag.is_leaf(node) { 0..1 } else { usize::from(limits.lsu)..units };
    let mut state = State::new(dag, (0..dag.len()).map(|node| random.usize(allowed(node))).collect());
    let mut moves = 0;
    let mut is_faulty = vec![true; dag.len()];
    let mut costs = Vec::new();
    while is_faulty.contains(&true) {
        for (node, &is_faulty) in is_faulty.iter().enumerate() {
            if moves > sweeps * dag.len() || interrupt.is_raised() {
                return None;
            } else if is_faulty || random.f32() < SHARE_OF_SOUND_NODES_MOVED {
                let (first, width) = state.lift(node);
                state.survey(node, first, width, units, &mut costs);
                let (from, to) = (allowed(node).start * width, allowed(node).end * width);
                let place = from + draw(&mut costs[from..to], &mut random);
                state.insert(node, place / width, first + place % width);
                moves += 1;
            }
        }
        state.weigh_faults(&mut is_faulty);
    }
    let mut orders = vec![Vec::new(); units];
    state.sequence.iter().for_each(|&node| orders[state.unit_of[node]].push(node));
    Schedule::new(dag, orders, limits.lsu)
}

/// Picks a position, the cheaper the likelier. The costs are overwritten.
fn draw(costs: &mut [f32], random: &mut fastrand::Rng) -> usize {
    let least = costs.iter().copied().fold(f32::MAX, f32::min);
    let mut sum = 0.0;
    let mut last = least;
    let mut chance = 1.0;
    for cost in costs.iter_mut() {
        if *cost != last {
            last = *cost;
            chance = (COLDNESS * (least - *cost)).max(LEAST_EXPONENT).exp();
        }
        sum += chance;
        *cost = sum;
    }
    let drawn = (1.0 - random.f32()) * sum;
    costs.partition_point(|&sum| sum < drawn)
}

impl State {
    fn new(dag: &Dag, unit_of: Vec<usize>) -> State {
        let read = |reader: usize, side: usize| Some(Read { reader, operand: dag.nodes[reader].operands?[side] });
        let reads = [0, 1].map(|side| (0..dag.len()).filter_map(|reader| read(reader, side)).collect::<Vec<_>>());
        let mut parts = vec![Vec::new(); dag.len()];
        for (side, reads) in reads.iter().enumerate() {
            for (at, read) in reads.iter().enumerate() {
                parts[read.reader].push((side, at));
                parts[read.operand].push((side, at));
            }
        }
        let gained = [0, 1].map(|side| vec![Vec::new(); reads[side].len()]);
        let sequence = Vec::from_iter(0..dag.len());
        State { reads, parts, gained, positions: sequence.clone(), sequence, unit_of }
    }

    fn renumber(&mut self, from: usize) {
        for position in from..self.sequence.len() {
            self.positions[self.sequence[position]] = position;
        }
    }

    /// Takes a node out of the sequence. Returns the first position at which it can go back in, and their number.
    fn lift(&mut self, node: usize) -> (usize, usize) {
        self.sequence.remove(self.positions[node]);
        self.renumber(self.positions[node]);
        let (mut first, mut last) = (0, self.sequence.len());
        for &(side, at) in &self.parts[node] {
            match self.reads[side][at] {
                Read { reader, operand } if reader == node => first = first.max(self.positions[operand] + 1),
                Read { reader, .. } => last = last.min(self.positions[reader]),
            }
        }
        (first, last + 1 - first)
    }

    fn insert(&mut self, node: usize, unit: usize, position: usize) {
        self.sequence.insert(position, node);
        self.renumber(position);
        self.unit_of[node] = unit;
    }

    /// For each unit and each position of a window, the weight of the faults that a lifted node would have there.
    fn survey(&self, node: usize, first: usize, width: usize, units: usize, costs: &mut Vec<f32>) {
        // The entries are differences from the position before, until they are summed up at the end.
        costs.clear();
        costs.resize(units * width, 0.0);
        let costs = &mut costs[..];
        let unit_of = &self.unit_of[..];
        let positions = &self.positions[..];
        for &(side, at) in &self.parts[node] {
            let reads = &self.reads[side][..];
            let own = reads[at];
            let ours = if own.reader == node { own.operand } else { own.reader };
            // Where `ours` and `theirs` share a unit, the node must stand to `rival` as `ours` stands to `theirs`.
            let mut mirror = |Read { reader, operand }: Read, weight: f32| {
                let (theirs, rival) = if own.reader == node { (operand, reader) } else { (reader, operand) };
                if unit_of[theirs] == unit_of[ours] && theirs != ours && theirs != node && rival != node {
                    let row = unit_of[rival] * width;
                    let past = (positions[rival] + 1).saturating_sub(first);
                    let is_earlier = positions[ours] < positions[theirs];
                    if !is_earlier {
                        costs[row] += weight;
                    }
                    if past < width {
                        costs[row + past] += if is_earlier { weight } else { -weight };
                    }
                }
            };
            for &other in reads {
                mirror(other, 1.0);
            }
            for &(other, weight) in &self.gained[side][at] {
                mirror(reads[other], weight);
            }
        }
        for unit in costs.chunks_mut(width) {
            (1..width).for_each(|position| unit[position] += unit[position - 1]);
        }
    }

    /// Adds to the weight of each fault, and marks the nodes that have a part in one.
    fn weigh_faults(&mut self, is_faulty: &mut [bool]) {
        is_faulty.fill(false);
        let State { unit_of, positions, .. } = self;
        for (reads, gained) in self.reads.iter().zip(&mut self.gained) {
            for weights in gained.iter_mut() {
                weights.iter_mut().for_each(|(_, weight)| *weight *= WEIGHT_KEPT_PER_ROUND);
                weights.retain(|&(_, weight)| weight > LEAST_KEPT_WEIGHT);
            }
            let queue = |at: usize| (unit_of[reads[at].reader], unit_of[reads[at].operand]);
            let mut taken: Vec<_> = (0..reads.len()).map(|at| (queue(at), positions[reads[at].reader], at)).collect();
            taken.sort_unstable();
            for queue in taken.chunk_by(|a, b| a.0 == b.0) {
                let made: Vec<_> = queue.iter().map(|&(.., at)| (positions[reads[at].operand], at)).collect();
                for (turn, &(position, early)) in made.iter().enumerate() {
                    for &(_, late) in made[turn..].iter().filter(|&&(other, _)| other < position) {
                        for (own, other) in [(early, late), (late, early)] {
                            is_faulty[reads[own].reader] = true;
                            is_faulty[reads[own].operand] = true;
                            match gained[own].iter_mut().find(|(known, _)| *known == other) {
                                Some((_, weight)) => *weight += WEIGHT_GAINED_PER_ROUND,
                                None => gained[own].push((other, WEIGHT_GAINED_PER_ROUND)),
                            }
                        }
                    }
                }
            }
        }
    }
}
