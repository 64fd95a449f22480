//! Synchronous guarded actions: the program without control flow.

pub mod surface;
pub(crate) mod translate;

use crate::base::id::Arena;
use crate::base::source::Span;
use crate::expr::graph::{Graph, NodeId};
use crate::expr::op::VariableId;
use crate::program::{Action, Variable};

/// A program as a set of actions, each of which happens in the steps in which its guard is true.
#[derive(Clone, Debug)]
pub struct Actions {
    /// That of the program, with the guards added.
    pub graph: Graph,
    /// Those of the program, then the label `running` and the copies of locals.
    pub variables: Arena<VariableId, Variable>,
    /// The label that is true from the second step on.
    pub running: VariableId,
    /// The writes to variables and labels, and the checks. Their order means nothing within a step.
    pub actions: Vec<GuardedAction>,
    /// Those of one local stand in the order in which a step makes them.
    pub incarnations: Vec<Incarnation>,
    /// True in the step in which the driver ends, or the module if there is no driver.
    pub ends: NodeId,
}

/// `guard ⇒ action`.
#[derive(Clone, Copy, Debug)]
pub struct GuardedAction {
    /// True in the steps in which control passes the statement.
    pub guard: NodeId,
    /// What happens then, in terms of the incarnations that it sees.
    pub action: Action,
    /// The statement that it comes from.
    pub span: Span,
}

/// One of the lives that a local can have within a step.
#[derive(Clone, Copy, Debug)]
pub struct Incarnation {
    /// The original itself, or a copy for a loop that restarts the scope. The copy for the nth loop
    /// around the scope is named `x'n`.
    pub variable: VariableId,
    /// The local as the core program has it.
    pub original: VariableId,
    /// Its scope is started or resumed in this step.
    pub active: NodeId,
    /// It lives on into the next step. This holds for at most one incarnation of a local.
    pub survives: NodeId,
    /// Whether the scope can be entered more than once in a run.
    pub renewed: bool,
}
