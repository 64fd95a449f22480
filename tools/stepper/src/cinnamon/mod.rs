//! Cinnamons, after Kostadin Kratchanov, *Syntax and Semantics for Cinnamon Programming* (2017).

mod dot;
mod item;
mod machine;
mod net;
mod parser;
mod primitive;
mod resolve;
mod sorts;

use crate::driver::drive;
use crate::failure::{Failure, Kind, Result};
use crate::number;
use crate::options::{Options, Setting};
use crate::printer::Printer;
use crate::source::Source;
use primitive::{Sort, Value};

pub fn run(source: &Source, options: &Options, printer: &mut Printer) -> Result<()> {
    if options.emit.is_some() {
        return printer.verbatim(&draw(&source.text)?);
    }
    let net = resolve::net(&parser::definitions(&source.text)?)?;
    let main = &net.subnets[net.main];
    let names = &main.variables[..main.reported];
    let mut values: Vec<_> = main.sorts.iter().map(|sort| sort.blank()).collect();

    // The function's result is the first variable, and its arguments are the next ones. Further ones are ignored.
    let arguments = names.iter().skip(1).zip(options.args.iter().flatten());
    let arguments: Vec<_> =
        arguments.map(|(name, value)| Setting { name: name.clone(), value: value.clone() }).collect();
    for setting in options.settings.iter().chain(&arguments) {
        let index = names.iter().position(|name| *name == setting.name).ok_or_else(|| {
            setting.refused(format!("the main subnet has no such variable; it has ({})", names.join(", ")))
        })?;
        values[index] = match main.sorts[index] {
            Sort::String => Value::string(&setting.value),
            Sort::Number => Value::Number(
                number::natural(&setting.value).ok_or_else(|| setting.refused("it holds a natural number"))?,
            ),
        };
    }
    if options.args.is_some() && names.is_empty() {
        return Err(Failure::new(Kind::Usage, "--args needs a variable in the main subnet to hold the result"));
    }
    let application = options.args.as_ref().map(|args| format!("f({}) = ", args.join(", ")));
    drive(&mut machine::Traversal::new(&net, values, application, options.restore), options, printer)
}

/// The cinnamon `text` as DOT.
pub fn draw(text: &str) -> Result<String> {
    let definitions = parser::definitions(text)?;
    resolve::net(&definitions)?;
    Ok(dot::graph(&definitions))
}
