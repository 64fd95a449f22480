//! The equation system: one case equation for each scalar. Every register and memory starts at its default.

pub mod assume;
pub(crate) mod equalize;
pub mod influence;
pub mod schedule;
pub mod unfounded;

use smallvec::SmallVec;

use crate::base::id::Arena;
use crate::base::source::Span;
use crate::expr::graph::{FALSE, Graph, NodeId};
use crate::expr::op::{FaultId, InputId, MemoryId, Op, RegisterId, SignalId, VariableId};
use crate::expr::types::Type;
use crate::program::{CheckKind, Declaration, Fault, StmtId, Variable};

#[derive(Clone, Debug)]
pub struct Equations {
    pub graph: Graph,
    pub variables: Arena<VariableId, Variable>,
    pub faults: Arena<FaultId, Fault>,
    /// For the labels among the program's variables, their innermost thread. At most one label of a thread is true.
    pub threads: Arena<VariableId, Option<StmtId>>,
    /// The scalars of the module's inputs in order, unless a driver writes them; then the choices.
    pub inputs: Arena<InputId, Scalar>,
    pub signals: Arena<SignalId, Signal>,
    pub registers: Arena<RegisterId, Register>,
    pub memories: Arena<MemoryId, Memory>,
    pub checks: Vec<Check>,
    /// What a trace shows, and where each scalar of that is found.
    pub shown: Vec<Declaration>,
    pub probes: Vec<Probe>,
    /// True in the step in which the driver ends, or the module if there is no driver.
    pub ends: NodeId,
    pub watch: Option<NodeId>,
    /// What the step adds to each of the program's objectives, negated for one that is maximized.
    pub costs: Vec<NodeId>,
    /// Filled in by the unfounded-set pass.
    pub positive_loops: Vec<PositiveLoop>,
}

/// An element of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scalar {
    pub variable: VariableId,
    pub element: Element,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    Fixed(usize),
    /// In a memory, at an offset that each step computes.
    Computed(NodeId),
}

/// One case of an equation.
#[derive(Clone, Copy, Debug)]
pub struct Write {
    pub guard: NodeId,
    pub value: NodeId,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Statement(Span),
    /// One of this register's writes, from the step before.
    Arrival(RegisterId),
}

/// A scalar that is written within the step.
#[derive(Clone, Debug)]
pub struct Signal {
    pub scalar: Scalar,
    /// The `Op::Signal` that stands for it.
    pub node: NodeId,
    pub writes: Vec<Write>,
    /// Its reaction to absence.
    pub default: NodeId,
    /// The writes and the default as one expression.
    pub definition: NodeId,
    /// For a Boolean that a cycle affects, after the unfounded-set pass: what supports it, in negation normal form.
    pub rule: Option<NodeId>,
}

/// A scalar that is carried to the next step.
#[derive(Clone, Debug)]
pub struct Register {
    pub variable: VariableId,
    pub holds: Holds,
    pub ty: Type,
    /// The `Op::Register` that stands for it.
    pub node: NodeId,
    pub writes: Vec<Write>,
    pub default: NodeId,
    /// The writes and the default as one expression.
    pub next: NodeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holds {
    /// The element at this offset, which nothing writes within the step.
    Value(usize),
    /// What the step before left for the element at this offset.
    Carried(usize),
    /// Whether that is a delayed write.
    Arrives(usize),
    /// The parts of a memory's nth delayed write.
    StoreGuard(usize),
    StoreOffset(usize),
    StoreValue(usize),
}

/// A memorized array that is too large to split and lies on no cycle.
#[derive(Clone, Debug)]
pub struct Memory {
    pub variable: VariableId,
    /// At the end of a step: all elements return to the default if this is true, and then the stores are made.
    pub clear: NodeId,
    pub stores: Vec<Store>,
}

impl Memory {
    /// What its next contents are computed from.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        std::iter::once(self.clear).chain(self.stores.iter().flat_map(Store::nodes))
    }

    /// The same memory in another graph, without the stores that never happen there.
    pub fn mapped(&self, mut map: impl FnMut(NodeId) -> NodeId) -> Memory {
        let store = |it: &Store| Store { guard: map(it.guard), offset: map(it.offset), value: map(it.value) };
        let stores = self.stores.iter().map(store).filter(|store| store.guard != FALSE).collect();
        Memory { variable: self.variable, clear: map(self.clear), stores }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Store {
    pub guard: NodeId,
    pub offset: NodeId,
    pub value: NodeId,
}

impl Store {
    pub fn nodes(&self) -> [NodeId; 3] {
        [self.guard, self.offset, self.value]
    }
}

/// The run fails if `violated` is true in the finished step.
#[derive(Clone, Debug)]
pub struct Check {
    pub violated: NodeId,
    pub cause: Cause,
}

#[derive(Clone, Debug)]
pub enum Cause {
    Statement(CheckKind, Span),
    /// Two of the writes differ. If they are `delayed`, it is the next step that fails.
    Conflict {
        scalar: Scalar,
        writes: Vec<Write>,
        delayed: bool,
    },
}

impl Check {
    /// Whether it fails the next step and not this one.
    pub fn is_late(&self) -> bool {
        matches!(self.cause, Cause::Conflict { delayed: true, .. })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Probe {
    Node(NodeId),
    /// An element of a memory, after the step's stores.
    Cell(MemoryId, usize),
}

impl Probe {
    pub fn node(&self) -> Option<NodeId> {
        if let Probe::Node(node) = *self { Some(node) } else { None }
    }

    pub fn mapped(&self, map: impl FnOnce(NodeId) -> NodeId) -> Probe {
        self.node().map_or(*self, |node| Probe::Node(map(node)))
    }
}

/// Booleans that can support each other, with the `And` and `Or` nodes between them.
///
/// Let `u(x,0)` be true, and `u(x,l)` be the negation of the rule of `x` with each `y` of the loop
/// replaced by `y & !u(y,l-1)`. Then `u(x,m) ⇒ x = false`, where `m` is the number of signals.
#[derive(Clone, Debug)]
pub struct PositiveLoop {
    /// Each after its operands, as far as a loop allows.
    pub nodes: Vec<NodeId>,
}

impl Equations {
    /// What a node's value is computed from within the step, by position.
    #[inline]
    pub fn dependency(&self, id: NodeId, position: usize) -> Option<NodeId> {
        match self.graph[id].op {
            Op::Signal(signal) => (position == 0).then(|| self.signals[signal].definition),
            _ => self.graph.operand(id, position),
        }
    }

    #[inline]
    pub fn dependencies(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        (0..).map_while(move |position| self.dependency(id, position))
    }

    /// What supports a node, by position: only rules, `And` and `Or` pass support on.
    #[inline]
    pub fn support(&self, id: NodeId, position: usize) -> Option<NodeId> {
        match self.graph[id].op {
            Op::Signal(signal) => self.signals[signal].rule.filter(|_| position == 0),
            Op::And | Op::Or => self.graph.operand(id, position),
            _ => None,
        }
    }

    /// The nodes that the next step's state is made of.
    pub fn next_state(&self) -> impl Iterator<Item = NodeId> {
        self.registers.values().map(|register| register.next).chain(self.memories.values().flat_map(Memory::nodes))
    }

    /// The nodes that a trace shows.
    pub fn probed(&self) -> impl Iterator<Item = NodeId> {
        self.probes.iter().filter_map(Probe::node)
    }

    pub fn scalar_name(&self, scalar: Scalar) -> String {
        let variable = &self.variables[scalar.variable];
        match scalar.element {
            Element::Fixed(offset) => variable.element_name(offset),
            Element::Computed(_) => variable.name.clone(),
        }
    }

    pub fn register_name(&self, register: RegisterId) -> String {
        let Register { variable, holds, .. } = self.registers[register];
        let variable = &self.variables[variable];
        let store = |part, nth| format!("{part}({}#{nth})", variable.stem());
        match holds {
            Holds::Value(offset) => variable.element_name(offset),
            Holds::Carried(offset) => format!("carried({})", variable.element_name(offset)),
            Holds::Arrives(offset) => format!("arrives({})", variable.element_name(offset)),
            Holds::StoreGuard(nth) => store("arrives", nth),
            Holds::StoreOffset(nth) => store("offset", nth),
            Holds::StoreValue(nth) => store("carried", nth),
        }
    }

    /// The statements that a write can stem from.
    pub fn spans(&self, origin: Origin) -> Vec<Span> {
        match origin {
            Origin::Statement(span) => vec![span],
            Origin::Arrival(register) => {
                self.registers[register].writes.iter().flat_map(|write| self.spans(write.origin)).collect()
            }
        }
    }
}

/// The distinct values of some writes, each with the disjunction of its guards.
pub type Cases = SmallVec<[(NodeId, NodeId); 2]>;

pub fn by_value(graph: &mut Graph, writes: &[Write]) -> Cases {
    if writes.iter().all(|write| write.value == writes[0].value) {
        return writes
            .first()
            .map(|first| (first.value, graph.any(writes.iter().map(|write| write.guard))))
            .into_iter()
            .collect();
    }
    let mut guards = indexmap::IndexMap::<_, _, rustc_hash::FxBuildHasher>::default();
    for write in writes {
        let guard = guards.entry(write.value).or_insert(FALSE);
        *guard = graph.or(*guard, write.guard);
    }
    guards.into_iter().collect()
}
