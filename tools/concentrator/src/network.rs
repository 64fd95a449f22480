//! Networks of two-way switches, and the check that one concentrates.

/// The two wires of a switch, counted from 0, the lower first.
pub type Switch = (usize, usize);

/// To take any `targets` of the `inputs` to the first `targets` wires.
#[derive(Clone, Copy, Debug)]
pub struct Problem {
    pub inputs: usize,
    pub targets: usize,
}

impl Problem {
    pub fn switches(self) -> impl Iterator<Item = Switch> {
        (0..self.inputs).flat_map(move |low| (low + 1..self.inputs).map(move |high| (low, high)))
    }

    /// The number of ways to choose the valid inputs.
    pub fn choices(self) -> usize {
        (0..self.targets).fold(1u64, |ways, k| ways * (self.inputs - k) as u64 / (k as u64 + 1)) as usize
    }

    /// The target wires, as a bit mask.
    pub fn goal(self) -> u32 {
        ((1u64 << self.targets) - 1) as u32
    }

    /// Every choice of valid inputs as a bit mask, in ascending order.
    pub fn sets(self) -> impl Iterator<Item = u32> {
        let next = |&set: &u64| {
            let carried = set + (set & set.wrapping_neg());
            Some(carried | (set ^ carried) >> 2 >> set.trailing_zeros().min(63))
        };
        std::iter::successors(Some(self.goal().into()), next).take(self.choices()).map(|set| set as u32)
    }

    /// A concentrator that needs no search: every target meets every other wire.
    pub fn crossbar(self) -> Network {
        let targets = self.targets;
        let others = self.inputs - self.targets;
        let rounds = targets.max(others);
        let meetings = (0..rounds).flat_map(|round| (0..targets).map(move |low| (low, (low + round) % rounds)));
        let switches = meetings.filter(|&(_, other)| other < others).map(|(low, other)| (low, targets + other));
        Network { problem: self, switches: switches.collect() }
    }
}

/// Switches in order from the inputs to the outputs.
#[derive(Clone, Debug)]
pub struct Network {
    pub problem: Problem,
    pub switches: Vec<Switch>,
}

impl Network {
    /// The switches in groups that work at the same time, each as early as it can be.
    pub fn levels(&self) -> Vec<Vec<Switch>> {
        let mut depth = vec![0; self.problem.inputs];
        let mut levels: Vec<Vec<Switch>> = Vec::new();
        for &(low, high) in &self.switches {
            let level = depth[low].max(depth[high]);
            levels.resize(levels.len().max(level + 1), Vec::new());
            levels[level].push((low, high));
            depth[low] = level + 1;
            depth[high] = level + 1;
        }
        levels.iter_mut().for_each(|level| level.sort_unstable());
        levels
    }

    /// A choice of inputs that no setting takes to the targets, if there is one.
    ///
    /// A setting is a set of disjoint paths, so this is a flow problem. It shares no reasoning with the search.
    pub fn unroutable(&self) -> Option<u32> {
        let mut flow = Flow::new(self);
        self.problem.sets().find(|&set| {
            flow.busy.fill(false);
            !(0..self.problem.inputs).filter(|wire| set >> wire & 1 == 1).all(|input| {
                flow.seen.fill(false);
                flow.busy[input] = true;
                flow.augment(flow.segments[input].1)
            })
        })
    }

    /// Drops switches that the others make needless, while `go_on` holds.
    pub fn trim(&mut self, go_on: impl Fn() -> bool) {
        for index in (0..self.switches.len()).rev().take_while(|_| go_on()) {
            let switch = self.switches.remove(index);
            if self.unroutable().is_some() {
                self.switches.insert(index, switch);
            }
        }
    }
}

#[derive(Clone, Copy)]
enum End {
    Switch(usize),
    Target,
    Elsewhere,
}

/// The pieces of wire between switches, each of which carries one value at most. The inputs come first.
struct Flow {
    segments: Vec<(End, End)>,
    /// The two segments that enter each switch, then the two that leave it.
    ports: Vec<[usize; 4]>,
    busy: Vec<bool>,
    seen: Vec<bool>,
}

impl Flow {
    fn new(network: &Network) -> Flow {
        let mut open: Vec<usize> = (0..network.problem.inputs).collect();
        let mut segments = vec![(End::Elsewhere, End::Elsewhere); open.len()];
        let mut ports = Vec::new();
        for (index, &(low, high)) in network.switches.iter().enumerate() {
            ports.push([open[low], open[high], segments.len(), segments.len() + 1]);
            for wire in [low, high] {
                segments[open[wire]].1 = End::Switch(index);
                open[wire] = segments.len();
                segments.push((End::Switch(index), End::Elsewhere));
            }
        }
        for &segment in &open[..network.problem.targets] {
            segments[segment].1 = End::Target;
        }
        Flow { busy: vec![false; segments.len()], seen: vec![false; ports.len()], segments, ports }
    }

    /// Finds a way to a free target: along idle segments, or back along busy ones, whose values are rerouted.
    fn augment(&mut self, from: End) -> bool {
        let switch = match from {
            End::Target => return true,
            End::Switch(switch) if !self.seen[switch] => switch,
            _ => return false,
        };
        self.seen[switch] = true;
        for (port, segment) in self.ports[switch].into_iter().enumerate().rev() {
            let leaves = port >= 2;
            let (start, end) = self.segments[segment];
            if self.busy[segment] != leaves && self.augment(if leaves { end } else { start }) {
                self.busy[segment] = leaves;
                return true;
            }
        }
        false
    }
}
