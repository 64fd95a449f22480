//! A short cut for the arithmetic on `for` indices, which is most of what a large program unrolls to.

use super::Checker;
use super::scope::Env;
use super::typed::{Data, Term, Typed};
use crate::graph::FALSE;
use crate::id::Id;
use crate::syntax::ast::{Binary, Expr, ExprKind};
use crate::types::Type;
use crate::value::Value;

/// How deep the short cut looks into an expression.
const DEPTH: usize = 8;

/// A constant nat that fits a word, and the greatest value of its type.
#[derive(Clone, Copy)]
struct Small {
    value: u64,
    most: u64,
}

fn small(typed: &Typed) -> Option<Small> {
    match typed {
        Typed { ty: Type::Nat(Some(bound)), data: Data::Scalar(Term::Const(Value::Int(value))), fault: FALSE } => {
            Some(Small { value: value.try_into().ok()?, most: u64::try_from(bound).ok()? - 1 })
        }
        _ => None,
    }
}

impl<'a> Checker<'a> {
    /// A chain of operators on small constant nats. It is `None` at the least doubt, and the general
    /// way then computes the same or says what is wrong.
    pub(super) fn index_arithmetic(&mut self, expr: &'a Expr, env: &Env<'a>) -> Option<Typed> {
        let ExprKind::Chain(first, rest) = &expr.kind else { return None };
        let mut work = 0;
        let typed = if let [
            (operator @ (Binary::Eq | Binary::Ne | Binary::Lt | Binary::Le | Binary::Gt | Binary::Ge), second),
        ] = &rest[..]
        {
            let order =
                self.small(first, env, DEPTH, &mut work)?.value.cmp(&self.small(second, env, DEPTH, &mut work)?.value);
            let holds = match operator {
                Binary::Eq => order.is_eq(),
                Binary::Ne => order.is_ne(),
                Binary::Lt => order.is_lt(),
                Binary::Le => order.is_le(),
                Binary::Gt => order.is_gt(),
                _ => order.is_ge(),
            };
            Typed::scalar(Type::Bool, Term::bool(holds), FALSE)
        } else {
            let Small { value, most } = self.small(expr, env, DEPTH, &mut work)?;
            Typed::scalar(Type::Nat(Some(most.checked_add(1)?.into())), Term::int(value), FALSE)
        };
        self.spent += work / 4;
        Some(typed).filter(|_| self.limits.bits >= 64)
    }

    fn small(&self, expr: &'a Expr, env: &Env<'a>, depth: usize, work: &mut usize) -> Option<Small> {
        *work += 1;
        match expr.kind {
            ExprKind::Nat(digits) => {
                let value = self.literals[digits.index()].as_ref()?.try_into().ok()?;
                Some(Small { value, most: value })
            }
            ExprKind::Name(name) => match env.evaluated(name).or_else(|| self.scopes.lookup(name).map(Some)) {
                Some(meaning) => small(meaning?.as_ref().ok()?),
                None => {
                    let body = &self
                        .macros
                        .get(&(self.scopes.instance().module.file, name))
                        .filter(|it| it.parameters.is_empty())?
                        .body;
                    matches!(body.kind, ExprKind::Nat(_)).then(|| self.small(body, env, depth, work))?
                }
            },
            ExprKind::Chain(ref first, ref rest) if rest[0].0.level() >= Binary::Add.level() => {
                let depth = depth.checked_sub(1)?;
                rest.iter().try_fold(self.small(first, env, depth, work)?, |a, (operator, second)| {
                    let b = self.small(second, env, depth, work)?;
                    let (value, most) = match operator {
                        Binary::Add => (a.value.checked_add(b.value)?, a.most.checked_add(b.most)?),
                        Binary::Sub => (a.value.checked_sub(b.value)?, a.most),
                        Binary::Mul => (a.value.checked_mul(b.value)?, a.most.checked_mul(b.most)?),
                        Binary::Div => (a.value.checked_div(b.value)?, a.most),
                        Binary::Mod => (a.value.checked_rem(b.value)?, b.most - 1),
                        _ => return None,
                    };
                    Some(Small { value, most })
                })
            }
            _ => None,
        }
    }
}
