//! Finds the condition through which a write waits for a value.
//!
//! Guards are shared between statements and have no place in the source. So the core program's conditions and
//! control predicates are evaluated in the failed step, and the way of control is traced back from the write.

use quartz_compiler::Compiled;
use quartz_compiler::actions::surface::{Control, control};
use quartz_compiler::base::id::Arena;
use quartz_compiler::base::source::Span;
use quartz_compiler::equations::influence::{Influence, Reach};
use quartz_compiler::equations::{Element, Holds, Scalar};
use quartz_compiler::expr::graph::{Graph, NodeId};
use quartz_compiler::expr::op::{Op, VariableId};
use quartz_compiler::expr::value::Value;
use quartz_compiler::program::{Action, Condition, Stmt, StmtId};
use rustc_hash::FxHashMap;

use crate::engine::interpreter::Interpreter;
use crate::engine::state::State;

/// A variable of the core program and an offset in it.
type Cell = (VariableId, usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Culprit {
    Condition(Span),
    Abortion(Span),
    Suspension(Span),
    /// The index of the element that is written.
    Index,
}

/// The two ways in which a statement can end in a step.
#[derive(Clone, Copy, PartialEq)]
enum Exit {
    Instant,
    Terminates,
}

pub struct Blame<'a> {
    compiled: &'a Compiled,
    graph: Graph,
    control: Arena<StmtId, Control>,
    parents: Arena<StmtId, Option<StmtId>>,
    cells: FxHashMap<Cell, Value>,
    values: Arena<NodeId, Value>,
    /// Which nodes wait for the value in question.
    waits: Arena<NodeId, bool>,
}

fn parts(stmt: &Stmt) -> Vec<StmtId> {
    match *stmt {
        Stmt::Act(..) | Stmt::Pause(_) => Vec::new(),
        Stmt::If { then, otherwise, .. } => vec![then, otherwise],
        Stmt::Sequence(ref parts) | Stmt::Parallel(ref parts) => parts.clone(),
        Stmt::During { body, action } => vec![body, action],
        Stmt::Loop { body, .. } | Stmt::Abort { body, .. } | Stmt::Suspend { body, .. } | Stmt::Scope { body, .. } => {
            vec![body]
        }
    }
}

impl<'a> Blame<'a> {
    pub fn new(interpreter: &'a Interpreter, state: &State, inputs: &[Value]) -> Self {
        let compiled = interpreter.program().compiled();
        let solved = interpreter.values();
        let Compiled { program, equations, .. } = compiled;
        let mut graph = program.graph.clone();
        let control = control(program, &mut graph);
        let mut parents = Arena::filled(None, program.statements.len());
        for (id, stmt) in program.statements.iter() {
            parts(stmt).into_iter().for_each(|part| parents[part] = Some(id));
        }
        let cell = |Scalar { variable, element }| match element {
            Element::Fixed(offset) => Some((variable, offset)),
            Element::Computed(offset) => Some((variable, solved[offset].as_index()?)),
        };
        let held = equations.registers.iter().filter_map(|(id, register)| match register.holds {
            Holds::Value(offset) => Some(((register.variable, offset), &state.registers[id])),
            _ => None,
        });
        let given = equations.inputs.values().copied().zip(inputs);
        let written = equations.signals.values().map(|signal| (signal.scalar, &solved[signal.node]));
        let cells = given.chain(written).filter_map(|(scalar, value)| Some((cell(scalar)?, value))).chain(held);
        let cells = cells.map(|(cell, value)| (cell, value.clone())).collect();
        Blame {
            compiled,
            control,
            parents,
            cells,
            values: graph.table(Value::Unknown),
            waits: graph.table(false),
            graph,
        }
    }

    /// The core program knows a local only as itself, and not by its incarnations.
    fn original(&self, Scalar { variable, element }: Scalar) -> Option<Cell> {
        let life = self.compiled.actions.incarnations.iter().find(|life| life.variable == variable);
        let Element::Fixed(offset) = element else { return None };
        Some((life.map_or(variable, |life| life.original), offset))
    }

    /// The variable of a place with all its dimensions indexed, and the offset if the indices are known.
    fn place(&self, mut id: NodeId) -> Option<(VariableId, Option<usize>)> {
        let mut indices = Vec::new();
        while self.graph[id].op == Op::At {
            indices.push(self.values[self.graph[id].args[1]].as_index());
            id = self.graph[id].args[0];
        }
        let Op::Variable(variable) = self.graph[id].op else { return None };
        let dimensions = &self.compiled.program.variables[variable].dimensions;
        let offset = (indices.iter().rev().zip(dimensions))
            .try_fold(0, |row, (index, &length)| Some(row * length + index.filter(|&at| at < length)?));
        (indices.len() == dimensions.len()).then_some((variable, offset))
    }

    /// Evaluates the program's expressions, and marks those that wait for one cell.
    fn evaluate(&mut self, awaited: Cell) {
        for id in self.graph.ids() {
            let node = self.graph[id];
            let place = self.place(id);
            let [a, b, c] = node.args.map(|arg| &self.values[arg]);
            let default = Value::default_of(node.sort);
            let is_awaited = place == Some((awaited.0, Some(awaited.1)));
            self.values[id] = match (node.op, place) {
                _ if is_awaited => Value::Unknown,
                (_, Some((variable, Some(offset)))) => self.cells.get(&(variable, offset)).cloned().unwrap_or(default),
                (Op::Const(_), _) => self.graph.value(id).cloned().unwrap_or_default(),
                (Op::Select(list), _) if a.is_known() => a
                    .as_index()
                    .and_then(|at| self.graph.list(list).get(at))
                    .map_or(default, |&at| self.values[at].clone()),
                (op, _) if op.is_operator() => op.apply(a, b, c),
                _ => Value::Unknown,
            };
            let influence = Influence { graph: &self.graph, values: &self.values, reach: Reach::Awaited };
            self.waits[id] = is_awaited
                || !self.values[id].is_known() && influence.operands(id).into_iter().any(|(on, _)| self.waits[on]);
        }
    }

    /// Why the guard of the write to `written` at `span` waits for `awaited`.
    pub fn culprit(&mut self, written: Scalar, span: Span, awaited: Scalar) -> Option<Culprit> {
        let (variable, offset) = self.original(written)?;
        self.evaluate(self.original(awaited)?);
        self.compiled.program.statements.iter().find_map(|(id, stmt)| match *stmt {
            Stmt::Act(Action::Assign { target, delayed: false, .. }, at) if at == span => match self.place(target)? {
                (other, _) if other != variable => None,
                (_, Some(at)) => (at == offset).then(|| self.before(id)).flatten(),
                (_, None) => self.before(id).or(self.waits[target].then_some(Culprit::Index)),
            },
            _ => None,
        })
    }

    /// Whether a condition is that of a strong preemption around the statement at `write`.
    pub fn mutes(&self, test: Span, write: Span) -> bool {
        let statements = &self.compiled.program.statements;
        let writes = statements.iter().filter(|(_, stmt)| matches!(stmt, Stmt::Act(_, at) if *at == write));
        let mut around = writes.take(1).flat_map(|(id, _)| std::iter::successors(Some(id), |&id| self.parents[id]));
        around.any(|id| match statements[id] {
            Stmt::Abort { condition, weak, .. } | Stmt::Suspend { condition, weak, .. } => {
                !weak && condition.span == test
            }
            _ => false,
        })
    }

    fn blamed(&self, condition: Condition, culprit: fn(Span) -> Culprit) -> Option<Culprit> {
        self.waits[condition.value].then(|| culprit(condition.span))
    }

    /// The nearest condition on the way of control to a statement.
    fn before(&self, mut stmt: StmtId) -> Option<Culprit> {
        // Whether control can come from the start of `stmt`, and not only from a pause within it.
        let mut entered = true;
        loop {
            let parent = self.parents[stmt]?;
            let resumed = self.values[self.control[stmt].inside].is_true();
            let ends = self.control[stmt].terminates;
            let found = match self.compiled.program.statements[parent] {
                Stmt::If { condition, then, .. } if entered => {
                    entered = self.values[condition.value] != Value::Bool(stmt != then);
                    self.blamed(condition, Culprit::Condition)
                }
                Stmt::Sequence(ref parts) if entered => {
                    let mut found = None;
                    for &part in parts.iter().rev().skip_while(|&&part| part != stmt).skip(1) {
                        found = self.within(part, Exit::Terminates).or_else(|| self.within(part, Exit::Instant));
                        entered = !self.values[self.control[part].instant].is_false();
                        if found.is_some() || !entered {
                            break;
                        }
                    }
                    found
                }
                Stmt::Loop { condition, .. } if entered && !self.values[ends].is_false() => {
                    self.within(stmt, Exit::Terminates).or(self.blamed(condition, Culprit::Condition))
                }
                Stmt::Abort { condition, weak: false, immediate, .. } if resumed || immediate && entered => {
                    self.blamed(condition, Culprit::Abortion)
                }
                Stmt::Suspend { condition, weak: false, wait, .. } if resumed || wait.is_some() && entered => {
                    self.blamed(condition, Culprit::Suspension)
                }
                Stmt::During { body, action } if stmt == action => {
                    let found = self.within(body, Exit::Terminates).filter(|_| entered);
                    entered = false;
                    found
                }
                _ => None,
            };
            if found.is_some() {
                return found;
            }
            stmt = parent;
        }
    }

    /// The condition on which it hangs whether a statement ends.
    fn within(&self, mut stmt: StmtId, mut exit: Exit) -> Option<Culprit> {
        let hangs = |stmt: StmtId, exit| {
            let Control { instant, terminates, .. } = self.control[stmt];
            self.waits[if exit == Exit::Instant { instant } else { terminates }]
        };
        while hangs(stmt, exit) {
            let whole = &self.compiled.program.statements[stmt];
            let started = exit == Exit::Instant;
            let mut parts = parts(whole);
            let found = match *whole {
                Stmt::If { condition, .. } if started => {
                    parts.retain(|&part| {
                        let is_then = matches!(*whole, Stmt::If { then, .. } if then == part);
                        self.values[condition.value] != Value::Bool(!is_then)
                    });
                    self.blamed(condition, Culprit::Condition)
                }
                Stmt::Loop { condition, .. } => self.blamed(condition, Culprit::Condition),
                Stmt::Abort { condition, immediate, .. } if immediate || !started => {
                    self.blamed(condition, Culprit::Abortion)
                }
                Stmt::Suspend { condition, wait, .. } if wait.is_some() || !started => {
                    self.blamed(condition, Culprit::Suspension)
                }
                _ => None,
            };
            if found.is_some() {
                return found;
            }
            // What follows the part in which control rests is started in this step.
            let resumed = parts.iter().position(|&part| self.values[self.control[part].inside].is_true()).unwrap_or(0);
            let next = |exit, from| parts[from..].iter().find(|&&part| hangs(part, exit)).map(|&part| (part, exit));
            (stmt, exit) = next(exit, 0).or_else(|| next(Exit::Instant, resumed))?;
        }
        None
    }
}
