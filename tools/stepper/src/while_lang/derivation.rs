//! A big-step derivation, and its tree as text.

use std::rc::Rc;

use serde_json::json;

use super::show;
use super::store::{self, Store};
use super::term::{Fragment, Sort, Term};
use crate::failure::Result;
use crate::printer::Printer;
use crate::state::mapping;

/// Each round of a loop lies one level deeper, so beyond this depth a number replaces the indentation.
/// By then that is 96 columns wide and has pushed the judgement off most screens.
const MOST_INDENTED_LEVELS: usize = 32;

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
        printer.state("", &store::state(Some(&root.answer), &root.after, self.fragment))
    }

    fn text(&self, judgement: &Judgement) -> String {
        let Judgement { term, before, answer, after, .. } = judgement;
        let start =
            if self.fragment == Fragment::SimpleExp { show::text(term) } else { show::configuration(term, before) };
        let end = match judgement.outcome(self.fragment) {
            Outcome::Value => show::text(answer),
            Outcome::State => mapping(&store::bindings(after)),
            Outcome::ValueAndState => show::configuration(answer, after),
        };
        format!("{start} ⇓ {end}")
    }
}

fn indentation(to_come: &[usize]) -> String {
    match to_come.split_last() {
        None => String::new(),
        Some(_) if to_come.len() > MOST_INDENTED_LEVELS => format!("(depth {}) ", to_come.len()),
        Some((&siblings, outer)) => {
            let rails = outer.iter().map(|&left| if left > 0 { "│  " } else { "   " });
            rails.chain([if siblings > 0 { "├─ " } else { "└─ " }]).collect()
        }
    }
}
