//! Move code: the one sequence of instructions that fills the buffers of all units.
//!
//! A move takes the next place in an output buffer and the next place in an input buffer at once. Some schedules
//! order these places in a circle though their values flow freely. There, the place in the input buffer is reserved
//! first, and the move follows when the output buffer has got that far.

use std::collections::VecDeque;

use crate::dag::Dag;
use crate::schedule::Schedule;

/// How many places of an input buffer are looked at to choose where to reserve. All buffers are looked at for every
/// move, so it is kept short.
const MOST_PLACES_AHEAD: usize = 16;

/// An input buffer: side 0 is the left one, side 1 the right one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Port {
    pub unit: usize,
    pub side: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Move {
    /// Queues the opcode of a node, and how many copies of the result to make.
    Opcode {
        unit: usize,
        node: usize,
        copies: usize,
    },
    /// Sends the next value of a unit to an input buffer. `node` is only a remark.
    Pass {
        from: usize,
        to: Port,
        reserved: bool,
        node: usize,
    },
    Reserve {
        from: usize,
        to: Port,
        node: usize,
    },
    /// Sends the next value of a unit to one of the memory cells of a node.
    Store {
        from: usize,
        node: usize,
        cell: usize,
    },
}

pub fn need_reservations(dag: &Dag, schedule: &Schedule) -> bool {
    generate(dag, schedule).iter().any(|step| matches!(step, Move::Reserve { .. }))
}

pub fn generate(dag: &Dag, schedule: &Schedule) -> Vec<Move> {
    let queues = || schedule.units().iter().map(|nodes| VecDeque::from(nodes.clone())).collect::<Vec<_>>();
    let unsent: Vec<usize> = dag.consumers().iter().map(Vec::len).collect();
    let copies = unsent.iter().zip(&dag.nodes).map(|(reads, node)| reads + node.stores.len()).collect();
    let opcodes = queues();
    let outputs = queues();
    let reserved = vec![Vec::new(); dag.len()];
    let mut writer = Writer { dag, schedule, code: Vec::new(), copies, unsent, opcodes, outputs, reserved };

    // Each input buffer, with the nodes that it still has to serve and their operands, the next one last.
    let mut inputs = Vec::new();
    for (unit, nodes) in schedule.units().iter().enumerate() {
        for side in 0..2 {
            let served = nodes.iter().rev().filter_map(|&node| Some((node, dag.nodes[node].operands?[side])));
            inputs.push((Port { unit, side }, served.collect::<Vec<_>>()));
        }
    }
    (0..schedule.units().len()).for_each(|unit| writer.drain(unit));
    let mut missing = vec![2; dag.len()];
    loop {
        inputs.retain(|(_, served)| !served.is_empty());
        // If no move is possible, reserve in the buffer where that frees one soonest.
        let urgency = |served: &[(usize, usize)]| {
            let ahead =
                served.iter().rev().take(MOST_PLACES_AHEAD).take_while(|&&(_, operand)| !writer.is_next(operand));
            let blocked = ahead.count();
            (
                if blocked == served.len() { MOST_PLACES_AHEAD } else { blocked },
                served.last().map(|&(node, _)| schedule.cycle(node)),
            )
        };
        let next = inputs.iter_mut().min_by_key(|(_, served)| urgency(served));
        let Some((to, (consumer, node))) = next.and_then(|(to, served)| Some((*to, served.pop()?))) else {
            return writer.code;
        };
        let from = schedule.unit_of(node);
        if writer.is_next(node) {
            writer.pass(node, to, false);
        } else {
            writer.code.push(Move::Reserve { from, to, node });
            writer.reserved[node].push(to);
        }
        missing[consumer] -= 1;
        if missing[consumer] == 0 {
            writer.order(consumer);
        }
        writer.drain(from);
    }
}

struct Writer<'a> {
    dag: &'a Dag,
    schedule: &'a Schedule,
    code: Vec<Move>,
    copies: Vec<usize>,
    /// For each node, the copies that have yet to go to an input buffer.
    unsent: Vec<usize>,
    /// For each unit, the nodes whose opcodes are still to come, and those whose values are.
    opcodes: Vec<VecDeque<usize>>,
    outputs: Vec<VecDeque<usize>>,
    reserved: Vec<Vec<Port>>,
}

impl Writer<'_> {
    fn is_next(&self, node: usize) -> bool {
        self.outputs[self.schedule.unit_of(node)].front() == Some(&node)
    }

    /// Queues the opcodes of a unit up to that of `last`.
    fn order(&mut self, last: usize) {
        let schedule = self.schedule;
        let unit = schedule.unit_of(last);
        while let Some(node) = self.opcodes[unit].pop_front_if(|node| schedule.cycle(*node) <= schedule.cycle(last)) {
            self.code.push(Move::Opcode { unit, node, copies: self.copies[node] });
        }
    }

    fn pass(&mut self, node: usize, to: Port, reserved: bool) {
        self.order(node);
        self.code.push(Move::Pass { from: self.schedule.unit_of(node), to, reserved, node });
        self.unsent[node] -= 1;
    }

    /// Moves on in an output buffer for as long as no new place in an input buffer is needed.
    fn drain(&mut self, from: usize) {
        while let Some(&node) = self.outputs[from].front() {
            std::mem::take(&mut self.reserved[node]).into_iter().for_each(|to| self.pass(node, to, true));
            if self.unsent[node] > 0 {
                return;
            }
            self.order(node);
            self.code.extend((0..self.dag.nodes[node].stores.len()).map(|cell| Move::Store { from, node, cell }));
            self.outputs[from].pop_front();
        }
    }
}

pub fn unit_name(unit: usize, lsu: bool) -> String {
    if lsu && unit == 0 { "lsu".to_owned() } else { format!("pu{unit}") }
}

pub fn text(dag: &Dag, code: &[Move], lsu: bool) -> String {
    let port = |port: Port| format!("{}.{}", unit_name(port.unit, lsu), ["left", "right"][port.side]);
    let out = |unit: usize| format!("{}.out", unit_name(unit, lsu));
    let line = |step: &Move| {
        let (source, target, node) = match *step {
            Move::Opcode { unit, node, copies } => {
                let own = &dag.nodes[node];
                let cell = if dag.is_leaf(node) { format!(" {}", own.label) } else { String::new() };
                (format!("({}{cell}, {copies})", own.opcode), format!("{}.op", unit_name(unit, lsu)), node)
            }
            Move::Pass { from, to, reserved: false, node } => (out(from), port(to), node),
            Move::Pass { from, to, reserved: true, node } => (out(from), format!("{} reserved", port(to)), node),
            Move::Reserve { from, to, node } => (format!("reserve {}", out(from)), port(to), node),
            Move::Store { from, node, cell } => (out(from), format!("[{}]", dag.nodes[node].stores[cell]), node),
        };
        format!("{source:<16} -> {target:<12} // {}\n", dag.nodes[node].label)
    };
    code.iter().map(line).collect()
}
