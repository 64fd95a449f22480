//! `--emit`: printing a form of the program.

use quartz_compiler::print;
use quartz_runtime::Driver;

use crate::args::{Form, RunArgs};
use crate::error::{Error, SUCCESS};
use crate::{load, output};

pub fn emit(form: Form, args: &RunArgs) -> Result<u8, Error> {
    output::spare_sources(args)?;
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
        Form::Asp | Form::AspSteps => crate::stable::text(form == Form::AspSteps, args)?,
    };
    output::write(args.output.as_deref(), text.as_bytes())?;
    Ok(SUCCESS)
}
