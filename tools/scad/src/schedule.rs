//! Schedules, and the limits that they are asked to keep.

use crate::dag::Dag;

/// Only the stretches that start by this cycle are counted. Each start takes a pass over all nodes, and leaving some
/// out only weakens the bound.
const LATEST_COUNTED_START: usize = 64;

/// The machine and the deadline that a schedule must fit.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    pub units: Option<usize>,
    pub time: Option<usize>,
    /// Unit 0 is a load/store unit: it holds the leaves and nothing else.
    pub lsu: bool,
    /// The move code must do without reservations.
    pub plain: bool,
}

impl Limits {
    /// The fewest units that can meet the deadline as far as counting shows, or nothing if no number can.
    /// The nodes that must run within a stretch of cycles have to fit into it.
    pub fn least_units(self, dag: &Dag) -> Option<usize> {
        let Some(time) = self.time.filter(|&time| time < dag.len()) else { return Some(1 + usize::from(self.lsu)) };
        let depths = dag.depths();
        let tails = dag.tails();
        if depths.iter().any(|&depth| depth > time) {
            return None;
        }
        let crowd = |loads: bool| {
            let from = |first: usize| {
                let mut due = vec![0; time + 1];
                let nodes = (0..dag.len()).filter(|&node| (self.lsu && dag.is_leaf(node)) == loads);
                nodes.filter(|&node| depths[node] >= first).for_each(|node| due[time - tails[node]] += 1);
                let mut total: usize = 0;
                (first..=time).fold(0, |most: usize, last| {
                    total += due[last];
                    most.max(total.div_ceil(last - first + 1))
                })
            };
            (1..=time.min(LATEST_COUNTED_START)).map(from).max().unwrap_or(0)
        };
        (crowd(true) <= 1).then(|| crowd(false) + usize::from(self.lsu))
    }

    /// False if counting shows that no schedule fits.
    pub fn are_plausible(self, dag: &Dag) -> bool {
        self.least_units(dag).is_some_and(|least| self.units.is_none_or(|units| least <= units))
    }
}

/// The nodes of each unit in the order in which it computes them, and the cycle of each node.
/// A value of this type keeps its queues in order and does not deadlock.
#[derive(Clone, Debug)]
pub struct Schedule {
    units: Vec<Vec<usize>>,
    unit_of: Vec<usize>,
    cycles: Vec<usize>,
}

impl Schedule {
    /// Checks the orders, and sorts the units by their least node. A load/store unit stays first.
    pub fn new(dag: &Dag, mut units: Vec<Vec<usize>>, lsu: bool) -> Option<Schedule> {
        units.retain(|unit| !unit.is_empty());
        units[usize::from(lsu)..].sort_by_cached_key(|unit| unit.iter().map(|&node| &dag.nodes[node].name).min());
        let mut places = vec![None; dag.len()];
        for (unit, nodes) in units.iter().enumerate() {
            for (position, &node) in nodes.iter().enumerate() {
                if places[node].replace((unit, position)).is_some() || lsu && dag.is_leaf(node) != (unit == 0) {
                    return None;
                }
            }
        }
        let places: Vec<(usize, usize)> = places.into_iter().collect::<Option<_>>()?;
        for (nodes, side) in units.iter().flat_map(|nodes| [(nodes, 0), (nodes, 1)]) {
            let mut taken: Vec<_> =
                nodes.iter().filter_map(|&node| Some(places[dag.nodes[node].operands?[side]])).collect();
            taken.sort_by_key(|&(source, _)| source);
            if !taken.is_sorted() {
                return None;
            }
        }

        let mut cycles = vec![0; dag.len()];
        let mut done = vec![0; units.len()];
        let consumers = dag.consumers();
        let mut woken: Vec<usize> = (0..units.len()).collect();
        while let Some(unit) = woken.pop() {
            while let Some(&node) = units[unit].get(done[unit])
                && dag.operands(node).all(|operand| cycles[operand] > 0)
            {
                let previous = units[unit][..done[unit]].last().copied();
                cycles[node] = 1 + dag.operands(node).chain(previous).map(|other| cycles[other]).max().unwrap_or(0);
                done[unit] += 1;
                woken.extend(consumers[node].iter().map(|&consumer| places[consumer].0));
            }
        }
        let unit_of = places.iter().map(|&(unit, _)| unit).collect();
        (!cycles.contains(&0)).then_some(Schedule { units, unit_of, cycles })
    }

    pub fn units(&self) -> &[Vec<usize>] {
        &self.units
    }

    pub fn unit_of(&self, node: usize) -> usize {
        self.unit_of[node]
    }

    /// Counted from 1.
    pub fn cycle(&self, node: usize) -> usize {
        self.cycles[node]
    }

    pub fn time(&self) -> usize {
        self.cycles.iter().copied().max().unwrap_or(0)
    }
}
