//! Records the inputs of a run, for the testbench of generated C or Verilog.

use quartz_compiler::backend::Testbench;
use quartz_compiler::equations::Probe;
use quartz_compiler::internal::OptionsExt;

use crate::engine::interpreter::Interpreter;
use crate::run::{Feed, Outcome};
use crate::{
    Driver, Engine, EngineError, Failure, InputError, InputReader, Interrupt, Program, Refusal, Role, Simulator, Value,
};

/// More changes of the inputs than this make a file that no compiler would get through.
const MOST_RECORDED_SCALARS: usize = 20_000_000;

/// Why there is no testbench.
#[derive(Debug, thiserror::Error)]
pub enum RecordError {
    /// The program does not compile with its driver.
    #[error(transparent)]
    Refused(#[from] Refusal),
    /// The file of inputs is at fault.
    #[error("{0}")]
    Input(InputError),
    /// The run cannot be started.
    #[error(transparent)]
    Engine(#[from] EngineError),
    /// The interrupt was raised.
    #[error("the run was stopped before it ended")]
    Interrupted,
    /// The inputs change too often.
    #[error("the run has too many inputs; `--steps N` makes it shorter")]
    TooLong,
    /// The module fails on the inputs that it gets through with its driver.
    #[error("without its driver, {}", .0.message())]
    FailsAlone(Box<Failure>),
}

impl From<InputError> for RecordError {
    fn from(error: InputError) -> Self {
        RecordError::Input(error)
    }
}

/// The inputs of a run, up to and including a step in which the module fails.
#[derive(Default)]
pub struct Recording {
    /// The rows.
    pub testbench: Testbench,
    /// A failure of the driver, before which the rows end.
    pub driver_failure: Option<Box<Failure>>,
    scalars: usize,
    previous: Vec<Value>,
}

impl Recording {
    fn push(&mut self, row: &[Value], steps: u64) -> Result<(), RecordError> {
        if self.previous != row {
            self.scalars += row.len();
            self.previous = row.to_vec();
        }
        self.testbench.push(row, steps);
        if self.scalars > MOST_RECORDED_SCALARS { Err(RecordError::TooLong) } else { Ok(()) }
    }

    fn unless_interrupted(self, outcome: Outcome) -> Result<Recording, RecordError> {
        if let Outcome::Interrupted = outcome { Err(RecordError::Interrupted) } else { Ok(self) }
    }
}

/// The run that is to be recorded.
pub struct Recorder<'a> {
    /// The program without a driver.
    pub module: &'a Program,
    /// The most steps, if a number was asked for.
    pub steps: Option<u64>,
    /// What the choices are drawn from.
    pub seed: u64,
    /// What stops it.
    pub interrupt: &'a Interrupt,
}

/// For each scalar that a program shows, whether it is an input.
fn is_input(program: &Program) -> impl Iterator<Item = bool> {
    program.shown().iter().flat_map(|port| std::iter::repeat_n(port.role == Role::Input, port.ty.scalar_count()))
}

impl Recorder<'_> {
    /// Records the rows of a reader, or else what the driver writes, or else the defaults until the module ends.
    pub fn record(&self, reader: Option<InputReader>, driver: Driver) -> Result<Recording, RecordError> {
        if reader.is_some() {
            return self.undriven(reader);
        }
        let mut options = self.module.compiled().options.clone();
        options.driver = driver;
        options.show_all = false;
        let driven = self.module.recompile(&options)?;
        if !driven.has_driver() {
            return self.undriven(None);
        }
        // The inputs of a step that fails can be read only from equations.
        let mut probes = driven.compiled().equations.probes.iter().zip(is_input(&driven));
        if probes.any(|(probe, is_input)| is_input && matches!(probe, Probe::Cell(..))) {
            options.extras().split_arrays = true;
            return self.driven(&self.module.recompile(&options)?);
        }
        self.driven(&driven)
    }

    fn simulator(&self, program: &Program) -> Result<Simulator, EngineError> {
        let mut simulator = Simulator::new(program, Engine::Auto)?;
        simulator.set_seed(self.seed);
        Ok(simulator)
    }

    fn undriven(&self, reader: Option<InputReader>) -> Result<Recording, RecordError> {
        let mut recording = Recording::default();
        let mut simulator = self.simulator(self.module)?;
        let defaults = self.module.default_inputs();
        let is_constant = reader.is_none() && defaults.iter().all(Value::is_known);
        let mut feed = Feed::new(self.module, reader, self.steps);
        if is_constant {
            let outcome = feed.skip(&mut simulator, self.interrupt)?;
            recording.push(&defaults, simulator.steps() + u64::from(matches!(outcome, Outcome::Failed(_))))?;
            return recording.unless_interrupted(outcome);
        }
        let outcome = feed.play(&mut simulator, self.interrupt, |simulator, row| {
            let failure = simulator.step(row).err();
            recording.push(simulator.inputs(), 1).map(|()| failure)
        })?;
        recording.unless_interrupted(outcome)
    }

    /// The module runs beside the driven one on the same inputs, which tells its failures from the driver's.
    fn driven(&self, driven: &Program) -> Result<Recording, RecordError> {
        let mut recording = Recording::default();
        let mut alone = self.simulator(self.module)?;
        let mut feed = Feed::new(driven, None, self.steps);
        let outcome = feed.play(&mut self.simulator(driven)?, self.interrupt, |whole, choices| {
            let (row, failure) = self.written(driven, whole, choices);
            match (&failure, alone.step(&row).err()) {
                (None, None) => recording.push(alone.inputs(), 1)?,
                (None, Some(own)) => return Err(RecordError::FailsAlone(own)),
                (Some(failure), Some(own)) if failure.kind == own.kind => recording.push(alone.inputs(), 1)?,
                (Some(failure), _) => recording.driver_failure = Some(failure.clone()),
            }
            Ok(failure)
        })?;
        recording.unless_interrupted(outcome)
    }

    /// Takes a step of the driven program, and gives the inputs that the driver writes in it, even if it fails.
    fn written(
        &self,
        driven: &Program,
        whole: &mut Simulator,
        choices: &[Value],
    ) -> (Vec<Value>, Option<Box<Failure>>) {
        let failure = whole.step(choices).err();
        let shown = if failure.is_none() {
            whole.values().to_vec()
        } else {
            let mut interpreter = Interpreter::new(driven);
            let drawn = whole.inputs().to_vec();
            interpreter.solve(whole.state(), &drawn);
            interpreter.shown(whole.state()).collect()
        };
        // The choices stay open. Each is drawn by its name, so the module alone makes the same ones.
        let mut row = self.module.default_inputs();
        let given = shown.into_iter().zip(is_input(driven)).filter_map(|(value, is_input)| is_input.then_some(value));
        for (held, value) in row.iter_mut().zip(given).filter(|(_, value)| value.is_known()) {
            *held = value;
        }
        (row, failure)
    }
}
