//! The rounds of a step as text.

use std::fmt::Write as _;

use quartz_compiler::base::source::Sources;
use quartz_compiler::expr::value::{Value, abridged};
use quartz_compiler::program::Role;

use super::environment::{Cell, Cells, Environment, Incarnation, Place, Write};
use super::rules::Reaction;
use super::truth::Truth;

/// A list names no more than this, and counts the rest, so that a large array does not bury the round.
const MOST_ITEMS: usize = 24;
/// A list is wrapped at this column, so that a terminal does not break its items.
const LINE_COLUMNS: usize = 100;
/// Where the items of a list start, which is past the longest heading.
const MARGIN_COLUMNS: usize = 15;

pub struct Explanation<'a> {
    sources: &'a Sources,
    text: String,
    rounds: usize,
    /// The cells whose values are still to be told.
    unknown: Cells,
}

fn cells(environment: &Environment, of: Incarnation) -> impl Iterator<Item = Cell> + use<> {
    (0..environment.program.variables[of.variable].element_count()).map(move |offset| Cell { of, offset })
}

fn show(environment: &Environment, of: Incarnation, value: &Value) -> String {
    abridged(&environment.program.variables[of.variable].ty.show(value))
}

fn valued(environment: &Environment, cell: Cell) -> String {
    format!("{} = {}", environment.name(cell), show(environment, cell.of, &environment.read(cell)))
}

impl<'a> Explanation<'a> {
    pub fn new(sources: &'a Sources, environment: &Environment, step: u64) -> Self {
        let variables = environment.program.variables.iter().filter(|(_, variable)| variable.role.is_interface());
        let interface = variables.flat_map(|(variable, _)| cells(environment, Incarnation { variable, restart: 0 }));
        let (given, unknown): (Vec<_>, _) = interface.partition(|&cell| environment.read(cell).is_known());
        let mut explanation =
            Explanation { sources, text: format!("step {step}\n"), rounds: 0, unknown: Cells::from_iter(unknown) };
        explanation.list("  inputs", given, |cell| valued(environment, cell));
        let labels = environment.carried.labels.iter().collect();
        explanation.list("  resumes at", labels, |&label| environment.program.variables[label].name.clone());
        explanation
    }

    fn list<T>(&mut self, heading: &str, items: Vec<T>, show: impl Fn(T) -> String) {
        if items.is_empty() {
            return;
        }
        let more = (items.len() > MOST_ITEMS).then(|| format!("and {} more", items.len() - MOST_ITEMS));
        let mut line = format!("{heading:MARGIN_COLUMNS$}");
        for item in items.into_iter().take(MOST_ITEMS).map(show).chain(more) {
            if line.len() > MARGIN_COLUMNS && line.len() + item.len() >= LINE_COLUMNS {
                let _ = writeln!(self.text, "{}", line.trim_end());
                line = " ".repeat(MARGIN_COLUMNS);
            }
            line += &(item + ", ");
        }
        let _ = writeln!(self.text, "{}", line.trim_end_matches([',', ' ']));
    }

    /// Tells the writes to what was unknown when the round began.
    pub fn round(&mut self, environment: &Environment, reaction: &Reaction) {
        self.rounds += 1;
        if self.rounds == 1 {
            let locals = reaction.active.iter().flat_map(|&(of, _)| cells(environment, of));
            let (choices, locals): (Vec<_>, _) =
                locals.partition(|cell| environment.program.variables[cell.of.variable].role == Role::Choice);
            self.list("  choices", choices, |cell| valued(environment, cell));
            self.unknown.extend(locals);
        }
        let _ = writeln!(self.text, "  round {}", self.rounds);
        let sources = self.sources;
        let describe = |write: &Write| {
            let (of, name) = match &write.place {
                Place::Cell(cell) => (cell.of, environment.name(*cell)),
                Place::AnyOf(of, pattern) => {
                    let indices = pattern.iter().map(|index| index.map_or("?".to_string(), |at| at.to_string()));
                    (*of, environment.marked(*of, environment.program.variables[of.variable].indexed(indices)))
                }
                Place::PastTheEnd => return String::new(),
            };
            let value = show(environment, of, &write.value);
            let line = sources.line(write.span);
            format!("{name} = {value} (line {line}{})", if write.arrives { ", delayed" } else { "" })
        };
        let open = reaction.writes.iter().filter(|write| match &write.place {
            Place::Cell(cell) => self.unknown.contains(cell),
            place => matches!(place, Place::AnyOf(..)),
        });
        let (must, can) = open.partition(|write| write.reached == Truth::Must);
        self.list("    must", must, describe);
        self.list("    can", can, describe);
    }

    pub fn unfounded(&mut self, environment: &Environment, unfounded: &Cells) {
        self.list("    unfounded", unfounded.iter().collect(), |&cell| environment.name(cell));
    }

    /// Tells what the round has made known.
    pub fn learned(&mut self, environment: &Environment) {
        let learned = self.unknown.iter().copied().filter(|&cell| environment.read(cell).is_known());
        let (decided, absent) = learned.partition(|cell| environment.decided.contains_key(cell));
        self.list("    known", decided, |cell| valued(environment, cell));
        self.list("    absent", absent, |cell| valued(environment, cell));
        self.unknown.retain(|&cell| !environment.read(cell).is_known());
    }

    pub fn finish(mut self, environment: &Environment) -> String {
        let unknown = self.unknown.iter().copied().collect();
        self.list("  no value", unknown, |cell| environment.name(cell));
        self.text
    }
}
