//! Evaluates expressions in an environment that may be incomplete.

use quartz_compiler::base::id::Arena;
use quartz_compiler::base::limits::deeper;
use quartz_compiler::base::reach::find_reachable;
use quartz_compiler::expr::graph::NodeId;
use quartz_compiler::expr::op::{Op, VariableId};
use quartz_compiler::expr::value::Value;
use quartz_compiler::program::{FaultKind, Program};

use super::environment::{Cell, Cells, Environment, Incarnation, Place};
use super::truth::Truth;

pub struct Evaluator<'a> {
    pub environment: Environment<'a>,
    /// The incarnation that each variable stands for at the statement at hand.
    pub restarts: Arena<VariableId, u32>,
    /// Results count only if they carry the present stamp.
    stamp: u64,
    values: Arena<NodeId, (u64, Value)>,
    formulas: Arena<NodeId, (u64, Truth)>,
    pending: Vec<NodeId>,
}

/// The variable of a place, and its indices.
fn take_apart(program: &Program, mut place: NodeId) -> (VariableId, Vec<NodeId>) {
    let mut indices = Vec::new();
    loop {
        let node = &program.graph[place];
        if let Op::Variable(variable) = node.op {
            indices.reverse();
            return (variable, indices);
        }
        indices.push(node.args[1]);
        place = node.args[0];
    }
}

impl<'a> Evaluator<'a> {
    pub fn new(environment: Environment<'a>) -> Self {
        let Program { graph, variables, .. } = environment.program;
        Evaluator {
            environment,
            restarts: Arena::filled(0, variables.len()),
            stamp: 1,
            values: graph.table((0, Value::Unknown)),
            formulas: graph.table((0, Truth::Can)),
            pending: Vec::new(),
        }
    }

    /// To be called when the environment has grown, or names stand for other incarnations.
    pub fn forget(&mut self) {
        self.stamp += 1;
    }

    pub fn value(&mut self, root: NodeId) -> &Value {
        let graph = &self.environment.program.graph;
        self.pending.push(root);
        while let Some(&id) = self.pending.last() {
            if self.values[id].0 != self.stamp {
                let waiting = self.pending.len();
                self.pending.extend(graph.operands(id).filter(|&operand| self.values[operand].0 != self.stamp));
                if self.pending.len() > waiting {
                    continue;
                }
                self.values[id] = (self.stamp, self.compute(id));
            }
            self.pending.pop();
        }
        &self.values[root].1
    }

    fn compute(&self, id: NodeId) -> Value {
        let program = self.environment.program;
        let node = &program.graph[id];
        let [a, b, c] = node.args.map(|arg| &self.values[arg].1);
        match node.op {
            Op::Const(_) => program.graph.value(id).cloned().unwrap_or_default(),
            Op::Variable(_) | Op::At => {
                let (variable, indices) = take_apart(program, id);
                let is_element = indices.len() == program.variables[variable].dimensions.len();
                match is_element.then(|| self.locate(variable, &indices)) {
                    Some(Place::Cell(cell)) => self.environment.read(cell),
                    Some(Place::PastTheEnd) => Value::default_of(node.sort),
                    _ => Value::Unknown,
                }
            }
            Op::Select(_) if !a.is_known() => Value::Unknown,
            Op::Select(list) => match a.as_index().and_then(|at| program.graph.list(list).get(at)) {
                Some(&element) => self.values[element].1.clone(),
                None => Value::default_of(node.sort),
            },
            op => op.apply(a, b, c),
        }
    }

    pub fn place(&mut self, place: NodeId) -> Place {
        let (variable, indices) = take_apart(self.environment.program, place);
        for &index in &indices {
            self.value(index);
        }
        self.locate(variable, &indices)
    }

    /// The indices must have been evaluated.
    fn locate(&self, variable: VariableId, indices: &[NodeId]) -> Place {
        let of = Incarnation { variable, restart: self.restarts[variable] };
        let position = |&index: &NodeId| {
            let index = &self.values[index].1;
            index.is_known().then(|| index.as_index().unwrap_or(usize::MAX))
        };
        let mut offset = 0;
        for (index, &length) in indices.iter().zip(&self.environment.program.variables[variable].dimensions) {
            match position(index) {
                Some(at) if at < length => offset = offset * length + at,
                Some(_) => return Place::PastTheEnd,
                None => return Place::AnyOf(of, indices.iter().map(position).collect()),
            }
        }
        Place::Cell(Cell { of, offset })
    }

    /// A Boolean as the body of a rule, if the cells of `supposed` were false. The supposition passes
    /// through the connectives only: numbers, and so comparisons and indices, keep the values that they have.
    pub fn formula(&mut self, id: NodeId, supposed: &Cells) -> Truth {
        if self.formulas[id].0 != self.stamp {
            self.formulas[id] = (self.stamp, deeper(|| self.connective(id, supposed)));
        }
        self.formulas[id].1
    }

    fn connective(&mut self, id: NodeId, supposed: &Cells) -> Truth {
        let known = Truth::of(self.value(id));
        if known != Truth::Can {
            return known;
        }
        let program = self.environment.program;
        let [a, b, c] = program.graph[id].args;
        let mut of = |id| self.formula(id, supposed);
        match program.graph[id].op {
            Op::Not => !of(a),
            Op::And => of(a) & of(b),
            Op::Or => of(a) | of(b),
            Op::Xor => (of(a) & !of(b)) | (!of(a) & of(b)),
            Op::Ite => (of(a) & of(b)) | (!of(a) & of(c)),
            Op::Select(list) => {
                let elements = program.graph.list(list);
                match self.value(a).as_index() {
                    Some(at) => self.formula(elements[at], supposed),
                    None => any_of(elements.iter().map(|&element| self.formula(element, supposed))),
                }
            }
            Op::Variable(_) | Op::At => {
                let place = self.place(id);
                let of = |cell| match supposed.contains(&cell) {
                    true => Truth::Cannot,
                    false => Truth::of(&self.environment.read(cell)),
                };
                if let Place::Cell(cell) = place { of(cell) } else { any_of(place.cells(program).into_iter().map(of)) }
            }
            _ => known,
        }
    }

    /// Whether a range check that is violated leaves its statement without a value to write.
    /// A value that merely does not fit its target is still a value.
    pub fn spoils(&mut self, violated: NodeId) -> bool {
        let Program { graph, faults, .. } = self.environment.program;
        let spoiler = find_reachable([violated], |id, pending| {
            match graph[id].op {
                _ if !self.value(id).is_true() => {}
                Op::Fault(fault) if !matches!(faults[fault].kind, FaultKind::Overflow(_)) => return Some(fault),
                Op::And | Op::Or => pending.extend(graph.operands(id)),
                _ => {}
            }
            None
        });
        spoiler.is_some()
    }
}

/// The element that an unknown index selects.
fn any_of(elements: impl Iterator<Item = Truth>) -> Truth {
    elements.max().unwrap_or(Truth::Cannot) & Truth::Can
}
