//! The equations as guarded Quartz statements, before their expressions are spelled.
//!
//! A scalar keeps its writes, so that two which differ are still a conflict. What Quartz does by
//! itself, such as the reaction to absence, is left to it wherever it would do the same.

use rustc_hash::FxHashMap;

use super::names::{Names, Part};
use crate::base::source::Span;
use crate::equations::{Cause, Element, Equations, Holds, Origin, Register, Signal, Write};
use crate::expr::graph::{FALSE, Graph, NodeId, TRUE};
use crate::expr::op::VariableId;
use crate::program::CheckKind;

#[derive(Clone, Copy)]
pub struct Target {
    pub variable: VariableId,
    pub part: Part,
    pub element: Element,
}

pub struct Assignment {
    pub guard: NodeId,
    pub target: Target,
    pub value: NodeId,
    pub delayed: bool,
    pub span: Option<Span>,
}

#[derive(Default)]
pub struct Statements {
    pub assignments: Vec<Assignment>,
    /// Each with the condition under which it is violated.
    pub checks: Vec<(CheckKind, NodeId, Span)>,
}

/// Where a register is held, unless it is a part of a memory's delayed write.
pub fn holder(register: &Register) -> Option<Target> {
    let (part, offset) = match register.holds {
        Holds::Value(offset) => (Part::Itself, offset),
        Holds::Carried(offset) => (Part::Carried, offset),
        Holds::Arrives(offset) => (Part::Arrives, offset),
        _ => return None,
    };
    Some(Target { variable: register.variable, part, element: Element::Fixed(offset) })
}

struct Builder<'a, 'n> {
    equations: &'a Equations,
    graph: &'a mut Graph,
    names: &'a mut Names<'n>,
    out: Statements,
}

/// `graph` is a copy of that of the equations, and gets the further guards that are needed.
pub fn statements(equations: &Equations, graph: &mut Graph, names: &mut Names) -> Statements {
    let mut builder = Builder { equations, graph, names, out: Statements::default() };
    let mut beside = FxHashMap::<_, Vec<_>>::default();
    for register in equations.registers.values() {
        if let Holds::Carried(offset) | Holds::Arrives(offset) = register.holds {
            beside.entry((register.variable, offset)).or_default().push(register);
        }
    }
    for signal in equations.signals.values() {
        if let Element::Fixed(offset) = signal.scalar.element {
            builder.signal(signal, beside.get(&(signal.scalar.variable, offset)).map_or(&[], Vec::as_slice));
        }
    }
    builder.memories();
    let plain = equations.registers.values().filter(|register| matches!(register.holds, Holds::Value(_)));
    plain.for_each(|register| builder.register(register));
    for check in &equations.checks {
        if let Cause::Statement(kind, span) = check.cause {
            builder.out.checks.push((kind, check.violated, span));
        }
    }
    builder.out
}

impl Builder<'_, '_> {
    fn assign(&mut self, guard: NodeId, target: Target, value: NodeId, delayed: bool, origin: Option<Origin>) {
        let span = if let Some(Origin::Statement(span)) = origin { Some(span) } else { None };
        if guard != FALSE {
            self.out.assignments.push(Assignment { guard, target, value, delayed, span });
        }
    }

    fn writes<'w>(&mut self, target: Target, writes: impl IntoIterator<Item = &'w Write>, delayed: bool) {
        for write in writes {
            self.assign(write.guard, target, write.value, delayed, Some(write.origin));
        }
    }

    /// Writes `default` when none of the writes happens.
    fn otherwise(&mut self, target: Target, writes: &[Write], default: NodeId, delayed: bool) {
        let written = self.graph.any(writes.iter().map(|write| write.guard));
        let unwritten = self.graph.not(written);
        self.assign(unwritten, target, default, delayed, None);
    }

    /// `registers` are what is carried for it and then, if there is one, whether that arrives.
    fn signal(&mut self, signal: &Signal, registers: &[&Register]) {
        let target = Target { variable: signal.scalar.variable, part: Part::Itself, element: signal.scalar.element };
        let variable = &self.equations.variables[target.variable];
        let carried = registers.first();
        let delayed = carried.map_or(&[][..], |carried| &carried.writes);
        if signal.rule.is_none() && carried.is_none_or(|carried| variable.event || carried.default == signal.node) {
            let immediate = signal.writes.iter().filter(|write| matches!(write.origin, Origin::Statement(_)));
            self.writes(target, immediate, false);
            return self.writes(target, delayed, true);
        }
        if let Some(rule) = signal.rule {
            self.assign(TRUE, target, rule, false, None);
            // A sure write of `false` decides, though the rule may still be unknown. If the rule holds, it conflicts.
            let differ = signal.writes.iter().any(|write| write.value != signal.writes[0].value);
            for write in signal.writes.iter().filter(|_| differ) {
                let denies = self.graph.unless(write.guard, write.value);
                self.assign(denies, target, FALSE, false, Some(write.origin));
            }
        } else {
            self.writes(target, &signal.writes, false);
            self.otherwise(target, &signal.writes, signal.default, false);
        }
        registers.iter().for_each(|register| self.register(register));
        // When the module has ended, no statement is left to pass on what is carried.
        if variable.role.is_interface() && self.equations.ends != FALSE {
            self.writes(target, delayed, true);
        }
    }

    fn register(&mut self, register: &Register) {
        let Some(target) = holder(register) else { return };
        self.writes(target, &register.writes, true);
        let absent = match self.names.of(target.variable, target.part).event {
            true => self.graph.default_of(register.ty.sort()),
            false => register.node,
        };
        if register.default != absent {
            self.otherwise(target, &register.writes, register.default, true);
        }
    }

    /// A memory becomes the array that it was. Its stores start with those that arrive from the step before.
    fn memories(&mut self) {
        for memory in self.equations.memories.values() {
            let at =
                |offset| Target { variable: memory.variable, part: Part::Itself, element: Element::Computed(offset) };
            let own = || self.equations.registers.values().filter(|register| register.variable == memory.variable);
            let offsets = own().filter(|register| matches!(register.holds, Holds::StoreOffset(_)));
            let values = own().filter(|register| matches!(register.holds, Holds::StoreValue(_)));
            let delayed: Vec<_> = offsets.zip(values).collect();
            for store in &memory.stores[delayed.len()..] {
                self.assign(store.guard, at(store.offset), store.value, false, None);
            }
            for (offset, value) in delayed {
                self.writes(at(offset.writes[0].value), &value.writes, true);
            }
        }
    }
}
