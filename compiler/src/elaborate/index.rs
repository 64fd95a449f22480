//! A short cut for the arithmetic on `for` indices and for the elements that they select, which is most of what a
//! large program unrolls to.

use smallvec::SmallVec;

use super::scope::Env;
use super::typed::{Data, Place, Term, Typed};
use super::{Elaborator, work};
use crate::base::id::Id;
use crate::base::source::Span;
use crate::expr::graph::{FALSE, Indices};
use crate::expr::types::Type;
use crate::expr::value::Value;
use crate::syntax::ast::{Binary, Expr, ExprKind, Suffix};

/// How many nested chains of operators the short cut looks into. It recurses without growing the stack, and what it
/// gives up on is looked at again at each level of the general way.
const MOST_NESTED_CHAINS: usize = 8;
/// The short cut computes in words and never checks the limit on bits, so it is taken only if that allows a word.
const WORD_BITS: usize = u64::BITS as usize;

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

impl<'a> Elaborator<'a> {
    /// It is `None` at the least doubt, and the general way then computes the same or says what is wrong.
    #[inline]
    pub(super) fn short_cut(&mut self, expr: &'a Expr, env: &Env<'a>) -> Option<Typed> {
        match &expr.kind {
            ExprKind::Chain(first, rest) => self.index_arithmetic(expr, first, rest, env),
            ExprKind::Postfix(base, suffixes) if self.search.candidate.is_none() => {
                self.fixed_element(base, suffixes, env)
            }
            _ => None,
        }
    }

    /// A variable with small constant indices.
    fn fixed_element(&mut self, base: &'a Expr, suffixes: &'a [(Suffix, Span)], env: &Env<'a>) -> Option<Typed> {
        let ExprKind::Name(name) = base.kind else { return None };
        let variable = self.scopes.lookup(name).filter(|_| env.evaluated(name).is_none())?.as_ref().ok()?;
        let Typed { ty: whole, data: Data::Place(place), fault } = variable else { return None };
        let mut ty = whole;
        let mut offsets = SmallVec::<[usize; 4]>::new();
        let mut visited = 0;
        for (suffix, _) in suffixes {
            let Suffix::Index(index) = suffix else { return None };
            let Type::Array(length, element) = ty else { return None };
            let at = self.small(index, env, MOST_NESTED_CHAINS, &mut visited)?.value;
            offsets.push(usize::try_from(at).ok().filter(|at| at < length && self.limits.bits >= WORD_BITS)?);
            ty = element;
        }
        let mut place = Place { indices: Indices::from_slice(&place.indices), ..*place };
        offsets.iter().for_each(|&at| place.indices.push(self.graph.natural(at)));
        self.spent += 1 + offsets.len() + visited / work::SHORT_CUT_OPERANDS_PER_UNIT;
        Some(Typed { ty: ty.clone(), data: Data::Place(place), fault: *fault })
    }

    /// A chain of operators on small constant nats.
    fn index_arithmetic(
        &mut self,
        expr: &'a Expr,
        first: &'a Expr,
        rest: &'a [(Binary, Expr)],
        env: &Env<'a>,
    ) -> Option<Typed> {
        let mut visited = 0;
        let typed = if let [
            (operator @ (Binary::Eq | Binary::Ne | Binary::Lt | Binary::Le | Binary::Gt | Binary::Ge), second),
        ] = rest
        {
            let left = self.small(first, env, MOST_NESTED_CHAINS, &mut visited)?;
            let right = self.small(second, env, MOST_NESTED_CHAINS, &mut visited)?;
            let order = left.value.cmp(&right.value);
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
            let Small { value, most } = self.small(expr, env, MOST_NESTED_CHAINS, &mut visited)?;
            Typed::scalar(Type::Nat(Some(most.checked_add(1)?.into())), Term::int(value), FALSE)
        };
        self.spent += visited / work::SHORT_CUT_OPERANDS_PER_UNIT;
        Some(typed).filter(|_| self.limits.bits >= WORD_BITS)
    }

    #[inline(always)]
    fn small(&self, expr: &'a Expr, env: &Env<'a>, depth: usize, visited: &mut usize) -> Option<Small> {
        *visited += 1;
        let ExprKind::Nat(digits) = expr.kind else { return self.small_compound(expr, env, depth, visited) };
        let value = self.literals[digits.index()].as_ref()?.try_into().ok()?;
        Some(Small { value, most: value })
    }

    fn small_compound(&self, expr: &'a Expr, env: &Env<'a>, depth: usize, visited: &mut usize) -> Option<Small> {
        match expr.kind {
            ExprKind::Name(name) => match env.evaluated(name).or_else(|| self.scopes.lookup(name).map(Some)) {
                Some(meaning) => small(meaning?.as_ref().ok()?),
                None => {
                    let file = self.scopes.instance().module.file;
                    let definition = self.macros.get(&(file, name)).filter(|it| it.parameters.is_empty())?;
                    let body = &definition.body;
                    matches!(body.kind, ExprKind::Nat(_)).then(|| self.small(body, env, depth, visited))?
                }
            },
            ExprKind::Chain(ref first, ref rest) if rest[0].0.level() >= Binary::Add.level() => {
                let depth = depth.checked_sub(1)?;
                rest.iter().try_fold(self.small(first, env, depth, visited)?, |a, (operator, second)| {
                    let b = self.small(second, env, depth, visited)?;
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
