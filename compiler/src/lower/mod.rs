//! Equations to the two-valued form that every back end starts from.
//!
//! Signals are replaced by their definitions. A cycle becomes a bounded loop over dual-rail values
//! for a few of its signals, and once those are known the rest of it is plain logic.
//!
//! ```text
//! x = a & y;  y = !a & x    =>    undefined = false;  x = false;  y = false
//! ```

mod builder;
mod cycle;
mod doubling;
mod machine;
mod pack;
mod rails;
mod tune;

pub use self::builder::Builder;
pub use self::machine::{Carried, FailureKind, Item, Loop, LoopId, Machine};
pub use self::tune::{Version, tuned, versions};
use crate::Compiled;
use crate::diagnostic::Diagnostic;
use crate::equations::{Cause, Equations, Memory, Probe, Store, Write};
use crate::graph::{FALSE, Node, NodeId, TRUE};
use crate::id::{Arena, Id};
use crate::limits::Limit;
use crate::op::{CarriedId, Op, RegisterId};
use crate::program::CheckKind;
use crate::range::Range;
use crate::schedule::Stage;
use crate::value::Value;

/// How to lower.
#[derive(Clone, Debug, Default)]
pub struct Target {
    /// Repeats the body of each loop as often as it can run, so that no loop is left.
    pub unrolled: bool,
    /// What registers are known to hold. The result is good only for steps in which they do.
    pub known: Option<Arena<RegisterId, Value>>,
}

/// What only a processor gains from.
#[derive(Clone, Copy, Default)]
struct Style {
    /// The values of many writes are compared only if two of them happen.
    gated: bool,
    /// A cycle through Boolean arrays updates all its signals at once, so that they can be packed.
    lockstep: bool,
}

/// What a loop iterates: its first value, its range, and a number that it shares with those that could be packed with it.
type Iterated = (NodeId, Range, Option<usize>);

struct Lowering<'a> {
    style: Style,
    equations: &'a Equations,
    target: &'a Target,
    builder: Builder,
    /// The two-valued form of each node of the equations.
    plain: Arena<NodeId, NodeId>,
    /// The positive loop that a node starts.
    positive_loops: rustc_hash::FxHashMap<NodeId, usize>,
    loops: Arena<LoopId, Loop>,
    carried: Arena<CarriedId, Carried>,
    inside: Option<LoopId>,
    failures: Vec<(FailureKind, NodeId)>,
    /// How much more work unrolling may take.
    budget: usize,
}

/// Fails only if unrolling passes the size limit.
pub fn lower(compiled: &Compiled, target: &Target) -> Result<Machine, Diagnostic> {
    lower_in(compiled, target, Style::default())
}

fn lower_in(compiled: &Compiled, target: &Target, style: Style) -> Result<Machine, Diagnostic> {
    let (equations, limits) = (&compiled.equations, &compiled.options.limits);
    let mut lowering = Lowering {
        style,
        equations,
        target,
        builder: Builder::default(),
        plain: equations.graph.table(FALSE),
        positive_loops: equations
            .positive_loops
            .iter()
            .enumerate()
            .map(|(at, positive)| (positive.nodes[0], at))
            .collect(),
        loops: Arena::default(),
        carried: Arena::default(),
        inside: None,
        failures: Vec::new(),
        budget: if target.unrolled { limits.size / 4 } else { usize::MAX },
    };
    for stage in compiled.schedule.stages() {
        match stage {
            Stage::Plain(nodes) => nodes.iter().for_each(|&id| lowering.plain[id] = lowering.node(id)),
            Stage::Cycle(nodes) => {
                lowering.cycle(nodes);
                if lowering.budget == 0 {
                    let signal = equations.signals.values().find(|signal| nodes.contains(&signal.node));
                    let span =
                        signal.map(|signal| equations.variables[signal.scalar.variable].span).unwrap_or_default();
                    return Err(limits
                        .exceeded(Limit::Size, span)
                        .note("a cycle through this variable is too large to unroll"));
                }
            }
        }
    }
    Ok(lowering.finish())
}

impl Lowering<'_> {
    /// Lowers a node whose dependencies have been lowered.
    fn node(&mut self, id: NodeId) -> NodeId {
        let (node, list) = self.equations.graph.mapped(id, |operand| self.plain[operand]);
        match node.op {
            Op::Signal(signal) => {
                let value = self.plain[self.equations.signals[signal].definition];
                self.builder.confine(value, &self.declared(id))
            }
            _ => self.operation(id, node, list),
        }
    }

    /// The operation of a node, on the operands of `node` and `list`.
    fn operation(&mut self, id: NodeId, node: Node, list: Vec<NodeId>) -> NodeId {
        let known =
            |register| self.target.known.as_ref().map(|known| &known[register]).filter(|value| value.is_known());
        let constant =
            if let Op::Register(register) = node.op { known(register) } else { self.equations.graph.value(id) };
        match (constant, node.op) {
            (Some(value), _) => self.builder.constant(value.clone()),
            (_, Op::Input(_) | Op::Register(_) | Op::Load(_)) => self.builder.source(node, self.declared(id)),
            (_, Op::Select(_)) => self.builder.select(node.args[0], list),
            (_, op) => self.builder.apply(op, node.args),
        }
    }

    /// The values that the type of an input, signal, register or memory allows.
    fn declared(&self, id: NodeId) -> Range {
        let Equations { inputs, signals, registers, memories, variables, graph, .. } = self.equations;
        Range::of_type(match graph[id].op {
            Op::Input(input) => &variables[inputs[input].variable].ty,
            Op::Signal(signal) => &variables[signals[signal].scalar.variable].ty,
            Op::Register(register) => &registers[register].ty,
            Op::Load(memory) => &variables[memories[memory].variable].ty,
            _ => return Range::default(),
        })
    }

    /// Whether two writes with different expressions happen, if that is worth asking first.
    fn several(&mut self, writes: &[Write]) -> NodeId {
        let mut guards = indexmap::IndexMap::<_, _, rustc_hash::FxBuildHasher>::default();
        for write in writes.iter().filter(|write| self.style.gated && self.plain[write.guard] != FALSE) {
            let guard = guards.entry(self.plain[write.value]).or_insert(FALSE);
            *guard = self.builder.or(*guard, self.plain[write.guard]);
        }
        if !self.style.gated || (2..4).contains(&guards.len()) {
            return TRUE;
        }
        let (zero, one) = (self.builder.int(0), self.builder.int(1));
        let count = guards.into_values().fold(zero, |count, guard| {
            let term = self.builder.ite(guard, one, zero);
            self.builder.binary(Op::Add, count, term)
        });
        self.builder.binary(Op::Lt, one, count)
    }

    fn finish(mut self) -> Machine {
        let (equations, mut late) = (self.equations, FALSE);
        for check in &equations.checks {
            let mut violated = self.plain[check.violated];
            if let Cause::Conflict { writes, .. } = &check.cause {
                let gate = self.several(writes);
                violated = self.builder.and(gate, violated);
            }
            let kind = match check.cause {
                Cause::Conflict { delayed: true, .. } => {
                    late = self.builder.or(late, violated);
                    continue;
                }
                Cause::Conflict { .. } => FailureKind::Conflict,
                Cause::Statement(CheckKind::Range, _) => FailureKind::Range,
                Cause::Statement(CheckKind::Assume, _) => FailureKind::Assumption,
                Cause::Statement(..) => FailureKind::Assertion,
            };
            self.failures.push((kind, violated));
        }
        let plain = &self.plain;
        self.failures.retain(|&(_, failed)| failed != FALSE);
        self.failures.sort_by_key(|&(kind, _)| kind);
        let memory = |memory: &Memory| {
            let stores = memory.stores.iter().map(|it| Store {
                guard: plain[it.guard],
                offset: plain[it.offset],
                value: plain[it.value],
            });
            Memory {
                variable: memory.variable,
                clear: plain[memory.clear],
                stores: stores.filter(|store| store.guard != FALSE).collect(),
            }
        };
        let probe = |&probe| if let Probe::Node(node) = probe { Probe::Node(plain[node]) } else { probe };
        let Builder { graph, ranges } = self.builder;
        Machine {
            graph,
            ranges,
            loops: self.loops,
            carried: self.carried,
            failures: self.failures,
            late_conflict: late,
            next: equations.registers.values().map(|register| plain[register.next]).collect(),
            packs: Vec::new(),
            memories: equations.memories.values().map(memory).collect(),
            probes: equations.probes.iter().map(probe).collect(),
            ends: plain[equations.ends],
        }
    }

    /// Repeats `body` from the `initial` values until they stay as they are, which takes at most `rounds`.
    /// `body` returns the next values, and a condition under which they are final.
    fn iterate(
        &mut self,
        initial: Vec<Iterated>,
        rounds: usize,
        mut body: impl FnMut(&mut Self, &[NodeId]) -> (Vec<NodeId>, NodeId),
    ) -> Vec<NodeId> {
        if rounds <= 1 || self.target.unrolled {
            let mut values: Vec<_> = initial.iter().map(|&(value, ..)| value).collect();
            for _ in 0..rounds {
                let (next, done) = body(self, &values);
                if std::mem::replace(&mut values, next) == values || done == TRUE || self.budget == 0 {
                    break;
                }
            }
            return values;
        }
        let owner = self.loops.push(Loop { carried: Vec::new(), rounds, done: FALSE, parent: self.inside });
        let carry = |&(initial, _, family): &Iterated| {
            let family = family.map(|family| family << 20 ^ owner.index());
            self.carried.push(Carried { owner, initial, next: initial, family })
        };
        let carried: Vec<_> = initial.iter().map(carry).collect();
        let leaves = |lowering: &mut Self, op: fn(CarriedId) -> Op| -> Vec<_> {
            let leaf = |(&carried, (value, range, _)): (_, &Iterated)| {
                let sort = lowering.builder.graph[*value].sort;
                lowering.builder.source(Node { op: op(carried), sort, args: [FALSE; 3] }, range.clone())
            };
            carried.iter().zip(&initial).map(leaf).collect()
        };
        let values = leaves(self, Op::Carried);
        let outer = self.inside.replace(owner);
        let (next, done) = body(self, &values);
        self.inside = outer;
        if initial.iter().all(|(.., family)| family.is_some())
            && let Some(least) = self.by_doubling(&values, &next)
        {
            return least;
        }
        carried.iter().zip(next).for_each(|(&carried, next)| self.carried[carried].next = next);
        let settled = leaves(self, Op::Settled);
        (self.loops[owner].carried, self.loops[owner].done) = (carried, done);
        settled
    }
}
