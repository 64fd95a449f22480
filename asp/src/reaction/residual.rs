//! What the well-founded values leave open in a step, as text for the solver.

use std::fmt::Write as _;

use quartz_compiler::base::diagnostic::Diagnostic;
use quartz_compiler::base::reach::{find_reachable, reachable};
use quartz_compiler::equations::{Cause, Check, Probe};
use quartz_compiler::expr::graph::NodeId;
use quartz_compiler::expr::value::{Int, Sort};
use quartz_runtime::internal::ProgramExt;
use quartz_runtime::internal::{Interpreter, State};

use crate::encode::analysis::{Analysis, Detail};
use crate::encode::{Encoder, Naming};

/// The interpreter computes about so many nodes in the time that a call of the solver takes at the least.
const NODES_PER_SOLVER_CALL: usize = 20_000;

pub struct Question {
    pub text: String,
    /// The signals and choices that the text has atoms for.
    pub open: Vec<NodeId>,
    /// Those that the text is projected on. The first `telling` of them tell reactions apart.
    pub projected: Vec<NodeId>,
    pub telling: usize,
    /// The conditions of the checks that the text leaves out. An answer set that makes one true is no reaction.
    pub withheld: Vec<NodeId>,
    /// Whether its answer sets are only those that are best by the objectives.
    pub is_optimized: bool,
    /// If so: what the first objective costs at the least, as far as ranges show.
    pub least: Option<Int>,
}

/// The question of the step that the interpreter has solved, if it leaves one. No step follows one that `is_last`.
pub fn question(interpreter: &Interpreter, state: &State, is_last: bool) -> Result<Option<Question>, Diagnostic> {
    let compiled = interpreter.program().compiled();
    let values = interpreter.values();
    let equations = &compiled.equations;
    let signals = equations.signals.values().map(|signal| signal.node);
    let results = signals.chain(equations.next_state()).chain(equations.checks.iter().map(|check| check.violated));
    if results.chain([equations.ends]).chain(equations.costs.iter().copied()).all(|id| values[id].is_known()) {
        return Ok(None);
    }

    let analysis = Analysis::new(compiled, values, Detail::Residual);
    let mut encoder = Encoder::new(&analysis, state, Naming::Numbered);
    for id in compiled.schedule.cyclic_nodes() {
        if !values[id].is_known() && analysis.is_source(id) && !encoder.is_denial(id) {
            encoder.require(id);
        }
    }
    let interface = equations.shown.iter().filter(|declared| declared.role.is_interface());
    let interface =
        equations.probes[..interface.map(|declared| declared.ty.scalar_count()).sum()].iter().filter_map(Probe::node);
    let mut relevant: Vec<_> = interface.chain(equations.next_state()).chain([equations.ends]).collect();
    // The solver may drop the dearer reactions if it sees all that counts, and no later step can make up for them.
    let is_isolated = is_last || equations.next_state().chain([equations.ends]).all(|id| values[id].is_known());
    let mut is_optimized = is_isolated && equations.costs.iter().all(|&id| analysis.facts[id].obstacle.is_none());
    is_optimized &= equations.costs.iter().any(|&id| !values[id].is_known());
    relevant.extend(&equations.costs);
    let may_withhold = !is_optimized && has_few_answers(&analysis, &encoder);
    let mut withheld = Vec::new();
    for check in equations.checks.iter().filter(|check| !values[check.violated].is_false()) {
        if check.is_late() || analysis.facts[check.violated].obstacle.is_some() {
            // A check that clingo cannot compute is left to the interpreter, which then needs all that it reads.
            relevant.push(check.violated);
            is_optimized &= check.is_late() && is_last;
        } else if may_withhold && changes_with_numbers(&analysis, check) {
            withheld.push(check.violated);
        } else {
            encoder.forbid(check)?;
        }
    }
    if is_optimized {
        encoder.minimize()?;
        encoder.text.push_str("% optimized\n");
    }

    // Answer sets that agree on all that is shown or kept are one reaction.
    let mut projected = Vec::new();
    let project = |visited, roots: Vec<NodeId>, projected: &mut Vec<NodeId>| {
        reachable(visited, roots, |id, pending| match analysis.is_source(id) {
            _ if values[id].is_known() => {}
            true => projected.push(id),
            false => pending.extend(analysis.live(id)),
        })
    };
    let visited = project(equations.graph.table(false), relevant, &mut projected);
    let telling = projected.len();
    project(visited, withheld.clone(), &mut projected);
    let atoms: Vec<_> = projected.iter().map(|&id| encoder.atom(id)).collect();
    encoder.define_variables()?;
    let open = encoder.show_sources();
    let mut text = encoder.text + "once.\n#project once.\n";
    atoms.iter().for_each(|atom| _ = writeln!(text, "#project {}.", atom.with("V")));
    let least = equations.costs.first().filter(|_| is_optimized).and_then(|&id| analysis.facts[id].range.least.clone());
    Ok(Some(Question { text, open, projected, telling, withheld, is_optimized, least }))
}

/// Whether the interpreter can try every choice of the step in less time than a call of the solver takes.
fn has_few_answers(analysis: &Analysis, encoder: &Encoder) -> bool {
    let graph = &analysis.compiled.equations.graph;
    let order = &analysis.compiled.schedule.order;
    let is_open = |&&id: &&NodeId| !analysis.values[id].is_known() && analysis.is_source(id) && !encoder.is_denial(id);
    let double = |work: usize, &id: &NodeId| {
        (graph[id].sort == Sort::Bool && 2 * work <= NODES_PER_SOLVER_CALL).then_some(2 * work)
    };
    order.iter().filter(is_open).try_fold(order.len(), double).is_some()
}

/// Whether the rules for a check would hold a number that can be another in each step, and so defeat the cache.
fn changes_with_numbers(analysis: &Analysis, check: &Check) -> bool {
    if !matches!(check.cause, Cause::Statement(..)) {
        return false;
    }
    let graph = &analysis.compiled.equations.graph;
    let changing = find_reachable([check.violated], |id, pending| {
        match analysis.constant(id) {
            Some(_) if graph[id].sort != Sort::Bool && graph.value(id).is_none() => return Some(id),
            None if !analysis.is_source(id) => pending.extend(analysis.live(id)),
            _ => {}
        }
        None
    });
    changing.is_some()
}
