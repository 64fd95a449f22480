//! `--emit dot`: the dependencies among the variables and, for a small program, its control states.

mod abstraction;
mod dependencies;
mod states;

use quartz_runtime::{Driver, Program};

use crate::args::RunArgs;
use crate::error::Error;
use crate::load;
use crate::output::say;

/// What marks a cycle or a failure.
const ALARM: &str = "color=red3, fontcolor=red3";

/// A DOT string that shows as the text itself.
fn quoted(text: &str) -> String {
    let escaped = text.replace('&', "&amp;").replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
    format!("\"{}\"", escaped.replace(char::is_control, " "))
}

fn cluster(name: &str, caption: &str, lines: &[String]) -> String {
    let lines: String = lines.iter().map(|line| format!("    {line};\n")).collect();
    format!("  subgraph cluster_{name} {{\n    label={};\n    color=gray70;\n{lines}  }}\n", quoted(caption))
}

pub fn picture(args: &RunArgs) -> Result<String, Error> {
    let mut options = args.options();
    options.driver = args.driver.clone().map_or(Driver::None, Driver::Named);
    let program: Program = load::program(&args.source, &options)?;
    let dependencies = dependencies::draw(program.compiled()).ok_or_else(|| {
        Error::Usage("the program has too many dependencies to draw; `--main MODULE` draws a part of it".to_string())
    })?;
    let states = states::draw(&program).unwrap_or_else(|reason| {
        say(&format!("Note: the control states are not drawn: {reason}.\n"));
        String::new()
    });
    let font = "fontname=\"Helvetica\"";
    let style = format!("  graph [{font}];\n  node [{font}];\n  edge [{font}, fontsize=11];\n");
    Ok(format!("digraph {} {{\n{style}{dependencies}{states}}}\n", quoted(program.name())))
}
