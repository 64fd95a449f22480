//! Synchronous guarded actions: the program without control flow.

pub mod surface;
pub(crate) mod translate;

use crate::base::id::Arena;
use crate::base::source::Span;
use crate::expr::graph::{Graph, NodeId};
use crate::expr::op::VariableId;
use crate::program::{Action, Variable};

#[derive(Clone, Debug)]
pub struct Actions {
    pub graph: Graph,
    /// Those of the program, then the label `running` and the copies of locals.
    pub variables: Arena<VariableId, Variable>,
    /// The label that is true from the second step on.
    pub running: VariableId,
    pub actions: Vec<GuardedAction>,
    /// Those of one local stand in the order in which a step makes them.
    pub incarnations: Vec<Incarnation>,
    /// True in the step in which the driver ends, or the module if there is no driver.
    pub ends: NodeId,
}

/// `guard ⇒ action`.
#[derive(Clone, Copy, Debug)]
pub struct GuardedAction {
    pub guard: NodeId,
    pub action: Action,
    pub span: Span,
}

/// One of the lives that a local can have within a step.
#[derive(Clone, Copy, Debug)]
pub struct Incarnation {
    /// The original itself, or a copy for a loop that restarts the scope. The copy for the nth loop
    /// around the scope is named `x'n`.
    pub variable: VariableId,
    pub original: VariableId,
    /// Its scope is started or resumed in this step.
    pub active: NodeId,
    /// It lives on into the next step. This holds for at most one incarnation of a local.
    pub survives: NodeId,
    /// Whether the scope can be entered more than once in a run.
    pub renewed: bool,
}
