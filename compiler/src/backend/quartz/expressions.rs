//! The text of every expression that is needed. What is long and shared becomes a local, so the text grows as the graph does.
//!
//! Where an expression stands in place, its guard keeps it from failing unasked. A local is computed
//! in every step, so its definition uses the total form of each operator.

use rustc_hash::FxHashSet;

use super::names::{Names, Part};
use super::operators::{Speller, Zero};
use super::statements::{Target, holder};
use super::text::{Kind, Text};
use crate::base::diagnostic::Diagnostic;
use crate::base::id::Arena;
use crate::equations::{Element, Equations};
use crate::expr::graph::{Graph, NodeId};
use crate::expr::op::{Op, VariableId};
use crate::expr::range::Range;
use crate::expr::types::Type;
use crate::expr::value::{Int, Sort};

/// A shared expression is repeated up to this many bytes. So short a text reads more easily than a name to look up.
pub const MOST_REPEATED_BYTES: usize = 40;
/// Any longer expression is named, so that a statement is not much longer than a line.
pub const MOST_INLINE_BYTES: usize = 100;
/// Arithmetic on reals has no total form, so it stays under its guards up to this many bytes. Without any bound, the
/// text of shared expressions could double at each level.
const MOST_INLINE_BYTES_WITH_REALS: usize = 1 << 14;

pub struct Expressions<'a> {
    graph: &'a Graph,
    ranges: Arena<NodeId, Range>,
    /// As it stands in place, and in its total form.
    texts: [Arena<NodeId, Text>; 2],
    pub zero: Zero,
    /// The assignments to the locals that stand for expressions.
    pub definitions: Vec<String>,
    pub read: FxHashSet<VariableId>,
}

/// The scalar that a leaf stands for.
fn leaf(equations: &Equations, op: Op) -> Option<Target> {
    let scalar = match op {
        Op::Signal(signal) => equations.signals[signal].scalar,
        Op::Input(input) => equations.inputs[input],
        Op::Register(register) => return holder(&equations.registers[register]),
        _ => return None,
    };
    Some(Target { variable: scalar.variable, part: Part::Itself, element: scalar.element })
}

/// The type of a local that holds an expression.
fn holding(kind: Kind, Range { least, most }: &Range) -> Type {
    let above = most.as_ref().map(|most| most + Int::ONE);
    match kind {
        Kind::Bool => Type::Bool,
        Kind::Real => Type::Real,
        Kind::Bits(width) => Type::Bits(Some(width)),
        _ if kind == Kind::Nat || least.as_ref().is_some_and(|least| *least >= Int::ZERO) => Type::Nat(above),
        _ => Type::Int(least.as_ref().zip(above).map(|(least, above)| above.max(-least))),
    }
}

impl<'a> Expressions<'a> {
    pub fn new(
        equations: &Equations,
        graph: &'a Graph,
        names: &mut Names,
        roots: impl Iterator<Item = NodeId>,
    ) -> Result<Self, Diagnostic> {
        let mut uses = graph.table(0usize);
        roots.for_each(|root| uses[root] += 1);
        let operands = |id: NodeId| {
            let offset = match leaf(equations, graph[id].op) {
                Some(Target { element: Element::Computed(offset), .. }) => Some(offset),
                _ => None,
            };
            // The further operands of a fault serve only its message.
            graph.operands(id).take(if matches!(graph[id].op, Op::Fault(_)) { 1 } else { usize::MAX }).chain(offset)
        };
        for id in graph.ids().rev() {
            if uses[id] > 0 {
                operands(id).for_each(|operand| uses[operand] += 1);
            }
        }

        let mut all = Expressions {
            graph,
            ranges: graph.table(Range::default()),
            texts: [(); 2].map(|()| graph.table(Text::default())),
            zero: Zero { name: names.fresh("zero"), used: false.into() },
            definitions: Vec::new(),
            read: FxHashSet::default(),
        };
        let mut has_reals = graph.table(false);
        for id in graph.ids().filter(|&id| uses[id] > 0) {
            let mut texts = all.spell(id, leaf(equations, graph[id].op), names)?;
            let is_operator = graph[id].op.arity() > 0;
            has_reals[id] = is_operator && graph[id].sort == Sort::Real || operands(id).any(|on| has_reals[on]);
            let longest = match has_reals[id] {
                true => MOST_INLINE_BYTES_WITH_REALS,
                false if uses[id] > 1 => MOST_REPEATED_BYTES,
                false => MOST_INLINE_BYTES,
            };
            if operands(id).next().is_some() && texts[1].text.len() > longest {
                let ty = holding(texts[1].kind, &all.ranges[id]);
                let name = Text::primary(names.helper(&format!("t{}", all.definitions.len() + 1), &ty), Kind::of(&ty));
                all.definitions.push(format!("{name} = {};", texts[1]));
                texts = [name.clone(), name];
                has_reals[id] = false;
            }
            [all.texts[0][id], all.texts[1][id]] = texts;
        }
        Ok(all)
    }

    fn spell(&mut self, id: NodeId, leaf: Option<Target>, names: &mut Names) -> Result<[Text; 2], Diagnostic> {
        let graph = self.graph;
        let node = self.graph[id];
        if let Some(value) = graph.value(id) {
            self.ranges[id] = Range::of_value(value);
            return Ok([(); 2].map(|()| Text::constant(value)));
        }
        if let Some(target) = leaf {
            self.read.extend((target.part == Part::Itself).then_some(target.variable));
            self.ranges[id] = Range::of_type(&names.of(target.variable, target.part).ty);
            return Ok([false, true].map(|total| self.place(target, names, total)));
        }
        let [a, b, c] = node.args.map(|arg| &self.ranges[arg]);
        self.ranges[id] = match node.op {
            _ if node.sort != Sort::Int => Range::default(),
            Op::Select(list) => graph.list(list).iter().fold(Range::new(0, 0), |all, &one| all.hull(&self.ranges[one])),
            op => Range::of(op, a, b, c),
        };
        let texts = self.speller(false).operator(id).zip(self.speller(true).operator(id));
        texts.map(Into::into).ok_or_else(|| {
            Diagnostic::new("`--emit quartz` needs the width of every bit vector").help("write `bv{n}` for each `bv`")
        })
    }

    pub fn speller(&self, total: bool) -> Speller<'_> {
        let texts = &self.texts[usize::from(total)];
        Speller { graph: self.graph, ranges: &self.ranges, texts, zero: &self.zero, total }
    }

    pub fn place(&self, target: Target, names: &mut Names, total: bool) -> Text {
        let variable = names.of(target.variable, target.part);
        match target.element {
            Element::Fixed(offset) => Text::primary(variable.element_name(offset), Kind::of(&variable.ty)),
            Element::Computed(offset) => self.speller(total).element(variable, offset),
        }
    }

    pub fn text(&self, id: NodeId) -> &Text {
        &self.texts[0][id]
    }
}
