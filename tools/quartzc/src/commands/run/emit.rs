//! `--emit`: printing a form of the program.

use quartz_compiler::expr::op::Op;
use quartz_compiler::print;
use quartz_runtime::{Driver, Program, Semantics};

use crate::args::{Form, RunArgs};
use crate::error::{Error, SUCCESS};
use crate::stop::Stop;
use crate::{code, load, output};

pub fn emit(form: Form, args: &RunArgs, stop: &Stop) -> Result<u8, Error> {
    output::spare_sources(args)?;
    if args.testbench && !matches!(form, Form::C | Form::Verilog) {
        return Err(Error::Usage("`--testbench` goes with `--emit c` or `--emit verilog`".to_string()));
    }
    let text = match form {
        Form::Actions | Form::Equations => {
            let mut options = args.options();
            options.driver = args.driver.clone().map_or(Driver::None, Driver::Named);
            let program = load::program(&args.source, &options)?;
            let compiled = program.compiled();
            match form {
                Form::Actions => print::actions(&compiled.actions, &compiled.sources),
                _ => print::equations(&compiled.equations, &compiled.sources),
            }
        }
        Form::Quartz => quartz(args)?,
        Form::Dot => crate::dot::picture(args)?,
        Form::Aiger => return crate::check::aiger(args),
        Form::C | Form::CHeader | Form::Verilog => code::generate(form, args, stop)?,
        Form::Asp | Form::AspSteps => crate::stable::text(form == Form::AspSteps, args)?,
    };
    output::write(args.output.as_deref(), text.as_bytes())?;
    Ok(SUCCESS)
}

fn quartz(args: &RunArgs) -> Result<String, Error> {
    let mut options = args.options();
    (options.driver, options.show_all) = (args.driver.clone().map_or(Driver::None, Driver::Named), false);
    let mut program = load::program(&args.source, &options)?;
    // A driver that is copied as it stands would leave its positive loops without their levels.
    if options.semantics == Semantics::WellFounded && options.driver == Driver::None {
        options.driver = Driver::First;
        let source = program.compiled().sources.file(Default::default());
        let driven = Program::compile(source.path(), source.text(), &options).map_err(Error::Compile)?;
        let looped = |program: &Program| -> usize {
            let equations = &program.compiled().equations;
            let nodes = equations.positive_loops.iter().flat_map(|positive| &positive.nodes);
            nodes.filter(|&&id| matches!(equations.graph[id].op, Op::Signal(_))).count()
        };
        if looped(&driven) > looped(&program) {
            output::say("Note: a positive loop passes through the driver, so that has become a part of the module.\n");
            program = driven;
        }
    }
    quartz_compiler::backend::quartz::quartz(program.compiled()).map_err(|refusal| Error::refused(&program, refusal))
}
