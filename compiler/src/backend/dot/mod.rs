//! A picture for Graphviz: the dependencies among the variables and, for a small program, its control states.
//!
//! ```text
//! if(a) emit(o);    =>    "a" [shape=invhouse];  "o" [shape=box];  "a" -> "o" [label=" +"];
//! ```

mod dependencies;
mod states;

pub use self::states::{ControlStates, Target, Transition};
use crate::compiled::Compiled;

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

/// The picture, unless the dependencies are too many to draw.
pub fn picture(compiled: &Compiled, states: Option<&ControlStates>) -> Option<String> {
    let dependencies = dependencies::draw(compiled)?;
    let states = states.map(states::draw).unwrap_or_default();
    let font = "fontname=\"Helvetica\"";
    let style = format!("  graph [{font}];\n  node [{font}];\n  edge [{font}, fontsize=11];\n");
    Some(format!("digraph {} {{\n{style}{dependencies}{states}}}\n", quoted(&compiled.program.name)))
}
