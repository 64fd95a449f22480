//! The lowered step as terms of two operands.
//!
//! Equal terms are one. A negation is no term, but a flag on the operand. A nest of one associative operator is
//! rebuilt as the shallowest tree, and a choice between numbers becomes a sum in which all but one term are zero.
//! Products that only one disjunction reads give up their common factors.
//!
//! ```text
//! ((a | b) | !c) | d    =>    !((!a & !b) & (c & !d))
//! a & b | c & a | d     =>    a & (b | c) | d
//! c ? x : y             =>    (x when c) + (y unless c)
//! ```

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::{IndexMap, IndexSet};
use quartz_compiler::base::id::Arena;
use quartz_compiler::base::limits::deeper;
use quartz_compiler::expr::graph::{Graph, Node, NodeId};
use quartz_compiler::expr::op::Op;
use quartz_compiler::expr::value::{Int, Sort, Value};

use crate::opcode::Opcode;

/// A term, or the negation of a Boolean one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Literal {
    pub term: usize,
    pub negated: bool,
}

const TRUE: Literal = Literal { term: 0, negated: false };

impl Literal {
    fn negated_if(self, negate: bool) -> Literal {
        Literal { negated: self.negated != negate, ..self }
    }
}

/// Only the operands of `And` gates are ever negated. The flags of a gate's opcode are not yet set.
pub type Term = (Opcode, Option<[Literal; 2]>);

/// Operands of an associative operator that are not yet combined, since their one reader may add more.
struct Nest {
    op: Op,
    operands: Vec<Literal>,
    negated: bool,
}

impl From<Literal> for Nest {
    fn from(literal: Literal) -> Nest {
        Nest { op: Op::And, operands: vec![literal], negated: false }
    }
}

struct Binarizer<'a> {
    graph: &'a Graph,
    terms: IndexSet<Term>,
    depths: Vec<usize>,
    /// Whether a term stands for a node with several readers, so that taking it apart would not save it.
    is_shared: Vec<bool>,
    readers: Arena<NodeId, usize>,
    nests: rustc_hash::FxHashMap<NodeId, Nest>,
}

/// The terms, operands first, and the literal of each root. The graph must have no loops and no memories.
pub fn binarize(graph: &Graph, roots: &[NodeId]) -> (Vec<Term>, Vec<Literal>) {
    let needed = graph.cone(roots.iter().copied());
    let needed = || graph.ids().filter(|&id| needed[id]);
    let mut readers = graph.table(0);
    needed().flat_map(|id| graph.operands(id)).chain(roots.iter().copied()).for_each(|id| readers[id] += 1);
    let mut binarizer = Binarizer {
        graph,
        terms: IndexSet::new(),
        depths: Vec::new(),
        is_shared: Vec::new(),
        readers,
        nests: Default::default(),
    };
    binarizer.constant(Value::Bool(true));
    for id in needed() {
        let mut nest = binarizer.node(id);
        if binarizer.readers[id] > 1 {
            let literal = binarizer.combine(nest);
            binarizer.is_shared[literal.term] = true;
            nest = literal.into();
        }
        binarizer.nests.insert(id, nest);
    }
    let roots = roots.iter().map(|&root| binarizer.literal(root)).collect();
    (binarizer.terms.into_iter().collect(), roots)
}

impl Binarizer<'_> {
    fn node(&mut self, id: NodeId) -> Nest {
        let Node { op, sort, args: [a, b, c] } = self.graph[id];
        if let Some(value) = self.graph.value(id) {
            return self.constant(value.clone()).into();
        }
        match op {
            Op::Input(input) => self.term(Opcode::Input(input), None).into(),
            Op::Register(register) => self.term(Opcode::Register(register), None).into(),
            Op::Not => {
                let nest = self.take(a);
                Nest { negated: !nest.negated, ..nest }
            }
            Op::And | Op::Or => self.merge(Op::And, op == Op::Or, [a, b]),
            Op::Xor | Op::Add | Op::Mul | Op::BitAnd | Op::BitOr | Op::BitXor if sort != Sort::Real => {
                self.merge(op, false, [a, b])
            }
            Op::Ite => {
                let [condition, then, otherwise] = [a, b, c].map(|id| self.literal(id));
                self.cases(sort, vec![(condition, then), (condition.negated_if(true), otherwise)])
            }
            Op::Select(list) => {
                let index = self.literal(a);
                let elements = self.graph.list(list);
                let case = |(position, &element): (usize, &NodeId)| {
                    let position = self.constant(Int::from(position).into());
                    (self.term(Opcode::Operator(Op::Eq), Some([index, position])), self.literal(element))
                };
                let cases = elements.iter().enumerate().map(case).collect();
                self.cases(sort, cases)
            }
            _ => {
                let left = self.literal(a);
                let right = if op.arity() == 1 { left } else { self.literal(b) };
                self.term(Opcode::Operator(op), Some([left, right])).into()
            }
        }
    }

    /// One read of a node. The last read takes its nest away.
    fn take(&mut self, id: NodeId) -> Nest {
        self.readers[id] -= 1;
        match self.nests.get(&id) {
            Some(shared) if self.readers[id] > 0 => shared.operands[0].into(),
            _ => self.nests.remove(&id).expect("operands are visited before their readers"),
        }
    }

    fn literal(&mut self, id: NodeId) -> Literal {
        let nest = self.take(id);
        self.combine(nest)
    }

    /// `op` of two nodes. If `dual`, both operands and the result are negated.
    fn merge(&mut self, op: Op, dual: bool, nodes: [NodeId; 2]) -> Nest {
        let [mut operands, mut more] = nodes.map(|id| match self.take(id) {
            nest if nest.op == op && nest.negated == dual => nest.operands,
            nest => vec![self.combine(nest).negated_if(dual)],
        });
        if operands.len() < more.len() {
            std::mem::swap(&mut operands, &mut more);
        }
        operands.append(&mut more);
        Nest { op, operands, negated: dual }
    }

    /// The value whose condition holds, or the default. At most one does.
    fn cases(&mut self, sort: Sort, mut cases: Vec<(Literal, Literal)>) -> Nest {
        let default = self.constant(Value::default_of(sort));
        cases.retain(|&(_, value)| value != default);
        let guard = |(condition, value): (Literal, Literal)| {
            if sort == Sort::Bool {
                self.conjunction(vec![condition, value]).negated_if(true)
            } else {
                self.term(Opcode::When(!condition.negated), Some([value, Literal { negated: false, ..condition }]))
            }
        };
        let operands: Vec<_> = cases.into_iter().map(guard).collect();
        match sort {
            _ if operands.is_empty() => default.into(),
            Sort::Bool => Nest { op: Op::And, operands, negated: true },
            Sort::Int | Sort::Real => Nest { op: Op::Add, operands, negated: false },
        }
    }

    /// The operands of a nest of conjunctions, as far as nothing else reads its parts.
    fn factors(&self, term: usize) -> Vec<Literal> {
        let mut factors = Vec::new();
        let mut pending = vec![Literal { term, negated: false }];
        while let Some(literal) = pending.pop() {
            match self.terms[literal.term] {
                (Opcode::Gate(Op::And, _), Some(operands)) if !literal.negated && !self.is_shared[literal.term] => {
                    pending.extend(operands)
                }
                _ => factors.push(literal),
            }
        }
        factors
    }

    /// Rewrites `!(a & b) & !(a & c)` as `!(a & (b | c))` among the operands of a conjunction, the most frequent factor first.
    fn factor(&mut self, operands: Vec<Literal>) -> Vec<Literal> {
        let (products, mut operands): (Vec<_>, Vec<_>) = operands.into_iter().partition(|operand| operand.negated);
        let mut products: Vec<_> = products.into_iter().map(|it| Some((it, self.factors(it.term)))).collect();
        let mut holders = IndexMap::<Literal, Vec<usize>>::new();
        for (position, (_, factors)) in products.iter().flatten().enumerate().filter(|(_, it)| it.1.len() > 1) {
            factors.iter().for_each(|&factor| holders.entry(factor).or_default().push(position));
        }
        holders.sort_by_key(|_, positions| Reverse(positions.len()));
        for (common, mut positions) in holders {
            positions.dedup();
            positions.retain(|&position| products[position].is_some());
            if positions.len() < 2 {
                continue;
            }
            let mut rests = Vec::new();
            for (_, mut factors) in positions.into_iter().filter_map(|position| products[position].take()) {
                factors.retain(|&factor| factor != common);
                rests.push(self.conjunction(factors).negated_if(true));
            }
            let any = deeper(|| self.conjunction(rests)).negated_if(true);
            operands.push(self.conjunction(vec![common, any]).negated_if(true));
        }
        operands.extend(products.into_iter().flatten().map(|(operand, _)| operand));
        operands
    }

    fn conjunction(&mut self, operands: Vec<Literal>) -> Literal {
        self.combine(Nest { op: Op::And, operands, negated: false })
    }

    /// Joins the two shallowest operands until one is left.
    fn combine(&mut self, Nest { op, mut operands, mut negated }: Nest) -> Literal {
        if op == Op::And {
            operands = self.factor(operands);
            operands.sort_unstable();
            operands.dedup();
            operands.retain(|&operand| operand != TRUE);
            let is_false = |operand: &Literal| operand.term == TRUE.term;
            if operands.iter().any(is_false) || operands.windows(2).any(|pair| pair[0].term == pair[1].term) {
                return TRUE.negated_if(!negated);
            }
        } else {
            operands.iter_mut().for_each(|operand| negated ^= std::mem::take(&mut operand.negated));
        }
        let opcode = if matches!(op, Op::And | Op::Xor) { Opcode::Gate(op, [false; 3]) } else { Opcode::Operator(op) };
        let mut heap: BinaryHeap<_> =
            operands.into_iter().map(|operand| Reverse((self.depths[operand.term], operand))).collect();
        while let Some(Reverse((_, first))) = heap.pop() {
            let Some(Reverse((_, second))) = heap.pop() else { return first.negated_if(negated) };
            let joined = self.term(opcode.clone(), Some([first, second]));
            heap.push(Reverse((self.depths[joined.term], joined)));
        }
        TRUE.negated_if(negated)
    }

    fn constant(&mut self, value: Value) -> Literal {
        let is_false = value.is_false();
        self.term(Opcode::Constant(if is_false { Value::Bool(true) } else { value }), None).negated_if(is_false)
    }

    fn term(&mut self, opcode: Opcode, operands: Option<[Literal; 2]>) -> Literal {
        let (term, new) = self.terms.insert_full((opcode, operands));
        if new {
            self.is_shared.push(false);
            self.depths.push(1 + operands.iter().flatten().map(|operand| self.depths[operand.term]).max().unwrap_or(0));
        }
        Literal { term, negated: false }
    }
}
