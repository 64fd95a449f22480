//! The small-step rules.
//!
//! A step's derivation is a chain of congruence rules that ends in an axiom. The machine keeps that
//! chain from step to step as a context around the redex, so a step costs the same however deep it lies.

use std::rc::Rc;

use super::show;
use super::store::{self, Store};
use super::term::{Form, Fragment, Operator, Sort, Term};
use crate::driver::{Machine, Status};
use crate::failure::Result;
use crate::source::Span;
use crate::state::{State, elided};

pub struct SmallStep {
    /// The terms around the focus, outermost first. The part of each that [`open_part`] names is out of date.
    context: Vec<Rc<Term>>,
    /// The result of the last step, and at the start the program.
    focus: Rc<Term>,
    /// The term that the last step rewrote.
    redex: Rc<Term>,
    store: Store,
    fragment: Fragment,
}

/// The part of `term` that takes the next step, or `None` if an axiom applies to the term itself.
fn open_part(term: &Term) -> Option<&Rc<Term>> {
    let part = match &term.form {
        Form::Binary(Operator::ShortAnd, left, _) => left,
        Form::Binary(_, left, right) if left.is_answer() => right,
        Form::Binary(_, part, _) | Form::Not(part) | Form::Assign(_, part) => part,
        Form::Do(part, _) | Form::Sequence(part, _) | Form::If(part, ..) => part,
        _ => return None,
    };
    (!part.is_answer()).then_some(part)
}

/// `outer` with `part` in the place of its open part.
fn plug(outer: &Term, part: Rc<Term>) -> Rc<Term> {
    let form = match &outer.form {
        Form::Binary(operator, left, _) if left.is_answer() => Form::Binary(*operator, left.clone(), part),
        Form::Binary(operator, _, right) => Form::Binary(*operator, part, right.clone()),
        Form::Not(_) => Form::Not(part),
        Form::Do(_, value) => Form::Do(part, value.clone()),
        Form::Assign(name, _) => Form::Assign(name.clone(), part),
        Form::Sequence(_, second) => Form::Sequence(part, second.clone()),
        Form::If(_, then, otherwise) => Form::If(part, then.clone(), otherwise.clone()),
        _ => unreachable!("only a term with an open part becomes context"),
    };
    Term::new(form, outer.span)
}

impl SmallStep {
    pub fn new(program: Rc<Term>, store: Store) -> Self {
        let fragment = program.fragment();
        SmallStep { context: Vec::new(), focus: program.clone(), redex: program, store, fragment }
    }

    fn focus_on_redex(&mut self) {
        if self.focus.is_answer()
            && let Some(outer) = self.context.pop()
        {
            self.focus = plug(&outer, self.focus.clone());
        }
        while let Some(part) = open_part(&self.focus).cloned() {
            self.context.push(std::mem::replace(&mut self.focus, part));
        }
    }

    fn contract(&mut self) -> Result<Rc<Term>> {
        let span = self.focus.span;
        let form = match &self.focus.form {
            Form::Variable(name) => store::lookup(&self.store, name, span)?,
            Form::Binary(Operator::ShortAnd, left, right) if left.is_true() => return Ok(right.clone()),
            Form::Binary(Operator::ShortAnd, ..) => Form::Bool(false),
            Form::Binary(operator, left, right) => operator.apply(left, right, span)?,
            Form::Not(operand) => Form::Bool(!operand.is_true()),
            Form::Assign(name, value) => {
                store::assign(&mut self.store, name, value);
                Form::Skip
            }
            Form::Do(_, second) | Form::Sequence(_, second) => return Ok(second.clone()),
            Form::If(condition, then, otherwise) => {
                return Ok(if condition.is_true() { then } else { otherwise }.clone());
            }
            Form::While(condition, body) => {
                let again = Term::new(Form::Sequence(body.clone(), self.focus.clone()), span);
                Form::If(condition.clone(), again, Term::new(Form::Skip, span))
            }
            Form::Number(_) | Form::Bool(_) | Form::Skip => unreachable!("an answer takes no step"),
        };
        Ok(Term::new(form, span))
    }

    /// The name of the rule whose conclusion rewrites `term` in the last step.
    fn rule_for(&self, term: &Term) -> String {
        let is_axiom = open_part(term).is_none();
        let verdict = |truth| if truth { "TRUE" } else { "FALSE" };
        match &term.form {
            Form::Binary(Operator::ShortAnd, left, _) if is_axiom => {
                format!("W-BOOL.SHORT.{}", verdict(left.is_true()))
            }
            Form::Binary(operator, left, _) => {
                let name = operator.name();
                let side = if left.is_answer() { "RIGHT" } else { "LEFT" };
                let family = if self.fragment == Fragment::SimpleExp { "S-" } else { "W-EXP." };
                match term.sort() {
                    Sort::Bool if is_axiom => format!("W-BOOL.{name}.{}", verdict(self.focus.is_true())),
                    Sort::Bool => format!("W-BOOL.{name}.{side}"),
                    _ if is_axiom => format!("{family}{name}"),
                    _ if *operator == Operator::Add => format!("{family}{side}"),
                    _ => format!("{family}{name}.{side}"),
                }
            }
            Form::Not(_) => if is_axiom { "W-BOOL.NOT" } else { "W-BOOL.NOT.ARG" }.into(),
            Form::Do(..) => if is_axiom { "W-EXP.RETURN" } else { "W-EXP.DO" }.into(),
            Form::Assign(..) => if is_axiom { "W-ASS.NUM" } else { "W-ASS.EXP" }.into(),
            Form::Sequence(..) => if is_axiom { "W-SEQ.SKIP" } else { "W-SEQ.LEFT" }.into(),
            Form::If(condition, ..) => {
                format!("W-COND.{}", if is_axiom { verdict(condition.is_true()) } else { "BEXP" })
            }
            Form::While(..) => "W-WHILE".into(),
            _ => "W-EXP.VAR".into(),
        }
    }
}

impl Machine for SmallStep {
    /// A step keeps no history, so this only bounds the wait for an endless loop. It allows a million rounds of a
    /// loop of twenty steps.
    const SILENT_STEP_LIMIT: u64 = 20_000_000;

    fn status(&self) -> Status {
        if self.context.is_empty() && self.focus.is_answer() { Status::Solved } else { Status::Running }
    }

    fn step(&mut self) -> Result<()> {
        self.focus_on_redex();
        let contractum = self.contract()?;
        self.redex = std::mem::replace(&mut self.focus, contractum);
        Ok(())
    }

    fn retry(&mut self) -> bool {
        false
    }

    fn rule(&self) -> String {
        let chain: Vec<_> = self.context.iter().chain([&self.redex]).map(|term| self.rule_for(term)).collect();
        elided(chain.join(" / "))
    }

    fn configuration(&self) -> String {
        let whole = self.context.iter().rev().fold(self.focus.clone(), |part, outer| plug(outer, part));
        if self.fragment == Fragment::SimpleExp { show::text(&whole) } else { show::configuration(&whole, &self.store) }
    }

    fn state(&self) -> Result<State> {
        Ok(store::state(self.context.is_empty().then_some(&self.focus), &self.store, self.fragment))
    }

    fn place(&self) -> Span {
        self.focus.span
    }
}
