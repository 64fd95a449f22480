//! Runs a Quartz program by running its move code on the machine, once for each step.

use quartz_compiler::base::id::{Arena, Id};
use quartz_compiler::expr::op::RegisterId;
use quartz_compiler::expr::value::Value;
use quartz_compiler::internal::TypeExt;
use quartz_compiler::lower::FailureKind;
use quartz_runtime::internal::ProgramExt;
use quartz_runtime::{Failure, Interrupt, Program, Simulator};
use quartz_search::Search;

use crate::block::{Block, Cell};
use crate::machine::{self, Semantics};
use crate::moves::Move;
use crate::opcode::Opcode;
use crate::{Args, Error};

/// A SCAD machine with a program's move code and its memory. It runs in step with the simulator.
pub struct Processor {
    block: Block,
    code: Vec<Move>,
    memory: Memory,
    /// The simulator takes its inputs from a driver, and these say where each of the block's inputs is found.
    sources: Option<Vec<Source>>,
}

#[derive(Clone, Copy)]
enum Source {
    Shown(usize),
    Choice(usize),
}

#[derive(Clone)]
struct Memory {
    registers: Arena<RegisterId, Value>,
    shown: Vec<Value>,
    failure: Option<FailureKind>,
    late_conflict: bool,
}

impl Processor {
    /// Schedules the block of `module`. `simulated` is the same module, perhaps with a driver.
    pub fn new(
        args: &Args,
        block: Block,
        module: &Program,
        simulated: &Program,
        interrupt: &Interrupt,
    ) -> Result<Processor, Error> {
        let own = &module.compiled().equations;
        let other = &simulated.compiled().equations;
        let source = |(input, &scalar)| {
            let echo = block.echoes.iter().find(|echo| echo.1 == input).map(|echo| Source::Shown(echo.0));
            let same = |&theirs| other.scalar_name(theirs) == own.scalar_name(scalar);
            echo.or_else(|| other.inputs.values().position(same).map(Source::Choice))
        };
        let sources = simulated.compiled().program.driver.map(|_| own.inputs.iter().map(source).collect::<Option<_>>());
        let sources = sources.map(|sources| sources.ok_or(Error::Internal("an input has no source"))).transpose()?;
        let (_, code) = crate::compile(args, &block.dag, &Search::new(&args.search, interrupt))?;
        let registers = own.registers.values().map(|register| Value::default_of(register.ty.sort())).collect();
        let shown = vec![Value::Unknown; own.probes.len()];
        Ok(Processor { block, code, sources, memory: Memory { registers, shown, failure: None, late_conflict: false } })
    }

    /// Runs a step on the simulator, which runs the driver and draws the choices, and then on the machine.
    /// Gives the machine's reaction. The code only flags a failure, so the simulator's account of it is given.
    pub fn step(&mut self, simulator: &mut Simulator, row: &[Value]) -> Result<Result<&[Value], Box<Failure>>, Error> {
        let step = simulator.steps();
        let driven = self.sources.is_some();
        let expected = simulator.step(row).map(<[Value]>::to_vec);
        let inputs: Vec<Value> = match (&self.sources, &expected) {
            (Some(sources), Ok(shown)) => {
                let value = |source: &Source| match *source {
                    Source::Shown(position) => shown[position].clone(),
                    Source::Choice(position) => simulator.inputs()[position].clone(),
                };
                sources.iter().map(value).collect()
            }
            // The step has no inputs to give to the machine.
            (_, Err(failure)) if driven || failure.kind == quartz_runtime::FailureKind::Input => {
                return Ok(Err(failure.clone()));
            }
            _ => simulator.inputs().to_vec(),
        };
        match (self.execute(&inputs)?, expected) {
            (None, Ok(shown)) if shown == self.memory.shown => Ok(Ok(&self.memory.shown)),
            (Some(kind), Err(failure)) if reported_as(kind) == failure.kind => Ok(Err(failure)),
            _ if driven => Err(Error::DriverWrites(step)),
            _ => Err(Error::Internal("the move code and the simulator disagree")),
        }
    }

    /// Runs the code once, and says how the step fails, if it does.
    fn execute(&mut self, inputs: &[Value]) -> Result<Option<FailureKind>, Error> {
        let after = Memory { failure: None, ..self.memory.clone() };
        let mut step = Step { block: &self.block, inputs, before: &self.memory, after };
        machine::execute(&self.code, &mut step).ok_or(Error::Internal("the move code deadlocks"))?;
        let failure =
            self.memory.late_conflict.then_some(FailureKind::Conflict).into_iter().chain(step.after.failure).min();
        if failure.is_none() {
            self.memory = step.after;
            for &(position, input) in &self.block.echoes {
                self.memory.shown[position] = inputs[input.index()].clone();
            }
        }
        Ok(failure)
    }
}

/// What a run calls a failure that the code has flagged.
fn reported_as(kind: FailureKind) -> quartz_runtime::FailureKind {
    use quartz_runtime::FailureKind as Reported;
    match kind {
        FailureKind::Undefined => Reported::Undefined,
        FailureKind::Conflict => Reported::Conflict,
        FailureKind::Range => Reported::Range,
        FailureKind::Assumption | FailureKind::Assertion => Reported::Assertion,
    }
}

struct Step<'a> {
    block: &'a Block,
    inputs: &'a [Value],
    before: &'a Memory,
    after: Memory,
}

impl Semantics for Step<'_> {
    type Value = Value;

    fn load(&mut self, node: usize) -> Option<Value> {
        match &self.block.opcodes[node] {
            Opcode::Input(input) => Some(self.inputs[input.index()].clone()),
            Opcode::Register(register) => Some(self.before.registers[*register].clone()),
            Opcode::Constant(value) => Some(value.clone()),
            _ => None,
        }
    }

    fn apply(&mut self, node: usize, left: Value, right: Value) -> Value {
        self.block.opcodes[node].apply(left, right)
    }

    fn store(&mut self, node: usize, cell: usize, value: Value) {
        let after = &mut self.after;
        match self.block.cells[node][cell] {
            Cell::Shown(position) => after.shown[position] = value,
            Cell::Next(register) => after.registers[register] = value,
            Cell::Failure(kind) if value.is_true() => {
                after.failure = Some(after.failure.map_or(kind, |other| other.min(kind)))
            }
            Cell::Failure(_) => {}
            Cell::LateConflict => after.late_conflict = value.is_true(),
        }
    }
}
