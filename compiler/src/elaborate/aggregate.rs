//! Arrays and tuples: taking them apart, reading them, and converting between types.

use std::sync::Arc;

use super::typed::{Data, Operand, Place, Term, Typed};
use super::wanted::Wanted;
use super::{Checked, Elaborator, work};
use crate::base::diagnostic::Diagnostic;
use crate::base::id::Id;
use crate::base::source::Span;
use crate::expr::graph::{FALSE, Node, NodeId};
use crate::expr::op::{Op, VariableId};
use crate::expr::types::Type;
use crate::expr::value::{Int, ceil_log2};
use crate::program::{FaultKind, variable_count};

/// An integer whose bound has fewer bits than this needs no check when it becomes a real: those reach to 2^1024.
const SURELY_FINITE_BITS: usize = 1000;

/// The least type that holds the values of both.
pub fn join(a: &Type, b: &Type) -> Option<Type> {
    let larger = |a: &Option<Int>, b: &Option<Int>| a.as_ref().zip(b.as_ref()).map(|(a, b)| a.max(b).clone());
    Some(match (a, b) {
        _ if a == b => a.clone(),
        (Type::Nat(a), Type::Nat(b)) => Type::Nat(larger(a, b)),
        (Type::Nat(a) | Type::Int(a), Type::Nat(b) | Type::Int(b)) => Type::Int(larger(a, b)),
        _ if a.is_number() && b.is_number() => Type::Real,
        (Type::Bool, Type::Bits(Some(1))) | (Type::Bits(Some(1)), Type::Bool) => Type::Bool,
        (Type::Bits(None), Type::Bits(_) | Type::Bool) | (Type::Bits(_) | Type::Bool, Type::Bits(None)) => {
            Type::Bits(None)
        }
        (Type::Array(length, a), Type::Array(other, b)) if length == other => {
            Type::Array(*length, Arc::new(join(a, b)?))
        }
        (Type::Tuple(a), Type::Tuple(b)) if a.len() == b.len() => {
            Type::Tuple(a.iter().zip(b.iter()).map(|(a, b)| join(a, b)).collect::<Option<_>>()?)
        }
        _ => return None,
    })
}

/// Whether two types have one shape, and each pair of their scalar types passes the test.
pub fn pairwise(a: &Type, b: &Type, test: &impl Fn(&Type, &Type) -> bool) -> bool {
    match (a, b) {
        (Type::Array(length, a), Type::Array(other, b)) => length == other && pairwise(a, b, test),
        (Type::Tuple(a), Type::Tuple(b)) => {
            a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| pairwise(a, b, test))
        }
        (Type::Set(_), Type::Set(_)) => a == b,
        _ => a.is_scalar() && b.is_scalar() && test(a, b),
    }
}

/// Whether a scalar of one type may be assigned to the other.
pub fn assignable(from: &Type, to: &Type) -> bool {
    join(from, to).is_some() && (*from != Type::Real || *to == Type::Real)
}

/// The types of all scalars, in order.
pub fn scalar_types(ty: &Type) -> Vec<&Type> {
    if ty.is_scalar() { vec![ty] } else { ty.parts().flat_map(scalar_types).collect() }
}

/// Puts scalars together in the shape of a type.
pub fn assemble(ty: &Type, scalars: &mut impl Iterator<Item = Term>) -> Data {
    match ty.is_scalar() {
        true => Data::Scalar(scalars.next().expect("there is a scalar for each one in the type")),
        false => Data::Parts(ty.parts().map(|part| assemble(part, scalars)).collect()),
    }
}

impl Elaborator<'_> {
    /// The element or component at a position that exists.
    pub(super) fn part(&mut self, ty: &Type, data: Data, at: usize) -> Data {
        match (data, ty) {
            (Data::Parts(parts), _) => parts[at].clone(),
            (Data::Place(mut place), Type::Tuple(components)) => {
                place.first =
                    VariableId::new(place.first.index() + components[..at].iter().map(variable_count).sum::<usize>());
                Data::Place(place)
            }
            (Data::Place(mut place), _) => {
                place.indices.push(self.graph.natural(at));
                Data::Place(place)
            }
            (scalar, _) => scalar,
        }
    }

    pub(super) fn element(&mut self, array: Typed, index: Operand, span: Span) -> Checked<Typed> {
        let Type::Array(length, element) = &array.ty else {
            let error = self.mismatch(Wanted::Array, &array.ty, span);
            let is_vector = matches!(array.ty, Type::Bits(_));
            return self.refuse(if is_vector { error.help("a bit of a vector is `v{i}`") } else { error });
        };
        self.expect(&index, Wanted::Index, |ty| matches!(ty, Type::Nat(_)))?;
        let mut fault = self.graph.or(array.fault, index.fault);
        if !matches!(&index.ty, Type::Nat(Some(bound)) if *bound <= Int::from(*length)) {
            let past = self.op2(Op::Le, Term::int(*length), index.term.clone());
            self.fail_if(&mut fault, past, FaultKind::Index, &[&index.term, &Term::int(*length)], index.span);
        }
        let data = match (array.data, &index.term) {
            (data, Term::Const(at)) => self.part(&array.ty, data, at.as_index().filter(|at| at < length).unwrap_or(0)),
            (Data::Place(mut place), &Term::Node(index)) => {
                place.indices.push(index);
                Data::Place(place)
            }
            (data, &Term::Node(index)) => {
                let all = self.read(&array.ty, data, span)?;
                let width = element.scalar_count();
                let mut selected = (0..width).map(|scalar| {
                    let candidates = all[scalar..].iter().step_by(width).map(|term| self.node(term.clone())).collect();
                    Term::Node(self.graph.select(index, candidates))
                });
                assemble(element, &mut selected)
            }
        };
        Ok(Typed { ty: (**element).clone(), data, fault })
    }

    /// The node for a place that is a scalar.
    pub(super) fn place_node(&mut self, place: &Place) -> NodeId {
        let sort = self.variables[place.first].ty.sort();
        let variable = self.graph.leaf(Op::Variable(place.first), sort);
        place
            .indices
            .iter()
            .fold(variable, |array, &index| self.graph.intern(Node { op: Op::At, sort, args: [array, index, FALSE] }))
    }

    pub(super) fn check_readable(&mut self, place: &Place, span: Span) -> Checked<()> {
        if place.readable {
            self.note_read(place);
            self.note_value(place);
            return Ok(());
        }
        let error =
            Diagnostic::new(format!("`{}` is an output, so it cannot be read", self.sources.text(place.declared)));
        let error = error.at(span, "read here").at(place.declared, "declared with `!`");
        self.refuse(error.help("declare it without the `!` to both read and write it"))
    }

    /// Reads an expression that must be a scalar.
    #[inline]
    pub(super) fn operand(&mut self, Typed { ty, data, fault }: Typed, span: Span) -> Checked<Operand> {
        let term = match data {
            Data::Scalar(term) => term,
            Data::Place(place) if ty.is_scalar() => {
                self.check_readable(&place, span)?;
                Term::Node(self.place_node(&place))
            }
            _ => {
                let help = if ty.is_set() {
                    "`Count`, `Sum`, `Max` and `Min` make a number of a set"
                } else {
                    "select one with `a[i]` or `t.0`"
                };
                return self.refuse(self.mismatch(Wanted::Scalar, &ty, span).help(help));
            }
        };
        Ok(Operand { ty, term, fault, span })
    }

    /// Reads all scalars, in order.
    pub(super) fn read(&mut self, ty: &Type, data: Data, span: Span) -> Checked<Vec<Term>> {
        self.spend(ty.scalar_count().saturating_mul(work::PER_SCALAR_READ), span)?;
        let mut scalars = Vec::new();
        let mut pending = vec![(ty, data)];
        while let Some((ty, data)) = pending.pop() {
            match data {
                Data::Scalar(term) => scalars.push(term),
                data if ty.is_scalar() => {
                    scalars.push(self.operand(Typed { ty: ty.clone(), data, fault: FALSE }, span)?.term)
                }
                data => {
                    let first = pending.len();
                    pending.extend(ty.parts().enumerate().map(|(at, part)| (part, self.part(ty, data.clone(), at))));
                    pending[first..].reverse();
                }
            }
        }
        Ok(scalars)
    }

    /// Reads all scalars as those of a type to which they are assignable. Bounds are not checked.
    pub(super) fn read_as(&mut self, value: Typed, to: &Type, span: Span) -> Checked<(Vec<Term>, NodeId)> {
        let mut fault = value.fault;
        let scalars = self.read(&value.ty, value.data, span)?.into_iter();
        let types = scalar_types(&value.ty).into_iter().zip(scalar_types(to));
        let converted = scalars.zip(types).map(|(term, (from, to))| self.convert(term, from, to, &mut fault, span));
        Ok((converted.collect(), fault))
    }

    /// Like [`Elaborator::read_as`], for one scalar.
    pub(super) fn scalar_as(&mut self, value: Typed, to: &Type, span: Span) -> Checked<(Term, NodeId)> {
        self.spend(work::PER_SCALAR_READ, span)?;
        let Operand { ty, term, mut fault, .. } = self.operand(value, span)?;
        Ok((self.convert(term, &ty, to, &mut fault, span), fault))
    }

    /// Changes how a scalar is held.
    pub(super) fn convert(&mut self, term: Term, from: &Type, to: &Type, fault: &mut NodeId, span: Span) -> Term {
        match (from, to) {
            (Type::Nat(bound) | Type::Int(bound), Type::Real) => {
                let real = self.op1(Op::ToReal, term);
                let small = bound.as_ref().is_some_and(|bound| ceil_log2(bound) < SURELY_FINITE_BITS);
                if small { real } else { self.finite(real, fault, span) }
            }
            (Type::Bool | Type::Bits(_), _) if from != to => self.convert_vector(term, from, to, fault, span),
            _ => term,
        }
    }

    /// `a == b` on values of any one shape.
    pub(super) fn equality(
        &mut self,
        op: Op,
        (a, a_span): (Typed, Span),
        (b, b_span): (Typed, Span),
    ) -> Checked<Typed> {
        if a.ty.is_integer() && b.ty.is_integer() {
            let a = self.operand(a, a_span)?;
            let b = self.operand(b, b_span)?;
            return Ok(Typed::scalar(Type::Bool, self.op2(op, a.term, b.term), self.graph.or(a.fault, b.fault)));
        }
        let ty = self.common_type("these cannot be compared", (&a.ty, a_span), (&b.ty, b_span))?;
        let (a, a_fault) = self.read_as(a, &ty, a_span)?;
        let (b, b_fault) = self.read_as(b, &ty, b_span)?;
        let junction = if op == Op::Eq { Op::And } else { Op::Or };
        let term = a.into_iter().zip(b).fold(Term::bool(op == Op::Eq), |all, (a, b)| {
            let one = self.op2(op, a, b);
            self.op2(junction, all, one)
        });
        Ok(Typed::scalar(Type::Bool, term, self.graph.or(a_fault, b_fault)))
    }

    pub(super) fn common_type(
        &mut self,
        complaint: &str,
        (a, a_span): (&Type, Span),
        (b, b_span): (&Type, Span),
    ) -> Checked<Type> {
        join(a, b).ok_or_else(|| {
            let error = Diagnostic::new(format!("{complaint}: one is `{a}` and the other is `{b}`"));
            self.report(error.at(b_span, format!("`{b}`")).at(a_span, format!("`{a}`")))
        })
    }
}
