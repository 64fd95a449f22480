//! The registers that never change after the first step, as most labels of start-up do.
//!
//! ```text
//! loop { next(n) = n + 1; w: pause; }    =>    from the second step on, `w` is true
//! ```
//!
//! This is optimistic constant propagation, in which ⊥ stands for "any value". The guess is that each register keeps
//! what the first step leaves in it. The guess is withdrawn from each register that then changes, and from all that is
//! computed from it, until the rest confirm each other. A node loses its value once, so the time is about linear.

use super::Equations;
use super::schedule::Schedule;
use crate::base::id::Arena;
use crate::expr::graph::NodeId;
use crate::expr::op::{Op, RegisterId};
use crate::expr::value::Value;

/// What each register is known to hold; [`Value::Unknown`] where it may hold anything.
pub type Known = Arena<RegisterId, Value>;

/// What the registers hold in the first step.
pub fn initial_registers(equations: &Equations) -> Known {
    equations.registers.values().map(|register| Value::default_of(register.ty.sort())).collect()
}

/// What the registers hold in every step but the first.
pub fn settled_registers(equations: &Equations, schedule: &Schedule) -> Known {
    let mut step = Step::new(equations, schedule);
    step.compute(schedule, &initial_registers(equations));
    let mut guess: Known = equations.registers.values().map(|register| step.values[register.next].clone()).collect();
    step.compute(schedule, &guess);

    let readers = step.readers(schedule);
    let refuted = equations.registers.iter().filter(|&(id, register)| step.values[register.next] != guess[id]);
    let mut suspects: Vec<_> = refuted.map(|(_, register)| register.node).collect();
    while let Some(id) = suspects.pop() {
        let confirmed = match equations.graph[id].op {
            Op::Register(register) => step.values[equations.registers[register].next].clone(),
            _ => step.evaluate(id, &guess),
        };
        if step.values[id].is_known() && step.values[id] != confirmed {
            step.values[id] = Value::Unknown;
            let own = &readers[readers.partition_point(|&(read, _)| read < id)..];
            suspects.extend(own.iter().take_while(|&&(read, _)| read == id).map(|&(_, reader)| reader));
        }
    }
    for (id, register) in equations.registers.iter() {
        if step.values[register.next] != guess[id] {
            guess[id] = Value::Unknown;
        }
    }
    guess
}

/// What is known of a step whose inputs and memories may hold anything.
struct Step<'a> {
    equations: &'a Equations,
    /// Where each node stands in the schedule.
    positions: Arena<NodeId, usize>,
    values: Arena<NodeId, Value>,
}

impl<'a> Step<'a> {
    fn new(equations: &'a Equations, schedule: &Schedule) -> Self {
        let graph = &equations.graph;
        let mut positions = graph.table(0);
        schedule.order.iter().enumerate().for_each(|(position, &id)| positions[id] = position + 1);
        Step {
            equations,
            positions,
            values: graph.ids().map(|id| graph.value(id).cloned().unwrap_or_default()).collect(),
        }
    }

    fn compute(&mut self, schedule: &Schedule, registers: &Known) {
        schedule.order.iter().for_each(|&id| self.values[id] = self.evaluate(id, registers));
    }

    fn evaluate(&self, id: NodeId, registers: &Known) -> Value {
        let graph = &self.equations.graph;
        // On a cycle, what comes later counts as unknown. Else a value could go on confirming itself.
        let value =
            |on: NodeId| if self.positions[on] < self.positions[id] { &self.values[on] } else { &Value::Unknown };
        let [a, b, c] = graph[id].args.map(value);
        match graph[id].op {
            Op::Const(_) => self.values[id].clone(),
            Op::Input(_) | Op::Load(_) => Value::Unknown,
            Op::Register(register) => registers[register].clone(),
            Op::Signal(signal) => value(self.equations.signals[signal].definition).clone(),
            Op::Select(list) => {
                a.as_index().and_then(|at| graph.list(list).get(at)).map_or(Value::Unknown, |&on| value(on).clone())
            }
            op => op.apply(a, b, c),
        }
    }

    /// Each known node with each known node that reads it, in this step or as a register in the next. They are sorted.
    fn readers(&self, schedule: &Schedule) -> Vec<(NodeId, NodeId)> {
        let is_known = |id: NodeId| self.values[id].is_known();
        let known = schedule.order.iter().filter(|&&id| is_known(id));
        let within = known.flat_map(|&reader| self.equations.dependencies(reader).map(move |read| (read, reader)));
        let across = self.equations.registers.values().map(|register| (register.next, register.node));
        let mut readers: Vec<_> = within.chain(across).filter(|&(read, _)| is_known(read)).collect();
        readers.sort_unstable();
        readers
    }
}
