//! The structs of inputs, outputs and state, and where each scalar stands in them.

use indexmap::IndexMap;

use super::phases::Phases;
use super::value::{Expr, Repr};
use crate::backend::interface::{Port, ports};
use crate::backend::names::{Names, register_name, register_stem};
use crate::backend::text::Text;
use crate::base::id::{Arena, Id};
use crate::compiled::Compiled;
use crate::expr::graph::FALSE;
use crate::expr::op::{MemoryId, RegisterId};
use crate::expr::range::Range;
use crate::expr::types::Type;
use crate::expr::value::{Sort, mask};

pub struct Layout {
    /// The prefix of every name that the file defines.
    pub module: String,
    pub structs: String,
    /// Each with the name of its member.
    pub ports: Vec<(Port, String)>,
    /// By input of the equations.
    pub inputs: Vec<Expr>,
    /// By probe. That of an input has no place.
    pub outputs: Vec<Option<Expr>>,
    pub registers: Arena<RegisterId, Option<Expr>>,
    /// Each with its length.
    pub memories: Arena<MemoryId, (Expr, usize)>,
    /// The flags that say that the first step is over, and that two delayed writes differ.
    pub started: Option<String>,
    pub conflict: Option<String>,
}

/// The declaration of `name`, with an array as an array and a tuple as a struct.
fn declare(ty: &Type, name: &str) -> String {
    match ty {
        Type::Array(length, element) => declare(element, &format!("{name}[{length}]")),
        Type::Tuple(parts) => {
            let members = parts.iter().enumerate().map(|(at, part)| declare(part, &format!("_{at}")) + "; ");
            format!("struct {{ {}}} {name}", members.collect::<String>())
        }
        _ => Repr::of_type(ty).declare(name),
    }
}

fn scalars(ty: &Type, path: &str) -> Vec<Expr> {
    let mut places = Vec::new();
    ty.each_scalar(path, &mut |path, ty| places.push(Expr::place(path.replace('.', "._"), Repr::of_type(ty))));
    places
}

impl Layout {
    pub fn new(compiled: &Compiled, phases: &Phases) -> Layout {
        let equations = &compiled.equations;
        let ports = ports(compiled);
        let members = Names::c().claim_all(ports.iter().map(|port| port.name.as_str()));
        let mut layout = Layout {
            module: compiled.program.name.clone(),
            structs: String::new(),
            ports: ports.into_iter().zip(members).collect(),
            inputs: Vec::new(),
            outputs: vec![None; equations.probes.len()],
            registers: Arena::filled(None, phases.live.len()),
            memories: Arena::default(),
            started: None,
            conflict: None,
        };
        let mut inputs = Vec::new();
        let mut outputs = Vec::new();
        for (port, member) in &layout.ports {
            let is_plain = port.ty == Type::Bool && port.name == *member;
            let comment = if is_plain { String::new() } else { format!(" /* {} */", port.describe()) };
            let line = format!("{};{comment}", declare(&port.ty, member));
            if port.is_input {
                inputs.push(line);
                layout.inputs.extend(scalars(&port.ty, &format!("in->{member}")));
            } else {
                outputs.push(line);
                let places = scalars(&port.ty, &format!("out->{member}"));
                port.scalars.clone().zip(places).for_each(|(probe, place)| layout.outputs[probe] = Some(place));
            }
        }
        let state = layout.state(compiled, phases);
        layout.define("inputs", "What a step is given. Every member counts in every step.", &inputs);
        layout.define("outputs", "What a step computes.", &outputs);
        layout.define("state", "What one step leaves for the next.", &state);
        layout
    }

    fn define(&mut self, name: &str, comment: &str, members: &[String]) {
        let mut text = Text::default();
        text.line(format!("/* {comment} */"));
        text.open("typedef struct {");
        members.iter().for_each(|member| text.line(member));
        if members.is_empty() {
            text.line("char unused; /* C has no empty struct */");
        }
        text.close(format!("}} {}_{name};", self.module));
        self.structs += &(text.text + "\n");
    }

    /// Places the registers and memories, and returns their declarations.
    fn state(&mut self, compiled: &Compiled, phases: &Phases) -> Vec<String> {
        let equations = &compiled.equations;
        let mut names = Names::c();
        let mut members = Vec::new();
        let place = |name: &str, repr| Expr::place(format!("state->{name}"), repr);
        let mut arrays = IndexMap::<_, Vec<_>>::new();
        for (id, register) in equations.registers.iter().filter(|&(id, _)| phases.live[id]) {
            let (stem, offset) = register_stem(equations, register);
            arrays.entry((register.variable, stem)).or_default().push((id, register, offset));
        }
        for ((variable, stem), registers) in arrays {
            let variable = &equations.variables[variable];
            let repr = Repr::of_type(&registers[0].1.ty);
            // An array keeps its shape if more than half of its elements are state.
            let is_mostly_live = 2 * registers.len() > variable.element_count();
            if registers[0].2.is_some() && is_mostly_live {
                let name = names.claim(&stem);
                let indexed = |indices: &[usize]| indices.iter().fold(name.clone(), |name, at| format!("{name}[{at}]"));
                members.push(repr.declare(&indexed(&variable.dimensions)) + ";");
                for (id, _, offset) in registers {
                    self.registers[id] = Some(place(&indexed(&variable.indices(offset.unwrap_or(0))), repr));
                }
            } else {
                for (id, register, _) in registers {
                    let name = names.claim(&register_name(equations, register));
                    members.push(repr.declare(&name) + ";");
                    self.registers[id] = Some(place(&name, repr));
                }
            }
        }
        for (at, pack) in phases.later.packs.iter().enumerate() {
            let id = RegisterId::new(equations.registers.len() + at);
            if phases.live[id] {
                let first = equations.register_name(pack[0]);
                let last = equations.register_name(pack[pack.len() - 1]);
                let name = names.claim(&format!("{} bits", register_name(equations, &equations.registers[pack[0]])));
                let repr = Repr::stored(Sort::Int, &Range::new(0, mask(pack.len())));
                members.push(format!("{}; /* {first} to {last}, from the lowest bit */", repr.declare(&name)));
                self.registers[id] = Some(place(&name, repr));
            }
        }
        let mut flag = |name: &str| {
            let name = names.claim(name);
            members.push(format!("bool {name};"));
            format!("state->{name}")
        };
        self.started = phases.first.is_some().then(|| flag("started"));
        self.conflict = phases.steps().any(|step| step.late_conflict != FALSE).then(|| flag("conflict"));
        for memory in equations.memories.values() {
            let array = &equations.variables[memory.variable];
            let name = names.claim(&array.name);
            let repr = Repr::of_type(&array.ty);
            let length = array.element_count();
            members.push(repr.declare(&format!("{name}[{length}]")) + ";");
            self.memories.push((place(&name, repr), length));
        }
        members
    }
}
