//! The reference interpreter: the structural operational semantics of the core program, with the must
//! and can rules of §2.3.1 of Dahlem's dissertation and the unfounded sets of its §3.1.1.
//!
//! It reads neither guarded actions nor equations, so it checks the passes that make them.

mod environment;
mod explain;
mod expression;
mod fixpoint;
mod rest;
mod rules;
mod truth;
mod verdict;

use std::sync::Arc;

use quartz_compiler::base::id::Arena;
use quartz_compiler::expr::op::VariableId;
use quartz_compiler::expr::value::Value;
use quartz_compiler::program::{Declaration, Role};
use quartz_compiler::{Compiled, Semantics};
use rustc_hash::FxHashMap;

use self::environment::{Carried, Cell, Environment, Incarnation, Place, Write};
use self::explain::Explanation;
use self::expression::Evaluator;
use self::fixpoint::Fixpoint;
use self::rest::Rest;
use self::rules::{Reaction, locals};
use self::truth::Truth;
use self::verdict::{Verdict, verdict};
use crate::{Failure, FailureKind, Program};

pub struct Sos {
    program: Program,
    inputs: Vec<Cell>,
    shown: Vec<Cell>,
    step: u64,
    /// What is left of each thread. Before the first step there is none.
    rests: Vec<Option<Arc<Rest>>>,
    carried: Carried,
    /// If it is asked for: the rounds of the last step that was tried.
    pub explanation: Option<String>,
}

/// A step that has succeeded.
pub struct Step {
    pub shown: Vec<Value>,
    pub ended: bool,
}

fn cells(declarations: &[Declaration], wanted: impl Fn(Role) -> bool) -> Vec<Cell> {
    let scalars = declarations.iter().filter(|declared| wanted(declared.role)).flat_map(Declaration::scalars);
    scalars.map(|(variable, offset)| Cell { of: Incarnation { variable, restart: 0 }, offset }).collect()
}

/// A failure with the message of another engine, if that has found one of the same kind.
pub fn reworded(mut own: Box<Failure>, other: Option<Box<Failure>>) -> Box<Failure> {
    if let Some(mut other) = other.filter(|other| (other.kind, other.assumed) == (own.kind, own.assumed)) {
        other.values = own.values.take();
        return other;
    }
    own
}

impl Sos {
    pub fn new(program: &Program) -> Sos {
        let Compiled { program: core, options, .. } = program.compiled();
        let memory = Arena::filled(FxHashMap::default(), core.variables.len());
        Sos {
            program: program.clone(),
            inputs: cells(&core.declarations, |role| role == Role::Input && core.driver.is_none()),
            shown: cells(&core.declarations, |role| role.is_interface() || options.show_all),
            step: 0,
            rests: Vec::new(),
            carried: Carried { memory, arrivals: Vec::new(), labels: Default::default() },
            explanation: None,
        }
    }

    /// `inputs` has a known value for each scalar of [`Program::inputs`]. A step that fails changes nothing.
    pub fn step(&mut self, inputs: &[Value]) -> Result<Step, Box<Failure>> {
        let Compiled { program: core, options, sources, .. } = self.program.compiled();
        let choices = self.program.inputs().iter().filter(|port| port.role == Role::Choice).map(|port| &*port.name);
        let mut values = inputs.iter().cloned();
        let given = self.inputs.iter().copied().zip(&mut values).collect();
        let environment = Environment::new(core, &self.carried, given, choices.zip(values).collect());

        let mut explanation = self.explanation.is_some().then(|| Explanation::new(sources, &environment, self.step));
        let evaluator = Evaluator::new(environment);
        let well_founded = options.semantics != Semantics::Fitting;
        let mut fixpoint = Fixpoint { evaluator, step: self.step, rests: &self.rests, well_founded };
        let reaction = fixpoint.solve(explanation.as_mut());
        let environment = fixpoint.evaluator.environment;
        self.explanation = explanation.map(|explanation| explanation.finish(&environment));

        let shown = self.show(&environment, &reaction);
        if let Some(Verdict { kind, assumed, diagnostic }) = verdict(&environment, &reaction) {
            let mut failure = Failure::new(&self.program, kind, self.step, diagnostic);
            failure.assumed = assumed;
            failure.values = (kind == FailureKind::Undefined).then_some(shown);
            return Err(failure);
        }
        let ended = reaction.threads[usize::from(core.driver.is_some())].ends == Truth::Must;
        let decided = environment.decided;
        self.advance(decided, reaction);
        Ok(Step { shown, ended })
    }

    /// A local shows its newest incarnation, and its default while its scope is not active.
    fn show(&self, environment: &Environment, reaction: &Reaction) -> Vec<Value> {
        let newest: FxHashMap<_, _> = reaction.active.iter().map(|&(of, active)| (of.variable, (of, active))).collect();
        let show = |&cell: &Cell| match newest.get(&cell.of.variable) {
            Some(&(of, Truth::Must)) => environment.read(Cell { of, ..cell }),
            Some(_) => Value::Unknown,
            None => environment.read(cell),
        };
        self.shown.iter().map(show).collect()
    }

    fn advance(&mut self, decided: FxHashMap<Cell, Value>, reaction: Reaction) {
        let core = &self.program.compiled().program;
        let Carried { memory, arrivals, labels } = &mut self.carried;
        self.rests = reaction.threads.into_iter().map(|thread| thread.rest).collect();
        labels.clear();
        let mut survivors = FxHashMap::<VariableId, u32>::default();
        for part in self.rests.iter().flatten().flat_map(|rest| rest.parts()) {
            match *part {
                Rest::Pause(label) | Rest::Waiting(_, label) => labels.extend([label]),
                // A suspension keeps a rest from an earlier step, whose incarnation is the resumed one now.
                Rest::Scope { stmt, step, restart, .. } => survivors
                    .extend(locals(core, stmt).map(|local| (local, if step == self.step { restart } else { 0 }))),
                _ => {}
            }
        }
        let survives = |of: Incarnation| {
            core.variables[of.variable].role.is_interface() || survivors.get(&of.variable) == Some(&of.restart)
        };
        for (of, _) in reaction.active.into_iter().filter(|&(of, _)| of.restart == 0 && !survives(of)) {
            memory[of.variable].clear();
        }
        for (Cell { of, offset }, value) in decided {
            if survives(of) && !core.variables[of.variable].event {
                memory[of.variable].insert(offset, value);
            }
        }
        let arriving = reaction.delayed.into_iter().filter_map(|write| match write.place {
            Place::Cell(Cell { of, offset }) if survives(of) => {
                Some(Write { place: Place::Cell(Cell { of: Incarnation { restart: 0, ..of }, offset }), ..write })
            }
            _ => None,
        });
        *arrivals = arriving.collect();
        self.step += 1;
    }
}
