//! Which variable is computed from which, with the polarities and the cycles.

use std::collections::BTreeMap;

use crate::base::id::Arena;
use crate::compiled::Compiled;
use crate::equations::influence::{Edge, Influence, Polarity, Reach};
use crate::equations::{Element, Holds, Scalar};
use crate::expr::graph::NodeId;
use crate::expr::op::{Op, VariableId};
use crate::expr::value::{Sort, Value};
use crate::program::Role;

use super::{ALARM, cluster, quoted};

/// A longer array is one vertex, since a vertex for each element would crowd out the rest of the picture.
const MOST_DRAWN_ELEMENTS: usize = 16;
/// How many nodes may be visited before the picture is given up. A chain of guards can make the number of edges
/// quadratic.
const MOST_VISITED_NODES: usize = 5_000_000;

/// An element of a variable, or all of it.
type Vertex = (VariableId, Option<usize>);

struct Picture<'a> {
    compiled: &'a Compiled,
    influence: Influence<'a>,
    cycle_of: Arena<NodeId, Option<usize>>,
    /// Each with whether it lies on a cycle.
    vertices: BTreeMap<Vertex, bool>,
    /// By source, target and whether the write is delayed.
    edges: BTreeMap<(Vertex, Vertex, bool), (Polarity, bool)>,
    visited_nodes: usize,
}

/// `None` if it is too large.
pub fn draw(compiled: &Compiled) -> Option<String> {
    let Compiled { equations, schedule, .. } = compiled;
    let graph = &equations.graph;
    let constants: Arena<_, Value> = graph.ids().map(|id| graph.value(id).cloned().unwrap_or_default()).collect();
    let influence = Influence { graph, values: &constants, reach: Reach::Possible };
    let mut cycle_of = graph.table(None);
    for (number, cycle) in schedule.cycles.iter().enumerate() {
        schedule.order[cycle.clone()].iter().for_each(|&id| cycle_of[id] = Some(number));
    }
    let mut picture =
        Picture { compiled, influence, cycle_of, vertices: BTreeMap::new(), edges: BTreeMap::new(), visited_nodes: 0 };
    for &input in equations.inputs.values() {
        picture.connect(input, Vec::new(), false, None)?;
    }
    for signal in equations.signals.values() {
        let read = influence.equation(&signal.writes, signal.default);
        picture.connect(signal.scalar, read, false, picture.cycle_of[signal.node])?;
    }
    for register in equations.registers.values() {
        let offset = match register.holds {
            Holds::Value(offset) | Holds::Carried(offset) => offset,
            Holds::StoreOffset(_) | Holds::StoreValue(_) => 0,
            Holds::Arrives(_) | Holds::StoreGuard(_) => continue,
        };
        let read = register.writes.iter().flat_map(|write| influence.case(write, register.default)).collect();
        picture.connect(Scalar { variable: register.variable, element: Element::Fixed(offset) }, read, true, None)?;
    }
    for memory in equations.memories.values() {
        let read = memory.stores.iter().flat_map(|store| store.nodes());
        let whole = Scalar { variable: memory.variable, element: Element::Fixed(0) };
        picture.connect(whole, read.map(|id| (id, Polarity::Both)).collect(), false, None)?;
    }
    Some(picture.text())
}

impl Picture<'_> {
    /// Labels have no vertex: the control states show them.
    fn vertex(&self, Scalar { variable: id, element }: Scalar) -> Option<Vertex> {
        let variable = &self.compiled.equations.variables[id];
        let offset = if let Element::Fixed(offset) = element { Some(offset) } else { None };
        (variable.role != Role::Label)
            .then_some((id, offset.filter(|_| variable.element_count() <= MOST_DRAWN_ELEMENTS)))
    }

    /// Draws an edge to a scalar from each variable that it reads. `cycle` is the one that it lies on.
    fn connect(&mut self, scalar: Scalar, read: Vec<Edge>, delayed: bool, cycle: Option<usize>) -> Option<()> {
        let equations = &self.compiled.equations;
        let Some(target) = self.vertex(scalar) else { return Some(()) };
        *self.vertices.entry(target).or_default() |= cycle.is_some();
        let cone = self.influence.cone(read);
        self.visited_nodes += cone.len();
        for (id, polarity) in cone {
            let source = match equations.graph[id].op {
                Op::Input(input) => equations.inputs[input],
                Op::Signal(signal) => equations.signals[signal].scalar,
                Op::Register(register) if let Holds::Value(offset) = equations.registers[register].holds => {
                    Scalar { variable: equations.registers[register].variable, element: Element::Fixed(offset) }
                }
                _ => continue,
            };
            let Some(source) = self.vertex(source) else { continue };
            self.vertices.entry(source).or_default();
            let edge = self.edges.entry((source, target, delayed)).or_insert((polarity, false));
            *edge = (edge.0.join(polarity), edge.1 || cycle.is_some() && self.cycle_of[id] == cycle);
        }
        (self.visited_nodes <= MOST_VISITED_NODES).then_some(())
    }

    fn text(&self) -> String {
        let variables = &self.compiled.equations.variables;
        let name = |(id, offset): Vertex| {
            let whole =
                || variables[id].indexed(variables[id].dimensions.iter().map(|length| format!("0..{}", length - 1)));
            quoted(&offset.map_or_else(whole, |offset| variables[id].element_name(offset)))
        };
        let alarm = |cyclic: bool| if cyclic { format!(", {ALARM}, penwidth=2") } else { String::new() };
        let vertices = self.vertices.iter().map(|(&vertex, &cyclic)| {
            let shape = match variables[vertex.0].role {
                Role::Input | Role::Choice => "invhouse",
                Role::Output | Role::Inout => "box",
                _ => "ellipse",
            };
            format!("{} [shape={shape}{}]", name(vertex), alarm(cyclic))
        });
        let edges = self.edges.iter().map(|(&(source, target, delayed), &(polarity, cyclic))| {
            let sign = match polarity {
                _ if [source, target].iter().any(|vertex| variables[vertex.0].ty.sort() != Sort::Bool) => {
                    "arrowhead=vee"
                }
                Polarity::Positive => "label=\" +\"",
                Polarity::Negative => "label=\" −\", arrowhead=odot",
                Polarity::Both => "label=\" ±\", arrowhead=odotnormal",
            };
            let style = if delayed { ", style=dashed" } else { "" };
            format!("{} -> {} [{sign}{style}{}]", name(source), name(target), alarm(cyclic))
        });
        let caption = "dependencies\n+ on presence, − on absence\ndashed: a step later; red: on a cycle";
        cluster("dependencies", caption, &vertices.chain(edges).collect::<Vec<_>>())
    }
}
