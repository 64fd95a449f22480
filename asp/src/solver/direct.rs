//! Statements that need no grounding, handed straight to the solver.
//!
//! The grounder of clingo 5.6 takes quadratic time in the atoms without variables that its rules have.

use clingo::{Atom, Backend, SolverLiteral};
use rustc_hash::FxHashMap;

use super::{Error, Solver, Symbol};

/// A line whose atoms have no arguments.
enum Statement<'t> {
    /// `a :- b, not c.`, `{ a } :- b.`, `a.` or `:- a.`, with the sign of each literal.
    Rule { is_choice: bool, head: Option<&'t str>, body: Vec<(bool, &'t str)> },
    /// `#project a.`
    Project(&'t str),
    /// `#show (12,) : a.`
    Show(i32, &'t str),
}

fn atom(text: &str) -> Option<&str> {
    let is_name = text.starts_with(|c: char| c.is_ascii_lowercase()) && text.bytes().all(|c| c.is_ascii_alphanumeric());
    is_name.then_some(text)
}

fn parse(line: &str) -> Option<Statement<'_>> {
    let line = line.strip_suffix('.')?;
    if let Some(projected) = line.strip_prefix("#project ") {
        return atom(projected).map(Statement::Project);
    } else if let Some(shown) = line.strip_prefix("#show (") {
        let (number, condition) = shown.split_once(",) : ")?;
        return Some(Statement::Show(number.parse().ok()?, atom(condition)?));
    }
    let (head, body) = line.split_once(":- ").unwrap_or((line, ""));
    let chosen = head.trim_end().strip_prefix("{ ").and_then(|rest| rest.strip_suffix(" }"));
    let head = if head.is_empty() { None } else { Some(atom(chosen.unwrap_or(head.trim_end()))?) };
    let literal = |text| {
        let denied = str::strip_prefix(text, "not ");
        Some((denied.is_none(), atom(denied.unwrap_or(text))?))
    };
    let body = body.split_terminator(", ").map(literal).collect::<Option<_>>()?;
    Some(Statement::Rule { is_choice: chosen.is_some(), head, body })
}

/// The grounder knows each atom that is made here, so the other rules can read it and derive it.
fn intern<'t>(backend: &mut Backend, atoms: &mut FxHashMap<&'t str, Atom>, name: &'t str) -> Result<Atom, Error> {
    if !atoms.contains_key(name) {
        atoms.insert(name, backend.add_atom(Some(clingo::Symbol::create_id(name, true)?))?);
    }
    Ok(atoms[name])
}

impl Solver {
    /// Like [`Solver::add`], for a text with a statement a line that is all of the part `base`.
    pub fn add_lines(&mut self, text: &str) -> Result<(), Error> {
        let mut rest = String::new();
        let mut shown = Vec::new();
        let mut atoms = FxHashMap::default();
        let mut backend = self.control()?.backend()?;
        for line in text.lines() {
            let mut intern = |name| intern(&mut backend, &mut atoms, name);
            match parse(line) {
                Some(Statement::Rule { is_choice, head, body }) => {
                    let head = head.map(&mut intern).transpose()?;
                    let signed = |(is_positive, name)| {
                        let literal = SolverLiteral::from(intern(name)?);
                        Ok(if is_positive { literal } else { literal.negate() })
                    };
                    let body = body.into_iter().map(signed).collect::<Result<Vec<_>, Error>>()?;
                    backend.rule(is_choice, head.as_slice(), &body)?;
                }
                Some(Statement::Project(name)) => {
                    let projected = intern(name)?;
                    backend.project(&[projected])?;
                }
                Some(Statement::Show(number, name)) => {
                    shown.push((intern(name)?.into(), Symbol::Tuple(vec![Symbol::Number(number)])))
                }
                None => rest.extend([line, "\n"]),
            }
        }
        drop(backend);
        self.shown.append(&mut shown);
        self.add(&rest)
    }
}
