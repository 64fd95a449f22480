//! While and its sublanguage SimpleExp, after Oliver Killane's notes on the Imperial College course
//! *Models of Computation*.

mod big_step;
mod derivation;
mod latex;
mod parser;
mod show;
mod small_step;
mod store;
mod term;
mod to_cinnamon;
mod to_quartz;
mod translation;
mod unassigned;

use std::rc::Rc;

use crate::driver::drive;
use crate::failure::{Failure, Kind, Result};
use crate::lexeme::identifier;
use crate::options::{Emit, Options, Setting};
use crate::printer::Printer;
use crate::source::Source;
use crate::{cinnamon, number};
use store::Store;
use term::Operator;

pub fn run(source: &Source, options: &Options, printer: &mut Printer) -> Result<()> {
    let conjunction = if options.short_circuit { Operator::ShortAnd } else { Operator::And };
    let program = parser::program(&source.text, conjunction)?;
    let store = initial_store(&options.settings)?;
    let derive = || big_step::derive(&program, Rc::new(store.clone()), options.step_limit(u64::MAX));
    let translation = match options.emit {
        None if options.big_step => return derive()?.print(printer),
        None => return drive(&mut small_step::SmallStep::new(program, store), options, printer),
        Some(Emit::Latex) => latex::document(&derive()?),
        Some(emit) => {
            let doubtful = unassigned::reads(&program, &store);
            let effect = if emit == Emit::Quartz { "the module fails an assertion" } else { "the cinnamon reads 0" };
            for (name, span) in &doubtful {
                let warning = Failure::new(Kind::Stuck, format!("`{name}` may have no value when it is read"))
                    .at(*span, format!("if so, While is stuck and {effect}"))
                    .help(format!("give it one with --set {name}=…"));
                printer.warning(&warning, source);
            }
            let cinnamon = || to_cinnamon::translate(&source.title(), &program, &store);
            match emit {
                Emit::Quartz => to_quartz::translate(&source.title(), &program, &store, &doubtful),
                Emit::Dot => cinnamon::draw(&cinnamon())?,
                _ => cinnamon(),
            }
        }
    };
    printer.verbatim(&translation)
}

fn initial_store(settings: &[Setting]) -> Result<Store> {
    let binding = |setting: &Setting| {
        let name = setting.name.as_str();
        if identifier(name) != Some(name.len()) || parser::KEYWORDS.contains(&name) {
            return Err(setting.refused("that is not the name of a variable"));
        }
        let value = number::natural(&setting.value).ok_or_else(|| setting.refused("values are natural numbers"))?;
        Ok((name.into(), Rc::new(value)))
    };
    settings.iter().map(binding).collect()
}
