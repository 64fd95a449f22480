//! A Boolean step as a list of gates.

use quartz_compiler::graph::{FALSE, NodeId};
use quartz_compiler::id::Id;
use quartz_compiler::lower::{FailureKind, Machine};
use quartz_compiler::op::Op;
use quartz_compiler::value::Sort;

#[derive(Clone, Copy)]
pub enum Gate {
    And,
    AndNot,
    Or,
    Xor,
}

/// A slot, and whether its complement is meant.
pub type Wire = (usize, bool);

/// One step as gates on slots. Slot 0 is false; the inputs and then the registers follow.
pub struct Netlist {
    pub gates: Vec<(Gate, [u32; 3])>,
    pub slots: usize,
    pub failed: Wire,
    pub excluded: Wire,
    /// The registers that can change, with their next values.
    pub next: Vec<(usize, Wire)>,
}

/// Gates whose results are numbered on from the sources. Complements travel with the wires and cost no gate.
struct Wiring {
    sources: usize,
    gates: Vec<(Gate, [usize; 2])>,
}

impl Wiring {
    fn gate(&mut self, gate: Gate, a: usize, b: usize) -> usize {
        self.gates.push((gate, [a, b]));
        self.sources + self.gates.len() - 1
    }

    fn and(&mut self, a: Wire, b: Wire) -> Wire {
        match (a.1, b.1) {
            _ if a == (0, true) => b,
            (false, false) => (self.gate(Gate::And, a.0, b.0), false),
            (false, true) => (self.gate(Gate::AndNot, a.0, b.0), false),
            (true, false) => (self.gate(Gate::AndNot, b.0, a.0), false),
            (true, true) => (self.gate(Gate::Or, a.0, b.0), true),
        }
    }

    fn or(&mut self, a: Wire, b: Wire) -> Wire {
        let (slot, flipped) = self.and((a.0, !a.1), (b.0, !b.1));
        (slot, !flipped)
    }

    fn xor(&mut self, a: Wire, b: Wire) -> Wire {
        (self.gate(Gate::Xor, a.0, b.0), a.1 != b.1)
    }

    fn ite(&mut self, test: Wire, then: Wire, otherwise: Wire) -> Wire {
        let differ = self.xor(then, otherwise);
        let change = self.and(test, differ);
        self.xor(otherwise, change)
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
        let needed = machine.needed(failures().map(|(_, id)| id).chain(machine.next.values().copied()));
        let (mut wires, mut wiring) =
            (graph.table((0, false)), Wiring { sources: 1 + inputs + machine.next.len(), gates: Vec::new() });
        for id in graph.ids().filter(|&id| needed[id]) {
            let [a, b, c] = graph[id].args.map(|arg| wires[arg]);
            wires[id] = match graph[id].op {
                _ if graph[id].sort != Sort::Bool => return None,
                Op::Const(_) => (0, id != FALSE),
                Op::Input(input) => (1 + input.index(), false),
                Op::Register(register) => (1 + inputs + register.index(), false),
                Op::Not => (a.0, !a.1),
                Op::And => wiring.and(a, b),
                Op::Or => wiring.or(a, b),
                Op::Xor => wiring.xor(a, b),
                Op::Ite => wiring.ite(a, b, c),
                _ => return None,
            };
        }
        let mut any = |assumed| {
            let own = failures().filter(|&(kind, _)| (kind == FailureKind::Assumption) == assumed);
            own.fold((0, false), |any, (_, id): (_, NodeId)| wiring.or(any, wires[id]))
        };
        let (failed, excluded) = (any(false), any(true));
        let mut next: Vec<_> =
            machine.next.iter().map(|(register, &id)| (1 + inputs + register.index(), wires[id])).collect();
        for (slot, wire) in &mut next {
            *wire = if excluded == (0, false) { *wire } else { wiring.ite(excluded, (*slot, false), *wire) };
            // Registers are updated one after the other, so none may be read from its own slot then.
            wire.0 =
                if (1 + inputs..wiring.sources).contains(&wire.0) { wiring.gate(Gate::Or, wire.0, 0) } else { wire.0 };
        }
        Some(Netlist::allocate(wiring, failed, excluded, next))
    }

    /// Reuses each slot after its last reader, which keeps the work in the cache.
    fn allocate(Wiring { sources, gates }: Wiring, failed: Wire, excluded: Wire, next: Vec<(usize, Wire)>) -> Netlist {
        let mut last_use = vec![0; sources + gates.len()];
        gates
            .iter()
            .enumerate()
            .for_each(|(at, (_, operands))| operands.iter().for_each(|&operand| last_use[operand] = at));
        next.iter()
            .map(|&(_, wire)| wire)
            .chain([failed, excluded])
            .for_each(|(result, _)| last_use[result] = usize::MAX);
        let (mut slot_of, mut free, mut slots, mut placed): (Vec<_>, Vec<_>, _, _) =
            ((0..sources).collect(), Vec::new(), sources, Vec::new());
        for (at, (gate, [a, b])) in gates.into_iter().enumerate() {
            let dying = [Some(a), (b != a).then_some(b)]
                .into_iter()
                .flatten()
                .filter(|&operand| operand >= sources && last_use[operand] == at);
            free.extend(dying.map(|operand| slot_of[operand]));
            slot_of.push(free.pop().unwrap_or(slots));
            slots = slots.max(slot_of[sources + at] + 1);
            placed.push((gate, [sources + at, a, b].map(|result| slot_of[result] as u32)));
        }
        let moved = |(result, flipped): Wire| (slot_of[result], flipped);
        let next = next.into_iter().map(|(register, wire)| (register, moved(wire))).collect();
        Netlist { gates: placed, slots, failed: moved(failed), excluded: moved(excluded), next }
    }
}
