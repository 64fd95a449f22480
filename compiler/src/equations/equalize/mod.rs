//! Guarded actions to equations: gathers the writes of each scalar, and makes the reaction to absence explicit.
//!
//! ```text
//! g => x = a          x = case g: a; h: b; default: carried(x)
//! h => x = b    =>    next(carried(x)) = x
//! ```

mod exclusive;
mod memory;
mod scalars;

use bitvec::vec::BitVec;
use rustc_hash::FxHashMap;

use self::memory::Bank;
use crate::actions::{Actions, Incarnation};
use crate::base::diagnostic::Diagnostic;
use crate::base::id::{Arena, Id};
use crate::base::limits::{Limit, Limits};
use crate::base::source::Span;
use crate::equations::schedule::schedule;
use crate::equations::{Cause, Check, Element, Equations, Probe, Scalar};
use crate::expr::graph::{FALSE, Graph, Indices, Node, NodeId, Numbered, TRUE};
use crate::expr::op::{Op, VariableId};
use crate::program::{Action, Objective, Program, Role};

/// How many units of the size limit pay for a node or a list entry of the equations. A read at a computed index lists
/// every element of its array, so the graph can outgrow the program, and later passes add to it.
const SIZE_PER_NODE: usize = 2;

/// How to equalize.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// Whether traces show locals and labels too.
    pub show_all: bool,
    /// Whether large arrays may stay whole.
    pub memories: bool,
}

/// An assignment, with its target taken apart. Its nodes are those of the actions.
struct Assignment {
    variable: VariableId,
    indices: Indices,
    guard: NodeId,
    value: NodeId,
    delayed: bool,
    span: Span,
}

struct Equalizer<'a> {
    actions: &'a Actions,
    assignments: &'a [Assignment],
    limits: &'a Limits,
    /// The incarnations of each original, itself first. A variable that is not a local has one that never ends.
    lives: &'a Lives,
    out: Equations,
    /// Each node of the actions in the graph of the equations.
    new: Arena<NodeId, NodeId>,
    /// The value of each element that is not always its default.
    elements: Arena<VariableId, Numbered>,
    banks: FxHashMap<VariableId, Bank>,
}

struct Lives {
    original: Arena<VariableId, VariableId>,
    incarnations: FxHashMap<VariableId, Vec<Incarnation>>,
}

impl Lives {
    fn of(&self, original: VariableId) -> std::borrow::Cow<'_, [Incarnation]> {
        let lasting =
            || vec![Incarnation { variable: original, original, active: TRUE, survives: TRUE, renewed: false }].into();
        self.incarnations.get(&original).map_or_else(lasting, |lives| lives.into())
    }

    fn survives(&self, variable: VariableId) -> NodeId {
        let lives = self.incarnations.get(&self.original[variable]);
        lives.and_then(|lives| lives.iter().find(|life| life.variable == variable)).map_or(TRUE, |life| life.survives)
    }
}

/// The variable and the indices of a place.
#[inline(always)]
fn resolve(graph: &Graph, mut place: NodeId) -> Option<(VariableId, Indices)> {
    let mut indices = Indices::new();
    loop {
        match graph[place] {
            Node { op: Op::At, args: [array, index, _], .. } => {
                indices.push(index);
                place = array;
            }
            Node { op: Op::Variable(variable), .. } => {
                indices.reverse();
                return Some((variable, indices));
            }
            _ => return None,
        }
    }
}

pub fn equalize(
    program: &Program,
    actions: &Actions,
    layout: Layout,
    limits: &Limits,
) -> Result<Equations, Diagnostic> {
    let mut lives = Lives { original: actions.variables.ids().collect(), incarnations: FxHashMap::default() };
    let mut roots = vec![actions.ends];
    for &life in &actions.incarnations {
        lives.original[life.variable] = life.original;
        lives.incarnations.entry(life.original).or_default().push(life);
        roots.extend([life.survives, life.active]);
    }
    let mut assignments = Vec::with_capacity(actions.actions.len());
    for guarded in &actions.actions {
        roots.push(guarded.guard);
        match guarded.action {
            Action::Check { violated, .. } => roots.push(violated),
            Action::Assign { target, value, delayed } => {
                let Some((variable, indices)) = resolve(&actions.graph, target) else { continue };
                roots.extend_from_slice(&indices);
                roots.push(value);
                assignments.push(Assignment {
                    variable,
                    indices,
                    guard: guarded.guard,
                    value,
                    delayed,
                    span: guarded.span,
                });
            }
        }
    }
    let needed = actions.graph.cone(roots.into_iter().chain(program.watch));

    // Whether an array lies on a cycle shows only in the equations, so those that do are split in a second try.
    let mut whole = memory::candidates(actions, &assignments, &needed, &lives, layout);
    loop {
        let out = Equations {
            graph: Graph::default(),
            variables: actions.variables.clone(),
            faults: program.faults.clone(),
            threads: exclusive::threads(program),
            inputs: Arena::default(),
            signals: Arena::default(),
            registers: Arena::default(),
            memories: Arena::default(),
            checks: Vec::new(),
            shown: Vec::new(),
            probes: Vec::new(),
            ends: FALSE,
            watch: None,
            costs: Vec::new(),
            positive_loops: Vec::new(),
        };
        let new = actions.graph.table(FALSE);
        let elements = Arena::filled(Numbered::default(), actions.variables.len());
        let banks = FxHashMap::default();
        let equalizer =
            Equalizer { actions, assignments: &assignments, limits, lives: &lives, out, new, elements, banks };
        let equations = equalizer.run(program, &needed, &whole, layout)?;
        let cyclic = memories_on_cycles(&equations);
        if cyclic.is_empty() {
            return Ok(equations);
        }
        cyclic.into_iter().for_each(|variable| whole.set(lives.original[variable].index(), false));
    }
}

fn memories_on_cycles(equations: &Equations) -> Vec<VariableId> {
    let is_read = |scalar: &Scalar| matches!(scalar.element, Element::Computed(_));
    if !equations.signals.values().any(|signal| is_read(&signal.scalar)) {
        return Vec::new();
    }
    let schedule = schedule(equations);
    let signals = schedule
        .cyclic_nodes()
        .filter_map(|id| if let Op::Signal(signal) = equations.graph[id].op { Some(signal) } else { None });
    signals.map(|signal| equations.signals[signal].scalar).filter(is_read).map(|scalar| scalar.variable).collect()
}

impl Equalizer<'_> {
    fn run(
        mut self,
        program: &Program,
        needed: &Arena<NodeId, bool>,
        whole: &BitVec,
        layout: Layout,
    ) -> Result<Equations, Diagnostic> {
        let undriven =
            program.declarations.iter().filter(|declared| declared.role == Role::Input && program.driver.is_none());
        for (variable, offset) in undriven.flat_map(|declared| declared.scalars()) {
            self.input(variable, offset);
        }
        // Signals and registers come first, as leaves, so that expressions can refer to them.
        let hits = self.hits(whole)?;
        let cells: Vec<_> = hits.chunk_by(|a, b| a.is_beside(b)).map(|hits| self.allocate(hits)).collect();
        self.allocate_memories(whole);

        let old = &self.actions.graph;
        for id in old.ids().filter(|&id| needed[id]) {
            self.new[id] = match resolve(old, id) {
                Some((variable, indices)) if indices.len() < self.out.variables[variable].dimensions.len() => FALSE,
                Some((variable, indices)) => self.read(variable, &indices)?,
                None => self.out.graph.import(old, id, |operand| self.new[operand]),
            };
        }

        cells.into_iter().for_each(|cell| self.define(cell));
        self.define_memories();
        for guarded in &self.actions.actions {
            if let Action::Check { kind, violated } = guarded.action {
                let violated = self.out.graph.and(self.new[guarded.guard], self.new[violated]);
                self.check(violated, Cause::Statement(kind, guarded.span));
            }
        }
        for declared in program.declarations.iter().filter(|declared| layout.show_all || declared.role.is_interface()) {
            for (variable, offset) in declared.scalars() {
                let probe = self.probe(variable, offset);
                self.out.probes.push(probe);
            }
            self.out.shown.push(declared.clone());
        }
        self.out.ends = self.new[self.actions.ends];
        self.out.watch = program.watch.map(|watch| self.new[watch]);
        self.out.costs = program.objectives.iter().map(|objective| self.cost(objective)).collect();
        Ok(self.out)
    }

    fn cost(&mut self, objective: &Objective) -> NodeId {
        let lives = self.lives;
        let op = if objective.maximize { Op::Sub } else { Op::Add };
        let mut cost = self.out.graph.int(0);
        for life in objective.amounts.iter().flat_map(|&amount| lives.of(amount).into_owned()) {
            let amount = self.element(life.variable, 0);
            cost = self.out.graph.binary(op, cost, amount);
        }
        cost
    }

    fn check(&mut self, violated: NodeId, cause: Cause) {
        if violated != FALSE {
            self.out.checks.push(Check { violated, cause });
        }
    }

    fn input(&mut self, variable: VariableId, offset: usize) {
        let input = self.out.inputs.push(Scalar { variable, element: Element::Fixed(offset) });
        let node = self.out.graph.leaf(Op::Input(input), self.out.variables[variable].ty.sort());
        self.elements[variable].set(offset, node);
    }

    fn element(&mut self, variable: VariableId, offset: usize) -> NodeId {
        match self.elements[variable].get(offset) {
            Some(node) => node,
            None => self.out.graph.default_of(self.out.variables[variable].ty.sort()),
        }
    }

    fn read(&mut self, variable: VariableId, indices: &[NodeId]) -> Result<NodeId, Diagnostic> {
        if self.out.variables[variable].role == Role::Choice {
            self.input(variable, 0);
        }
        if self.banks.contains_key(&variable) {
            return Ok(self.read_memory(variable, indices));
        }
        let node = self.select(variable, indices, 0, 0);
        match self.out.graph.size() > self.limits.size / SIZE_PER_NODE {
            true => Err(Limit::Size.exceeded(self.limits, self.out.variables[variable].span)),
            false => Ok(node),
        }
    }

    /// The element of a split array that the indices from `dimension` on select within the row at `offset`.
    fn select(&mut self, variable: VariableId, indices: &[NodeId], dimension: usize, offset: usize) -> NodeId {
        let Some(&index) = indices.get(dimension) else { return self.element(variable, offset) };
        let index = self.new[index];
        let length = self.out.variables[variable].dimensions[dimension];
        if let Some(at) = self.out.graph.value(index).and_then(|at| at.as_index()).filter(|&at| at < length) {
            return self.select(variable, indices, dimension + 1, offset * length + at);
        }
        let candidates =
            (0..length).map(|at| self.select(variable, indices, dimension + 1, offset * length + at)).collect();
        self.out.graph.select(index, candidates)
    }

    /// A local shows its newest incarnation, and the default while its scope is not active.
    fn probe(&mut self, variable: VariableId, offset: usize) -> Probe {
        if let Some(bank) = self.banks.get(&variable) {
            return Probe::Cell(bank.memory, offset);
        }
        let mut shown = self.out.graph.default_of(self.out.variables[variable].ty.sort());
        for life in self.lives.of(variable).iter() {
            let value = self.element(life.variable, offset);
            shown = self.out.graph.ite(self.mapped(life.active), value, shown);
        }
        Probe::Node(shown)
    }

    /// A node of the actions that may be a constant which no action mentions.
    fn mapped(&self, old: NodeId) -> NodeId {
        if old == TRUE { TRUE } else { self.new[old] }
    }
}
