//! The core program: checked, with macros, `for`, calls and derived statements expanded.
//!
//! Expressions are scalar. An array of tuples has been turned into one array for each component.

use std::ops::Range;

use crate::base::id::{Arena, Id, ids};
use crate::base::source::Span;
use crate::expr::graph::{Graph, NodeId};
use crate::expr::op::{FaultId, VariableId};
use crate::expr::types::Type;

ids! {
    StmtId,
}

#[derive(Clone, Debug)]
pub struct Program {
    /// The top module's name.
    pub name: String,
    pub graph: Graph,
    pub variables: Arena<VariableId, Variable>,
    /// The interface first, then locals and labels.
    pub declarations: Vec<Declaration>,
    pub faults: Arena<FaultId, Fault>,
    /// A statement's parts come before it.
    pub statements: Arena<StmtId, Stmt>,
    pub body: StmtId,
    /// Runs beside the body and writes the inputs.
    pub driver: Option<StmtId>,
    /// Runs beside the body and checks the goals that are invariants, if they were asked for.
    pub monitor: Option<StmtId>,
    pub goals: Vec<Goal>,
    /// The condition that was asked for beside the program, over the interface.
    pub watch: Option<NodeId>,
    /// The one that matters most comes first.
    pub objectives: Vec<Objective>,
}

/// A `Minimize` or `Maximize` statement.
#[derive(Clone, Debug)]
pub struct Objective {
    /// A hidden event for each copy of the statement, which is given the amount.
    pub amounts: Vec<VariableId>,
    pub maximize: bool,
    pub span: Span,
}

/// An `assert` of a `satisfies` block.
#[derive(Clone, Debug)]
pub struct Goal {
    pub name: String,
    pub span: Span,
    /// Whether it has the form `A G p`, so that a monitor can check it.
    pub is_invariant: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    Input,
    Output,
    Inout,
    Local,
    Label,
    /// A hidden input that resolves a `choose` or an asynchronous parallel statement.
    Choice,
}

impl Role {
    pub fn is_interface(self) -> bool {
        matches!(self, Role::Input | Role::Output | Role::Inout)
    }
}

/// A variable or a label as the user knows it.
#[derive(Clone, Debug)]
pub struct Declaration {
    /// Unique in the program. That of a called module's local starts with the instance: `left.n`.
    pub name: String,
    pub ty: Type,
    pub role: Role,
    pub event: bool,
    pub span: Span,
    /// The first of its variables. There is one for each scalar type within `ty`.
    pub first: VariableId,
}

impl Declaration {
    /// Each scalar as a variable and an offset in it, in the order of [`Type::each_scalar`].
    pub fn scalars(&self) -> Vec<(VariableId, usize)> {
        fn walk(ty: &Type, variable: usize, offset: usize, scalars: &mut Vec<(VariableId, usize)>) {
            match ty {
                Type::Array(length, element) => {
                    (0..*length).for_each(|at| walk(element, variable, offset * length + at, scalars));
                }
                Type::Tuple(components) => {
                    let mut variable = variable;
                    for component in components.iter() {
                        walk(component, variable, offset, scalars);
                        variable += variable_count(component);
                    }
                }
                _ => {
                    let count = ty.scalar_count();
                    scalars.extend((0..count).map(|at| (VariableId::new(variable), offset * count + at)));
                }
            }
        }
        let mut scalars = Vec::new();
        walk(&self.ty, self.first.index(), 0, &mut scalars);
        scalars
    }
}

/// How many variables a declaration of this type has.
pub fn variable_count(ty: &Type) -> usize {
    match ty {
        Type::Array(_, element) => variable_count(element),
        Type::Tuple(components) => components.iter().map(variable_count).sum(),
        _ => 1,
    }
}

/// A scalar, or an array of scalars in any number of dimensions.
#[derive(Clone, Debug)]
pub struct Variable {
    /// With `[]` where each index goes: `rows[].0`.
    pub name: String,
    pub dimensions: Vec<usize>,
    /// The type of an element.
    pub ty: Type,
    pub role: Role,
    pub event: bool,
    pub span: Span,
    /// What it stands for.
    pub kind: VariableKind,
}

/// What a [`Variable`] stands for. Its name is for people alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariableKind {
    /// A variable or a label of the program, or a component of one.
    Plain,
    /// A set or an array of sets. Its last dimension has a Boolean for each possible member.
    Set {
        /// The member that the first Boolean stands for.
        least: i64,
    },
    /// Something that the compiler needs, and that traces do not show.
    Helper,
    /// The helper that says whether a free choice is taken.
    Chosen {
        /// The line of the statement that chooses.
        line: usize,
    },
    /// The helper that marks a `Choose` with the default bound. It has that type, and the span of the statement.
    ImplicitRange,
}

impl VariableKind {
    /// Whether the compiler has made the variable up.
    pub fn is_helper(self) -> bool {
        !matches!(self, VariableKind::Plain | VariableKind::Set { .. })
    }
}

impl Variable {
    /// A single event.
    pub fn event(name: String, ty: Type, role: Role, kind: VariableKind, span: Span) -> Variable {
        Variable { name, dimensions: Vec::new(), ty, role, event: true, span, kind }
    }

    /// The name without the places for its indices.
    pub fn stem(&self) -> String {
        self.name.replace("[]", "")
    }

    /// If this is a set or an array of sets: the set that an element belongs to, by its name and its
    /// indices, and the number whose presence the element stands for.
    pub fn member(&self, offset: usize) -> Option<(String, Vec<usize>, i64)> {
        let VariableKind::Set { least } = self.kind else { return None };
        let mut indices = self.indices(offset);
        let member = least + indices.pop()? as i64;
        Some((self.indexed(&indices), indices, member))
    }

    pub fn element_count(&self) -> usize {
        self.dimensions.iter().product()
    }

    /// The indices of the element at an offset. The last one varies fastest.
    pub fn indices(&self, mut offset: usize) -> Vec<usize> {
        let mut indices = self.dimensions.clone();
        for index in indices.iter_mut().rev() {
            (offset, *index) = (offset / *index, offset % *index);
        }
        indices
    }

    /// The name with these indices in it.
    pub fn indexed(&self, indices: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
        let mut pieces = self.name.split("[]");
        let name = pieces.next().unwrap_or_default().to_string();
        indices.into_iter().zip(pieces).fold(name, |name, (index, piece)| format!("{name}[{index}]{piece}"))
    }

    pub fn element_name(&self, offset: usize) -> String {
        match self.member(offset) {
            Some((set, _, member)) => format!("{set}{{{member}}}"),
            None => self.indexed(self.indices(offset)),
        }
    }
}

/// A place where evaluation can end in a `range` failure. Its node has the operands `a` and `b`.
#[derive(Clone, Debug)]
pub struct Fault {
    pub kind: FaultKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum FaultKind {
    /// `a` is stored in a variable of this type, which does not hold it.
    Overflow(Type),
    /// `a - b` on nats is negative.
    Underflow,
    DivisionByZero,
    LogOfZero,
    /// `a` is not below the length `b`.
    Index,
    NotFinite,
    /// A number would have more than `a` bits.
    TooLarge,
    /// A `bv` without a fixed width is too narrow or too wide.
    Width,
}

impl FaultKind {
    /// What went wrong, given the operands.
    pub fn describe(&self, a: &crate::expr::value::Value, b: &crate::expr::value::Value) -> String {
        use crate::expr::value::abridged;
        let (a, b) = (abridged(a), abridged(b));
        match self {
            FaultKind::Overflow(ty) => match ty.bounds() {
                (Some(least), Some(most)) => {
                    format!("{a} does not fit `{ty}`, which holds {} to {}", abridged(&least), abridged(&most))
                }
                _ => format!("{a} does not fit `{ty}`"),
            },
            FaultKind::Underflow => format!("the difference {a} - {b} of two nats is negative"),
            FaultKind::DivisionByZero => format!("{a} is divided by zero"),
            FaultKind::LogOfZero => "zero has no logarithm".to_string(),
            FaultKind::Index => format!("index {a} is past the end of an array of {b}"),
            FaultKind::NotFinite => "the result is not a finite real number".to_string(),
            FaultKind::TooLarge => format!("the result has more than {a} bits"),
            FaultKind::Width => "the bit vector does not have the width that is needed".to_string(),
        }
    }

    /// What to do about it, where that is not plain.
    pub fn help(&self) -> Option<&'static str> {
        match self {
            FaultKind::Overflow(_) => Some("widen the type, or keep the value inside it with `%` or `sat{n}(…)`"),
            FaultKind::Underflow => Some("if the result may be negative, make an operand an int: `+a - b`"),
            FaultKind::Index => Some("the elements of an array of n are numbered 0 to n-1"),
            FaultKind::TooLarge => Some("`--max-bits N` raises the limit"),
            _ => None,
        }
    }
}

/// What a check stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CheckKind {
    /// Its condition is built from `Fault` nodes.
    Range,
    Assert,
    Assume,
    /// A loop body ended in the step in which it started.
    InstantLoop,
    /// An invariant, by its position in [`Program::goals`].
    Goal(usize),
}

/// Something that happens within a step.
#[derive(Clone, Copy, Debug)]
pub enum Action {
    /// `target` is a variable with all its dimensions indexed.
    Assign { target: NodeId, value: NodeId, delayed: bool },
    /// The step fails if `violated` is true when it is finished.
    Check { kind: CheckKind, violated: NodeId },
}

/// The condition of a statement.
#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub value: NodeId,
    /// True if evaluating it is a `range` failure.
    pub fault: NodeId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Stmt {
    Act(Action, Span),
    Pause(VariableId),
    If {
        condition: Condition,
        then: StmtId,
        otherwise: StmtId,
    },
    /// The empty sequence is `nothing`.
    Sequence(Vec<StmtId>),
    Parallel(Vec<StmtId>),
    /// `do body while(condition);`
    Loop {
        body: StmtId,
        condition: Condition,
        span: Span,
    },
    Abort {
        body: StmtId,
        condition: Condition,
        weak: bool,
        immediate: bool,
    },
    /// An immediate suspension has a label to `wait` at.
    Suspend {
        body: StmtId,
        condition: Condition,
        weak: bool,
        wait: Option<VariableId>,
    },
    During {
        body: StmtId,
        action: StmtId,
    },
    /// `locals` are the indices of its variables.
    Scope {
        locals: Range<usize>,
        body: StmtId,
    },
}
