//! What is carried from one step to the next.

use std::hash::{Hash, Hasher};

use quartz_compiler::base::id::Arena;
use quartz_compiler::equations::Equations;
use quartz_compiler::expr::op::{MemoryId, RegisterId};
use quartz_compiler::expr::value::Value;
use quartz_compiler::internal::TypeExt;
use quartz_compiler::program::{Role, Variable};

use crate::Failure;

/// All that a step depends on beside its inputs.
#[derive(Clone, Debug)]
pub struct State {
    /// The number of the step to come.
    pub step: u64,
    /// The labels, and the scalars that are remembered or written with a delay.
    pub registers: Arena<RegisterId, Value>,
    /// The elements of each array that is not split into registers.
    pub memories: Arena<MemoryId, Vec<Value>>,
    /// Two delayed writes that differ, which fail the step to come.
    pub conflict: Option<Box<Failure>>,
}

impl State {
    /// Before step 0, where everything has the default of its type.
    pub fn initial(equations: &Equations) -> State {
        let arrays = equations.memories.values().map(|memory| &equations.variables[memory.variable]);
        State {
            step: 0,
            registers: equations.registers.values().map(|register| Value::default_of(register.ty.sort())).collect(),
            memories: arrays.map(|array| vec![Value::default_of(array.ty.sort()); array.element_count()]).collect(),
            conflict: None,
        }
    }

    /// The labels of the program at which control rests.
    pub fn resting<'a>(&'a self, equations: &'a Equations) -> impl Iterator<Item = &'a Variable> {
        let set = equations.registers.iter().filter(|&(id, _)| self.registers[id].is_true());
        let variables = set.map(|(_, register)| &equations.variables[register.variable]);
        variables.filter(|variable| variable.role == Role::Label && !variable.kind.is_helper())
    }
}

impl Hash for State {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.step, self.conflict.is_some()).hash(state);
        self.registers.values().chain(self.memories.values().flatten()).for_each(|value| value.hash(state));
    }
}
