//! Boolean operators and conditionals, which are not strict.

use super::aggregate::assemble;
use super::scope::Env;
use super::typed::{Data, Operand, Term, Typed};
use super::wanted::Wanted;
use super::{Checked, Elaborator};
use crate::expr::op::Op;
use crate::expr::types::Type;
use crate::program::Condition;
use crate::syntax::ast::{Binary, Expr};

impl<'a> Elaborator<'a> {
    /// The condition of a statement.
    pub(super) fn condition(&mut self, expr: &'a Expr) -> Checked<Condition> {
        let operand = self.scalar(expr, &Env::default())?;
        self.expect(&operand, Wanted::Condition, |ty| *ty == Type::Bool)?;
        self.refuse_sure(operand.fault)?;
        Ok(Condition { value: self.node(operand.term), fault: operand.fault, span: expr.span })
    }

    /// A Boolean, or a vector of one bit as a Boolean.
    pub(super) fn boolean(&mut self, mut operand: Operand) -> Checked<Operand> {
        if operand.ty != Type::Bool {
            self.expect(&operand, Wanted::Bool, |ty| *ty == Type::Bits(Some(1)))?;
            operand.term = self.op2(Op::Ne, operand.term, Term::int(0));
            operand.ty = Type::Bool;
        }
        Ok(operand)
    }

    pub(super) fn negation(&mut self, a: Operand) -> Checked<Typed> {
        if matches!(a.ty, Type::Bits(_)) {
            return self.complement(a);
        }
        let a = self.boolean(a)?;
        Ok(Typed::scalar(Type::Bool, self.op1(Op::Not, a.term), a.fault))
    }

    pub(super) fn logic(&mut self, operator: Binary, a: Operand, b: Operand) -> Checked<Typed> {
        if matches!((&a.ty, &b.ty), (Type::Bits(_), Type::Bits(_))) {
            return self.bitwise(operator, a, b);
        }
        let a = self.boolean(a);
        let b = self.boolean(b);
        let (mut a, b) = (a?, b?);
        if operator == Binary::Implies {
            a.term = self.op1(Op::Not, a.term);
        }
        let (op, fault) = match operator {
            Binary::And => (Op::And, self.lenient_fault(&a, &b, |_, other| other)),
            Binary::Or | Binary::Implies => {
                (Op::Or, self.lenient_fault(&a, &b, |elaborator, other| elaborator.op1(Op::Not, other)))
            }
            Binary::Xor => (Op::Xor, self.graph.or(a.fault, b.fault)),
            _ => (Op::Eq, self.graph.or(a.fault, b.fault)),
        };
        Ok(Typed::scalar(Type::Bool, self.op2(op, a.term, b.term), fault))
    }

    pub(super) fn conditional(&mut self, [condition, then, otherwise]: &'a [Expr; 3], env: &Env<'a>) -> Checked<Typed> {
        let condition = self.scalar(condition, env)?;
        let Operand { term, fault, .. } = self.boolean(condition)?;
        // A constant selects before the other operand is even expanded, which is what ends a recursive macro.
        if let Term::Const(value) = &term {
            let selected = self.expression(if value.is_true() { then } else { otherwise }, env)?;
            return Ok(Typed { fault: self.graph.or(fault, selected.fault), ..selected });
        }
        let a = self.expression(then, env);
        let b = self.expression(otherwise, env);
        let mut branches = [a?, b?];
        self.align_sets(&mut branches, then.span.to(otherwise.span))?;
        let [a, b] = branches;
        let ty = self.common_type("the branches differ", (&a.ty, then.span), (&b.ty, otherwise.span))?;
        let (data, a_fault, b_fault) = if ty.is_scalar() {
            let (a, a_fault) = self.scalar_as(a, &ty, then.span)?;
            let (b, b_fault) = self.scalar_as(b, &ty, otherwise.span)?;
            (Data::Scalar(self.ite(term.clone(), a, b)), a_fault, b_fault)
        } else {
            let (a, a_fault) = self.read_as(a, &ty, then.span)?;
            let (b, b_fault) = self.read_as(b, &ty, otherwise.span)?;
            let mut selected = a.into_iter().zip(b).map(|(a, b)| self.ite(term.clone(), a, b));
            (assemble(&ty, &mut selected), a_fault, b_fault)
        };
        let condition = self.node(term);
        let faults = [fault, self.graph.and(a_fault, condition), self.graph.unless(b_fault, condition)];
        Ok(Typed { data, ty, fault: self.graph.any(faults) })
    }
}
