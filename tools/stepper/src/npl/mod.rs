//! NPL, after Eneia Todoran, *NPL: Design, Semantics and Programming examples* (1993).
//!
//! It has two layers: a process algebra, whose atomic actions are Lisp expressions.

mod builtins;
mod console;
mod eval;
mod machine;
mod memory;
mod parser;
mod process;
mod scheduler;
mod value;

use std::io::BufRead;

use crate::driver::{Machine, drive};
use crate::failure::Result;
use crate::options::Options;
use crate::printer::Printer;
use crate::source::Source;
use machine::Search;
use value::Value;

pub fn run(source: &Source, options: &Options, input: &mut dyn BufRead, printer: &mut Printer) -> Result<()> {
    let program = process::Program::new(parser::definitions(&source.text)?)?;
    let mut lisp = eval::Lisp::new(console::Console::new(input), options.step_limit(Search::SILENT_STEP_LIMIT));
    let area = memory::Area::default();
    for setting in &options.settings {
        let Value::Symbol(name) = Value::atom(&setting.name) else {
            return Err(setting.refused("that is not the name of a variable"));
        };
        let data = parser::data(&setting.value).map_err(|failure| setting.refused(failure.details.message))?;
        let [value] = &data[..] else { return Err(setting.refused("the value must be one Lisp datum")) };
        lisp.memory.set_local(&area, name, value.clone());
    }
    drive(&mut Search::new(&program, lisp, area), options, printer)
}
