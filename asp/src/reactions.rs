//! The stable reactions of one step. The well-founded values hold in all of them, so the solver gets
//! only what those leave open, and the interpreter completes and checks each of its answers.

use std::cell::RefCell;
use std::fmt::Write as _;
use std::ops::ControlFlow;
use std::rc::Rc;

use quartz_compiler::equations::Probe;
use quartz_compiler::graph::NodeId;
use quartz_compiler::id::Id;
use quartz_compiler::op::Op;
use quartz_compiler::value::{Sort, Value};
use quartz_runtime::{Interpreter, Interrupt, State};
use rustc_hash::FxHashMap;

use crate::Error;
use crate::analysis::{Analysis, Detail};
use crate::encode::{Encoder, Naming};
use crate::solver::{Solver, Symbol};

/// How many bytes of solved programs are kept, for the steps that come to the same ones.
const CACHED_BYTES: usize = 16 << 20;

/// The atoms of an answer set, as nodes with their values.
pub type Answer = Vec<(NodeId, Value)>;

/// What is left open in a step, with the answer sets that have been found for it.
pub struct Residual {
    text: Rc<str>,
    /// The signals and choices that the text has atoms for.
    open: Vec<NodeId>,
    /// Whether its answer sets are only those that are best by the objectives.
    pub is_optimized: bool,
    /// With whether there are no further ones.
    answers: RefCell<(Vec<Answer>, bool)>,
}

pub struct Reactions {
    cache: FxHashMap<Rc<str>, Rc<Residual>>,
    cached_bytes: usize,
    /// How many answer sets to ask for at first.
    batch: usize,
    interrupt: Interrupt,
}

impl Residual {
    /// Whether it is known to have no answer set after the nth.
    pub fn ends_with(&self, nth: usize) -> bool {
        let (answers, exhausted) = &*self.answers.borrow();
        *exhausted && answers.len() <= nth + 1
    }
}

impl Reactions {
    pub fn new(batch: usize, interrupt: &Interrupt) -> Self {
        Self { cache: FxHashMap::default(), cached_bytes: 0, batch, interrupt: interrupt.clone() }
    }

    /// What the step that the interpreter has solved leaves open, if anything. No step follows one that `is_last`.
    pub fn residual(
        &mut self,
        interpreter: &Interpreter,
        state: &State,
        is_last: bool,
    ) -> Result<Option<Rc<Residual>>, Error> {
        let (compiled, values) = (interpreter.program().compiled(), interpreter.values());
        let equations = &compiled.equations;
        let signals = equations.signals.values().map(|signal| signal.node);
        let results = signals.chain(equations.next_state()).chain(equations.checks.iter().map(|check| check.violated));
        if results.chain([equations.ends]).chain(equations.costs.iter().copied()).all(|id| values[id].is_known()) {
            return Ok(None);
        }

        let analysis = Analysis::new(compiled, values, Detail::Residual);
        let is_source = |id: NodeId| analysis.is_source(id);
        let mut encoder = Encoder::new(&analysis, state, Naming::Numbered);
        for id in compiled.schedule.cyclic_nodes() {
            if !values[id].is_known() && is_source(id) && !encoder.is_denial(id) {
                encoder.require(id);
            }
        }
        let interface = equations
            .shown
            .iter()
            .filter(|declared| declared.role.is_interface())
            .map(|declared| declared.ty.scalar_count())
            .sum();
        let interface = equations.probes[..interface]
            .iter()
            .filter_map(|probe| if let Probe::Node(node) = probe { Some(*node) } else { None });
        let mut relevant: Vec<_> = interface.chain(equations.next_state()).chain([equations.ends]).collect();
        // The solver may drop the dearer reactions if it sees all that counts, and no later step can make up for them.
        let is_isolated = is_last || equations.next_state().chain([equations.ends]).all(|id| values[id].is_known());
        let mut is_optimized = is_isolated && equations.costs.iter().all(|&id| analysis.facts[id].obstacle.is_none());
        is_optimized &= equations.costs.iter().any(|&id| !values[id].is_known());
        relevant.extend(&equations.costs);
        for check in equations.checks.iter().filter(|check| !values[check.violated].is_false()) {
            // A check that clingo cannot compute is left to the interpreter, which then needs all that it reads.
            match check.is_late() || analysis.facts[check.violated].obstacle.is_some() {
                true => {
                    relevant.push(check.violated);
                    is_optimized &= check.is_late() && is_last;
                }
                false => encoder.forbid(check)?,
            }
        }
        if is_optimized {
            encoder.minimize()?;
            encoder.text.push_str("% optimized\n");
        }

        // Answer sets that agree on all that is shown or kept are one reaction.
        let (mut seen, mut projected) = (equations.graph.table(false), Vec::new());
        while let Some(id) = relevant.pop() {
            if !values[id].is_known() && !std::mem::replace(&mut seen[id], true) {
                if is_source(id) { projected.push(encoder.atom(id)) } else { relevant.extend(analysis.live(id)) }
            }
        }
        encoder.define_variables()?;
        let open: Vec<_> = encoder.mentioned.iter().copied().filter(|&id| is_source(id)).collect();
        let mut text = encoder.text + "#show s/1. #show s/2.\nonce. #project once.\n";
        projected.iter().for_each(|atom| _ = writeln!(text, "#project {}.", atom.with("V")));

        if let Some(known) = self.cache.get(text.as_str()) {
            return Ok(Some(known.clone()));
        }
        self.cached_bytes += text.len();
        if self.cached_bytes > CACHED_BYTES {
            (self.cache, self.cached_bytes) = (FxHashMap::default(), text.len());
        }
        let residual = Rc::new(Residual { text: text.into(), open, is_optimized, answers: RefCell::default() });
        self.cache.insert(residual.text.clone(), residual.clone());
        Ok(Some(residual))
    }

    /// Has the interpreter complete the nth answer set, if there is one. It may still fail a check.
    pub fn complete(
        &self,
        residual: &Residual,
        nth: usize,
        interpreter: &mut Interpreter,
        state: &State,
        inputs: &[Value],
    ) -> Result<bool, Error> {
        let (answers, exhausted) = &mut *residual.answers.borrow_mut();
        if nth >= answers.len() && !*exhausted {
            // clingo gives the same answer sets in the same order each time, so no search has to stay open.
            *exhausted = self.solve(residual, (4 * answers.len()).max(self.batch), answers)?;
        }
        let Some(answer) = answers.get(nth) else { return Ok(false) };
        complete(interpreter, state, inputs, &residual.open, answer);
        Ok(true)
    }

    /// Returns whether there are no further answer sets.
    fn solve(&self, residual: &Residual, most: usize, answers: &mut Vec<Answer>) -> Result<bool, Error> {
        let mut solver = Solver::new(["--models=0", "--project=project", "--opt-mode=optN", "--warn=none"])?;
        solver.add(&residual.text)?;
        solver.ground(&[("base", &[])])?;
        answers.clear();
        let read = |symbol: &Symbol| match symbol {
            Symbol::Function(_, arguments) => assignment(arguments),
            _ => None,
        };
        let outcome = solver.solve(&self.interrupt, |model| {
            if model.optimal || model.costs.is_empty() {
                answers.push(model.symbols.iter().filter_map(read).collect());
            }
            if answers.len() < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        if outcome.interrupted { Err(Error::Interrupted) } else { Ok(outcome.exhausted) }
    }
}

/// The node and the value that the arguments of an atom `s` stand for.
pub fn assignment(arguments: &[Symbol]) -> Option<(NodeId, Value)> {
    match *arguments {
        [Symbol::Number(node)] => Some((NodeId::new(node as usize), true.into())),
        [Symbol::Number(value), Symbol::Number(node)] => Some((NodeId::new(node as usize), i64::from(value).into())),
        _ => None,
    }
}

/// Solves a step with the values that an answer set has for the `open` nodes. Returns the inputs that it ran on.
pub fn complete(
    interpreter: &mut Interpreter,
    state: &State,
    inputs: &[Value],
    open: &[NodeId],
    answer: &Answer,
) -> Vec<Value> {
    let program = interpreter.program().clone();
    let graph = &program.compiled().equations.graph;
    let mut given: FxHashMap<_, _> =
        open.iter().filter(|&&id| graph[id].sort == Sort::Bool).map(|&id| (id, false.into())).collect();
    given.extend(answer.iter().cloned());
    // A choice that nothing depends on may as well be the first.
    let mut inputs: Vec<_> =
        inputs.iter().map(|input| if input.is_known() { input.clone() } else { 0.into() }).collect();
    for (id, value) in answer {
        if let Op::Input(input) = graph[*id].op {
            inputs[input.index()] = value.clone();
        }
    }
    interpreter.solve_given(state, &inputs, |id| given.get(&id).cloned());
    inputs
}
