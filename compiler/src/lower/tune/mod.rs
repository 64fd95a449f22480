//! The lowered form for a processor: of the ways to lower a program, the one that is likely fastest.

mod doubling;
pub(super) mod pack;

use indexmap::IndexMap;

use self::pack::{FEWEST, families, pack};
use super::cycle::array_of;
use super::{Machine, Style, Target, lower_in};
use crate::base::diagnostic::Diagnostic;
use crate::base::id::Arena;
use crate::compiled::Compiled;
use crate::equations::Memory;
use crate::expr::graph::NodeId;
use crate::expr::op::RegisterId;
use crate::expr::value::Value;

/// Larger programs are not packed: that would take longer than it is likely to save.
const MOST_NODES: usize = 300_000;
/// A cheaper step is not worth a branch that may be mispredicted.
const LEAST_VERSIONED: usize = 60;
const MOST_VERSIONS: usize = 12;

/// Like [`lower`](super::lower), but the result may have [`Machine::packs`] and [`Machine::gates`].
pub fn tuned(compiled: &Compiled, target: &Target) -> Result<Machine, Diagnostic> {
    let plain = lower_in(compiled, target, Style { gated: true, lockstep: false })?;
    if plain.graph.node_count() > MOST_NODES {
        return Ok(plain);
    }
    let is_fixed = |register: RegisterId| target.known.as_ref().is_some_and(|known| known[register].is_known());
    let [arrays, all] = [false, true].map(|labels| families(&compiled.equations, &plain, is_fixed, labels));
    let elements = compiled.schedule.cyclic_nodes().filter_map(|id| array_of(&compiled.equations, id));
    let lockstep = (elements.count() >= FEWEST)
        .then(|| lower_in(compiled, target, Style { gated: true, lockstep: true }))
        .transpose()?;
    let lockstep = lockstep.filter(|machine| machine.carried.values().any(|carried| carried.family.is_some()));
    let mut candidates = Vec::new();
    for families in [Some(&arrays), Some(&all).filter(|all| all.len() > arrays.len())].into_iter().flatten() {
        candidates.extend((!families.is_empty()).then(|| pack(&plain, families)));
        candidates.extend(lockstep.iter().map(|machine| pack(machine, families)));
    }
    Ok(candidates.into_iter().fold(plain, |best, other| if cost(&other) < cost(&best) { other } else { best }))
}

/// A machine for the steps in which a label is true. The last version has none, and is for all other steps.
pub struct Version {
    pub label: Option<RegisterId>,
    pub machine: Machine,
}

/// Where a short thread does much and different work at its labels, a version for each label skips what is inactive.
pub fn versions(compiled: &Compiled, target: &Target) -> Result<Vec<Version>, Diagnostic> {
    let (equations, general) = (&compiled.equations, tuned(compiled, target)?);
    let (mut most, mut threads) = (cost(&general) * 7 / 10, IndexMap::<_, Vec<_>>::new());
    let known = target.known.clone().unwrap_or_else(|| Arena::filled(Value::Unknown, equations.registers.len()));
    for (id, register) in equations
        .registers
        .iter()
        .filter(|&(id, it)| !known[id].is_known() && it.variable < equations.threads.next_id())
    {
        equations.threads[register.variable].into_iter().for_each(|thread| threads.entry(thread).or_default().push(id));
    }
    let is_worthwhile = most >= LEAST_VERSIONED && equations.graph.node_count() <= MOST_NODES / 16;
    let mut best = vec![Version { label: None, machine: general }];
    for labels in threads.values().filter(|labels| is_worthwhile && (2..=MOST_VERSIONS).contains(&labels.len())).take(4)
    {
        let version = |label: Option<RegisterId>| {
            let mut known = known.clone();
            labels.iter().for_each(|&other| known[other] = (Some(other) == label).into());
            let machine = lower_in(
                compiled,
                &Target { known: Some(known), ..target.clone() },
                Style { gated: true, lockstep: false },
            )?;
            Ok((cost(&machine), Version { label, machine }))
        };
        let mut all =
            labels.iter().copied().map(Some).chain([None]).map(version).collect::<Result<Vec<_>, Diagnostic>>()?;
        all[..labels.len()].sort_by_key(|&(cost, _)| std::cmp::Reverse(cost));
        let worst = all.iter().map(|&(cost, _)| cost).max().unwrap_or(0);
        if worst <= most {
            (most, best) = (worst, all.into_iter().map(|(_, version)| version).collect());
        }
    }
    Ok(best)
}

/// About how many instructions a step takes.
pub fn cost(machine: &Machine) -> usize {
    let gates = machine.checks().into_iter().map(|(gate, failed)| gate.unwrap_or(failed));
    let stores = machine.memories.values().flat_map(Memory::nodes);
    let changing = machine.next.values().copied().filter(|&next| machine.graph.value(next).is_none());
    let (needed, homes) = (machine.needed(gates.chain(stores).chain(changing.clone())), machine.homes());
    // A sweep in a good order settles in a few rounds. In lockstep, values move one link a round.
    let rounds = |id| {
        let is_lockstep = machine.loops[id].carried.len() < machine.loops[id].rounds / 2;
        if is_lockstep { (machine.loops[id].rounds / 4).max(4) } else { 3 }
    };
    let weight = |id: NodeId| {
        std::iter::successors(homes[id], |&home| machine.loops[home].parent).map(rounds).product::<usize>()
    };
    changing.count()
        + machine.graph.ids().filter(|&id| needed[id] && machine.graph.value(id).is_none()).map(weight).sum::<usize>()
}
