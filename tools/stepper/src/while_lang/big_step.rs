//! The big-step rules, and their derivation tree as text.

use std::rc::Rc;

use serde_json::json;

use super::show;
use super::term::{self, Form, Fragment, Operator, Sort, Store, Term};
use crate::deeper;
use crate::failure::{Failure, Result};
use crate::printer::{Printer, mapping};

/// Each round of a loop lies one level deeper, so beyond this depth a number replaces the indentation.
const INDENTED: usize = 32;

/// One application of a rule: `⟨term, before⟩` leads to `answer` and the state `after`.
pub struct Judgement {
    pub rule: String,
    pub depth: usize,
    pub premises: Vec<usize>,
    pub term: Rc<Term>,
    pub before: Rc<Store>,
    pub answer: Rc<Term>,
    pub after: Rc<Store>,
}

pub struct Derivation {
    /// Each conclusion comes before its premises, and those from left to right.
    pub judgements: Vec<Judgement>,
    pub fragment: Fragment,
}

/// What a judgement shows to the right of `⇓`.
pub enum Outcome {
    Value,
    State,
    ValueAndState,
}

impl Judgement {
    pub fn outcome(&self, fragment: Fragment) -> Outcome {
        match (self.term.sort(), fragment) {
            (Sort::Command, _) => Outcome::State,
            (_, Fragment::SideEffects) => Outcome::ValueAndState,
            _ => Outcome::Value,
        }
    }
}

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
                ("VAR", term::lookup(&self.store, name, term.span).map_err(|stuck| self.during(stuck, term))?)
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
                term::assign(Rc::make_mut(&mut self.store), name, &value);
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
        failure.during(show::configuration(term, &self.store), term::state(None, &self.store, self.fragment))
    }
}

impl Derivation {
    /// Prints the tree with its root first, and then the final state.
    pub fn print(&self, printer: &mut Printer) -> Result<()> {
        // For each level above the current judgement, how many of its premises are still to come.
        let mut to_come: Vec<usize> = Vec::new();
        for judgement in &self.judgements {
            let Judgement { rule, depth, .. } = judgement;
            to_come.truncate(*depth);
            if let Some(siblings) = to_come.last_mut() {
                *siblings -= 1;
            }
            let text = self.text(judgement);
            printer.line(
                || format!("{}{text}  [{rule}]", indentation(&to_come)),
                || json!({ "depth": depth, "rule": rule, "judgement": text }),
            )?;
            to_come.push(judgement.premises.len());
        }
        let root = &self.judgements[0];
        printer.state("", &term::state(Some(&root.answer), &root.after, self.fragment))
    }

    fn text(&self, judgement: &Judgement) -> String {
        let Judgement { term, before, answer, after, .. } = judgement;
        let start =
            if self.fragment == Fragment::SimpleExp { show::text(term) } else { show::configuration(term, before) };
        let end = match judgement.outcome(self.fragment) {
            Outcome::Value => show::text(answer),
            Outcome::State => mapping(&term::bindings(after)),
            Outcome::ValueAndState => show::configuration(answer, after),
        };
        format!("{start} ⇓ {end}")
    }
}

fn indentation(to_come: &[usize]) -> String {
    match to_come.split_last() {
        None => String::new(),
        Some(_) if to_come.len() > INDENTED => format!("(depth {}) ", to_come.len()),
        Some((&siblings, outer)) => {
            let rails = outer.iter().map(|&left| if left > 0 { "│  " } else { "   " });
            rails.chain([if siblings > 0 { "├─ " } else { "└─ " }]).collect()
        }
    }
}
