//! Runs the inputs that a search has found, as `--inputs` would. Only what fails there is reported.

use quartz_asp::{Error, Found, Runs};
use quartz_runtime::{Engine, Failure, InputReader, Interrupt, Program, Semantics, Simulator, Value, input_row_json};

/// Inputs that make the last of their steps fail.
#[derive(Debug)]
pub struct Counterexample {
    /// For each step, a value for each scalar of [`Program::inputs`].
    pub inputs: Vec<Vec<Value>>,
    pub failure: Box<Failure>,
    /// Whether it is proved that no shorter inputs fail.
    pub is_shortest: bool,
}

/// A line of JSON for each step.
pub fn inputs_file(program: &Program, rows: &[Vec<Value>]) -> String {
    rows.iter().map(|row| input_row_json(program.inputs(), row) + "\n").collect()
}

/// The inputs up to their first failure, if they have one that is not a false assumption.
pub fn replay(program: &Program, mut inputs: Vec<Vec<Value>>) -> Result<Option<Counterexample>, Error> {
    let failure = if program.compiled().options.semantics == Semantics::Stable {
        let text = Box::new(std::io::Cursor::new(inputs_file(program, &inputs)));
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
