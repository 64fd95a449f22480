//! The Boolean part of a program, as far as control depends on it. It has finitely many states.
//!
//! ```text
//! if(n < 3 & a) w: pause;    =>    if(`n < 3` & a) w: pause;      `n < 3` is a new input
//! ```

use quartz_compiler::base::id::Arena;
use quartz_compiler::base::reach::reachable;
use quartz_compiler::base::source::Span;
use quartz_compiler::equations::{Element, Equations, Scalar};
use quartz_compiler::expr::graph::{FALSE, NodeId};
use quartz_compiler::expr::op::Op;
use quartz_compiler::expr::types::Type;
use quartz_compiler::expr::value::Sort;
use quartz_compiler::internal::TypeExt;
use quartz_compiler::print::{Printer, leaf_name};
use quartz_compiler::program::{Role, Variable, VariableKind};
use quartz_runtime::Program;
use quartz_runtime::internal::ProgramExt;

/// Whether a Boolean is computed from numbers.
fn is_test(equations: &Equations, id: NodeId) -> bool {
    equations.graph[id].sort == Sort::Bool
        && match equations.graph[id].op {
            Op::Signal(signal) => matches!(equations.signals[signal].scalar.element, Element::Computed(_)),
            op => op.is_comparison() || matches!(op, Op::IsFinite | Op::Load(_) | Op::Select(_)),
        }
}

/// What the roots need in this step and in those before, down to the tests.
fn needed(equations: &Equations, roots: Vec<NodeId>) -> Arena<NodeId, bool> {
    reachable(equations.graph.table(false), roots, |id, pending| match equations.graph[id].op {
        _ if is_test(equations, id) => {}
        Op::Signal(signal) => {
            let signal = &equations.signals[signal];
            pending.extend(signal.writes.iter().flat_map(|write| [write.guard, write.value]));
            pending.extend([signal.default, signal.definition]);
        }
        Op::Register(register) => pending.push(equations.registers[register].next),
        _ => pending.extend(equations.graph.operands(id).filter(|&on| equations.graph[on].sort == Sort::Bool)),
    })
}

/// The abstraction, and whether it has left a test on numbers open.
pub fn booleans(program: &Program) -> (Program, bool) {
    let compiled = program.compiled();
    let old = &compiled.equations;
    let mut out = old.clone();
    let mut has_test = old.graph.table(false);
    for id in old.graph.ids() {
        has_test[id] = is_test(old, id) || old.graph.operands(id).any(|on| has_test[on]);
    }
    // A check on numbers would split every edge, and could not be decided anyway.
    out.checks.retain(|check| !has_test[check.violated]);
    let labels = old.registers.values().filter(|register| old.variables[register.variable].role == Role::Label);
    let cyclic = compiled.schedule.cyclic_nodes().filter(|&id| matches!(old.graph[id].op, Op::Signal(_)));
    let roots = (labels.map(|label| label.node))
        .chain(cyclic.filter(|&id| old.graph[id].sort == Sort::Bool))
        .chain(out.checks.iter().map(|check| check.violated));
    let needed = needed(old, roots.collect());

    let tests: Vec<_> = old.graph.ids().filter(|&id| needed[id] && is_test(old, id)).collect();
    let printer = Printer::new(&old.graph, &tests, |op, indices| leaf_name(old, op, indices));
    let mut new: Arena<NodeId, NodeId> = old.graph.ids().collect();
    for id in old.graph.ids().filter(|&id| needed[id] && has_test[id]) {
        new[id] = if is_test(old, id) {
            let abbreviated = printer.abbreviations.iter().find(|(name, _)| name == printer.text(id));
            let name = format!("({})", abbreviated.map_or(printer.text(id), |(_, text)| text));
            let test = Variable::event(name, Type::Bool, Role::Input, VariableKind::Helper, Span::default());
            let variable = out.variables.push(test);
            let input = out.inputs.push(Scalar { variable, element: Element::Fixed(0) });
            out.graph.leaf(Op::Input(input), Sort::Bool)
        } else {
            let (node, list) = old.graph.mapped(id, |operand| new[operand]);
            out.graph.rebuild(node, list)
        };
    }

    for signal in out.signals.values_mut() {
        if needed[signal.node] && !has_test[signal.node] {
            for write in &mut signal.writes {
                write.guard = new[write.guard];
                write.value = new[write.value];
            }
            signal.default = new[signal.default];
            signal.definition = new[signal.definition];
        } else {
            let constant = out.graph.default_of(old.graph[signal.node].sort);
            signal.writes = Vec::new();
            signal.default = constant;
            signal.definition = constant;
        }
        signal.rule = None;
    }
    for register in out.registers.values_mut() {
        register.next =
            if needed[register.node] { new[register.next] } else { out.graph.default_of(register.ty.sort()) };
    }
    for memory in out.memories.values_mut() {
        memory.clear = FALSE;
        memory.stores = Vec::new();
    }
    out.shown = Vec::new();
    out.probes = Vec::new();
    out.ends = FALSE;
    out.watch = None;
    (program.with_equations(out, compiled.options.clone()), !tests.is_empty())
}
