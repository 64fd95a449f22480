//! Sets as values: literals, operators and aggregates.
//!
//! ```text
//! Sum(s + 1)    =>    (s{0} ? 1 : 0) + (s{1} ? 2 : 0) + …
//! ```

use std::collections::BTreeMap;

use super::aggregate::assemble;
use super::scope::Env;
use super::typed::{Term, Typed};
use super::wanted::Wanted;
use super::{Checked, Elaborator, work};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::expr::graph::{FALSE, NodeId, TRUE};
use crate::expr::op::Op;
use crate::expr::types::Type;
use crate::expr::value::{Int, Value};
use crate::program::FaultKind;
use crate::syntax::ast::{Binary, Expr};

/// A number that a set may hold.
#[derive(Clone)]
struct Member {
    present: NodeId,
    value: Typed,
}

fn small(number: &Int) -> i64 {
    i64::try_from(number).unwrap_or(if *number < Int::ZERO { -i64::MAX } else { i64::MAX })
}

/// `int{bound}` if `signed`, and otherwise `nat{bound}`.
pub fn integer_type(signed: bool, bound: Option<Int>) -> Type {
    if signed { Type::Int(bound) } else { Type::Nat(bound) }
}

/// A constant with the least type of its kind that holds it.
pub fn number(value: i64, signed: bool) -> Typed {
    let bound = Some(Int::from((value + 1).max(-value)));
    Typed::scalar(integer_type(signed, bound), Term::int(value), FALSE)
}

impl<'a> Elaborator<'a> {
    pub(super) fn set_type(&mut self, member: &Type, span: Span) -> Checked<Type> {
        if !member.is_integer() {
            let error = Diagnostic::new(format!("a set holds nats or ints, not `{member}`")).at(span, "here");
            return self.refuse(error.help("number the things, and keep them in an array"));
        }
        self.needs_stable("a set", span);
        let ty = Type::Set(member.clone().into());
        self.sized(&ty, span).map(|()| ty)
    }

    /// The numbers that a set may hold, in order, each with the condition under which it does.
    fn flags(&mut self, set: &Typed, span: Span) -> Checked<Vec<(i64, NodeId)>> {
        let flags = self.read(&set.ty, set.data.clone(), span)?.into_iter().map(|flag| self.node(flag));
        Ok(set.ty.members().unwrap_or_default().zip(flags).filter(|&(_, flag)| flag != FALSE).collect())
    }

    /// A number counts as the set of itself.
    fn members(&mut self, value: &Typed, span: Span) -> Checked<Vec<Member>> {
        let Some(range) = value.ty.members() else {
            let operand = self.operand(Typed { fault: FALSE, ..value.clone() }, span)?;
            self.expect(&operand, Wanted::Members, Type::is_integer)?;
            return Ok(vec![Member { present: TRUE, value: operand.into() }]);
        };
        let flags = self.flags(value, span)?.into_iter();
        // As a node, a member that an operator fails on is left to the run, in which it may be absent.
        let member = |(at, present)| Member {
            present,
            value: Typed::scalar(number(at, range.start < 0).ty, Term::Node(self.graph.int(at)), FALSE),
        };
        Ok(flags.map(member).collect())
    }

    /// The least type of set that holds all of these.
    fn type_for(&mut self, members: &[Member], span: Span) -> Checked<Type> {
        let mut signed = false;
        let mut bound = Some(Int::ONE);
        for Member { value, .. } in members {
            signed |= matches!(value.ty, Type::Int(_));
            let term = self.operand(value.clone(), span)?.term;
            let own = match self.known(&term) {
                Some(Value::Int(value)) => Some((value + Int::ONE).max(-value)),
                _ => value.ty.bounds().1.map(|most| most + Int::ONE),
            };
            bound = bound.zip(own).map(|(bound, own)| bound.max(own));
        }
        self.set_type(&integer_type(signed, bound), span)
    }

    /// The set of some members. One that is present and does not fit is a failure.
    fn gather(&mut self, members: Vec<Member>, ty: Type, mut fault: NodeId, span: Span) -> Checked<Typed> {
        let range = ty.members().unwrap_or_default();
        let held = integer_type(range.start < 0, Some(range.end.into()));
        let mut flags = vec![FALSE; (range.end - range.start) as usize];
        for Member { present, value } in members {
            let mut operand = self.operand(value, span)?;
            self.check_fits(&operand.term, &operand.ty, &held, &mut operand.fault, span);
            let own = self.graph.and(present, operand.fault);
            fault = self.graph.or(fault, own);
            let possible = match self.known(&operand.term).and_then(Value::as_int).map(small) {
                Some(value) => value.max(range.start)..value.saturating_add(1).min(range.end),
                None => range.clone(),
            };
            self.spend(work::PER_POSSIBLE_MEMBER * possible.clone().count(), span)?;
            for value in possible {
                let meets = self.op2(Op::Eq, operand.term.clone(), Term::int(value));
                let meets = self.node(meets);
                let flag = &mut flags[(value - range.start) as usize];
                let hit = self.graph.and(present, meets);
                *flag = self.graph.or(*flag, hit);
            }
        }
        Ok(Typed { data: assemble(&ty, &mut flags.into_iter().map(Term::Node)), ty, fault })
    }

    /// A set as one of another type. Anything else stays as it is.
    pub(super) fn resized(&mut self, value: Typed, ty: &Type, span: Span) -> Checked<Typed> {
        if !value.ty.is_set() || !ty.is_set() || value.ty == *ty {
            return Ok(value);
        }
        let members = self.members(&value, span)?;
        self.gather(members, ty.clone(), value.fault, span)
    }

    /// Gives sets one type, if all of these are sets.
    pub(super) fn align_sets(&mut self, values: &mut [Typed], span: Span) -> Checked<()> {
        let ranges: Option<Vec<_>> = values.iter().map(|value| value.ty.members()).collect();
        let Some(all) = ranges.into_iter().flatten().reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) else {
            return Ok(());
        };
        let ty = Type::Set(integer_type(all.start < 0, Some(all.end.into())).into());
        for value in values {
            *value = self.resized(value.clone(), &ty, span)?;
        }
        Ok(())
    }

    /// All that some numbers and sets hold.
    pub(super) fn union(&mut self, parts: Vec<(Typed, Span)>, span: Span) -> Checked<Typed> {
        let mut members = Vec::new();
        let mut fault = FALSE;
        for (part, span) in parts {
            members.extend(self.members(&part, span)?);
            fault = self.graph.or(fault, part.fault);
        }
        let ty = self.type_for(&members, span)?;
        self.gather(members, ty, fault, span)
    }

    /// An operator of which at least one operand is a set.
    pub(super) fn on_sets(&mut self, operator: Binary, a: (Typed, Span), b: (Typed, Span)) -> Checked<Typed> {
        use Binary::*;
        let span = a.1.to(b.1);
        let mut fault = self.graph.or(a.0.fault, b.0.fault);
        let both = a.0.ty.is_set() && b.0.ty.is_set();
        let is_comparison = matches!(operator, Eq | Ne | Lt | Le | Gt | Ge);
        match operator {
            Or if both => return self.union(vec![a, b], span),
            And if both => {
                let mine = self.flags(&a.0, a.1)?;
                let theirs = BTreeMap::from_iter(self.flags(&b.0, b.1)?);
                let signed = a.0.ty.members().is_some_and(|range| range.start < 0);
                let shared = mine.into_iter().filter_map(|(at, flag)| {
                    Some(Member { present: self.graph.and(flag, *theirs.get(&at)?), value: number(at, signed) })
                });
                let shared = shared.collect();
                return self.gather(shared, a.0.ty, fault, span);
            }
            _ if is_comparison && both => {
                let a = self.flags(&a.0, a.1)?;
                let b = self.flags(&b.0, b.1)?;
                return Ok(Typed::scalar(Type::Bool, Term::Node(self.compare_sets(operator, &a, &b)), fault));
            }
            Add | Sub | Mul | Div | Mod => {}
            _ if is_comparison => {}
            _ => {
                let error = Diagnostic::new(format!("`{}` does not apply to these operands", operator.sign()));
                let error = error.at(a.1, format!("`{}`", a.0.ty)).at(b.1, format!("`{}`", b.0.ty));
                return self.refuse(error.help("sets take arithmetic and comparisons, and two sets take `|` and `&`"));
            }
        }
        let left = self.members(&a.0, a.1)?;
        let right = self.members(&b.0, b.1)?;
        let mut results = Vec::new();
        self.spend(left.len().saturating_mul(right.len()).saturating_mul(work::PER_PAIR_OF_MEMBERS), span)?;
        for (x, y) in left.iter().flat_map(|x| right.iter().map(move |y| (x, y))) {
            let value = self.binary(operator, (x.value.clone(), a.1), (y.value.clone(), b.1))?;
            results.push(Member { present: self.graph.and(x.present, y.present), value });
        }
        if !is_comparison {
            let ty = self.type_for(&results, span)?;
            return self.gather(results, ty, fault, span);
        }
        let mut any = FALSE;
        for Member { present, value } in results {
            let operand = self.operand(value, span)?;
            let holds = self.node(operand.term);
            let counts = self.graph.and(present, holds);
            any = self.graph.or(any, counts);
            fault = self.graph.or(fault, operand.fault);
        }
        Ok(Typed::scalar(Type::Bool, Term::Node(any), fault))
    }

    /// Whether some member of `a` stands in the relation to some member of `b`, in linear size.
    fn compare_sets(&mut self, operator: Binary, a: &[(i64, NodeId)], b: &[(i64, NodeId)]) -> NodeId {
        use Binary::*;
        let mut before = vec![FALSE; b.len() + 1];
        let mut from = vec![FALSE; b.len() + 1];
        for (up, down) in (0..b.len()).zip((0..b.len()).rev()) {
            before[up + 1] = self.graph.or(before[up], b[up].1);
            from[down] = self.graph.or(from[down + 1], b[down].1);
        }
        a.iter().fold(FALSE, |any, &(value, present)| {
            let (low, high) = (b.partition_point(|other| other.0 < value), b.partition_point(|other| other.0 <= value));
            let partner = match operator {
                Lt => from[high],
                Le => from[low],
                Gt => before[low],
                Ge => before[high],
                Ne => self.graph.or(before[low], from[high]),
                _ => b[low..high].first().map_or(FALSE, |&(_, flag)| flag),
            };
            let pair = self.graph.and(present, partner);
            self.graph.or(any, pair)
        })
    }

    /// `Count`, `Sum`, `Max` or `Min`. Each is 0 for the empty set.
    pub(super) fn aggregate(&mut self, word: &str, arguments: &'a [Expr], span: Span, env: &Env<'a>) -> Checked<Typed> {
        let [argument] = arguments else {
            let error =
                Diagnostic::new(format!("`{word}` takes one set")).at(span, format!("given {}", arguments.len()));
            return self.refuse(error.help(format!("numbers in braces are a set: `{word}({{a, b}})`")));
        };
        let set = self.expression(argument, env)?;
        let Some(range) = set.ty.members() else {
            return self.refuse(self.mismatch(Wanted::Set, &set.ty, argument.span));
        };
        let mut flags = self.flags(&set, argument.span)?;
        let signed = range.start < 0 && word != "Count";
        let (value, bound) = match word {
            "Count" | "Sum" => {
                let zero = self.graph.int(0);
                let mut bound = Int::ONE;
                let mut sum = zero;
                for (member, present) in flags {
                    let weight = if word == "Count" { 1 } else { member };
                    if weight != 0 {
                        let node = self.graph.int(weight);
                        let term = self.graph.ite(present, node, zero);
                        sum = self.graph.binary(Op::Add, sum, term);
                        bound += weight.abs();
                    }
                }
                (sum, bound)
            }
            _ => {
                if word == "Max" {
                    flags.reverse();
                }
                let (any, first) = self.first_present(&flags);
                let zero = self.graph.int(0);
                (self.graph.ite(any, first, zero), range.end.into())
            }
        };
        Ok(Typed::scalar(integer_type(signed, Some(bound)), Term::Node(value), set.fault))
    }

    /// Whether any is present, and if so the first. A balanced tree grounds to far fewer rules than a chain.
    fn first_present(&mut self, flags: &[(i64, NodeId)]) -> (NodeId, NodeId) {
        match flags {
            [] => (FALSE, self.graph.int(0)),
            &[(member, present)] => (present, self.graph.int(member)),
            _ => {
                let (early, late) = flags.split_at(flags.len() / 2);
                let (early, late) = (self.first_present(early), self.first_present(late));
                (self.graph.or(early.0, late.0), self.graph.ite(early.0, early.1, late.1))
            }
        }
    }

    /// Fails if a choice among the values of an unbounded type is cut short by the bound that it gets.
    pub(super) fn check_cut(&mut self, beyond: Typed, wanted: Term, held: &Type, span: Span) -> Checked<NodeId> {
        let value = self.operand(beyond, span)?.term;
        let mut fault = FALSE;
        let wanted = Term::Node(self.node(wanted));
        self.fail_if(&mut fault, wanted, FaultKind::Overflow(held.clone()), &[&value], span);
        Ok(fault)
    }
}
