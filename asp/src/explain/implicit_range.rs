//! Pointing at the bound that a `Choose` gets if its target has none, where that may be why a step fails.

use quartz_compiler::base::diagnostic::Diagnostic;
use quartz_compiler::base::reach::reachable;
use quartz_compiler::base::source::Span;
use quartz_compiler::equations::Equations;
use quartz_compiler::expr::graph::NodeId;
use quartz_compiler::expr::op::Op;
use quartz_compiler::expr::range::Range;
use quartz_compiler::program::VariableKind;
use quartz_runtime::internal::FailureExt;
use quartz_runtime::internal::ProgramExt;
use quartz_runtime::internal::words::remark_on;
use quartz_runtime::{Failure, Program};
use rustc_hash::FxHashSet;

/// How many `Choose` statements are pointed at. The remedy is the same for all, and more would bury the error itself.
const MOST_MARKED_CHOICES: usize = 3;

/// Adds the range of each such `Choose` that the error points at, or whose statement `is_involved`.
pub fn add(program: &Program, mut error: Diagnostic, is_involved: impl Fn(Span) -> bool) -> Diagnostic {
    let labels = error.labels.clone();
    let mut seen = FxHashSet::default();
    let is_named = |span: Span| labels.iter().any(|(at, _)| at.start <= span.start && span.start < at.end);
    let choices =
        program.compiled().equations.variables.values().filter(|variable| variable.kind == VariableKind::ImplicitRange);
    for choice in choices
        .filter(|it| (is_named(it.span) || is_involved(it.span)) && seen.insert(it.span))
        .take(MOST_MARKED_CHOICES)
    {
        let range = Range::of_type(&choice.ty);
        let Some((least, most)) = range.finite() else { continue };
        let remark = format!("its target has no bound, so this chooses only among {least} to {most}");
        let ty = if range.is_natural() { "nat" } else { "int" };
        error = remark_on(error, choice.span, &remark)
            .help(format!("to choose among more, give the target a bound, as in `{ty}{{1000}}` or `{{}}{ty}{{1000}}`"));
    }
    error
}

/// For a step that the well-founded values decide.
pub fn add_to_failure(program: &Program, failure: &mut Failure) {
    *failure.diagnostic_mut() = add(program, failure.diagnostic().clone(), |_| false);
}

/// The statements that write the signals on which some nodes depend.
pub fn writers(equations: &Equations, nodes: Vec<NodeId>) -> FxHashSet<Span> {
    let mut places = FxHashSet::default();
    reachable(equations.graph.table(false), nodes, |id, pending| {
        if let Op::Signal(signal) = equations.graph[id].op {
            places.extend(equations.signals[signal].writes.iter().flat_map(|write| equations.spans(write.origin)));
        }
        pending.extend(equations.dependencies(id));
    });
    places
}
