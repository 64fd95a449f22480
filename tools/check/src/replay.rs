//! Runs the inputs that a search has found, as `--inputs` would. Only what fails there is reported.

use quartz_asp::{Error, Found, Runs};
use quartz_runtime::internal::ProgramExt;
use quartz_runtime::internal::{Interpreter, State};
use quartz_runtime::{
    Engine, Failure, FailureKind, InputReader, Interrupt, Port, Program, Role, Semantics, Simulator, Value,
};

/// Inputs that make the last of their steps fail.
#[derive(Debug)]
pub struct Counterexample {
    /// For each step, a value for each scalar of [`Program::inputs`].
    pub inputs: Vec<Vec<Value>>,
    /// How the last step fails when the inputs are run. It is never a false assumption.
    pub failure: Box<Failure>,
    /// Whether it is proved that no shorter inputs fail.
    pub is_shortest: bool,
}

impl Counterexample {
    /// What the last `most` steps show, with the choices that were made: the ports, and a row of values for each step.
    /// Under `stable` the inputs are all that the runs have in common.
    pub fn last_steps(&self, program: &Program, most: usize) -> (Vec<Port>, Vec<Vec<Value>>) {
        let shown = if program.compiled().options.semantics == Semantics::Stable { &[] } else { program.shown() };
        let given = program.inputs().iter().filter(|port| shown.is_empty() || port.role == Role::Choice);
        let given_scalars: usize = given.clone().map(|port| port.ty.scalar_count()).sum();
        let ports: Vec<_> = shown.iter().chain(given).cloned().collect();

        let mut interpreter = Interpreter::new(program);
        let mut state = State::initial(&program.compiled().equations);
        let mut rows = Vec::new();
        for (step, inputs) in self.inputs.iter().enumerate() {
            if !shown.is_empty() {
                interpreter.solve(&state, inputs);
                interpreter.advance(&mut state);
            }
            if step + most >= self.inputs.len() {
                let computed = (!shown.is_empty()).then(|| interpreter.shown(&state)).into_iter().flatten();
                rows.push(Vec::from_iter(computed.chain(inputs[inputs.len() - given_scalars..].iter().cloned())));
            }
        }
        // What such a step computes rests on a stand-in.
        if let (FailureKind::Conflict | FailureKind::Range, Some(failing)) = (self.failure.kind, rows.last_mut()) {
            let roles = ports.iter().flat_map(|port| std::iter::repeat_n(port.role, port.ty.scalar_count()));
            let computed =
                failing.iter_mut().zip(roles).filter(|(_, role)| !matches!(role, Role::Input | Role::Choice));
            computed.for_each(|(value, _)| *value = Value::Unknown);
        }
        (ports, rows)
    }
}

/// The inputs up to their first failure, if they have one that is not a false assumption.
pub fn replay(program: &Program, mut inputs: Vec<Vec<Value>>) -> Result<Option<Counterexample>, Error> {
    let failure = if program.compiled().options.semantics == Semantics::Stable {
        let text = Box::new(std::io::Cursor::new(program.inputs_file(&inputs)));
        let reader = InputReader::new(text, "the counterexample", program.inputs());
        let plan = quartz_asp::Plan { inputs: Some(reader), steps: u64::MAX, interrupt: Interrupt::default() };
        if let Found::Failed(failure) = Runs::new(program, plan).search()? { Some(failure) } else { None }
    } else {
        let simulator = Simulator::new(program, Engine::Interpreter).ok();
        simulator.and_then(|mut simulator| inputs.iter().find_map(|row| simulator.step(row).err()))
    };
    Ok(failure.filter(|failure| !failure.assumed).map(|failure| {
        inputs.truncate(failure.step as usize + 1);
        Counterexample { inputs, failure, is_shortest: false }
    }))
}
