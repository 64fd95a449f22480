//! A cinnamon as a Graphviz graph: a box for each subnet, with the labels as they are written.

use indexmap::IndexMap;

use super::net::Target;
use super::parser::{Arrow, Body, Definition};

/// The arrows that leave a state. They are numbered if there are several.
#[derive(Default)]
struct Outgoing {
    count: usize,
    drawn: usize,
}

pub fn graph(definitions: &[Definition]) -> String {
    let mut out = "digraph cinnamon {\n    rankdir=LR;\n".to_owned();
    for Definition { name, parameters, body } in definitions {
        let Body::Subnet { is_main, arrows } = body else { continue };
        let mut title = format!("{} {}", if *is_main { "main" } else { "sub" }, name.text);
        if let Some(parameters) = parameters {
            title += &format!("({})", parameters.iter().map(|word| word.text).collect::<Vec<_>>().join(", "));
        }
        out += &format!("    subgraph cluster_{} {{\n        label=\"{title}\";\n", name.text);
        subnet(name.text, arrows, &mut out);
        out += "    }\n";
    }
    out + "}\n"
}

fn subnet(name: &str, arrows: &[Arrow], out: &mut String) {
    let canonical = |state: &str| if Target::system(state).is_some() { state.to_uppercase() } else { state.to_owned() };
    let mut states: IndexMap<String, Outgoing> = IndexMap::new();
    for arrow in arrows {
        states.entry(arrow.source.text.into()).or_default().count += 1;
        states.entry(canonical(arrow.target.text)).or_default();
    }
    for (index, state) in states.keys().enumerate() {
        let look = match Target::system(state) {
            Some(Target::Finish) => ", shape=box, peripheries=2",
            Some(_) => ", shape=box",
            None if index == 0 => ", style=filled, fillcolor=palegreen",
            None => "",
        };
        *out += &format!("        \"{name}.{state}\" [label=\"{state}\"{look}];\n");
    }
    for Arrow { source, target, label } in arrows {
        let Outgoing { count, drawn } = &mut states[source.text];
        *drawn += 1;
        let order = (*count > 1).then(|| format!("({drawn})"));
        let lines: Vec<_> = order.into_iter().chain(label.iter().map(|item| escaped(&item.to_string()))).collect();
        let source = source.text;
        let target = canonical(target.text);
        *out += &format!("        \"{name}.{source}\" -> \"{name}.{target}\" [label=\"{}\"];\n", lines.join("\\n"));
    }
}

/// Graphviz reads backslash escapes and HTML entities in a label.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
