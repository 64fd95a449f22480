//! A simulator of the SCAD machine. It knows the move code and nothing of the schedule.
//!
//! A unit has a queue of opcodes, two input buffers and an output buffer. The control unit enters each move in the
//! buffers at both of its ends. In a cycle, each unit fires its next opcode if the heads of its input buffers have
//! arrived, and then the results travel. Buffers are unbounded.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::dag::Dag;
use crate::moves::{Move, Port};

/// What the opcodes mean. An opcode is named by its node.
pub trait Semantics {
    type Value: Clone;

    /// The value of a load, which takes no operands; nothing for any other opcode.
    fn load(&mut self, node: usize) -> Option<Self::Value>;
    fn apply(&mut self, node: usize, left: Self::Value, right: Self::Value) -> Self::Value;
    fn store(&mut self, node: usize, cell: usize, value: Self::Value);
}

enum Address {
    Input(Port),
    Memory(usize, usize),
}

struct Unit<V> {
    opcodes: VecDeque<(usize, usize)>,
    /// Each place names the unit that its value will come from.
    inputs: [VecDeque<(usize, Option<V>)>; 2],
    addresses: VecDeque<Address>,
}

/// Runs the code and returns the number of cycles. Gives nothing if it deadlocks or leaves anything in a buffer.
pub fn execute<S: Semantics>(code: &[Move], semantics: &mut S) -> Option<usize> {
    let unit_of = |step: &Move| if let Move::Opcode { unit, .. } = step { unit + 1 } else { 0 };
    let idle = |_| Unit { opcodes: VecDeque::new(), inputs: Default::default(), addresses: VecDeque::new() };
    let mut units: Vec<Unit<S::Value>> = (0..code.iter().map(unit_of).max()?).map(idle).collect();
    for step in code {
        if let Move::Pass { from, to, reserved: false, .. } | Move::Reserve { from, to, .. } = *step {
            units.get_mut(to.unit)?.inputs[to.side].push_back((from, None));
        }
        match *step {
            Move::Opcode { unit, node, copies } => units[unit].opcodes.push_back((node, copies)),
            Move::Pass { from, to, .. } => units.get_mut(from)?.addresses.push_back(Address::Input(to)),
            Move::Store { from, node, cell } => units.get_mut(from)?.addresses.push_back(Address::Memory(node, cell)),
            Move::Reserve { .. } => {}
        }
    }

    let mut cycles = 0;
    loop {
        let fire = |(index, unit): (usize, &mut Unit<_>)| Some((index, unit.fire(semantics)?));
        let results: Vec<_> = units.iter_mut().enumerate().filter_map(fire).collect();
        if results.is_empty() {
            return units.iter().all(Unit::is_empty).then_some(cycles);
        }
        cycles += 1;
        for (from, (value, copies)) in results {
            for value in std::iter::repeat_n(value, copies) {
                match units[from].addresses.pop_front()? {
                    Address::Memory(node, cell) => semantics.store(node, cell, value),
                    Address::Input(to) => {
                        let mut places = units.get_mut(to.unit)?.inputs[to.side].iter_mut();
                        places.find(|(source, value)| *source == from && value.is_none())?.1 = Some(value);
                    }
                }
            }
        }
    }
}

impl<V> Unit<V> {
    fn fire(&mut self, semantics: &mut impl Semantics<Value = V>) -> Option<(V, usize)> {
        let &(node, copies) = self.opcodes.front()?;
        let value = match semantics.load(node) {
            Some(value) => value,
            None if self.inputs.iter().all(|input| matches!(input.front(), Some((_, Some(_))))) => {
                semantics.apply(node, self.inputs[0].pop_front()?.1?, self.inputs[1].pop_front()?.1?)
            }
            None => return None,
        };
        self.opcodes.pop_front();
        Some((value, copies))
    }

    fn is_empty(&self) -> bool {
        self.opcodes.is_empty() && self.addresses.is_empty() && self.inputs.iter().all(VecDeque::is_empty)
    }
}

/// Runs the code on the nodes themselves in place of values. Returns the cycles if each node meets its own operands
/// and each cell gets its own node, which shows that the code is right for all values.
pub fn verify(dag: &Dag, code: &[Move]) -> Option<usize> {
    struct Symbolic<'a> {
        dag: &'a Dag,
        right: bool,
        stored: FxHashSet<(usize, usize)>,
    }

    impl Semantics for Symbolic<'_> {
        type Value = usize;

        fn load(&mut self, node: usize) -> Option<usize> {
            self.dag.is_leaf(node).then_some(node)
        }

        fn apply(&mut self, node: usize, left: usize, right: usize) -> usize {
            self.right &= self.dag.nodes[node].operands == Some([left, right]);
            node
        }

        fn store(&mut self, node: usize, cell: usize, value: usize) {
            self.right &= value == node && self.stored.insert((node, cell));
        }
    }

    let mut symbolic = Symbolic { dag, right: true, stored: FxHashSet::default() };
    let cycles = execute(code, &mut symbolic)?;
    let cells: usize = dag.nodes.iter().map(|node| node.stores.len()).sum();
    (symbolic.right && symbolic.stored.len() == cells).then_some(cycles)
}
