//! The variables of the printed module, and their declarations.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::base::id::Id;
use crate::equations::Equations;
use crate::expr::op::VariableId;
use crate::expr::types::Type;
use crate::program::{Role, Variable};

/// A list of names is broken at about this column, so that a long declaration fits an editor's window.
const MOST_LIST_COLUMNS: usize = 100;

/// Which of the things that the equations hold about a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Itself,
    /// What the step before has left for it.
    Carried,
    /// Whether that is a delayed write.
    Arrives,
}

pub struct Names<'a> {
    equations: &'a Equations,
    /// Variables from here on are copies for restarted scopes, which last one step.
    originals: usize,
    taken: FxHashSet<String>,
    /// The last number that was tried behind each stem.
    numbers: FxHashMap<String, usize>,
    variables: FxHashMap<(VariableId, Part), Variable>,
    /// The names of the locals by their storage and type.
    locals: IndexMap<String, Vec<String>, FxBuildHasher>,
}

/// A type with its bounds in full.
pub fn spelled(ty: &Type) -> String {
    match ty {
        Type::Nat(Some(bound)) => format!("nat{{{bound}}}"),
        Type::Int(Some(bound)) => format!("int{{{bound}}}"),
        Type::Array(length, element) => format!("[{length}]{}", spelled(element)),
        Type::Tuple(components) => format!("({})", components.iter().map(spelled).collect::<Vec<_>>().join(" * ")),
        _ => ty.to_string(),
    }
}

pub fn stored(event: bool, ty: &Type) -> String {
    format!("{}{}", if event { "event " } else { "" }, spelled(ty))
}

/// A list behind `head`, broken into lines.
pub fn wrapped(head: String, items: &[String]) -> String {
    let mut text = head;
    let mut line_start = 0;
    for (at, item) in items.iter().enumerate() {
        if at > 0 && text.len() - line_start + item.len() > MOST_LIST_COLUMNS {
            line_start = text.len();
            text += ",\n    ";
        } else if at > 0 {
            text += ", ";
        }
        text += item;
    }
    text
}

impl<'a> Names<'a> {
    pub fn new(equations: &'a Equations, originals: usize) -> Self {
        let taken = equations.shown.iter().map(|declared| declared.name.clone()).collect();
        Names {
            equations,
            originals,
            taken,
            numbers: FxHashMap::default(),
            variables: FxHashMap::default(),
            locals: IndexMap::default(),
        }
    }

    /// A name like `wanted` that nothing else has. No reserved word has a `_`, so none can come of it.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let stem = wanted.replace("[]", "").replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let number = self.numbers.entry(stem.clone()).or_insert(1);
        let mut name = stem.clone();
        while !self.taken.insert(name.clone()) {
            *number += 1;
            name = format!("{stem}_{number}");
        }
        name
    }

    pub fn declare(&mut self, name: &str, event: bool, ty: &Type) {
        self.locals.entry(stored(event, ty)).or_default().push(name.to_string());
    }

    /// A new local event.
    pub fn helper(&mut self, wanted: &str, ty: &Type) -> String {
        let name = self.fresh(wanted);
        self.declare(&name, true, ty);
        name
    }

    /// The variable that holds a part, which is declared when it is first asked for.
    pub fn of(&mut self, id: VariableId, part: Part) -> &Variable {
        if !self.variables.contains_key(&(id, part)) {
            let mut variable = self.equations.variables[id].clone();
            if part != Part::Itself || !variable.role.is_interface() {
                variable.event |= part != Part::Itself || id.index() >= self.originals;
                variable.role = Role::Local;
                match part {
                    Part::Itself => {}
                    Part::Carried => variable.name += "_carried",
                    Part::Arrives => {
                        variable.name += "_arrives";
                        variable.ty = Type::Bool;
                    }
                }
                let name = self.fresh(&variable.name);
                let dimensions = variable.dimensions.iter();
                let ty = dimensions.rfold(variable.ty.clone(), |ty, &length| Type::Array(length, ty.into()));
                self.declare(&name, variable.event, &ty);
                variable.name = name + &"[]".repeat(variable.dimensions.len());
            }
            self.variables.insert((id, part), variable);
        }
        &self.variables[&(id, part)]
    }

    pub fn declarations(&self) -> String {
        self.locals.iter().map(|(ty, names)| wrapped(format!("  {ty} "), names) + ";\n").collect()
    }
}
