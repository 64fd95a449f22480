//! The registers that never change after the first step, as most labels of start-up do.

use crate::Compiled;
use crate::base::diagnostic::Diagnostic;
use crate::base::id::Arena;
use crate::expr::op::RegisterId;
use crate::expr::value::Value;
use crate::lower::{Machine, Target, lower};

/// After so many rounds, the search gives up on the registers that are not true, and then on all.
const PATIENCE: [usize; 2] = [2, 6];

pub type Known = Arena<RegisterId, Value>;

/// The steps of generated code in which the registers hold this.
pub fn given(known: Known) -> Target {
    Target { known: Some(known), tells_kinds: true, ..Target::default() }
}

/// What the registers hold in the first step.
pub fn zeros(compiled: &Compiled) -> Known {
    compiled.equations.registers.values().map(|register| Value::default_of(register.ty.sort())).collect()
}

/// The registers that keep what the first step leaves in them.
pub fn settled(compiled: &Compiled, first: &Machine) -> Result<Known, Diagnostic> {
    let equations = &compiled.equations;
    let mut known: Known =
        first.next.values().map(|&next| first.graph.value(next).cloned().unwrap_or_default()).collect();
    for round in 0.. {
        let (step, mut changed) = (lower(compiled, &given(known.clone()))?, false);
        for (id, register) in equations.registers.iter() {
            let is_constant = equations.graph.value(register.next).is_some();
            let is_given_up = !is_constant && round >= PATIENCE[usize::from(known[id].is_true())];
            if known[id].is_known() && (is_given_up || step.graph.value(step.next[id]) != Some(&known[id])) {
                (known[id], changed) = (Value::Unknown, true);
            }
        }
        if !changed {
            break;
        }
    }
    Ok(known)
}

/// What holds in all steps alike. A register that settles as it started is a constant, and those that settle at true
/// are all the same: false in the first step only. So `loop { … pause; }` needs no state at all.
pub fn throughout(compiled: &Compiled) -> Result<Target, Diagnostic> {
    let zeros = zeros(compiled);
    let settled = settled(compiled, &lower(compiled, &given(zeros.clone()))?)?;
    let constants = settled.iter().map(|(id, value)| if *value == zeros[id] { value.clone() } else { Value::Unknown });
    let equal = settled.ids().rev().filter(|&id| settled[id].is_true()).collect();
    Ok(Target { equal, ..given(constants.collect()) })
}
