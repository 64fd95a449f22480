//! Property-directed reachability, which is Bradley's IC3.
//!
//! Frame `k` is a set of states that has all those reached within `k` steps. It is what is left when the cubes of
//! level `k` and above are taken out. A bad state of the last frame is traced back a frame at a time, until it
//! comes to the initial state or can be taken out. When two frames are equal, they are an invariant.

use quartz_compiler::backend::circuit::{Gate, Lit};
use quartz_runtime::internal::is_verifying;

use crate::sat::Sat;
use crate::system::{Answer, Race, System, every_lane, lanes};

/// Each temporary clause leaves a variable behind, so a solver is replaced after this many.
const MOST_TEMPORARY_CLAUSES: usize = 200;
/// How many variables the solvers of all frames may have together. Then all are dropped, so that memory does not grow
/// with the depth.
const MOST_VARIABLES: usize = 2_000_000;
/// What a solver counts for beyond its variables, since even an empty one takes memory.
const OVERHEAD_VARIABLES_PER_SOLVER: usize = 1_000;

/// A set of states, as the sorted literals of latches that hold in them.
type Cube = Vec<Lit>;

fn has_initial_state(cube: &[Lit]) -> bool {
    cube.iter().all(|lit| lit.is_negated())
}

fn covers(general: &[Lit], special: &[Lit]) -> bool {
    general.len() <= special.len() && general.iter().all(|lit| special.binary_search(lit).is_ok())
}

#[derive(Default)]
struct Frame<'a> {
    /// Not reached within this many steps, but perhaps with one more.
    cubes: Vec<Cube>,
    /// For the frame and an allowed step from it.
    sat: Option<Sat<'a>>,
    temporaries: usize,
}

struct Pdr<'a> {
    race: &'a Race<'a>,
    system: &'a System,
    frames: Vec<Frame<'a>>,
    /// In how many cubes each latch has been needed.
    activity: Vec<u32>,
}

enum Entry {
    /// The solver of the frame before holds a step into the cube.
    Possible,
    /// There is none into this part of it either.
    Never(Cube),
}

/// A failure is found in the first frame that has one, so it is a shortest one.
pub fn prove(race: &Race) -> Option<Answer> {
    let system = race.system;
    let mut pdr = Pdr { race, system, frames: vec![Frame::default()], activity: vec![0; system.latches.end] };
    for last in 0..usize::try_from(race.depth).unwrap_or(usize::MAX) {
        loop {
            let sat = pdr.solver(last);
            let bad = sat.literal(&system.gates, system.bad);
            if !sat.solve(&[bad])? {
                break;
            }
            // Each entry leads to the one before it, and lies a frame earlier.
            let mut path = vec![pdr.lift(last, vec![system.bad])];
            while let Some((cube, _)) = path.last() {
                let level = last + 1 - path.len();
                if has_initial_state(cube) {
                    return Some(Answer::Failed(path.into_iter().rev().map(|(_, inputs)| inputs).collect()));
                }
                match pdr.entry(cube, level)? {
                    Entry::Possible => path.push(pdr.lift(level - 1, cube.iter().map(|&it| system.next(it)).collect())),
                    Entry::Never(core) => {
                        pdr.learn(core, level)?;
                        path.pop();
                    }
                }
            }
        }
        race.clear(last as u64 + 1);
        pdr.frames.push(Frame::default());
        if let Some(level) = pdr.propagate()? {
            return pdr.is_invariant(level)?.then_some(Answer::Proved);
        }
    }
    None
}

impl<'a> Pdr<'a> {
    fn new_solver(&self, level: usize) -> Sat<'a> {
        let mut sat = Sat::plain(self.race);
        let gates = &self.system.gates;
        sat.require(gates, [self.system.allowed]);
        if level == 0 {
            self.system.latches.clone().for_each(|latch| sat.require(gates, [!Lit::of(latch)]));
        }
        for cube in self.frames[level..].iter().flat_map(|frame| &frame.cubes) {
            sat.require(gates, cube.iter().map(|&lit| !lit));
        }
        sat
    }

    fn solver(&mut self, level: usize) -> &mut Sat<'a> {
        let kept = self.frames[level].sat.take().filter(|_| self.frames[level].temporaries < MOST_TEMPORARY_CLAUSES);
        let sat = kept.unwrap_or_else(|| {
            let solvers = self.frames.iter().filter_map(|frame| frame.sat.as_ref());
            if solvers.map(|sat| sat.size() + OVERHEAD_VARIABLES_PER_SOLVER).sum::<usize>() > MOST_VARIABLES {
                self.frames.iter_mut().for_each(|frame| frame.sat = None);
            }
            self.frames[level].temporaries = 0;
            self.new_solver(level)
        });
        self.frames[level].sat.insert(sat)
    }

    /// Whether a step leads into the cube from outside it, in the frame before `level`.
    fn entry(&mut self, cube: &[Lit], level: usize) -> Option<Entry> {
        let system = self.system;
        let sat = self.solver(level - 1);
        let inside = sat.literals(&system.gates, cube.iter().copied());
        let mut assumptions = sat.literals(&system.gates, cube.iter().map(|&lit| system.next(lit)));
        let switch = sat.fresh();
        // The clause counts only while the switch is assumed to be false.
        sat.add(inside.iter().map(|literal| -literal).chain([switch]));
        assumptions.insert(0, -switch);
        let entry = match sat.solve(&assumptions)? {
            true => Entry::Possible,
            false => {
                let needed = cube.iter().zip(&assumptions[1..]).filter(|&(_, &next)| sat.needed(next));
                let mut core: Cube = needed.map(|(&lit, _)| lit).collect();
                if has_initial_state(&core) {
                    core.extend(cube.iter().find(|lit| !lit.is_negated()));
                    core.sort_unstable();
                }
                Entry::Never(core)
            }
        };
        self.frames[level - 1].temporaries += 1;
        Some(entry)
    }

    /// From the solution that a frame's solver holds: its inputs, and states in which those make the goals true.
    fn lift(&self, level: usize, mut goals: Vec<Lit>) -> (Cube, Vec<bool>) {
        let system = self.system;
        let sat = self.frames[level].sat.as_ref();
        let mut values = vec![0; system.gates.len()];
        for (leaf, value) in values.iter_mut().enumerate().take(system.latches.end).skip(1) {
            *value = every_lane(sat.is_some_and(|sat| sat.value(Lit::of(leaf))));
        }
        system.simulate(&mut values);
        let is_false = |lit| lanes(&values, lit) == 0;
        // About how many latches it takes to fix each node, and for a gate that is false, the cheaper reason.
        let mut costs: Vec<u32> = Vec::with_capacity(values.len());
        let reason = |costs: &[u32], a: Lit, b: Lit| {
            [a, b].into_iter().filter(|&lit| is_false(lit)).min_by_key(|lit| costs[lit.node()])
        };
        for &gate in &system.gates {
            costs.push(match gate {
                Gate::And(a, b) => {
                    reason(&costs, a, b).map_or(costs[a.node()].saturating_add(costs[b.node()]), |it| costs[it.node()])
                }
                gate => u32::from(matches!(gate, Gate::Latch(_))),
            });
        }
        let mut cube = Vec::new();
        let mut seen = vec![false; values.len()];
        goals.push(system.allowed);
        while let Some(lit) = goals.pop() {
            match system.gates[lit.node()] {
                _ if std::mem::replace(&mut seen[lit.node()], true) => {}
                Gate::Latch(_) => cube.push(lit.negated_if(is_false(lit))),
                Gate::And(a, b) if [a, b].iter().any(|&lit| is_false(lit) && seen[lit.node()]) => {}
                Gate::And(a, b) => match reason(&costs, a, b) {
                    Some(reason) => goals.push(reason),
                    None => goals.extend([a, b]),
                },
                Gate::False | Gate::Input => {}
            }
        }
        cube.sort_unstable();
        (cube, system.inputs.clone().map(|input| values[input] != 0).collect())
    }

    /// Takes out a cube that has no entry at `level`, made as large as it can be and for as many frames.
    fn learn(&mut self, mut cube: Cube, mut level: usize) -> Option<()> {
        let mut candidates = cube.clone();
        candidates.sort_by_key(|lit| self.activity[lit.node()]);
        for candidate in candidates {
            let larger: Cube = cube.iter().copied().filter(|&lit| lit != candidate).collect();
            if larger.len() < cube.len()
                && !has_initial_state(&larger)
                && let Entry::Never(core) = self.entry(&larger, level)?
            {
                cube = core;
            }
        }
        while level + 1 < self.frames.len()
            && let Entry::Never(core) = self.entry(&cube, level + 1)?
        {
            cube = core;
            level += 1;
        }
        cube.iter().for_each(|lit| self.activity[lit.node()] += 1);
        self.take_out(cube, 1, level);
        Some(())
    }

    fn take_out(&mut self, cube: Cube, first: usize, last: usize) {
        for frame in &mut self.frames[first..=last] {
            frame.cubes.retain(|other| !covers(&cube, other));
            frame.sat.iter_mut().for_each(|sat| sat.require(&self.system.gates, cube.iter().map(|&lit| !lit)));
        }
        self.frames[last].cubes.push(cube);
    }

    /// Moves each cube as far on as it stays out. Returns a level whose frame then equals the next.
    fn propagate(&mut self) -> Option<Option<usize>> {
        let system = self.system;
        for level in 1..self.frames.len() - 1 {
            for cube in self.frames[level].cubes.clone() {
                let sat = self.solver(level);
                let next = sat.literals(&system.gates, cube.iter().map(|&lit| system.next(lit)));
                if !sat.solve(&next)? {
                    self.frames[level].cubes.retain(|other| *other != cube);
                    self.take_out(cube, level + 1, level + 1);
                }
            }
            if self.frames[level].cubes.is_empty() {
                return Some(Some(level));
            }
        }
        Some(None)
    }

    /// Checks the proof with a new solver: the frame has the initial state, and no step from it is bad or leaves it.
    fn is_invariant(&self, level: usize) -> Option<bool> {
        let system = self.system;
        let mut sat = self.new_solver(level);
        let cubes = || self.frames[level..].iter().flat_map(|frame| &frame.cubes);
        let mut holds = !cubes().any(|cube| has_initial_state(cube));
        for goals in cubes().map(|cube| cube.iter().map(|&lit| system.next(lit)).collect()).chain([vec![system.bad]]) {
            let assumptions = sat.literals(&system.gates, goals);
            holds &= !sat.solve(&assumptions)?;
        }
        assert!(holds || !is_verifying(), "the frames are equal and not an invariant");
        Some(holds)
    }
}
