//! A second module that feeds the first a run's inputs, and prints what it computes as JSON Lines.

use super::net::literal;
use super::{Pins, fields, shape, size};
use crate::backend::interface::{STATUSES, Testbench};
use crate::backend::text::{Text, escaped};
use crate::expr::types::Type;
use crate::expr::value::{Int, Value, mask};

/// Prints the part of the vector `name` that starts at bit `low`, within `depth` loops. Returns the deepest nesting.
fn print(text: &mut Text, ty: &Type, name: &str, low: &str, depth: usize) -> usize {
    let bits = format!("{name}[{low} +: {}]", size(ty));
    let (line, deepest) = match ty {
        Type::Array(length, element) => {
            let index = format!("i{depth}");
            text.open(format!("for ({index} = 0; {index} < {length}; {index} = {index} + 1) begin"));
            text.line(format!("if ({index} == 0) $write(\"[\"); else $write(\",\");"));
            let deepest = print(text, element, name, &format!("{low} + {index} * {}", size(element)), depth + 1);
            text.close("end");
            ("$write(\"]\");".into(), deepest)
        }
        Type::Tuple(parts) => {
            let mut offset = 0;
            let mut deepest = depth;
            for part in parts.iter() {
                text.line(if offset == 0 { "$write(\"[\");" } else { "$write(\",\");" });
                deepest = deepest.max(print(text, part, name, &format!("{low} + {offset}"), depth));
                offset += size(part);
            }
            ("$write(\"]\");".into(), deepest)
        }
        Type::Bool => (format!("truth({bits});"), depth),
        Type::Bits(_) => (format!("$write(\"\\\"%b\\\"\", {bits});"), depth),
        Type::Int(_) => (format!("$write(\"%0d\", $signed({bits}));"), depth),
        _ => (format!("$write(\"%0d\", {bits});"), depth),
    };
    text.line(line);
    deepest
}

/// The values of a variable as one literal.
fn packed(ty: &Type, values: &[Value]) -> String {
    let field = |((ty, low), value): ((&Type, usize), &Value)| {
        (value.as_int().cloned().unwrap_or_else(|| Int::from(value.is_true())) & mask(size(ty))) << low
    };
    literal(&fields(ty).into_iter().zip(values).map(field).fold(Int::ZERO, |all, field| all | field), size(ty))
}

pub(super) fn module(Pins { module, clock, reset, failure, ports }: &Pins, testbench: &Testbench) -> String {
    // Prefixes keep the user's names apart from those of the testbench.
    let mut signals = Text::indented(1);
    let mut keep = Text::indented(5);
    let mut values = Text::indented(3);
    let mut rows = Text::indented(2);
    let mut connections = format!(".{clock}(clock), .{reset}(reset), ");
    let mut deepest = 0;
    for (at, (port, name)) in ports.iter().enumerate() {
        signals.line(format!("{} {}pin_{name};", if port.is_input { "reg" } else { "wire" }, shape(&port.ty)));
        connections += &format!(".{name}(pin_{name}), ");
        if port.is_shown {
            signals.line(format!("reg [{}:0] seen_{name};", size(&port.ty) - 1));
            keep.line(format!("seen_{name} = pin_{name};"));
            let key = escaped(&format!("{}\"{}\":", if at == 0 { "" } else { "," }, port.name));
            values.line(format!("$write(\"{key}\");"));
            deepest = deepest.max(print(&mut values, &port.ty, &format!("seen_{name}"), "0", 0));
        }
    }
    (0..deepest).for_each(|depth| signals.line(format!("integer i{depth};")));
    signals.line(format!("{module} circuit ({connections}.{failure}(failure));"));
    for (row, steps) in &testbench.rows {
        let inputs = ports.iter().filter(|(port, _)| port.is_input);
        let inputs =
            inputs.map(|(port, name)| format!("pin_{name} = {}; ", packed(&port.ty, &row[port.scalars.clone()])));
        rows.line(format!("{}run(64'd{steps});", inputs.collect::<String>()));
    }
    let kinds = STATUSES.iter().enumerate().skip(1).map(|(code, kind)| {
        format!(
            "        if (failed == 3'd{code}) $display(\"{{\\\"step\\\":%0d,\\\"error\\\":\\\"{kind}\\\"}}\", step);\n"
        )
    });
    let kinds: String = kinds.collect();
    let [signals, keep, values, rows] = [signals, keep, values, rows].map(|text| text.text);
    let (each, last) = match testbench.last {
        true => ("", "        if (step > 0) show;\n"),
        false => ("                    show;\n", ""),
    };
    format!(
        r#"
`ifndef SYNTHESIS
module {module}_testbench;
    reg clock = 0, reset = 1;
    wire [2:0] failure;
    reg [2:0] failed = 0;
    reg [63:0] step = 0, goal;
{signals}
    task truth(input value);
        if (value === 1'b1) $write("true"); else if (value === 1'b0) $write("false"); else $write("null");
    endtask

    task show;
        begin
            $write("{{\"step\":%0d,\"values\":{{", step - 1);
{values}            $display("}}}}");
        end
    endtask

    task run(input [63:0] steps);
        begin
            goal = step + steps;
            while (step < goal && failed === 3'd0) begin
                #1 failed = failure;
                if (failed === 3'd0) begin
{keep}                    step = step + 1;
{each}                    clock = 1;
                    #1 clock = 0;
                end
            end
        end
    endtask

    initial begin
        #1 clock = 1;
        #1 clock = 0;
        reset = 0;
{rows}{last}{kinds}    end
endmodule
`endif
"#
    )
}
