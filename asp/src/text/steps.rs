//! Whole runs as a multi-shot program, after §3.2.2 of Dahlem's dissertation.
//!
//! The part `step(k)` holds the step with the number `k-1`, and leaves the registers for step `k`.
//! `check(k)` asks whether the run is complete after `k` steps.

use quartz_compiler::base::diagnostic::Diagnostic;
use quartz_compiler::base::id::Id;
use quartz_compiler::expr::graph::NodeId;
use quartz_compiler::expr::op::Op;
use quartz_compiler::expr::range::Range;
use quartz_compiler::expr::value::Value;
use quartz_runtime::Program;
use quartz_runtime::internal::ProgramExt;
use quartz_runtime::internal::{Ending, Interpreter, State};
use rustc_hash::FxHashMap;

use crate::encode::analysis::{Analysis, Bound, Bounds, Detail, fits};
use crate::encode::{Encoder, Naming};
use crate::text::first_step::{define_all, directives, show};

/// Where the inputs of the steps come from. The solver picks those that are unknown.
#[derive(Clone, Copy)]
pub enum Supply<'a> {
    /// One row a step.
    Rows(&'a [Vec<Value>]),
    /// The same in every step.
    Always(&'a [Value]),
}

/// What is known of all runs before any is solved.
struct Outlook {
    /// For each input and register, over all the steps.
    bounds: Bounds,
    /// No run is longer.
    steps: u64,
}

/// Follows the runs as far as the well-founded values decide them, and with intervals beyond that.
/// That bounds the numbers whose types are too wide for clingo.
fn outlook(program: &Program, supply: Supply, limit: u64) -> Outlook {
    let compiled = program.compiled();
    let equations = &compiled.equations;
    let mut interpreter = Interpreter::new(program);
    let mut state = State::initial(equations);
    let exactly = |value: &Value| Bound { range: Range::of_value(value), count: 1 };
    let registers = equations.registers.values().zip(state.registers.values());
    let mut now: FxHashMap<_, _> = registers.map(|(register, value)| (register.node, exactly(value))).collect();
    let bounds = |now: &FxHashMap<_, _>| Bounds { leaves: now.clone(), ..Bounds::default() };
    let inputs: Vec<_> = input_nodes(program).collect();
    let limit = if let Supply::Rows(rows) = supply { limit.min(rows.len() as u64) } else { limit };
    let has_rows = matches!(supply, Supply::Rows(_));
    let ending = Ending::new(program, has_rows, Some(limit));
    let mut outlook = Outlook { bounds: bounds(&now), steps: limit };
    for step in 0..limit {
        let row = match supply {
            Supply::Rows(rows) => &rows[step as usize],
            Supply::Always(row) => row,
        };
        interpreter.solve(&state, row);
        let values = interpreter.values();
        let given = inputs.iter().map(|&(id, position)| match &row[position] {
            Value::Unknown => {
                let ty = &equations.variables[equations.inputs[Id::new(position)].variable].ty;
                (id, Bound { range: Range::of_type(ty), count: u64::MAX })
            }
            value => (id, exactly(value)),
        });
        for (id, bound) in now.clone().into_iter().chain(given) {
            let all = outlook.bounds.leaves.entry(id).or_insert(bound.clone());
            *all = Bound { range: all.range.hull(&bound.range), count: all.count.max(bound.count) };
        }
        let fails = equations.checks.iter().any(|check| !check.is_late() && values[check.violated].is_true());
        if fails || ending.after(step + 1, interpreter.ends()).is_some() {
            outlook.steps = step + 1;
            break;
        }

        let is_open = equations.next_state().any(|next| !values[next].is_known());
        let analysis = is_open.then(|| Analysis::bounded(compiled, values, Detail::Residual, bounds(&now)));
        let mut is_steady = !has_rows;
        for (register, held) in equations.registers.values().zip(state.registers.values_mut()) {
            let mut value = values[register.next].clone();
            let declared = Range::of_type(&register.ty);
            let mut bound = match analysis.as_ref().map(|analysis| &analysis.facts[register.next]) {
                Some(facts) => Bound { range: facts.range.intersection(&declared), count: facts.count },
                None => exactly(&value),
            };
            // clingo cannot follow from here, and the numbers could grow without end.
            if !fits(&bound.range) {
                value = Value::Unknown;
                bound = Bound { range: declared, count: u64::MAX };
            }
            is_steady &= *held == value && now.get(&register.node) == Some(&bound);
            *held = value;
            now.insert(register.node, bound);
        }
        if is_steady {
            break;
        }
    }
    outlook
}

/// The node of each input, with its position in a row.
fn input_nodes(program: &Program) -> impl Iterator<Item = (NodeId, usize)> {
    let graph = &program.compiled().equations.graph;
    graph.ids().filter_map(|id| if let Op::Input(input) = graph[id].op { Some((id, input.index())) } else { None })
}

/// Calls `write` with an encoder for any one of the steps.
pub fn with_encoder<T>(
    program: &Program,
    supply: Supply,
    bounds: Bounds,
    naming: Naming,
    write: impl FnOnce(&Analysis, Encoder) -> T,
) -> T {
    let mut interpreter = Interpreter::new(program);
    let mut state = State::initial(&program.compiled().equations);
    state.registers.values_mut().for_each(|value| *value = Value::Unknown);
    match supply {
        Supply::Rows(_) => interpreter.solve(&state, &vec![Value::Unknown; program.default_inputs().len()]),
        Supply::Always(row) => interpreter.solve(&state, row),
    }
    let analysis = Analysis::bounded(program.compiled(), interpreter.values(), Detail::Residual, bounds);
    let mut encoder = Encoder::new(&analysis, &state, naming);
    encoder.step = Some("k-1");
    encoder.inputs_are_given = matches!(supply, Supply::Rows(_));
    write(&analysis, encoder)
}

/// Two delayed writes that differ fail the step in which they arrive.
pub fn forbid_late(encoder: &mut Encoder, analysis: &Analysis) -> Result<(), Diagnostic> {
    let late = analysis.compiled.equations.checks.iter().filter(|check| check.is_late());
    let late: Vec<_> = late.filter(|check| !analysis.values[check.violated].is_false()).collect();
    if !late.is_empty() {
        encoder.comment("delayed writes agree");
        encoder.text.push_str(":- clash(k-1).\n");
    }
    late.into_iter().try_for_each(|check| encoder.signal_to_next("clash", check.violated))
}

/// ASP text whose answer sets are the shortest of the complete stable runs, of at most `limit` steps.
///
/// Without `rows` of inputs, a run ends when the driver or the module does. The program must have been
/// compiled for the stable semantics, with its arrays split.
pub fn all_steps(program: &Program, rows: Option<&[Vec<Value>]>, limit: u64) -> Result<String, Diagnostic> {
    let defaults = program.default_inputs();
    let supply = rows.map_or(Supply::Always(&defaults), Supply::Rows);
    let Outlook { bounds, steps } = outlook(program, supply, limit.min(i32::MAX as u64 - 1));
    with_encoder(program, supply, bounds, Naming::Readable, |analysis, mut encoder| {
        let shown = show(&mut encoder, analysis)?;
        define_all(&mut encoder, analysis, true)?;
        forbid_late(&mut encoder, analysis)?;
        if rows.is_none() {
            encoder.comment("the run ends");
            encoder.signal_to_next("ended", analysis.compiled.equations.ends)?;
        }
        encoder.define_variables()?;
        let step = std::mem::take(&mut encoder.text);

        encoder.initial_state();
        let inputs: Vec<_> = input_nodes(program).filter(|(id, _)| encoder.mentioned.contains(id)).collect();
        for (number, row) in rows.unwrap_or_default().iter().take(steps as usize).enumerate() {
            for &(id, position) in &inputs {
                let atom = encoder.atom(id).at(&number.to_string());
                encoder.input(id, &atom, &row[position]);
            }
        }
        encoder.absent.extend(shown.iter().cloned());
        encoder.declare_absent();
        let shown = directives(&shown);
        let name = program.name();
        let base = encoder.text;
        let unless_ended = if rows.is_none() { ", not ended(k)" } else { "" };
        Ok(format!(
            "% The runs of the Quartz module {name}, of up to {steps} steps. The last argument of an atom is its step.\n\
             #include <incmode>.\n#const imax = {}.\n\n#program base.\n{base}{shown}\n\
             #program step(k).\n{step}\n\
             #program check(k).\n:- query(k), k < {steps}{unless_ended}.\n",
            steps + 1
        ))
    })
}
