//! Pictures of a block and of its schedule.

use crate::dag::Dag;
use crate::moves::unit_name;
use crate::schedule::Schedule;

/// The DAG for Graphviz. The left operand enters a node from the left, the right one from the right.
pub fn dot(dag: &Dag) -> String {
    let escape = |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    let mut text = "digraph block {\n  node [fontname=\"sans-serif\"];\n".to_owned();
    for (index, node) in dag.nodes.iter().enumerate() {
        let label = escape(&node.label);
        let opcode = escape(&node.opcode);
        let look =
            if dag.is_leaf(index) { format!("\"{label}\", shape=box") } else { format!("\"{label}\\n{opcode}\"") };
        let rim = if node.stores.is_empty() { "" } else { ", peripheries=2" };
        text += &format!("  n{index} [label={look}{rim}];\n");
        text.extend(
            dag.operands(index).zip(["nw", "ne"]).map(|(from, port)| format!("  n{from} -> n{index}:{port};\n")),
        );
    }
    text + "}\n"
}

/// A column for each unit and a row for each cycle.
pub fn table(dag: &Dag, schedule: &Schedule, lsu: bool) -> String {
    let mut columns =
        vec![["cycle".to_owned()].into_iter().chain((1..=schedule.time()).map(|t| t.to_string())).collect()];
    for (unit, nodes) in schedule.units().iter().enumerate() {
        let mut column = vec![".".to_owned(); schedule.time() + 1];
        column[0] = unit_name(unit, lsu);
        nodes.iter().for_each(|&node| column[schedule.cycle(node)].clone_from(&dag.nodes[node].label));
        columns.push(column);
    }
    let width = |column: &Vec<String>| column.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = columns.iter().map(width).collect();
    let row = |row: usize| {
        let cells = columns.iter().zip(&widths).map(|(column, &width)| format!("{:width$}  ", column[row]));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    (0..=schedule.time()).map(row).collect()
}

/// The table with an arrow for each move: solid to a left operand, dashed to a right one.
pub fn svg(dag: &Dag, schedule: &Schedule, lsu: bool, title: &str) -> String {
    let escape = |text: &str| text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let half = 14 + 4 * dag.nodes.iter().map(|node| node.label.chars().count()).max().unwrap_or(0);
    let column = 2 * half + 44;
    let row = 56;
    let x = |unit: usize| 44 + unit * column + column / 2;
    let y = |cycle: usize| 8 + cycle * row;
    let place = |node: usize| (x(schedule.unit_of(node)), y(schedule.cycle(node)));
    let text =
        |x: usize, y: usize, words: &str| format!("<text x=\"{x}\" y=\"{y}\" dy=\"4\">{}</text>\n", escape(words));
    let (width, height) = (52 + schedule.units().len() * column, y(schedule.time()) + 32);

    let mut shapes = String::new();
    for unit in 0..schedule.units().len() {
        let left = x(unit) - half - 8;
        let wide = 2 * half + 16;
        let high = height - 12;
        shapes +=
            &format!("<rect x=\"{left}\" y=\"6\" width=\"{wide}\" height=\"{high}\" rx=\"8\" fill=\"#f0f3f7\"/>\n");
        shapes += &text(x(unit), 22, &unit_name(unit, lsu));
    }
    shapes.extend((1..=schedule.time()).map(|cycle| text(24, y(cycle), &cycle.to_string())));
    for node in 0..dag.len() {
        for (side, operand) in dag.operands(node).enumerate() {
            let ((x0, y0), (x1, y1)) = (place(operand), place(node));
            // An arrow within one unit swings out, so that it does not hide behind the nodes that it passes.
            let swing = if x0 == x1 && y1 - y0 > row { half + 26 } else { 8 };
            let aside = |by: usize| if side == 0 { x1 - by } else { x1 + by };
            let start = if swing > 8 { aside(swing) } else { x0 };
            let bend = aside(swing);
            shapes += &format!(
                "<path d=\"M{x0} {}C{start} {} {bend} {} {} {}\" fill=\"none\" stroke=\"#567\" \
                 stroke-dasharray=\"{}\" marker-end=\"url(#tip)\"/>\n",
                y0 + 12,
                y0 + 30,
                y1 - 34,
                aside(8),
                y1 - 13,
                ["none", "4 3"][side],
            );
        }
    }
    for (index, node) in dag.nodes.iter().enumerate() {
        let (x, y) = place(index);
        let fill = if dag.is_leaf(index) {
            "#def"
        } else if node.stores.is_empty() {
            "white"
        } else {
            "#fe9"
        };
        let left = x - half;
        let top = y - 12;
        let wide = 2 * half;
        shapes += &format!(
            "<rect x=\"{left}\" y=\"{top}\" width=\"{wide}\" height=\"24\" rx=\"5\" fill=\"{fill}\" stroke=\"black\">\
             <title>{}</title></rect>\n",
            escape(&node.opcode)
        );
        shapes += &text(x, y, &node.label);
    }
    let tip = "<marker id=\"tip\" viewBox=\"0 0 6 6\" refX=\"6\" refY=\"3\" markerWidth=\"7\" markerHeight=\"7\" \
               orient=\"auto\"><path d=\"M0 0L6 3L0 6z\" fill=\"#567\"/></marker>\n";
    quartz_search::svg_document(
        width,
        height,
        &escape(title),
        &format!("{tip}<g text-anchor=\"middle\">\n{shapes}</g>\n"),
    )
}
