//! The registers that never change after the first step, as most labels of start-up do.
//!
//! ```text
//! loop { next(n) = n + 1; w: pause; }    =>    from the second step on, `w` is true
//! ```
//!
//! The guess is that each register keeps the constant that the first step leaves in it. Each round lowers a step under
//! that guess and withdraws it from the registers that change, until the rest confirm each other.

use super::{Target, lower};
use crate::base::diagnostic::Diagnostic;
use crate::base::id::Arena;
use crate::compiled::Compiled;
use crate::expr::op::RegisterId;
use crate::expr::value::Value;

/// How many nodes may be lowered before the search settles for less. That takes some milliseconds.
const MOST_LOWERED_NODES: usize = 40_000;
/// The rounds that even a large program gets: a label of start-up is seldom further than that from a constant.
const FEWEST_ROUNDS: usize = 2;
/// The further rounds for registers that are true. They are the labels that stay set, which matter most.
const ROUNDS_FOR_LABELS: usize = 4;

/// What each register is known to hold; [`Value::Unknown`] where it may hold anything.
pub type Known = Arena<RegisterId, Value>;

/// What the registers hold in the first step.
pub fn initial_registers(compiled: &Compiled) -> Known {
    compiled.equations.registers.values().map(|register| Value::default_of(register.ty.sort())).collect()
}

/// The constants that a step leaves in the registers if it starts from these.
fn after(compiled: &Compiled, known: Known) -> Result<Known, Diagnostic> {
    let step = lower(compiled, &Target { known: Some(known), ..Target::default() })?;
    Ok(step.next.values().map(|&next| step.graph.value(next).cloned().unwrap_or_default()).collect())
}

/// What the registers hold in every step but the first.
pub fn settled_registers(compiled: &Compiled) -> Result<Known, Diagnostic> {
    let equations = &compiled.equations;
    // A long delay line loses one register a round, so the rounds have to be bounded.
    let rounds = (MOST_LOWERED_NODES / compiled.schedule.order.len().max(1)).max(FEWEST_ROUNDS);
    let mut known = after(compiled, initial_registers(compiled))?;
    for round in 0.. {
        let next = after(compiled, known.clone())?;
        let mut changed = false;
        for (id, register) in equations.registers.iter() {
            let allowed = rounds + if known[id].is_true() { ROUNDS_FOR_LABELS } else { 0 };
            let is_given_up = round >= allowed && equations.graph.value(register.next).is_none();
            if known[id].is_known() && (is_given_up || next[id] != known[id]) {
                known[id] = Value::Unknown;
                changed = true;
            }
        }
        if !changed {
            break;
        }
    }
    Ok(known)
}

impl Target {
    /// The steps of generated code in which the registers hold this.
    pub(crate) fn generated(known: Known) -> Target {
        Target { known: Some(known), tells_kinds: true, ..Target::default() }
    }

    /// All steps of generated code alike. A register that settles as it started is a constant, and those that settle at
    /// true are all the same: false in the first step only. So `loop { … pause; }` needs no state at all.
    pub(crate) fn throughout(compiled: &Compiled) -> Result<Target, Diagnostic> {
        let initial = initial_registers(compiled);
        let settled = settled_registers(compiled)?;
        let constants =
            settled.iter().map(|(id, value)| if *value == initial[id] { value.clone() } else { Value::Unknown });
        let equal = settled.ids().rev().filter(|&id| settled[id].is_true()).collect();
        Ok(Target { equal, ..Target::generated(constants.collect()) })
    }
}
