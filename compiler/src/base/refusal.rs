//! A program that cannot be compiled.

use std::fmt;

use super::diagnostic::Diagnostic;
use super::source::Sources;

/// Why a program is refused. It displays as the messages with their source lines.
#[derive(Debug)]
pub struct Refusal {
    pub(crate) sources: Sources,
    pub(crate) errors: Vec<Diagnostic>,
}

impl Refusal {
    /// The line of the first error, counted from 1.
    pub fn line(&self) -> usize {
        self.errors.iter().find_map(Diagnostic::span).map_or(1, |span| self.sources.line(span))
    }

    /// The first error in one line.
    pub fn message(&self) -> &str {
        self.errors.first().map_or("", |error| &error.message)
    }

    /// All errors with their source lines, in `colour` for a terminal.
    pub fn render(&self, colour: bool) -> String {
        self.errors.iter().map(|error| error.render(&self.sources, colour)).collect()
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for Refusal {}
