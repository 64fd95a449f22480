//! The atoms that stand for variables.

use std::fmt::Write as _;

use quartz_compiler::base::id::Id;
use quartz_compiler::equations::{Element, Equations, Holds, Register, Scalar};
use quartz_compiler::expr::graph::NodeId;
use quartz_compiler::expr::op::Op;
use quartz_compiler::expr::value::Sort;
use quartz_compiler::internal::TypeExt;
use quartz_compiler::program::VariableKind;

use super::Encoder;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Naming {
    /// After the variables, with comments that quote the source.
    Readable,
    /// `t12` for node 12, for text that only the solver reads.
    Numbered,
}

#[derive(Clone, Debug)]
pub struct Atom {
    predicate: String,
    /// The member of a set that it stands for, and the place in an array or a tuple: `I`, `(I,J)`, `(I,(J,K))` and so on.
    place: Vec<String>,
    step: Option<String>,
    pub is_number: bool,
}

impl Atom {
    pub(super) fn plain(predicate: String, is_number: bool, step: Option<&str>) -> Atom {
        Atom { predicate, place: Vec::new(), step: step.map(String::from), is_number }
    }

    /// The atom that says that the variable has a value. A Boolean ignores the value: its atom says that it is true.
    pub fn with(&self, value: &str) -> String {
        let rest = self.place.iter().chain(&self.step).map(String::as_str);
        let arguments: Vec<_> = self.is_number.then_some(value).into_iter().chain(rest).collect();
        if arguments.is_empty() {
            self.predicate.clone()
        } else {
            format!("{}({})", self.predicate, arguments.join(","))
        }
    }

    /// The same variable in another step.
    pub fn at(&self, step: &str) -> Atom {
        Atom { step: Some(step.to_string()), ..self.clone() }
    }

    pub fn signature(&self) -> String {
        let arity = usize::from(self.is_number) + self.place.len() + usize::from(self.step.is_some());
        format!("{}/{arity}", self.predicate)
    }
}

/// What an atom says of a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// Its value in this step, if it is of the interface.
    Interface,
    /// Its value in this step, if it is not.
    Local,
    /// What a register holds for it: [`Holds::Value`], [`Holds::Carried`] and [`Holds::Arrives`].
    Register,
    Carried,
    Arrives,
}

impl Kind {
    fn prefix(self) -> &'static str {
        match self {
            Kind::Interface => "v",
            Kind::Local => "l",
            Kind::Register => "r",
            Kind::Carried => "carried",
            Kind::Arrives => "arrives",
        }
    }
}

/// The atom of a scalar. In the interface, all of a declaration shares one predicate.
fn named(equations: &Equations, kind: Kind, Scalar { variable: id, element }: Scalar) -> Atom {
    let variable = &equations.variables[id];
    let prefix = kind.prefix();
    // Only the number of the variable keeps `a.b` and `a_b` apart.
    let stem = variable.stem();
    let plain: String = stem.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    let (predicate, member, path): (_, _, Vec<_>) = match element {
        Element::Computed(offset) => (format!("read{}_{plain}", id.index()), None, vec![offset.index().to_string()]),
        // The copies of a choice share a predicate, so that their rules differ only in numbers.
        Element::Fixed(_) if let VariableKind::Chosen { line } = variable.kind => {
            (format!("chosen{line}"), None, vec![id.index().to_string()])
        }
        Element::Fixed(offset) => {
            let (name, indices, member) = match variable.member(offset) {
                Some((set, indices, member)) => (set, indices, Some(member.to_string())),
                None => (variable.element_name(offset), variable.indices(offset), None),
            };
            if kind == Kind::Interface {
                let mut pieces = name.split(['[', ']', '.']).filter(|piece| !piece.is_empty()).map(String::from);
                (format!("{prefix}_{}", pieces.next().unwrap_or_default()), member, pieces.collect())
            } else {
                let number = if plain == stem { String::new() } else { id.index().to_string() };
                (format!("{prefix}{number}_{plain}"), member, indices.iter().map(usize::to_string).collect())
            }
        }
    };
    let position = path.into_iter().rev().reduce(|inner, index| format!("({index},{inner})"));
    let place = member.into_iter().chain(position).collect();
    Atom { predicate, place, step: None, is_number: variable.ty.sort() != Sort::Bool }
}

impl Encoder<'_> {
    /// `v_x` for the interface and `l_x` for locals.
    pub fn atom_of(&self, scalar: Scalar) -> Atom {
        let is_shown = self.equations.variables[scalar.variable].role.is_interface();
        let kind = if is_shown { Kind::Interface } else { Kind::Local };
        Atom { step: self.step.map(String::from), ..named(self.equations, kind, scalar) }
    }

    /// The atom of a signal, an input or a register, whose rules will be written.
    pub fn atom(&mut self, id: NodeId) -> Atom {
        self.require(id);
        let node = self.equations.graph[id];
        let numbered = || Atom::plain(format!("t{}", id.index()), node.sort != Sort::Bool, self.step);
        match (self.naming, node.op) {
            (Naming::Readable, Op::Signal(signal)) => self.atom_of(self.equations.signals[signal].scalar),
            (Naming::Readable, Op::Input(input)) => self.atom_of(self.equations.inputs[input]),
            (Naming::Readable, Op::Register(register)) => {
                let Register { variable, holds, .. } = self.equations.registers[register];
                let (kind, offset) = match holds {
                    Holds::Value(offset) => (Kind::Register, offset),
                    Holds::Carried(offset) => (Kind::Carried, offset),
                    Holds::Arrives(offset) => (Kind::Arrives, offset),
                    _ => return numbered(),
                };
                let atom = named(self.equations, kind, Scalar { variable, element: Element::Fixed(offset) });
                Atom { step: self.step.map(String::from), is_number: node.sort != Sort::Bool, ..atom }
            }
            _ => numbered(),
        }
    }

    /// Shows the signals and inputs that the interpreter needs to complete an answer set, and returns them. Each is
    /// shown as a tuple of its value if it is a number, its node, and its step if there are several.
    /// Showing their predicates would take clingo quadratic time.
    pub fn show_sources(&mut self) -> Vec<NodeId> {
        let sources: Vec<_> = self.mentioned.iter().copied().filter(|&id| self.analysis.is_source(id)).collect();
        self.text.push_str("#show.\n");
        for &id in &sources {
            let atom = self.atom(id);
            let value = if atom.is_number { "V," } else { "" };
            let step = self.step.unwrap_or_default();
            let _ = writeln!(self.text, "#show ({value}{},{step}) : {}.", id.index(), atom.with("V"));
        }
        sources
    }

    /// The atom of the expression with a number among those that have been named.
    pub(super) fn expression_atom(&self, number: usize, id: NodeId) -> Atom {
        Atom::plain(format!("e{number}"), self.equations.graph[id].sort != Sort::Bool, self.step)
    }
}
