//! A module as synthesisable Verilog-2005, in which a step is a cycle of the clock.
//!
//! ```text
//! next(x) = a;    =>    reg x_q;  assign x = x_q;  always @(posedge clk) if (rst) x_q <= 1'd0; else x_q <= a;
//! ```
//!
//! The cycles of the equations are unrolled, so the logic is a list of wires that each read only earlier ones.

mod circuit;
mod net;
mod ram;
mod testbench;

use self::circuit::Circuit;
use self::net::vector;
use super::fit::{Capacity, live_registers, prune};
use super::interface::{Port, STATUSES, Testbench, origin, ports};
use super::names::Names;
use super::text::Text;
use crate::base::diagnostic::Diagnostic;
use crate::compiled::Compiled;
use crate::equations::Probe;
use crate::expr::graph::{FALSE, Node};
use crate::expr::op::Op;
use crate::expr::range::Range;
use crate::expr::types::Type;
use crate::expr::value::Value;
use crate::lower::{Builder, Machine, Target, lower};

/// The standard lets a tool refuse longer vectors.
const VERILOG: Capacity = Capacity { name: "hardware", reals: false, bits: 1 << 16 };

/// The names that the outside sees.
struct Pins {
    module: String,
    clock: String,
    reset: String,
    failure: String,
    ports: Vec<(Port, String)>,
}

fn size(ty: &Type) -> usize {
    ty.size_in_bits().unwrap_or(1)
}

/// What stands between `wire` or `reg` and the name of a variable.
fn shape(ty: &Type) -> String {
    match ty {
        Type::Bool => String::new(),
        Type::Int(_) => format!("signed {}", vector(size(ty))),
        _ => vector(size(ty)),
    }
}

/// The type and the lowest bit of each scalar in a variable's vector.
fn fields(ty: &Type) -> Vec<(&Type, usize)> {
    let mut fields = Vec::new();
    let mut low = 0;
    ty.each_scalar("", &mut |_, ty| {
        fields.push((ty, low));
        low += size(ty);
    });
    fields
}

/// The module, and after it the testbench. The program must have no driver.
pub fn source(compiled: &Compiled, testbench: Option<&Testbench>) -> Result<String, Vec<Diagnostic>> {
    let target = Target { unrolled: true, ..Target::throughout(compiled)? };
    let mut machine = forward_stores(compiled, lower(compiled, &target)?);
    let live = live_registers(&machine);
    prune(&mut machine, &live);
    VERILOG.check(compiled, &[&machine], &live)?;

    let mut names = Names::verilog();
    let ports = ports(compiled);
    let module = names.claim(&compiled.program.name);
    let own = names.claim_all(ports.iter().map(|port| port.name.as_str()));
    let clock = names.claim("clk");
    let reset = names.claim("rst");
    let failure = names.claim("failure");
    let pins = Pins { module, clock, reset, failure, ports: ports.into_iter().zip(own).collect() };

    let mut text = format!("// {}\n{}", origin(compiled), heading(&pins));
    text += &Circuit::new(&compiled.equations, &machine, &pins, names).build(&live);
    text += "endmodule\n";
    text.extend(testbench.map(|testbench| testbench::module(&pins, testbench)));
    Ok(text)
}

fn heading(Pins { module, clock, reset, failure, ports }: &Pins) -> String {
    let codes: Vec<_> = STATUSES.iter().enumerate().map(|(code, status)| format!("{code} {status}")).collect();
    let mut text = Text::default();
    text.text += "//\n// The outputs follow the inputs within a step, and a rising edge of the clock ends it, unless it fails.\n";
    text.text += "// An array or a tuple is one vector, with its first element in the lowest bits.\n";
    text.open(format!("module {module} ("));
    text.line(format!("input wire {clock},"));
    text.line(format!("input wire {reset}, // synchronous, active high"));
    for (port, name) in ports {
        let is_plain = port.ty == Type::Bool && port.name == *name;
        let comment = if is_plain { String::new() } else { format!(" /* {} */", port.describe()) };
        text.line(format!(
            "{} wire {}{name},{comment}",
            if port.is_input { "input" } else { "output" },
            shape(&port.ty)
        ));
    }
    text.line(format!("output wire [2:0] {failure} /* {} */", codes.join(", ")));
    text.close(");");
    text.text
}

/// Makes the elements of memories that are shown nodes: what the memory holds, unless this step writes it.
fn forward_stores(compiled: &Compiled, mut machine: Machine) -> Machine {
    let mut builder = Builder { graph: machine.graph, ranges: machine.ranges };
    for probe in &mut machine.probes {
        let Probe::Cell(id, offset) = *probe else { continue };
        let memory = &machine.memories[id];
        let offset = builder.int(offset);
        let ty = &compiled.equations.variables[memory.variable].ty;
        let load = Node { op: Op::Load(id), sort: ty.sort(), args: [offset, FALSE, FALSE] };
        let held = builder.source(load, Range::of_type(ty));
        let default = builder.constant(Value::default_of(ty.sort()));
        let kept = builder.ite(memory.clear, default, held);
        *probe = Probe::Node(memory.stores.iter().fold(kept, |value, store| {
            let meets = builder.binary(Op::Eq, store.offset, offset);
            let writes = builder.and(store.guard, meets);
            builder.ite(writes, store.value, value)
        }));
    }
    Machine { graph: builder.graph, ranges: builder.ranges, ..machine }
}
