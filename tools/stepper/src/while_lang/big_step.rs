//! The big-step rules.

use std::rc::Rc;

use super::derivation::{Derivation, Judgement};
use super::show;
use super::store::{self, Store};
use super::term::{Form, Fragment, Operator, Term};
use crate::deeper;
use crate::failure::{Failure, Result};

struct Prover {
    judgements: Vec<Judgement>,
    store: Rc<Store>,
    limit: u64,
    fragment: Fragment,
}

/// Builds the derivation for `program`, if it has one of at most `limit` rule applications.
pub fn derive(program: &Rc<Term>, store: Rc<Store>, limit: u64) -> Result<Derivation> {
    let mut prover = Prover { judgements: Vec::new(), store, limit, fragment: program.fragment() };
    prover.prove(program, None)?;
    Ok(Derivation { judgements: prover.judgements, fragment: prover.fragment })
}

impl Prover {
    /// Derives a judgement for `term` as the next premise of `conclusion`, and returns its answer.
    fn prove(&mut self, term: &Rc<Term>, conclusion: Option<usize>) -> Result<Rc<Term>> {
        let index = self.judgements.len();
        if index as u64 == self.limit {
            return Err(self.during(Failure::step_limit(self.limit).at(term.span, "stopped here"), term));
        }
        let depth = conclusion.map_or(0, |conclusion| {
            self.judgements[conclusion].premises.push(index);
            self.judgements[conclusion].depth + 1
        });
        self.judgements.push(Judgement {
            rule: String::new(),
            depth,
            premises: Vec::new(),
            term: term.clone(),
            before: self.store.clone(),
            answer: term.clone(),
            after: self.store.clone(),
        });
        let (rule, answer) = deeper(|| self.apply_rule(term, Some(index)))?;
        let judgement = &mut self.judgements[index];
        judgement.rule = format!("B-{rule}");
        judgement.answer = Term::new(answer, term.span);
        judgement.after = self.store.clone();
        Ok(judgement.answer.clone())
    }

    fn apply_rule(&mut self, term: &Rc<Term>, here: Option<usize>) -> Result<(&'static str, Form)> {
        Ok(match &term.form {
            Form::Number(_) => ("NUM", term.form.clone()),
            Form::Bool(truth) => (if *truth { "TRUE" } else { "FALSE" }, term.form.clone()),
            Form::Skip => ("SKIP", Form::Skip),
            Form::Variable(name) => {
                ("VAR", store::lookup(&self.store, name, term.span).map_err(|stuck| self.during(stuck, term))?)
            }
            Form::Binary(Operator::ShortAnd, left, right) => {
                if self.prove(left, here)?.is_true() {
                    ("SHORT.TRUE", self.prove(right, here)?.form.clone())
                } else {
                    ("SHORT.FALSE", Form::Bool(false))
                }
            }
            Form::Binary(operator, left, right) => {
                let (left, right) = (self.prove(left, here)?, self.prove(right, here)?);
                (operator.name(), operator.apply(&left, &right, term.span)?)
            }
            Form::Not(operand) => ("NOT", Form::Bool(!self.prove(operand, here)?.is_true())),
            Form::Do(command, value) => {
                self.prove(command, here)?;
                ("DO", self.prove(value, here)?.form.clone())
            }
            Form::Assign(name, value) => {
                let value = self.prove(value, here)?;
                store::assign(Rc::make_mut(&mut self.store), name, &value);
                ("ASS", Form::Skip)
            }
            Form::Sequence(first, second) => {
                self.prove(first, here)?;
                self.prove(second, here)?;
                ("SEQ", Form::Skip)
            }
            Form::If(condition, then, otherwise) => {
                let holds = self.prove(condition, here)?.is_true();
                self.prove(if holds { then } else { otherwise }, here)?;
                (if holds { "COND.TRUE" } else { "COND.FALSE" }, Form::Skip)
            }
            Form::While(condition, body) => {
                let holds = self.prove(condition, here)?.is_true();
                if holds {
                    self.prove(body, here)?;
                    self.prove(term, here)?;
                }
                (if holds { "WHILE.TRUE" } else { "WHILE.FALSE" }, Form::Skip)
            }
        })
    }

    fn during(&self, failure: Failure, term: &Term) -> Failure {
        failure.during(show::configuration(term, &self.store), store::state(None, &self.store, self.fragment))
    }
}
