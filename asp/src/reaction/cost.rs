//! What steps cost by the objectives of a program.

use quartz_compiler::expr::value::Int;
use quartz_runtime::Program;
use quartz_runtime::internal::Interpreter;
use quartz_runtime::internal::ProgramExt;

/// One number an objective, negated for `Maximize`. Costs compare as the objectives do: the first that differs decides.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost(pub Vec<Int>);

impl Cost {
    pub fn zero(program: &Program) -> Cost {
        Cost(vec![Int::ZERO; program.compiled().equations.costs.len()])
    }

    /// Of the step that the interpreter has solved.
    pub fn of(interpreter: &Interpreter) -> Cost {
        let costs = interpreter.program().compiled().equations.costs.iter();
        Cost(costs.map(|&id| interpreter.values()[id].as_int().cloned().unwrap_or_default()).collect())
    }

    pub fn plus(&self, other: &Cost) -> Cost {
        Cost(self.0.iter().zip(&other.0).map(|(a, b)| a + b).collect())
    }

    /// The values of the objectives, as the program states them.
    pub fn objectives(&self, program: &Program) -> Vec<Int> {
        let objectives = self.0.iter().zip(&program.compiled().program.objectives);
        objectives.map(|(cost, objective)| if objective.maximize { -cost } else { cost.clone() }).collect()
    }
}
