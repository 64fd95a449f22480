//! Checked expressions, and the scalar operations that they are built with.

use std::rc::Rc;

use super::{Checked, Elaborator};
use crate::base::diagnostic::Diagnostic;
use crate::base::reach::find_reachable;
use crate::base::source::Span;
use crate::expr::graph::{FALSE, Indices, NodeId};
use crate::expr::op::{Op, VariableId};
use crate::expr::types::Type;
use crate::expr::value::{Int, Value};
use crate::program::{Fault, FaultKind};

/// A scalar. Constant expressions stay out of the graph: most are indices that nothing will keep.
#[derive(Clone, Debug)]
pub enum Term {
    Const(Value),
    Node(NodeId),
}

impl Term {
    pub fn int(value: impl Into<Int>) -> Term {
        Term::Const(Value::Int(value.into()))
    }

    pub fn bool(value: bool) -> Term {
        Term::Const(Value::Bool(value))
    }
}

/// A variable or a part of one.
#[derive(Clone, Debug)]
pub struct Place {
    /// The first of the variables that it covers.
    pub first: VariableId,
    pub indices: Indices,
    pub readable: bool,
    pub writable: bool,
    /// The declaration that says so.
    pub declared: Span,
}

#[derive(Clone, Debug)]
pub enum Data {
    Scalar(Term),
    Place(Place),
    /// The elements or components.
    Parts(Rc<[Data]>),
}

#[derive(Clone, Debug)]
pub struct Typed {
    pub ty: Type,
    pub data: Data,
    /// True in a step in which evaluating this is a `range` failure.
    pub fault: NodeId,
}

impl Typed {
    pub fn scalar(ty: Type, term: Term, fault: NodeId) -> Typed {
        Typed { ty, data: Data::Scalar(term), fault }
    }

    pub fn nat(value: Int) -> Typed {
        Typed::scalar(Type::Nat(Some(&value + Int::ONE)), Term::int(value), FALSE)
    }
}

/// A scalar expression that has been read.
#[derive(Clone, Debug)]
pub struct Operand {
    pub ty: Type,
    pub term: Term,
    pub fault: NodeId,
    pub span: Span,
}

impl From<Operand> for Typed {
    fn from(operand: Operand) -> Typed {
        Typed::scalar(operand.ty, operand.term, operand.fault)
    }
}

impl Elaborator<'_> {
    pub(super) fn node(&mut self, term: Term) -> NodeId {
        match term {
            Term::Const(value) => self.graph.constant(value),
            Term::Node(node) => node,
        }
    }

    /// The value of a term that does not depend on the step.
    pub(super) fn known<'v>(&'v self, term: &'v Term) -> Option<&'v Value> {
        match term {
            Term::Const(value) => Some(value),
            Term::Node(node) => self.graph.value(*node),
        }
    }

    pub(super) fn op1(&mut self, op: Op, a: Term) -> Term {
        match a {
            Term::Const(a) => Term::Const(op.apply(&a, &a, &a)),
            Term::Node(a) => Term::Node(self.graph.unary(op, a)),
        }
    }

    pub(super) fn op2(&mut self, op: Op, a: Term, b: Term) -> Term {
        match (a, b) {
            (Term::Const(a), Term::Const(b)) if !matches!(a, Value::Bool(_)) || !op.is_comparison() => {
                Term::Const(op.apply(&a, &b, &b))
            }
            (Term::Const(a), Term::Const(b)) => Term::bool((a == b) == (op == Op::Eq)),
            (a, b) => {
                let a = self.node(a);
                let b = self.node(b);
                Term::Node(self.graph.binary(op, a, b))
            }
        }
    }

    pub(super) fn ite(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        match condition {
            Term::Const(condition) => {
                if condition.is_true() {
                    then
                } else {
                    otherwise
                }
            }
            Term::Node(condition) => {
                let then = self.node(then);
                let otherwise = self.node(otherwise);
                Term::Node(self.graph.ite(condition, then, otherwise))
            }
        }
    }

    /// Adds to `fault` a way to fail.
    pub(super) fn fail_if(
        &mut self,
        fault: &mut NodeId,
        failed: Term,
        kind: FaultKind,
        operands: &[&Term],
        span: Span,
    ) {
        if self.known(&failed).is_some_and(Value::is_false) {
            return;
        }
        let sure = matches!(failed, Term::Const(_));
        let mut args = [self.node(failed), FALSE, FALSE];
        for (arg, &operand) in args[1..].iter_mut().zip(operands) {
            *arg = self.node(operand.clone());
        }
        let node = self.graph.apply(Op::Fault(self.faults.push(Fault { kind, span })), args);
        if sure {
            self.sure_faults.insert(node);
        }
        *fault = self.graph.or(*fault, node);
    }

    /// The fault of a non-strict operator. An operand does not count if the other has a value that
    /// decides the result; `open` says of a value that it does not.
    pub(super) fn lenient_fault(&mut self, a: &Operand, b: &Operand, open: impl Fn(&mut Self, Term) -> Term) -> NodeId {
        let counted = |elaborator: &mut Self, own: NodeId, other: &Operand, other_fault: NodeId| {
            if own == FALSE {
                return FALSE;
            }
            let open = open(elaborator, other.term.clone());
            let open = elaborator.node(open);
            let needed = elaborator.graph.or(other_fault, open);
            elaborator.graph.and(own, needed)
        };
        let left = counted(self, a.fault, b, b.fault);
        let right = counted(self, b.fault, a, FALSE);
        self.graph.or(left, right)
    }

    /// Refuses a constant that is sure to fail, unless control never gets here.
    pub(super) fn refuse_sure(&mut self, fault: NodeId) -> Checked<()> {
        if fault == FALSE || self.sure_faults.is_empty() || self.dead {
            return Ok(());
        }
        let sure = find_reachable([fault], |id, pending| {
            match self.graph[id].op {
                Op::Fault(site) if self.sure_faults.contains(&id) => return Some((site, id)),
                Op::And | Op::Or => pending.extend(self.graph.operands(id).rev()),
                _ => {}
            }
            None
        });
        let Some((site, id)) = sure else { return Ok(()) };
        let [_, a, b] = self.graph[id].args.map(|arg| self.graph.value(arg).cloned());
        let Fault { kind, span } = &self.faults[site];
        let message = match (a, b) {
            (Some(a), Some(b)) => kind.describe(&a, &b),
            _ => "this divides by zero".to_string(),
        };
        let help = kind.help().map(String::from);
        self.refuse(Diagnostic { help, ..Diagnostic::new(message).at(*span, "this always fails") })
    }
}
