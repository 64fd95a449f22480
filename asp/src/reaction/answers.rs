//! Answer sets as values of nodes, from which the interpreter computes the rest of a step.

use indexmap::IndexMap;
use quartz_compiler::base::id::Id;
use quartz_compiler::expr::graph::NodeId;
use quartz_compiler::expr::op::Op;
use quartz_compiler::expr::value::{Sort, Value};
use quartz_runtime::internal::ProgramExt;
use quartz_runtime::internal::{Interpreter, State};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::reaction::digest::{Digest, digest};
use crate::solver::{Model, Symbol};

/// The atoms of an answer set, as nodes with their values.
pub type Answer = Vec<(NodeId, Value)>;

/// The answer sets of a step, in the order in which they were found.
pub struct Answers {
    /// Answer sets that agree on these nodes are one reaction.
    telling: FxHashSet<NodeId>,
    found: IndexMap<Digest, Answer, FxBuildHasher>,
    /// Whether there are no further ones.
    pub are_all: bool,
}

impl Answers {
    pub fn new(telling: &[NodeId]) -> Answers {
        Answers { telling: telling.iter().copied().collect(), found: IndexMap::default(), are_all: false }
    }

    /// Adds an answer set, unless its reaction is known. Its nodes must be in order.
    pub fn add(&mut self, answer: Answer) {
        let told: Vec<_> = answer.iter().filter(|(id, _)| self.telling.contains(id)).collect();
        self.found.entry(digest(told)).or_insert(answer);
    }

    pub fn count(&self) -> usize {
        self.found.len()
    }

    pub fn get(&self, nth: usize) -> Option<&Answer> {
        self.found.get_index(nth).map(|(_, answer)| answer)
    }
}

/// What a model of one step shows, in the order of the nodes.
pub fn read(model: &Model) -> Answer {
    let shown = |symbol: &Symbol| if let Symbol::Tuple(items) = symbol { assignment(items) } else { None };
    let mut answer: Answer = model.symbols.iter().filter_map(shown).collect();
    answer.sort_by_key(|&(id, _)| id);
    answer
}

/// The node and the value that the items of a shown tuple stand for.
pub fn assignment(items: &[Symbol]) -> Option<(NodeId, Value)> {
    match *items {
        [Symbol::Number(node)] => Some((NodeId::new(node as usize), true.into())),
        [Symbol::Number(value), Symbol::Number(node)] => Some((NodeId::new(node as usize), i64::from(value).into())),
        _ => None,
    }
}

/// Solves a step with the values that an answer set has for the `open` nodes. Returns the inputs that it ran on.
pub fn complete(
    interpreter: &mut Interpreter,
    state: &State,
    inputs: &[Value],
    open: &[NodeId],
    answer: &Answer,
) -> Vec<Value> {
    let program = interpreter.program().clone();
    let graph = &program.compiled().equations.graph;
    let mut given: FxHashMap<_, _> =
        open.iter().filter(|&&id| graph[id].sort == Sort::Bool).map(|&id| (id, false.into())).collect();
    given.extend(answer.iter().cloned());
    // A choice that nothing depends on may as well be the first.
    let mut inputs: Vec<_> =
        inputs.iter().map(|input| if input.is_known() { input.clone() } else { 0.into() }).collect();
    for (id, value) in answer {
        if let Op::Input(input) = graph[*id].op {
            inputs[input.index()] = value.clone();
        }
    }
    interpreter.solve_given(state, &inputs, |id| given.get(&id).cloned());
    inputs
}
