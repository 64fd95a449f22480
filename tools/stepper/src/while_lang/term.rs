//! The abstract syntax, and the meaning of its operators, which both semantics share.

use std::rc::Rc;

use dashu_int::UBig;

use crate::failure::Result;
use crate::source::Span;
use crate::{deeper, number};

pub type Name = Rc<str>;

/// An expression, a condition or a command. The parser sees to it that each part has the right sort.
pub struct Term {
    pub form: Form,
    pub span: Span,
    /// Whether a `do … return …` lies within it.
    pub has_side_effects: bool,
}

#[derive(Clone)]
pub enum Form {
    Number(Rc<UBig>),
    Bool(bool),
    Variable(Name),
    Binary(Operator, Rc<Term>, Rc<Term>),
    Not(Rc<Term>),
    /// `do C return E`: a command, and the expression that gives the value after it.
    Do(Rc<Term>, Rc<Term>),
    Skip,
    Assign(Name, Rc<Term>),
    Sequence(Rc<Term>, Rc<Term>),
    If(Rc<Term>, Rc<Term>, Rc<Term>),
    While(Rc<Term>, Rc<Term>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Number,
    Bool,
    Command,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Equal,
    Less,
    /// `&` that evaluates both sides.
    And,
    /// `&` that evaluates its right side only if its left side is true.
    ShortAnd,
}

/// The least part of the language that holds a program. It decides how much of the state a rule has to show.
#[derive(Clone, Copy, PartialEq)]
pub enum Fragment {
    /// Numbers and arithmetic. There is no state, and the rules have names of their own.
    SimpleExp,
    /// Only commands change the state.
    PureExpressions,
    /// Expressions and conditions may change it too.
    SideEffects,
}

/// From the loosest to the tightest. Quartz orders these operators alike.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Precedence {
    Loosest,
    Conjunction,
    Comparison,
    Sum,
    Product,
    Atom,
}

impl Operator {
    /// The operator's part in the names of rules.
    pub fn name(self) -> &'static str {
        match self {
            Operator::Add => "ADD",
            Operator::Sub => "SUB",
            Operator::Mul => "MUL",
            Operator::Equal => "EQUAL",
            Operator::Less => "LESS",
            Operator::And | Operator::ShortAnd => "AND",
        }
    }

    pub fn sign(self) -> &'static str {
        match self {
            Operator::Add => "+",
            Operator::Sub => "-",
            Operator::Mul => "*",
            Operator::Equal => "=",
            Operator::Less => "<",
            Operator::And | Operator::ShortAnd => "&",
        }
    }

    /// How tightly the operator binds, and then how tightly its right operand must, as it groups to the left.
    pub fn precedence(self) -> (Precedence, Precedence) {
        match self {
            Operator::And | Operator::ShortAnd => (Precedence::Conjunction, Precedence::Comparison),
            Operator::Equal | Operator::Less => (Precedence::Comparison, Precedence::Sum),
            Operator::Add | Operator::Sub => (Precedence::Sum, Precedence::Product),
            Operator::Mul => (Precedence::Product, Precedence::Atom),
        }
    }

    /// Subtraction stops at 0, since the values are the natural numbers and every expression has one.
    pub fn apply(self, left: &Term, right: &Term, span: Span) -> Result<Form> {
        let number = |value| number::bounded(value, span).map(|value| Form::Number(Rc::new(value)));
        Ok(match (self, &left.form, &right.form) {
            (Operator::Add, Form::Number(a), Form::Number(b)) => number(&**a + &**b)?,
            (Operator::Sub, Form::Number(a), Form::Number(b)) => number(&**a - &**a.min(b))?,
            (Operator::Mul, Form::Number(a), Form::Number(b)) => number(&**a * &**b)?,
            (Operator::Equal, Form::Number(a), Form::Number(b)) => Form::Bool(a == b),
            (Operator::Less, Form::Number(a), Form::Number(b)) => Form::Bool(a < b),
            (Operator::And, Form::Bool(a), Form::Bool(b)) => Form::Bool(a & b),
            _ => unreachable!("operands are values of the operator's sort"),
        })
    }
}

impl Term {
    pub fn new(form: Form, span: Span) -> Rc<Term> {
        let mut term = Term { form, span, has_side_effects: false };
        term.has_side_effects = matches!(term.form, Form::Do(..)) || term.parts().any(|part| part.has_side_effects);
        Rc::new(term)
    }

    pub fn fragment(&self) -> Fragment {
        if self.has_side_effects {
            Fragment::SideEffects
        } else if self.sort() == Sort::Number && !self.subterms().any(|term| matches!(term.form, Form::Variable(_))) {
            Fragment::SimpleExp
        } else {
            Fragment::PureExpressions
        }
    }

    pub fn sort(&self) -> Sort {
        match self.form {
            Form::Number(_) | Form::Variable(_) | Form::Do(..) => Sort::Number,
            Form::Binary(Operator::Add | Operator::Sub | Operator::Mul, ..) => Sort::Number,
            Form::Bool(_) | Form::Binary(..) | Form::Not(_) => Sort::Bool,
            _ => Sort::Command,
        }
    }

    pub fn is_answer(&self) -> bool {
        matches!(self.form, Form::Number(_) | Form::Bool(_) | Form::Skip)
    }

    pub fn is_true(&self) -> bool {
        matches!(self.form, Form::Bool(true))
    }

    /// The direct subterms, from left to right.
    pub fn parts(&self) -> impl DoubleEndedIterator<Item = &Rc<Term>> {
        let parts = match &self.form {
            Form::Number(_) | Form::Bool(_) | Form::Variable(_) | Form::Skip => [None; 3],
            Form::Not(a) | Form::Assign(_, a) => [Some(a), None, None],
            Form::Binary(_, a, b) | Form::Do(a, b) | Form::Sequence(a, b) | Form::While(a, b) => {
                [Some(a), Some(b), None]
            }
            Form::If(a, b, c) => [Some(a), Some(b), Some(c)],
        };
        parts.into_iter().flatten()
    }

    /// This term and all within it, in the order of the text.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            pending.extend(term.parts().rev().map(|part| &**part));
            Some(term)
        })
    }
}

impl Drop for Term {
    fn drop(&mut self) {
        if !self.is_answer() {
            let form = std::mem::replace(&mut self.form, Form::Skip);
            deeper(|| drop(form));
        }
    }
}
