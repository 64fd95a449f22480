//! Phrases that the explanations share.

use quartz_compiler::base::diagnostic::Diagnostic;
use quartz_compiler::base::source::Span;
use quartz_compiler::equations::Scalar;
use quartz_compiler::expr::graph::NodeId;
use quartz_compiler::expr::value::abridged;

use super::Solved;
use crate::engine::interpreter::Interpreter;

/// The name of a scalar in the step that was last solved, with the index that a memory was read at.
pub fn name(interpreter: &Interpreter, scalar: Scalar) -> String {
    Solved::of(interpreter).name(scalar)
}

/// `x[2] = 5`, for a scalar whose value is that of `node`.
pub fn valued(interpreter: &Interpreter, scalar: Scalar, node: NodeId) -> String {
    let ty = &interpreter.program().compiled().equations.variables[scalar.variable].ty;
    format!("{} = {}", name(interpreter, scalar), abridged(&ty.show(&interpreter.values()[node])))
}

/// Adds a remark. One place has one label, though loops and calls make many statements of it.
pub fn remark_on(mut error: Diagnostic, span: Span, remark: &str) -> Diagnostic {
    match error.labels.iter_mut().find(|(other, _)| *other == span) {
        Some((_, earlier)) => *earlier = format!("{earlier}; {remark}"),
        None => error.labels.push((span, remark.to_string())),
    }
    error
}
