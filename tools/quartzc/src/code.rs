//! `--emit c` and `--emit verilog`, and the run whose inputs a testbench holds.

use quartz_compiler::backend::{Testbench, c, verilog};
use quartz_compiler::equations::Probe;
use quartz_runtime::{Driver, Engine, Interpreter, Program, Refusal, Role, Simulator, Value};

use crate::args::{Form, RunArgs, Semantics};
use crate::error::Error;
use crate::load;
use crate::output::say;
use crate::run::step_limit;
use crate::stop::Stop;

/// More changes of the inputs than this make a file that no compiler would get through.
const MOST_SCALARS: usize = 20_000_000;

pub fn generate(form: Form, args: &RunArgs, stop: &Stop) -> Result<String, Error> {
    if args.source.semantics == Semantics::Stable {
        return Err(Error::Usage(
            "code cannot be generated under `--semantics stable`: a step may have several reactions or none, \
             and finding one takes a solver; use `--semantics wf` or `fitting`"
                .to_string(),
        ));
    }
    let mut options = args.options();
    options.driver = Driver::None;
    let (path, bytes) = load::source(&args.source)?;
    let compile = |options: &_| Program::compile(path, &bytes, options).map_err(Error::Compile);
    let module = compile(&options)?;
    let generate = |testbench: Option<&Testbench>| {
        let text = match form {
            Form::CHeader => c::header(module.compiled()),
            Form::Verilog => verilog::source(module.compiled(), testbench),
            _ => c::source(module.compiled(), testbench),
        };
        text.map_err(|errors| Error::Compile(Refusal { sources: module.compiled().sources.clone(), errors }))
    };
    if !args.testbench {
        return generate(None);
    }

    let mut options = args.options();
    options.show_all = false;
    let mut driven = if args.inputs.is_none() { Some(compile(&options)?) } else { None };
    driven.take_if(|driven| driven.compiled().program.driver.is_none());
    // The inputs of a step that fails can be read only from equations.
    if driven.as_ref().is_some_and(|driven| {
        let mut probes = driven.compiled().equations.probes.iter().zip(is_input(driven));
        probes.any(|(probe, is_input)| is_input && matches!(probe, Probe::Cell(..)))
    }) {
        options.split_arrays = true;
        driven = Some(compile(&options)?);
    }
    let mut recording = Recording { args, stop, testbench: Testbench::default(), scalars: 0, previous: Vec::new() };
    recording.testbench.last = args.last;
    match driven {
        Some(driven) => recording.driven(&module, &driven)?,
        None => recording.undriven(&module)?,
    }
    generate(Some(&recording.testbench))
}

/// For each scalar that a program shows, whether it is an input.
fn is_input(program: &Program) -> impl Iterator<Item = bool> {
    program.shown().iter().flat_map(|port| std::iter::repeat_n(port.role == Role::Input, port.ty.scalar_count()))
}

struct Recording<'a> {
    args: &'a RunArgs,
    stop: &'a Stop,
    testbench: Testbench,
    scalars: usize,
    previous: Vec<Value>,
}

impl Recording<'_> {
    fn simulator(&self, program: &Program) -> Result<Simulator, Error> {
        let mut simulator = Simulator::new(program, Engine::Auto)?;
        simulator.set_seed(self.args.seed);
        Ok(simulator)
    }

    fn record(&mut self, row: &[Value], steps: u64) -> Result<(), Error> {
        if self.previous != row {
            (self.scalars, self.previous) = (self.scalars + row.len(), row.to_vec());
        }
        self.testbench.push(row, steps);
        let problem = match () {
            () if self.stop.interrupt.is_raised() => "the run was stopped before it ended",
            () if self.scalars > MOST_SCALARS => "the run has too many inputs",
            () => return Ok(()),
        };
        Err(Error::Usage(format!("cannot write a testbench: {problem}; `--steps N` makes it shorter")))
    }

    /// The rows of `--inputs`, or else the defaults until the module ends.
    fn undriven(&mut self, module: &Program) -> Result<(), Error> {
        let (mut simulator, mut row) = (self.simulator(module)?, module.default_inputs());
        let (mut inputs, limit) = (load::inputs(self.args, module)?, step_limit(self.args, module));
        if inputs.is_none() && row.iter().all(Value::is_known) {
            let failed = simulator.skip(&row, limit, true, &self.stop.interrupt).is_err();
            return self.record(&row, simulator.steps() + u64::from(failed));
        }
        while simulator.steps() < limit && inputs.as_mut().map_or(Ok(!simulator.ended()), |it| it.next_row(&mut row))? {
            let failed = simulator.step(&row).is_err();
            self.record(simulator.inputs(), 1)?;
            if failed {
                break;
            }
        }
        Ok(())
    }

    /// What the driver writes. The module runs beside it alone, which tells its failures from the driver's.
    fn driven(&mut self, module: &Program, driven: &Program) -> Result<(), Error> {
        let (mut whole, mut alone) = (self.simulator(driven)?, self.simulator(module)?);
        let (open, limit) = (driven.default_inputs(), step_limit(self.args, driven));
        while whole.steps() < limit && !whole.ended() {
            let (shown, failure) = match whole.step(&open) {
                Ok(shown) => (shown.to_vec(), None),
                Err(failure) => {
                    let (mut interpreter, choices) = (Interpreter::new(driven), whole.inputs().to_vec());
                    interpreter.solve(whole.state(), &choices);
                    (interpreter.shown(whole.state()).collect(), Some(failure))
                }
            };
            // A choice is drawn by its name, so the module alone makes the same ones.
            let mut row = module.default_inputs();
            let given = shown.into_iter().zip(is_input(driven)).filter(|&(_, is_input)| is_input);
            row.iter_mut().zip(given).filter(|(_, (value, _))| value.is_known()).for_each(|(held, it)| *held = it.0);
            let own = alone.step(&row).err();
            match (&failure, &own) {
                (None, None) => self.record(alone.inputs(), 1)?,
                (Some(failure), Some(own)) if failure.kind == own.kind => return self.record(alone.inputs(), 1),
                (Some(failure), _) => {
                    say(&format!("Note: the testbench ends early, since the driver fails in {}\n", failure.message()));
                    break;
                }
                (None, Some(own)) => {
                    let message = own.message();
                    return Err(Error::Usage(format!("cannot write a testbench: without its driver, {message}")));
                }
            }
        }
        Ok(())
    }
}
