//! The atoms that stand for variables.

use quartz_compiler::equations::{Element, Equations, Scalar};
use quartz_compiler::graph::NodeId;
use quartz_compiler::id::Id;
use quartz_compiler::op::Op;
use quartz_compiler::value::Sort;

use super::Encoder;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Naming {
    /// After the variables, with comments that quote the source.
    Readable,
    /// `s(12)` for node 12, for text that only the solver reads. clingo takes quadratic time in the predicates that it shows.
    Numbered,
}

#[derive(Clone, Debug)]
pub struct Atom {
    predicate: String,
    /// The place in an array or a tuple: `I`, `(I,J)`, `(I,(J,K))` and so on.
    position: Option<String>,
    pub is_number: bool,
}

impl Atom {
    /// The atom that says that the variable has a value. A Boolean ignores the value: its atom says that it is true.
    pub fn with(&self, value: &str) -> String {
        let arguments: Vec<_> = self.is_number.then_some(value).into_iter().chain(self.position.as_deref()).collect();
        if arguments.is_empty() {
            self.predicate.clone()
        } else {
            format!("{}({})", self.predicate, arguments.join(","))
        }
    }

    pub fn signature(&self) -> String {
        format!("{}/{}", self.predicate, usize::from(self.is_number) + usize::from(self.position.is_some()))
    }
}

/// `v_x` for the interface and `l_x` for locals.
pub fn atom_of(equations: &Equations, Scalar { variable: id, element }: Scalar) -> Atom {
    let variable = &equations.variables[id];
    let (name, path): (_, Vec<_>) = match element {
        Element::Fixed(offset) if variable.role.is_interface() => {
            let name = variable.element_name(offset);
            let mut pieces = name.split(['[', ']', '.']).filter(|piece| !piece.is_empty()).map(String::from);
            (format!("v_{}", pieces.next().unwrap_or_default()), pieces.collect())
        }
        _ => {
            // Only the number of the variable keeps `a.b` and `a_b` apart.
            let name = variable.name.replace("[]", "");
            let plain: String = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
            match element {
                Element::Computed(offset) => (format!("read{}_{plain}", id.index()), vec![offset.index().to_string()]),
                Element::Fixed(offset) => {
                    let name = if plain == name { format!("l_{plain}") } else { format!("l{}_{plain}", id.index()) };
                    (name, variable.indices(offset).iter().map(usize::to_string).collect())
                }
            }
        }
    };
    let position = path.into_iter().rev().reduce(|inner, index| format!("({index},{inner})"));
    Atom { predicate: name, position, is_number: variable.ty.sort() != Sort::Bool }
}

impl Encoder<'_> {
    /// The atom of a signal or an input, whose rules will be written.
    pub fn atom(&mut self, id: NodeId) -> Atom {
        self.require(id);
        match (self.naming, self.equations.graph[id].op) {
            (Naming::Readable, Op::Signal(signal)) => atom_of(self.equations, self.equations.signals[signal].scalar),
            (Naming::Readable, Op::Input(input)) => atom_of(self.equations, self.equations.inputs[input]),
            _ => Atom {
                predicate: "s".to_string(),
                position: Some(id.index().to_string()),
                is_number: self.equations.graph[id].sort != Sort::Bool,
            },
        }
    }
}
