//! Pictures of a network. Values flow from left to right, and the targets are the topmost outputs.

use crate::network::{Network, Switch};

/// The columns of each level. Switches of one level that would overlap stand side by side.
fn layout(network: &Network) -> Vec<Vec<Vec<Switch>>> {
    let columns = |level: Vec<Switch>| {
        let mut columns: Vec<Vec<Switch>> = Vec::new();
        for switch in level {
            match columns.iter_mut().find(|column| column.iter().all(|above| above.1 < switch.0)) {
                Some(column) => column.push(switch),
                None => columns.push(vec![switch]),
            }
        }
        columns
    };
    network.levels().into_iter().map(columns).collect()
}

pub fn text(network: &Network) -> String {
    let levels = layout(network);
    let width = network.problem.inputs.to_string().len();
    let mut picture = String::new();
    // Even rows are wires, and odd rows the space between them.
    for row in 0..2 * network.problem.inputs - 1 {
        let on_wire = row % 2 == 0;
        let wire = row / 2;
        let (plain, crossed) = if on_wire { ('─', '┼') } else { (' ', '│') };
        let label = if on_wire { (wire + 1).to_string() } else { String::new() };
        let mut line = format!("{label:>width$} {plain}");
        for level in &levels {
            line.push(plain);
            for column in level {
                line.push(match column.iter().find(|(low, high)| (2 * low..=2 * high).contains(&row)) {
                    Some(&(low, high)) if row == 2 * low || row == 2 * high => '●',
                    Some(_) => crossed,
                    None => plain,
                });
                line.push(plain);
            }
            line.push(plain);
        }
        if on_wire && wire < network.problem.targets {
            line.push('▶');
        }
        picture += line.trim_end();
        picture.push('\n');
    }
    picture
}

/// `title` must be free of markup.
pub fn svg(network: &Network, title: &str) -> String {
    let y = |wire: usize| 24 + 28 * wire;
    let mut x = 36;
    let mut shapes = String::new();
    for level in layout(network) {
        x += 22;
        for column in level {
            for (low, high) in column.into_iter().map(|(low, high)| (y(low), y(high))) {
                shapes += &format!(
                    "<g class=\"switch\"><path d=\"M{x} {low}V{high}\" stroke-width=\"2\"/>\
                     <circle cx=\"{x}\" cy=\"{low}\" r=\"4\"/><circle cx=\"{x}\" cy=\"{high}\" r=\"4\"/></g>\n"
                );
            }
            x += 14;
        }
    }
    let end = x + 22;
    for wire in 0..network.problem.inputs {
        let y = y(wire);
        let label = wire + 1;
        shapes += &format!("<text x=\"28\" y=\"{y}\" dy=\"4\" text-anchor=\"end\" stroke=\"none\">{label}</text>");
        shapes += &format!("<path d=\"M36 {y}H{end}\"/>\n");
        if wire < network.problem.targets {
            shapes += &format!("<circle class=\"target\" cx=\"{end}\" cy=\"{y}\" r=\"7\" fill=\"#9cf\"/>\n");
        }
    }
    let (width, height) = (end + 24, y(network.problem.inputs) - 4);
    quartz_search::svg_document(width, height, title, &format!("<g stroke=\"black\">\n{shapes}</g>\n"))
}
