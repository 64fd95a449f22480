//! A Boolean step as a list of gates.

use std::collections::HashSet;

use quartz_compiler::base::id::Id;
use quartz_compiler::expr::graph::FALSE;
use quartz_compiler::expr::op::Op;
use quartz_compiler::expr::value::Sort;
use quartz_compiler::lower::{FailureKind, Machine};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Logic {
    And,
    /// `a & !b`.
    AndNot,
    /// `!a & b`.
    NotAnd,
    Or,
    Xor,
}

/// `(a inner b) outer c`, or `a outer c` without an inner operator. Two operators in one gate save a store and a load.
#[derive(Clone, Copy)]
pub struct Gate {
    pub inner: Option<Logic>,
    pub outer: Logic,
    pub operands: [usize; 3],
    pub result: usize,
}

/// A slot, and whether its complement is meant.
type Wire = (usize, bool);

pub const ZEROS: usize = 0;
pub const ONES: usize = 1;
pub const FIRST_INPUT: usize = 2;

/// One step as gates on slots. The registers follow the inputs.
pub struct Netlist {
    pub gates: Vec<Gate>,
    pub slots: usize,
    /// The runs that fail and are not excluded, and those that an assumption excludes.
    pub failed: usize,
    pub excluded: usize,
    /// The registers that can change, each with a slot of its own that holds its next value.
    pub next: Vec<(usize, usize)>,
}

/// Gates whose results are numbered on from the sources. Complements travel with the wires and cost no gate.
struct Wiring {
    sources: usize,
    gates: Vec<Gate>,
}

impl Wiring {
    fn gate(&mut self, outer: Logic, a: usize, c: usize) -> usize {
        let result = self.sources + self.gates.len();
        self.gates.push(Gate { inner: None, outer, operands: [a, ZEROS, c], result });
        result
    }

    fn and(&mut self, a: Wire, b: Wire) -> Wire {
        match (a.1, b.1) {
            _ if a == (ZEROS, true) || b == (ZEROS, false) => b,
            _ if b == (ZEROS, true) || a == (ZEROS, false) => a,
            (false, false) => (self.gate(Logic::And, a.0, b.0), false),
            (false, true) => (self.gate(Logic::AndNot, a.0, b.0), false),
            (true, false) => (self.gate(Logic::NotAnd, a.0, b.0), false),
            (true, true) => (self.gate(Logic::Or, a.0, b.0), true),
        }
    }

    fn or(&mut self, a: Wire, b: Wire) -> Wire {
        let (slot, flipped) = self.and((a.0, !a.1), (b.0, !b.1));
        (slot, !flipped)
    }

    fn xor(&mut self, a: Wire, b: Wire) -> Wire {
        (self.gate(Logic::Xor, a.0, b.0), a.1 != b.1)
    }

    fn ite(&mut self, test: Wire, then: Wire, otherwise: Wire) -> Wire {
        let differ = self.xor(then, otherwise);
        let change = self.and(test, differ);
        self.xor(otherwise, change)
    }

    fn copy(&mut self, (slot, flipped): Wire) -> usize {
        self.gate(Logic::Xor, slot, if flipped { ONES } else { ZEROS })
    }

    fn plain(&mut self, wire: Wire) -> usize {
        if wire.1 { self.copy(wire) } else { wire.0 }
    }

    /// Merges each gate that has one reader into that reader, if it has room, and drops the gates without readers.
    fn fused(mut self, results: &[usize]) -> Vec<Gate> {
        let mut readers = vec![0u32; self.sources + self.gates.len()];
        results.iter().for_each(|&result| readers[result] += 2);
        for gate in self.gates.iter().rev() {
            if readers[gate.result] > 0 {
                gate.operands.iter().for_each(|&operand| readers[operand] += 1);
            }
        }
        for at in 0..self.gates.len() {
            let Gate { outer, operands: [a, _, c], result, .. } = self.gates[at];
            let mirrored = match outer {
                Logic::AndNot => Logic::NotAnd,
                Logic::NotAnd => Logic::AndNot,
                symmetric => symmetric,
            };
            let absorb = |(first, outer, c): (usize, Logic, usize)| {
                let Gate { inner, outer: own, operands: [a, _, b], .. } =
                    self.gates[first.checked_sub(self.sources)?];
                let fused = Gate { inner: Some(own), outer, operands: [a, b, c], result };
                (inner.is_none() && readers[first] == 1 && readers[result] > 0).then_some((first, fused))
            };
            if let Some((first, fused)) = [(a, outer, c), (c, mirrored, a)].into_iter().find_map(absorb) {
                readers[first] = 0;
                self.gates[at] = fused;
            }
        }
        self.gates.retain(|gate| readers[gate.result] > 0);
        self.gates
    }
}

impl Netlist {
    pub fn new(machine: &Machine, inputs: usize) -> Option<Netlist> {
        let graph = &machine.graph;
        let failures = || {
            machine
                .failures
                .iter()
                .copied()
                .chain([(FailureKind::Conflict, machine.late_conflict)])
                .filter(|&(_, id)| id != FALSE)
        };
        let needed = machine
            .needed(failures().map(|(_, id)| id).chain([machine.ruled_out]).chain(machine.next.values().copied()));
        let mut wires = graph.table((ZEROS, false));
        let first_register = FIRST_INPUT + inputs;
        let mut wiring = Wiring { sources: first_register + machine.next.len(), gates: Vec::new() };
        for id in graph.ids().filter(|&id| needed[id]) {
            let [a, b, c] = graph[id].args.map(|arg| wires[arg]);
            wires[id] = match graph[id].op {
                _ if graph[id].sort != Sort::Bool => return None,
                Op::Const(_) => (ZEROS, id != FALSE),
                Op::Input(input) => (FIRST_INPUT + input.index(), false),
                Op::Register(register) => (first_register + register.index(), false),
                Op::Not => (a.0, !a.1),
                Op::And => wiring.and(a, b),
                Op::Or => wiring.or(a, b),
                Op::Xor => wiring.xor(a, b),
                Op::Ite => wiring.ite(a, b, c),
                _ => return None,
            };
        }
        let failed = failures().fold((ZEROS, false), |any, (_, id)| wiring.or(any, wires[id]));
        let excluded = wires[machine.ruled_out];
        let failed = wiring.and(failed, (excluded.0, !excluded.1));
        let mut results = vec![wiring.plain(failed), wiring.plain(excluded)];
        let mut registers = Vec::new();
        let mut taken = HashSet::new();
        for (register, &id) in machine.next.iter() {
            let slot = first_register + register.index();
            let mut wire = wires[id];
            if wire == (slot, false) {
                continue;
            }
            if excluded != (ZEROS, false) {
                wire = wiring.ite(excluded, (slot, false), wire);
            }
            let is_own = !wire.1 && wire.0 >= wiring.sources && taken.insert(wire.0);
            registers.push(slot);
            results.push(if is_own { wire.0 } else { wiring.copy(wire) });
        }

        let sources = wiring.sources;
        let count = sources + wiring.gates.len();
        let mut gates = wiring.fused(&results);
        let slots = allocate(&mut gates, &mut results, sources, count);
        let next = registers.into_iter().zip(results[2..].iter().copied()).collect();
        Some(Netlist { gates, slots, failed: results[0], excluded: results[1], next })
    }
}

/// Reuses each slot after its last reader, which keeps the work in the cache. Returns how many slots that takes.
fn allocate(gates: &mut [Gate], results: &mut [usize], sources: usize, count: usize) -> usize {
    let mut last_use = vec![0; count];
    for (at, gate) in gates.iter().enumerate() {
        gate.operands.iter().for_each(|&operand| last_use[operand] = at);
    }
    results.iter().copied().chain(0..sources).for_each(|kept| last_use[kept] = usize::MAX);
    let mut slot_of: Vec<_> = (0..count).collect();
    let mut free: Vec<_> = Vec::new();
    let mut slots = sources;
    for (at, gate) in gates.iter_mut().enumerate() {
        for operand in &mut gate.operands {
            if last_use[*operand] == at {
                last_use[*operand] = usize::MAX;
                free.push(slot_of[*operand]);
            }
            *operand = slot_of[*operand];
        }
        let slot = free.pop().unwrap_or(slots);
        slots = slots.max(slot + 1);
        slot_of[gate.result] = slot;
        gate.result = slot;
    }
    results.iter_mut().for_each(|result| *result = slot_of[*result]);
    slots
}
