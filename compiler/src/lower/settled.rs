//! The registers that never change after the first step, as most labels of start-up do.
//!
//! ```text
//! loop { next(n) = n + 1; w: pause; }    =>    from the second step on, `w` is true
//! ```
//!
//! This is optimistic constant propagation, in which ⊥ stands for "any value". The guess is that each register keeps
//! what the first step leaves in it. The guess is withdrawn from each register that then changes, and from all that is
//! computed from it, until the rest confirm each other. A node loses its value once, so the time is about linear.
//! It works on the lowered form, which has no cycles, and from which ranges have removed what cannot happen.

use super::{Machine, Target, lower};
use crate::base::diagnostic::Diagnostic;
use crate::base::id::Arena;
use crate::compiled::Compiled;
use crate::expr::graph::{NodeId, TRUE};
use crate::expr::op::{Op, RegisterId};
use crate::expr::value::Value;

/// A round usually drops all labels that do not stay, and the next confirms the rest. A chain of them would take a
/// round for each.
const MOST_LOWERINGS_FOR_LABELS: usize = 4;

/// What each register is known to hold; [`Value::Unknown`] where it may hold anything.
pub type Known = Arena<RegisterId, Value>;

/// What the registers hold in the first step.
pub fn initial_registers(compiled: &Compiled) -> Known {
    compiled.equations.registers.values().map(|register| Value::default_of(register.ty.sort())).collect()
}

/// What the registers hold in every step but the first.
pub fn settled_registers(compiled: &Compiled) -> Result<Known, Diagnostic> {
    let machine = &lower(compiled, &Target::default())?;
    let first = values(machine, &initial_registers(compiled));
    let guess: Known = machine.next.values().map(|&next| first[next].clone()).collect();
    with_staying_labels(compiled, &guess, confirmed(machine, &guess))
}

/// Adds the registers that stay true for a reason that only rewriting shows. The label of `each(b) S` is one: it is set
/// again if `b | !b`. They are tried together, and each round drops those that fail.
fn with_staying_labels(compiled: &Compiled, guess: &Known, known: Known) -> Result<Known, Diagnostic> {
    let mut candidates: Vec<_> = guess.ids().filter(|&id| guess[id].is_true() && !known[id].is_known()).collect();
    for _ in 0..MOST_LOWERINGS_FOR_LABELS {
        if candidates.is_empty() {
            break;
        }
        let mut hoped = known.clone();
        candidates.iter().for_each(|&id| hoped[id] = true.into());
        let step = lower(compiled, &Target { known: Some(hoped.clone()), ..Target::default() })?;
        let count = candidates.len();
        candidates.retain(|&id| step.next[id] == TRUE);
        if candidates.len() == count {
            return Ok(hoped);
        }
    }
    Ok(known)
}

/// The part of a guess that each step keeps.
fn confirmed(machine: &Machine, guess: &Known) -> Known {
    let graph = &machine.graph;
    let mut values = values(machine, guess);
    let readers = readers(machine, &values);
    let mut suspects: Vec<_> = graph.ids().filter(|&id| matches!(graph[id].op, Op::Register(_))).collect();
    while let Some(id) = suspects.pop() {
        let recomputed = match graph[id].op {
            Op::Register(register) => values[machine.next[register]].clone(),
            _ => evaluate(machine, id, &values),
        };
        if values[id].is_known() && values[id] != recomputed {
            values[id] = Value::Unknown;
            let own = &readers[readers.partition_point(|&(read, _)| read < id)..];
            suspects.extend(own.iter().take_while(|&&(read, _)| read == id).map(|&(_, reader)| reader));
        }
    }
    let kept = guess.values().zip(machine.next.values());
    kept.map(|(guessed, &next)| if values[next] == *guessed { guessed.clone() } else { Value::Unknown }).collect()
}

/// What is known of each node in a step that starts from these registers.
fn values(machine: &Machine, registers: &Known) -> Arena<NodeId, Value> {
    let mut values = machine.graph.table(Value::Unknown);
    for id in machine.graph.ids() {
        values[id] = match machine.graph[id].op {
            Op::Register(register) => registers[register].clone(),
            _ => evaluate(machine, id, &values),
        };
    }
    values
}

/// What follows for a node from its operands alone. Inputs, memories and loops may give anything.
fn evaluate(Machine { graph, .. }: &Machine, id: NodeId, values: &Arena<NodeId, Value>) -> Value {
    let [a, b, c] = graph[id].args.map(|operand| &values[operand]);
    match graph[id].op {
        Op::Const(_) => graph.value(id).cloned().unwrap_or_default(),
        Op::Input(_) | Op::Register(_) | Op::Load(_) | Op::Carried(_) | Op::Settled(_) => Value::Unknown,
        Op::Select(list) => {
            a.as_index().and_then(|at| graph.list(list).get(at)).map_or(Value::Unknown, |&on| values[on].clone())
        }
        op => op.apply(a, b, c),
    }
}

/// Each known node with each known node that reads it, in this step or as a register in the next. They are sorted.
fn readers(machine: &Machine, values: &Arena<NodeId, Value>) -> Vec<(NodeId, NodeId)> {
    let mut readers = Vec::new();
    for reader in machine.graph.ids().filter(|&id| values[id].is_known()) {
        let carried =
            if let Op::Register(register) = machine.graph[reader].op { Some(machine.next[register]) } else { None };
        let read = machine.graph.operands(reader).chain(carried).filter(|&id| values[id].is_known());
        readers.extend(read.map(|read| (read, reader)));
    }
    readers.sort_unstable();
    readers
}
