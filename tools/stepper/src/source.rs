//! The text of a program, and places in it.

use std::io::Read;
use std::path::Path;

use crate::failure::{Failure, Kind, Result};

/// A range of bytes in the source.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }
}

#[derive(Default)]
pub struct Source {
    pub name: String,
    /// Lines end in `\n`, however the file ends them.
    pub text: String,
}

impl Source {
    /// Reads `path`, or `stdin` if that is `-`.
    pub fn read(path: &Path, stdin: &mut dyn Read) -> Result<Source> {
        let (name, bytes) = if path == Path::new("-") {
            let mut bytes = Vec::new();
            ("stdin".to_owned(), stdin.read_to_end(&mut bytes).map(|_| bytes))
        } else {
            (path.display().to_string(), std::fs::read(path))
        };
        let bytes = bytes.map_err(|error| Failure::new(Kind::Usage, format!("cannot read `{name}`: {error}")))?;
        Ok(Source { name, text: quartz_compiler::base::source::decode(&bytes) })
    }

    /// The line and the column, both counted from 1, where `span` starts.
    pub fn position(&self, span: Span) -> (usize, usize) {
        let before = &self.text[..span.start];
        let line = before.rsplit('\n').next().unwrap_or_default();
        (before.matches('\n').count() + 1, line.chars().count() + 1)
    }

    /// The file's name as a capitalised identifier, to name what is made from it.
    pub fn title(&self) -> String {
        let stem = Path::new(&self.name).file_stem().unwrap_or_default().to_string_lossy();
        let words = stem.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let title: String = words.map(|word| word[..1].to_uppercase() + &word[1..]).collect();
        if title.starts_with(|c: char| c.is_ascii_alphabetic()) { title } else { format!("Program{title}") }
    }
}
