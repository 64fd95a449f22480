//! The three-valued operators as two-valued logic on pairs of rails.

use super::Lowering;
use crate::expr::graph::{FALSE, Node, NodeId, TRUE};
use crate::expr::op::Op;
use crate::expr::value::{Sort, Value};

#[derive(Clone, Copy, Debug)]
pub enum Rails {
    /// It is known to be true; it is known to be false.
    Bool(NodeId, NodeId),
    /// It is known; its value if so.
    Number(NodeId, NodeId),
}

impl Rails {
    pub fn pair(self) -> (NodeId, NodeId) {
        let (Rails::Bool(first, second) | Rails::Number(first, second)) = self;
        (first, second)
    }

    pub fn value(self) -> NodeId {
        let (Rails::Bool(value, _) | Rails::Number(_, value)) = self;
        value
    }
}

impl Lowering<'_> {
    /// The rails of a value that is there if `known` holds.
    pub(super) fn rails(&mut self, known: NodeId, value: NodeId) -> Rails {
        match self.builder.graph[value].sort {
            Sort::Bool => Rails::Bool(self.builder.and(known, value), self.builder.unless(known, value)),
            _ => Rails::Number(known, value),
        }
    }

    pub(super) fn known(&mut self, rails: Rails) -> NodeId {
        match rails {
            Rails::Bool(yes, no) => self.builder.or(yes, no),
            Rails::Number(known, _) => known,
        }
    }

    /// `rails`, but ⊥ unless `enabled`.
    fn gate(&mut self, enabled: NodeId, rails: Rails) -> Rails {
        match rails {
            Rails::Bool(yes, no) => Rails::Bool(self.builder.and(enabled, yes), self.builder.and(enabled, no)),
            Rails::Number(known, value) => Rails::Number(self.builder.and(enabled, known), value),
        }
    }

    /// What either knows. Of two numbers, the first wins.
    pub(super) fn merge(&mut self, a: Rails, b: Rails) -> Rails {
        let (first, second) = b.pair();
        match a {
            Rails::Bool(yes, no) => Rails::Bool(self.builder.or(yes, first), self.builder.or(no, second)),
            Rails::Number(known, value) => {
                Rails::Number(self.builder.or(known, first), self.builder.ite(known, value, second))
            }
        }
    }

    /// The rails of a node, given those of its dependencies.
    pub(super) fn dual(&mut self, id: NodeId, operands: &[Rails]) -> Rails {
        let node = self.equations.graph[id];
        let (a_yes, a_no) = operands[0].pair();
        let (b_yes, b_no) = operands[operands.len() - 1].pair();
        match node.op {
            Op::Signal(_) if node.sort == Sort::Int => {
                Rails::Number(a_yes, self.builder.confine(a_no, &self.declared(id)))
            }
            Op::Signal(_) | Op::Fault(_) => operands[0],
            Op::Not => Rails::Bool(a_no, a_yes),
            Op::And => Rails::Bool(self.builder.and(a_yes, b_yes), self.builder.or(a_no, b_no)),
            Op::Or => Rails::Bool(self.builder.or(a_yes, b_yes), self.builder.and(a_no, b_no)),
            Op::Absent => self.gate(a_yes, operands[1]),
            Op::Ite | Op::Write => {
                let then = self.gate(a_yes, operands[1]);
                let otherwise = if node.op == Op::Ite { self.gate(a_no, operands[2]) } else { operands[2] };
                self.merge(then, otherwise)
            }
            Op::Select(_) => {
                let unknown = operands[1..].iter().map(|&element| {
                    let known = self.known(element);
                    self.builder.not(known)
                });
                let unknown = unknown.collect();
                let unknown = self.builder.select(a_no, unknown);
                let value = self.builder.select(a_no, operands[1..].iter().map(|element| element.value()).collect());
                let known = self.builder.unless(a_yes, unknown);
                self.rails(known, value)
            }
            _ => {
                let mut known = TRUE;
                let mut args = [FALSE; 3];
                for (arg, &operand) in args.iter_mut().zip(operands) {
                    let own = self.known(operand);
                    known = self.builder.and(known, own);
                    *arg = operand.value();
                }
                let value = self.operation(id, Node { args, ..node }, Vec::new());
                let mut rails = self.rails(known, value);
                for factor in operands.iter().filter(|_| node.op == Op::Mul) {
                    let zero = self.builder.constant(Value::default_of(node.sort));
                    let is_zero = self.builder.binary(Op::Eq, factor.value(), zero);
                    let decides = self.builder.and(factor.pair().0, is_zero);
                    rails = self.merge(rails, Rails::Number(decides, zero));
                }
                rails
            }
        }
    }
}
