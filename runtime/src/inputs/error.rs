//! What is wrong with an inputs file, and where.

use std::fmt;
use std::ops::Range;

use super::lines::Lines;

/// How many characters of a long line are shown before the place, which puts it in the middle.
const CHARACTERS_BEFORE_PLACE: usize = 60;
/// How many characters of a line are shown. A row can have megabytes, and a wide terminal has about so many columns.
const MOST_SHOWN_CHARACTERS: usize = 120;
/// How many characters of a name or a value a message quotes, so that it stays a line.
const MOST_QUOTED_CHARACTERS: usize = 40;

/// The refusal of an inputs file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError {
    /// Counted from 1.
    pub line: usize,
    /// In characters, counted from 1.
    pub column: usize,
    /// What is wrong, in one line and without the place.
    pub message: String,
    /// What to write instead, where that can be told.
    pub help: Option<String>,
    excerpt: Box<Excerpt>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Excerpt {
    path: String,
    /// The line, or a window on it.
    text: String,
    /// The offending characters of `text`.
    marked: Range<usize>,
}

impl InputError {
    /// The message with the offending line, as a terminal shows it.
    pub fn render(&self, colour: bool) -> String {
        // This is drawn as ariadne draws, which needs all the lines before the one that it shows.
        let Excerpt { path, text, marked } = &*self.excerpt;
        let (red, plain) = if colour { ("\x1b[31m", "\x1b[0m") } else { ("", "") };
        let InputError { line, column, .. } = self;
        let margin = " ".repeat(line.to_string().len() + 2);
        let mut drawn = format!("{red}Error:{plain} {}\n{margin}╭─[ {path}:{line}:{column} ]\n", self.message);
        if !text.trim().is_empty() {
            let indent = " ".repeat(marked.start);
            let underline = "^".repeat(marked.len());
            drawn += &format!("{margin}│\n {line} │ {}\n{margin}│ {indent}{red}{underline}{plain}\n", text.trim_end());
        }
        drawn.extend(self.help.iter().map(|help| format!("{margin}│\n{margin}│ Help: {help}\n")));
        drawn + &"─".repeat(margin.len()) + "╯\n"
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}: {}", self.excerpt.path, self.line, self.column, self.message)?;
        self.help.iter().try_for_each(|help| write!(f, "; {help}"))
    }
}

impl std::error::Error for InputError {}

/// An error whose place is still a range of bytes in a record.
#[derive(Debug)]
pub(super) struct Flaw {
    bytes: Range<usize>,
    message: String,
    help: Option<String>,
    /// The record's first line and text, if it is not the current one.
    record: Option<(usize, String)>,
}

impl Flaw {
    pub fn new(message: impl Into<String>) -> Flaw {
        Flaw { bytes: 0..0, message: message.into(), help: None, record: None }
    }

    pub fn at(self, bytes: Range<usize>) -> Flaw {
        Flaw { bytes, ..self }
    }

    pub fn help(self, help: impl Into<String>) -> Flaw {
        Flaw { help: Some(help.into()), ..self }
    }

    /// Ties the flaw to the current record, so that it can be reported after reading on.
    pub fn pin(self, lines: &Lines) -> Flaw {
        Flaw { record: Some((lines.number(), lines.text().to_string())), ..self }
    }

    pub fn locate(self, path: &str, lines: &Lines) -> InputError {
        let (first, record) = self.record.as_ref().map_or((lines.number(), lines.text()), |(at, text)| (*at, text));
        let start = record.floor_char_boundary(self.bytes.start);
        let line_start = record[..start].rfind('\n').map_or(0, |at| at + 1);
        let line = record[line_start..].lines().next().unwrap_or("");
        let before = record[line_start..start].chars().count();
        let skipped = if before < MOST_SHOWN_CHARACTERS { 0 } else { before - CHARACTERS_BEFORE_PLACE };
        let text: String = line.chars().skip(skipped).take(MOST_SHOWN_CHARACTERS).map(printable).collect();
        let length = record.get(start..self.bytes.end).map_or(0, |marked| marked.chars().count());
        let from = before - skipped;
        let marked = from..(from + length).min(text.chars().count()).max(from + 1);
        InputError {
            line: first.max(1) + record[..start].matches('\n').count(),
            column: before + 1,
            message: self.message,
            help: self.help,
            excerpt: Box::new(Excerpt { path: path.to_string(), text, marked }),
        }
    }
}

fn printable(c: char) -> char {
    if c.is_control() || c.is_whitespace() { ' ' } else { c }
}

/// The user's text for a message: in backticks, on one line and cut short.
pub(super) fn quoted(text: &str) -> String {
    let mut chars = text.chars().map(printable);
    let head: String = chars.by_ref().take(MOST_QUOTED_CHARACTERS).collect();
    format!("`{head}{}`", if chars.next().is_some() { "..." } else { "" })
}
