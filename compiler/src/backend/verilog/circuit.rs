//! The body of a module: its registers and memories, the logic of a step, and what the clock does.

use std::collections::BTreeMap;

use super::net::{Net, Wires, vector};
use super::ram::{Port, Ram};
use super::{Pins, fields, size};
use crate::backend::interface::{BAD_INPUT, status};
use crate::backend::names::{Names, locals, register_name};
use crate::backend::text::Text;
use crate::backend::widths::{shared, widths};
use crate::base::id::{Arena, Id};
use crate::equations::{Equations, Probe, Store};
use crate::expr::graph::{FALSE, NodeId};
use crate::expr::op::{MemoryId, Op, RegisterId};
use crate::expr::range::Range;
use crate::expr::types::Type;
use crate::expr::value::Sort;
use crate::lower::{FailureKind, Machine};

/// A longer expression gets a wire, so that a declaration with it still fits a line.
const MOST_INLINE_BYTES: usize = 72;

#[derive(Clone)]
enum Signal {
    /// An expression, with its outermost operator unless it needs no brackets.
    Flag(String, Option<char>),
    Number(Net),
}

pub struct Circuit<'a> {
    equations: &'a Equations,
    machine: &'a Machine,
    pins: &'a Pins,
    wires: Wires,
    widths: Arena<NodeId, usize>,
    signals: Arena<NodeId, Option<Signal>>,
    inputs: Vec<Signal>,
    registers: Arena<RegisterId, Option<String>>,
    rams: Arena<MemoryId, Ram>,
}

/// A scalar from bit `low` on in a variable of type `whole`.
fn field(name: &str, whole: &Type, ty: &Type, low: usize) -> Signal {
    match ty {
        Type::Bool if whole == ty => Signal::Flag(name.to_string(), None),
        Type::Bool => Signal::Flag(format!("{name}[{low}]"), None),
        _ => Signal::Number(Net::part(name, size(whole), low, Range::of_type(ty))),
    }
}

impl Signal {
    fn fit(&self, bits: usize) -> String {
        match self {
            Signal::Flag(text, _) => text.clone(),
            Signal::Number(net) => net.fit(bits),
        }
    }

    /// The same, where it stands beside an operator.
    fn operand(&self, bits: usize) -> String {
        if let Signal::Flag(text, Some(_)) = self { format!("({text})") } else { self.fit(bits) }
    }
}

impl<'a> Circuit<'a> {
    pub(super) fn new(equations: &'a Equations, machine: &'a Machine, pins: &'a Pins, names: Names) -> Circuit<'a> {
        let inputs =
            pins.ports.iter().filter(|(port, _)| port.is_input).flat_map(|(port, name)| {
                fields(&port.ty).into_iter().map(move |(ty, low)| field(name, &port.ty, ty, low))
            });
        Circuit {
            equations,
            machine,
            pins,
            wires: Wires { text: Text::indented(1), names },
            widths: widths(machine, 1),
            signals: machine.graph.table(None),
            inputs: inputs.collect(),
            registers: Arena::default(),
            rams: Arena::default(),
        }
    }

    pub fn build(mut self, live: &Arena<RegisterId, bool>) -> String {
        let machine = self.machine;
        let conflict = self.declare(live);
        self.wires.text.gap();
        let needed = machine.needed(machine.roots());
        let shared = shared(machine);
        let locals = locals(self.equations, machine);
        for id in machine.graph.ids().filter(|&id| needed[id]) {
            let title = locals.get(&id).map(String::as_str);
            self.signals[id] = Some(match self.node(id, title) {
                Signal::Flag(text, outer)
                    if outer.is_some() && (shared[id] || title.is_some()) || text.len() > MOST_INLINE_BYTES =>
                {
                    Signal::Flag(self.wires.titled_flag(title, &text), None)
                }
                signal => signal,
            });
        }
        let failure = self.failure(conflict.as_ref());
        self.wires.text.gap();
        self.outputs();
        let line = format!("assign {} = {}3'd0;", self.pins.failure, failure);
        self.wires.text.line(line);
        self.clocked(conflict.as_ref(), !failure.is_empty());
        self.wires.text.text
    }

    /// Declares the state, and returns the register that says that two delayed writes differ.
    fn declare(&mut self, live: &Arena<RegisterId, bool>) -> Option<String> {
        let equations = self.equations;
        let Wires { text, names } = &mut self.wires;
        for (id, register) in equations.registers.iter() {
            let name = live[id].then(|| names.claim(&format!("{} q", register_name(equations, register))));
            let shape = if register.ty == Type::Bool { String::new() } else { vector(size(&register.ty)) };
            name.iter().for_each(|name| text.line(format!("reg {shape}{name};")));
            self.registers.push(name);
        }
        let conflict = (self.machine.late_conflict != FALSE).then(|| names.claim("conflict_q"));
        conflict.iter().for_each(|name| text.line(format!("reg {name};")));
        for memory in equations.memories.values() {
            let array = &equations.variables[memory.variable];
            self.rams.push(Ram::declare(&mut self.wires, &array.name, array.element_count(), size(&array.ty)));
        }
        conflict
    }

    fn signal(&self, id: NodeId) -> &Signal {
        self.signals[id].as_ref().expect("operands come before their users")
    }

    fn net(&self, id: NodeId) -> Net {
        match self.signal(id) {
            Signal::Number(net) => net.clone(),
            Signal::Flag(..) => unreachable!("an operand of arithmetic is a number"),
        }
    }

    fn node(&mut self, id: NodeId, title: Option<&str>) -> Signal {
        let graph = &self.machine.graph;
        let range = &self.machine.ranges[id];
        let bits = self.widths[id];
        let node = graph[id];
        let [a, b, c] = node.args;
        if let Some(value) = graph.value(id) {
            let flag = || Signal::Flag(format!("1'b{}", u8::from(value.is_true())), None);
            return value.as_int().map_or_else(flag, |number| Signal::Number(Net::constant(number.clone())));
        }
        let text = match node.op {
            Op::Input(input) => return self.inputs[input.index()].clone(),
            Op::Register(register) => {
                let name = self.registers[register].as_deref();
                let ty = &self.equations.registers[register].ty;
                return field(name.expect("a register that is read is live"), ty, ty, 0);
            }
            Op::Not => return Signal::Flag(format!("!{}", self.signal(a).operand(1)), None),
            Op::And | Op::Or | Op::Xor => {
                let sign = match node.op {
                    Op::And => '&',
                    Op::Or => '|',
                    _ => '^',
                };
                let [a, b] = [a, b].map(|side| match self.signal(side) {
                    Signal::Flag(text, outer) if *outer == Some(sign) => text.clone(),
                    signal => signal.operand(1),
                });
                return Signal::Flag(format!("{a} {sign} {b}"), Some(sign));
            }
            Op::Shr(by) => return Signal::Number(self.net(a).shifted(by as usize, range.clone())),
            Op::Eq | Op::Lt => self.net(a).compare(node.op, &self.net(b)),
            Op::Ite => {
                let [then, otherwise] = [b, c].map(|arm| self.signal(arm).operand(bits));
                format!("{} ? {then} : {otherwise}", self.signal(a).operand(1))
            }
            Op::Select(list) => {
                let elements = graph.list(list).iter().map(|&element| self.signal(element).operand(bits)).collect();
                self.wires.select(&self.net(a), elements, bits)
            }
            Op::Load(memory) => {
                let offset = self.net(a);
                self.rams[memory].read(&mut self.wires, &offset)
            }
            op => self.wires.operator(op, &self.net(a), &self.net(if op.arity() == 1 { a } else { b }), bits),
        };
        match node.sort {
            Sort::Bool => Signal::Flag(text, Some('?')),
            _ => Signal::Number(self.wires.titled_number(title, &text, bits, range)),
        }
    }

    /// The cases of the failure code, in order of priority.
    fn failure(&mut self, conflict: Option<&String>) -> String {
        let mut kinds = BTreeMap::<_, Vec<_>>::new();
        for &(kind, failed) in self.machine.failures.iter().filter(|&&(_, failed)| failed != FALSE) {
            kinds.entry(status(kind)).or_default().push(self.signal(failed).operand(1));
        }
        let numbers =
            self.inputs.iter().filter_map(|input| if let Signal::Number(net) = input { Some(net) } else { None });
        let misfits = numbers.filter_map(|net| net.raw().outside(&net.range)).map(|it| format!("({it})")).collect();
        let earlier = [(status(FailureKind::Conflict), conflict.into_iter().cloned().collect()), (BAD_INPUT, misfits)];
        let cases = earlier.into_iter().chain(kinds);
        cases.filter_map(|(code, flags)| Some(format!("{} ? 3'd{code} : ", self.wires.any(flags)?))).collect()
    }

    fn outputs(&mut self) {
        for (port, name) in self.pins.ports.iter().filter(|(port, _)| !port.is_input) {
            let whole = size(&port.ty);
            for ((ty, low), probe) in fields(&port.ty).into_iter().zip(&self.machine.probes[port.scalars.clone()]) {
                let &Probe::Node(id) = probe else { continue };
                let bits = size(ty);
                let target = Net::part(name, whole, low, Range::of_type(ty)).fit(bits);
                let line = format!("assign {target} = {};", self.signal(id).fit(bits));
                self.wires.text.line(line);
            }
        }
    }

    fn clocked(&mut self, conflict: Option<&String>, can_fail: bool) {
        let machine = self.machine;
        let Pins { clock, reset, failure, .. } = self.pins;
        let mut cleared = Vec::new();
        let mut updates = Vec::new();
        let registers = self
            .registers
            .iter()
            .filter_map(|(id, name)| Some((name.as_ref()?, machine.next[id], size(&self.equations.registers[id].ty))));
        for (name, next, bits) in registers.chain(conflict.map(|name| (name, machine.late_conflict, 1))) {
            cleared.push(format!("{name} <= {bits}'d0;"));
            updates.push(format!("{name} <= {};", self.signal(next).fit(bits)));
        }
        for (memory, ram) in machine.memories.values().zip(self.rams.values()) {
            let port = |store: &Store| Port {
                guard: self.signal(store.guard).operand(1),
                offset: self.net(store.offset),
                value: self.signal(store.value).fit(ram.bits),
            };
            let ports: Vec<_> = memory.stores.iter().map(port).collect();
            let clear = (memory.clear != FALSE).then(|| self.signal(memory.clear).fit(1));
            cleared.push(format!("{} <= 0;", ram.written));
            updates.extend(ram.write(&mut self.wires, clear, &ports));
        }
        if cleared.is_empty() {
            return;
        }
        let text = &mut self.wires.text;
        text.gap();
        text.open(format!("always @(posedge {clock})"));
        text.open(format!("if ({reset}) begin"));
        cleared.iter().for_each(|line| text.line(line));
        text.close("");
        text.open(if can_fail { format!("end else if ({failure} == 3'd0) begin") } else { "end else begin".into() });
        updates.iter().for_each(|line| text.line(line));
        text.close("end");
        text.close("");
    }
}
