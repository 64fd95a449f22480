//! A small set of a step's demands that no reaction meets.
//!
//! Leaving out an action is no way to find one: its variable would become false, which can create a contradiction
//! that the program does not have. So what is outside the set is left free, and the set fails whatever that does.

use std::ops::ControlFlow;

use quartz_compiler::base::reach::reachable;
use quartz_compiler::equations::influence::{Edge, Influence, Polarity, Reach};
use quartz_compiler::equations::{Check, Equations};
use quartz_compiler::expr::op::Op;
use quartz_compiler::expr::value::Sort;
use quartz_runtime::Interrupt;
use quartz_runtime::internal::ProgramExt;
use quartz_runtime::internal::{Interpreter, State};
use rustc_hash::FxHashMap;

use crate::Error;
use crate::encode::analysis::{Analysis, Detail};
use crate::encode::optional::Demand;
use crate::encode::{Encoder, Naming};
use crate::solver::{Solver, Symbol};

/// How many assumptions the solver is handed in all while the set is narrowed. A minimal set can take quadratically
/// many.
const MOST_ASSUMPTIONS: usize = 100_000;
/// How many more each demand adds to that, so that a large set too is halved a few times.
const EXTRA_ASSUMPTIONS_PER_DEMAND: usize = 8;

pub struct Unsatisfiable {
    pub demands: Vec<Demand>,
    /// Whether none of them can be left out. The narrowing may give up before that is known.
    pub is_minimal: bool,
}

/// The unknown nodes that a demand reads first.
pub fn reads(equations: &Equations, influence: Influence, demand: Demand) -> Vec<Edge> {
    match demand {
        Demand::Write(id, position) => {
            influence.case(&equations.signals[id].writes[position], equations.signals[id].default)
        }
        Demand::Support(id) | Demand::Number(id) => {
            influence.equation(&equations.signals[id].writes, equations.signals[id].default)
        }
        Demand::Check(position) => vec![(equations.checks[position].violated, Polarity::Positive)],
    }
}

/// The well-founded values of the step that the interpreter has solved.
pub fn influence(interpreter: &Interpreter) -> Influence<'_> {
    let graph = &interpreter.program().compiled().equations.graph;
    Influence { graph, values: interpreter.values(), reach: Reach::Possible }
}

struct Narrowing<'a> {
    interpreter: &'a Interpreter,
    demands: Vec<Demand>,
    switches: FxHashMap<Demand, usize>,
    solver: Solver,
    interrupt: &'a Interrupt,
    /// How many assumptions the solver has been handed.
    assumptions: usize,
}

/// `None` if the solver has answer sets, so that it is the checks which only the interpreter can make that fail.
pub fn unsatisfiable(
    interpreter: &Interpreter,
    state: &State,
    interrupt: &Interrupt,
) -> Result<Option<Unsatisfiable>, Error> {
    let compiled = interpreter.program().compiled();
    let values = interpreter.values();
    let equations = &compiled.equations;
    let analysis = Analysis::new(compiled, values, Detail::Residual);
    let can_fail = |check: &Check| !check.is_late() && !values[check.violated].is_false();
    let checks = || (0..equations.checks.len()).filter(|&at| can_fail(&equations.checks[at]));
    if let Some(sure) = checks().find(|&at| values[equations.checks[at].violated].is_true()) {
        return Ok(Some(Unsatisfiable { demands: vec![Demand::Check(sure)], is_minimal: true }));
    }
    let mut encoder = Encoder::new(&analysis, state, Naming::Numbered);
    let open = equations.signals.values().map(|signal| signal.node).filter(|&id| !values[id].is_known());
    open.filter(|&id| analysis.facts[id].cyclic).for_each(|id| encoder.require(id));
    let demands =
        encoder.demands(checks().filter(|&at| analysis.facts[equations.checks[at].violated].obstacle.is_none()))?;
    let mut solver = Solver::new(["--warn=none"])?;
    solver.add(&encoder.text)?;
    solver.ground(&[("base", &[])])?;

    let switches = demands.iter().enumerate().map(|(switch, &demand)| (demand, switch)).collect();
    let mut set: Vec<_> = (0..demands.len()).collect();
    let mut narrowing = Narrowing { interpreter, demands, switches, solver, interrupt, assumptions: 0 };
    match narrowing.fails(&set)? {
        Some(true) => {}
        Some(false) => return Ok(None),
        None => return Err(Error::Interrupted),
    }
    let is_minimal = narrowing.narrow(&mut set)?;
    let demands = narrowing.with_numbers(&set).into_iter().map(|switch| narrowing.demands[switch]).collect();
    Ok(Some(Unsatisfiable { demands, is_minimal }))
}

impl Narrowing<'_> {
    /// Drops ever shorter stretches. The set stays unsatisfiable throughout. Returns whether it got to the end.
    fn narrow(&mut self, set: &mut Vec<usize>) -> Result<bool, Error> {
        let mut stretch = set.len();
        while stretch > 1 {
            stretch = stretch.div_ceil(2);
            let mut end = set.len();
            while end > 0 {
                let start = end.saturating_sub(stretch);
                let rest = [&set[..start], &set[end..]].concat();
                if self.assumptions >= MOST_ASSUMPTIONS + EXTRA_ASSUMPTIONS_PER_DEMAND * self.demands.len() {
                    return Ok(false);
                }
                match self.fails(&rest)? {
                    Some(true) => *set = rest,
                    Some(false) => {}
                    None => return Ok(false),
                }
                end = start;
            }
        }
        Ok(true)
    }

    /// A number cannot be left free, since its type may be endless. So a set includes the numbers that it reads.
    fn with_numbers(&mut self, set: &[usize]) -> Vec<usize> {
        let equations = &self.interpreter.program().compiled().equations;
        let influence = influence(self.interpreter);
        let mut all = set.to_vec();
        let read = set.iter().flat_map(|&at| reads(equations, influence, self.demands[at]));
        reachable(rustc_hash::FxHashSet::default(), read.map(|(id, _)| id), |id, pending| {
            let edges = match equations.graph[id].op {
                Op::Signal(signal) if equations.graph[id].sort != Sort::Bool => {
                    all.extend(self.switches.get(&Demand::Number(signal)));
                    reads(equations, influence, Demand::Number(signal))
                }
                _ => influence.operands(id),
            };
            pending.extend(edges.into_iter().map(|(on, _)| on));
        });
        all.sort_unstable();
        all.dedup();
        all
    }

    /// Whether no answer set meets these demands; `None` if the solver was interrupted.
    fn fails(&mut self, set: &[usize]) -> Result<Option<bool>, Error> {
        let assumed = self.with_numbers(set).into_iter().map(|switch| (Symbol::atom("on", &[switch as i32]), true));
        let assumed: Vec<_> = assumed.collect();
        self.assumptions += assumed.len();
        let outcome = self.solver.solve_assuming(&assumed, self.interrupt, |_| ControlFlow::Break(()))?;
        Ok((outcome.satisfiable || outcome.exhausted).then_some(!outcome.satisfiable))
    }
}
