//! Which registers keep one value from the second step on.

use quartz_compiler::base::id::Arena;
use quartz_compiler::expr::op::RegisterId;
use quartz_compiler::expr::value::Value;

use crate::{Interpreter, Program, State};

/// How many node evaluations the search may take before it settles for less.
const EFFORT: usize = 400_000;

/// Constant propagation by the interpreter: ⊥ stands for "any value", which three-valued logic respects.
pub fn settled_registers(program: &Program) -> Arena<RegisterId, Value> {
    let (equations, size) = (&program.compiled().equations, program.compiled().schedule.order.len());
    let (mut interpreter, inputs) = (Interpreter::new(program), vec![Value::Unknown; equations.inputs.len()]);
    let mut state = State::initial(equations);
    state.memories.values_mut().for_each(Vec::clear);
    let patience = (EFFORT / size.max(1)).max(2);
    for round in 0..patience + 4 {
        interpreter.solve(&state, &inputs);
        let mut changed = round == 0;
        for (value, register) in state.registers.values_mut().zip(equations.registers.values()) {
            let next = &interpreter.values()[register.next];
            if round == 0 {
                value.clone_from(next);
            } else if value.is_known() && (value != next || round == patience && !value.is_true()) {
                // A long delay line loses one register a round. Labels that stay set are what matters most.
                (*value, changed) = (Value::Unknown, true);
            }
        }
        if !changed {
            return state.registers;
        }
    }
    let is_constant = |register: &quartz_compiler::equations::Register| equations.graph.value(register.next).cloned();
    equations.registers.values().map(|register| is_constant(register).unwrap_or_default()).collect()
}
