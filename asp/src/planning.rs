//! Planning: the multi-shot encoding with free inputs, grounded one step more until a goal can hold.

use std::ops::ControlFlow;

use quartz_compiler::Semantics;
use quartz_compiler::diagnostic::Diagnostic;
use quartz_compiler::graph::{FALSE, NodeId};
use quartz_compiler::value::Value;
use quartz_runtime::{Failure, Interpreter, Interrupt, Program, State};

use crate::Error;
use crate::emit::define_all;
use crate::encode::Naming;
use crate::reactions::{Answer, assignment, complete};
use crate::solver::{Solver, Symbol};
use crate::steps::{Feed, forbid_late, outlook, with_encoder};

/// How far the first encoding looks. A further one, twice as far, may need wider numbers.
const FIRST_HORIZON: u64 = 16;

/// How a search for inputs ended.
#[derive(Debug)]
pub enum Planned {
    Found(Route),
    /// No run of up to that many steps reaches the goal. That is fewer than were asked for if the search was interrupted.
    NotWithin(u64),
}

/// A shortest run whose last step makes the goal true.
#[derive(Debug, Default)]
pub struct Route {
    pub inputs: Vec<Vec<Value>>,
    pub shown: Vec<Vec<Value>>,
    /// The search is over stable reactions. Under another semantics, a step of the run may fail.
    pub failure: Option<Box<Failure>>,
}

/// The text, and the signals and inputs that its answer sets show.
fn encode(program: &Program, horizon: u64) -> Result<(String, Vec<NodeId>), Diagnostic> {
    let free = vec![Value::Unknown; program.default_inputs().len()];
    let bounds = outlook(program, Feed::Always(&free), horizon).bounds;
    with_encoder(program, Feed::Always(&free), bounds, Naming::Numbered, |analysis, mut encoder| {
        define_all(&mut encoder, analysis, false)?;
        forbid_late(&mut encoder, analysis)?;
        encoder.signal_to_next("goal", analysis.compiled.equations.watch.unwrap_or(FALSE))?;
        encoder.define_variables()?;
        let step = std::mem::take(&mut encoder.text);
        encoder.initial_state();
        let open: Vec<_> = encoder.mentioned.iter().copied().filter(|&id| analysis.is_source(id)).collect();
        let shown = "#show s/2. #show s/3.\n";
        let check = "#external query(k).\n:- query(k), not goal(k).\n";
        Ok((format!("{}{shown}#program step(k).\n{step}#program check(k).\n{check}", encoder.text), open))
    })
}

/// Looks for a shortest sequence of inputs, of at most `limit` steps, whose last step makes the program's
/// watched condition true. Of several it takes the best by the program's objectives.
///
/// The program must have been compiled without a driver, and with its arrays split.
pub fn shortest_route(program: &Program, limit: u64, interrupt: &Interrupt) -> Result<Planned, Error> {
    let (limit, mut refuted) = (limit.min(i32::MAX as u64), 0);
    while refuted < limit {
        let mut horizon = (2 * refuted).max(FIRST_HORIZON).min(limit);
        let (text, open) = loop {
            match encode(program, horizon) {
                Err(_) if horizon > refuted + 1 => horizon = (horizon + refuted) / 2,
                encoded => break encoded?,
            }
        };
        let mut solver = Solver::new(["--warn=none"])?;
        solver.add(&text)?;
        solver.ground(&[("base", &[])])?;
        for steps in 1..=horizon as i32 {
            solver.ground(&[("step", &[steps])])?;
            if steps as u64 <= refuted {
                continue;
            }
            let (query, mut best) = (Symbol::atom("query", &[steps]), None);
            solver.ground(&[("check", &[steps])])?;
            solver.assign_external(&query, Some(true))?;
            let outcome = solver.solve(interrupt, |model| {
                best = Some(model.symbols);
                ControlFlow::Continue(())
            })?;
            match best {
                _ if outcome.interrupted => return Ok(Planned::NotWithin(refuted)),
                Some(symbols) => return Ok(Planned::Found(replay(program, &open, &symbols, steps as usize))),
                None => solver.release_external(&query)?,
            }
            refuted += 1;
        }
    }
    Ok(Planned::NotWithin(refuted))
}

/// Has the interpreter complete and check each step of an answer set.
fn replay(program: &Program, open: &[NodeId], symbols: &[Symbol], steps: usize) -> Route {
    let (compiled, mut answers) = (program.compiled(), vec![Answer::new(); steps]);
    let counts = |id: NodeId| {
        compiled.options.semantics == Semantics::Stable
            || matches!(compiled.equations.graph[id].op, quartz_compiler::op::Op::Input(_))
    };
    for symbol in symbols {
        if let Symbol::Function(_, arguments) = symbol
            && let Some((&Symbol::Number(step), arguments)) = arguments.split_last()
        {
            answers[step as usize].extend(assignment(arguments).filter(|&(id, _)| counts(id)));
        }
    }
    let open: Vec<_> = open.iter().copied().filter(|&id| counts(id)).collect();
    let (mut interpreter, mut state) = (Interpreter::new(program), State::initial(&compiled.equations));
    let mut route = Route::default();
    for answer in answers {
        route.inputs.push(complete(&mut interpreter, &state, &program.default_inputs(), &open, &answer));
        route.failure = interpreter.failure(&state);
        if route.failure.is_some() {
            break;
        }
        interpreter.advance(&mut state);
        route.shown.push(interpreter.shown(&state).collect());
    }
    route
}
