//! The last switches of a network, and the sets of wires that they can take to the targets.
//!
//! With no switch, only the targets themselves get there. A switch put in front adds the swapped image of each set,
//! and the network is a concentrator when no set is missing. An ending is needless if, after renaming wires, another
//! of no more switches routes all that it routes: whatever completes the first completes the second. Dropping those
//! removes the symmetries that a solver would otherwise have to refute one by one.

use std::cmp::Reverse;
use std::hash::BuildHasher;

use quartz_runtime::Interrupt;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::network::{Network, Problem, Switch};

/// How many names are tried for wires to show that one ending covers another. There are factorially many renamings, and
/// giving up only keeps an ending.
const MOST_NAMING_TRIES: u32 = 200;
/// How often the colours are refined before a tie is broken. Too few only leave two alike endings with different forms.
const REFINEMENTS_PER_TIE: usize = 2;

#[derive(Clone)]
pub struct Ending {
    /// From the outputs backward.
    pub switches: Vec<Switch>,
    /// Bit masks in ascending order.
    pub routed: Vec<u32>,
}

impl Ending {
    pub fn empty(problem: Problem) -> Ending {
        Ending { switches: Vec::new(), routed: vec![problem.goal()] }
    }

    /// This ending behind one more switch, unless that gains nothing.
    pub fn behind(&self, switch: Switch) -> Option<Ending> {
        let both = 1 << switch.0 | 1 << switch.1;
        let mut routed = Vec::with_capacity(2 * self.routed.len());
        routed.extend(&self.routed);
        for side in [1 << switch.0, 1 << switch.1] {
            routed.extend(self.routed.iter().filter(|&set| set & both == side).map(|set| set ^ both));
        }
        routed.sort();
        routed.dedup();
        (routed.len() > self.routed.len())
            .then(|| Ending { switches: [&self.switches[..], &[switch]].concat(), routed })
    }

    /// This ending behind each level that can be made of `switches`, the empty level included.
    pub fn behind_levels(&self, switches: &[Switch], found: &mut Vec<Ending>) {
        found.push(self.clone());
        for (index, &(low, high)) in switches.iter().enumerate() {
            if let Some(longer) = self.behind((low, high)) {
                let apart = |other: &&Switch| ![low, high].contains(&other.0) && ![low, high].contains(&other.1);
                longer.behind_levels(&switches[index..].iter().filter(apart).copied().collect::<Vec<_>>(), found);
            }
        }
    }

    pub fn complete(&self, problem: Problem, mut front: Vec<Switch>) -> Network {
        front.extend(self.switches.iter().rev());
        Network { problem, switches: front }
    }
}

fn wires(set: u32) -> impl Iterator<Item = usize> + Clone {
    let rest = std::iter::successors(Some(set), |rest| Some(rest & rest.wrapping_sub(1)));
    rest.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

fn rename(set: u32, names: &[usize]) -> u32 {
    wires(set).fold(0, |renamed, wire| renamed | 1 << names[wire])
}

/// An ending with counts that no renaming changes.
struct Profile {
    ending: Ending,
    inputs: usize,
    /// For each two wires, how many routed sets hold both. The diagonal counts one wire.
    pairs: Vec<u32>,
    /// How many routed sets hold each wire, sorted, and then how many lack it, sorted.
    degrees: Vec<u32>,
}

impl Profile {
    fn new(ending: Ending, inputs: usize) -> Profile {
        let mut pairs = vec![0; inputs * inputs];
        for &set in &ending.routed {
            for a in wires(set) {
                wires(set).for_each(|b| pairs[a * inputs + b] += 1);
            }
        }
        let mut degrees: Vec<u32> = pairs.iter().step_by(inputs + 1).copied().collect();
        degrees.sort_unstable();
        degrees.extend(degrees.clone().iter().map(|degree| ending.routed.len() as u32 - degree));
        Profile { ending, inputs, pairs, degrees }
    }

    /// How many routed sets hold both wires, only the first, only the second, and neither.
    fn split(&self, a: usize, b: usize) -> [u32; 4] {
        let [both, first, second] = [(a, b), (a, a), (b, b)].map(|(a, b)| self.pairs[a * self.inputs + b]);
        [both, first - both, second - both, self.ending.routed.len() as u32 + both - first - second]
    }

    /// The routed sets under a renaming found by colour refinement. Equal forms prove that two endings are alike,
    /// and endings that are alike nearly always have equal forms.
    fn normal_form(&self) -> Vec<u32> {
        let mut colours = vec![0u64; self.inputs];
        let mut order: Vec<usize> = (0..self.inputs).collect();
        for round in 0..self.inputs {
            for _ in 0..REFINEMENTS_PER_TIE {
                let seen = |a: usize, b: usize| {
                    let hash =
                        FxBuildHasher.hash_one((colours[a], colours[b], self.pairs[a * self.inputs + b], a == b));
                    (hash ^ hash >> 29).wrapping_mul(hash | 1)
                };
                let recolour = |a| (0..self.inputs).fold(0u64, |sum, b| sum.wrapping_add(seen(a, b)));
                colours = (0..self.inputs).map(recolour).collect();
            }
            order.sort_by_key(|&wire| colours[wire]);
            let Some(tie) = order.windows(2).find(|pair| colours[pair[0]] == colours[pair[1]]) else { break };
            colours[tie[0]] = round as u64;
        }
        let mut names = vec![0; self.inputs];
        order.iter().enumerate().for_each(|(name, &wire)| names[wire] = name);
        let mut form: Vec<u32> = self.ending.routed.iter().map(|&set| rename(set, &names)).collect();
        form.sort_unstable();
        form
    }

    /// Whether `other` routes all that this does under some renaming. Giving up is safe: it only keeps an ending.
    fn is_covered_by(&self, other: &Profile) -> bool {
        if self.degrees.iter().zip(&other.degrees).any(|(own, other)| own > other) {
            return false;
        }
        let all_wires = u32::MAX >> (32 - self.inputs);
        let mut options = [0; 32];
        for (wire, options) in options[..self.inputs].iter_mut().enumerate() {
            *options = self.narrow(other, (wire, None), all_wires);
        }
        let mut tries = MOST_NAMING_TRIES;
        self.embed(other, options, all_wires, &mut [0; 32], &mut tries)
    }

    /// Those of the `names` that suit a wire, by itself or beside a wire that has its name already.
    fn narrow(&self, other: &Profile, (wire, named): (usize, Option<(usize, usize)>), names: u32) -> u32 {
        let own = self.split(wire, named.map_or(wire, |named| named.0));
        let suits = |&name: &usize| {
            own.iter().zip(other.split(name, named.map_or(name, |named| named.1))).all(|(&own, other)| own <= other)
        };
        wires(names).filter(suits).fold(0, |names, name| names | 1 << name)
    }

    fn embed(&self, other: &Profile, options: [u32; 32], open: u32, names: &mut [usize; 32], tries: &mut u32) -> bool {
        let Some(wire) = wires(open).min_by_key(|&wire| options[wire].count_ones()) else {
            let routed = &other.ending.routed;
            return self.ending.routed.iter().all(|&set| routed.binary_search(&rename(set, names)).is_ok());
        };
        let open = open & !(1 << wire);
        wires(options[wire]).any(|name| {
            let Some(left) = tries.checked_sub(1) else { return false };
            *tries = left;
            names[wire] = name;
            let mut options = options;
            wires(open).all(|next| {
                options[next] = self.narrow(other, (next, Some((wire, name))), options[next] & !(1 << name));
                options[next] != 0
            }) && self.embed(other, options, open, names, tries)
        })
    }
}

/// The first of each kind among `endings`. It stops early when interrupted.
fn distinct(
    problem: Problem,
    endings: impl Iterator<Item = Ending>,
    interrupt: &Interrupt,
) -> impl Iterator<Item = Profile> {
    let mut seen = FxHashSet::default();
    let endings = endings.take_while(|_| !interrupt.is_raised());
    let profiles = endings.map(move |ending| Profile::new(ending, problem.inputs));
    profiles.filter(move |profile| seen.insert((profile.ending.switches.len(), profile.normal_form())))
}

/// Those of `endings` that no other makes needless, or nothing when interrupted.
pub fn prune(problem: Problem, endings: impl Iterator<Item = Ending>, interrupt: &Interrupt) -> Option<Vec<Ending>> {
    let mut profiles: Vec<_> = distinct(problem, endings, interrupt).collect();
    // In this order an ending can be made needless only by an earlier one.
    profiles.sort_by_key(|profile| (profile.ending.switches.len(), Reverse(profile.ending.routed.len())));
    let mut kept: Vec<Profile> = Vec::new();
    for profile in profiles.into_iter().take_while(|_| !interrupt.is_raised()) {
        if !kept.iter().any(|other| profile.is_covered_by(other)) {
            kept.push(profile);
        }
    }
    (!interrupt.is_raised()).then(|| kept.into_iter().map(|profile| profile.ending).collect())
}

/// Each ending behind each switch that gains something.
pub fn lengthen(problem: Problem, endings: &[Ending]) -> impl Iterator<Item = Ending> {
    endings.iter().flat_map(move |ending| problem.switches().filter_map(|switch| ending.behind(switch)))
}

/// A small concentrator, with no promise: keeps the `width` endings that route the most at each length.
pub fn beam(problem: Problem, width: usize, interrupt: &Interrupt) -> Option<Network> {
    let mut endings = vec![Ending::empty(problem)];
    while endings.first()?.routed.len() < problem.choices() {
        let mut longer: Vec<_> = lengthen(problem, &endings).take_while(|_| !interrupt.is_raised()).collect();
        longer.sort_by_key(|ending| Reverse(ending.routed.len()));
        endings = distinct(problem, longer.into_iter(), interrupt).take(width).map(|profile| profile.ending).collect();
    }
    Some(endings[0].complete(problem, Vec::new()))
}
