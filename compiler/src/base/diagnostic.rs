//! Messages that point into the source.

use std::fmt::Write;

use ariadne::{Color, Config, IndexType, Label, Report, ReportKind};

use crate::base::source::{Sources, Span};

/// Lines of more bytes than this are shown as a window around the place that matters. A terminal would wrap them, and
/// the marks below them would not line up.
const MOST_DRAWN_LINE_BYTES: usize = 200;
/// How many characters that window has. With its indent it fits a line of 100 columns.
const WINDOW_CHARS: usize = 90;
/// How many of them stand before the place: a third, since the marked text itself comes after it.
const WINDOW_CHARS_BEFORE: usize = 30;

/// A name that is more bytes longer or shorter than the one typed is taken for another word, and is not compared.
const MOST_SLIP_LENGTH_DIFFERENCE: usize = 3;
/// Longer names are never suggested, since comparing two takes time in the product of their lengths.
const MOST_SUGGESTED_NAME_BYTES: usize = 100;
/// A slip has at most one wrong character in about so many, so that most of the name is still the same.
const CHARS_PER_TYPO: usize = 3;

/// What is wrong, where, and what to do.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    /// What is wrong, in one line that starts in lower case.
    pub message: String,
    /// Places with a remark on each. The first is the main one.
    pub labels: Vec<(Span, String)>,
    /// Facts that explain the message and have no place in the source.
    pub notes: Vec<String>,
    /// What the user can do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    /// A message that has no place, note or help yet.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), labels: Vec::new(), notes: Vec::new(), help: None }
    }

    /// Adds a place, with what to say there.
    pub fn at(mut self, span: Span, remark: impl Into<String>) -> Self {
        self.labels.push((span, remark.into()));
        self
    }

    /// Adds a fact to be shown below the source lines.
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Says what to do, in place of any earlier help.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Suggests the candidate that `name` is most likely a slip for, if there is one.
    pub fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match closest(name, candidates) {
            Some(candidate) => self.help(format!("did you mean `{candidate}`?")),
            None => self,
        }
    }

    /// The main place.
    pub fn span(&self) -> Option<Span> {
        self.labels.first().map(|&(span, _)| span)
    }

    /// The message with its source lines, as a terminal shows it.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        self.render_as(ReportKind::Error, sources, colour)
    }

    /// The same for something that is worth knowing and is no error.
    pub fn render_note(&self, sources: &Sources, colour: bool) -> String {
        self.render_as(ReportKind::Custom("Note", Color::Cyan), sources, colour)
    }

    fn render_as(&self, kind: ReportKind, sources: &Sources, colour: bool) -> String {
        let fits = |&(span, _): &(Span, String)| {
            let line = sources.file(span).line(sources.line(span));
            line.len() <= MOST_DRAWN_LINE_BYTES && !line.chars().any(|c| c.is_control() && c != '\t')
        };
        match self.span() {
            Some(span) if self.labels.iter().all(fits) && !first_line(sources, span).1.is_empty() => {
                self.draw(kind, span, sources, colour)
            }
            _ => self.list(kind, sources),
        }
    }

    fn draw(&self, kind: ReportKind, span: Span, sources: &Sources, colour: bool) -> String {
        let config = Config::new().with_color(colour).with_index_type(IndexType::Byte);
        let mut report = Report::build(kind, first_line(sources, span)).with_config(config).with_message(&self.message);
        let mut labels: Vec<_> = self.labels.iter().enumerate().collect();
        labels.sort_by_key(|(_, (span, _))| span.start);
        for (rank, (span, remark)) in labels {
            let colour = if rank == 0 { Color::Red } else { Color::Cyan };
            report.add_label(Label::new(first_line(sources, *span)).with_message(remark).with_color(colour));
        }
        report.with_notes(&self.notes);
        report.with_helps(&self.help);
        let files = self.labels.iter().map(|&(span, _)| sources.file(span));
        let cache = ariadne::sources(files.map(|file| (file.path().display().to_string(), file.text())));
        let mut text = Vec::new();
        match report.finish().write(cache, &mut text) {
            Ok(()) => String::from_utf8_lossy(&text).lines().flat_map(|line| [line.trim_end(), "\n"]).collect(),
            Err(_) => self.list(kind, sources),
        }
    }

    fn list(&self, kind: ReportKind, sources: &Sources) -> String {
        let mut text = format!("{kind}: {}\n", self.message);
        for (span, remark) in &self.labels {
            let file = sources.file(*span);
            let line = sources.line(*span);
            let column = sources.column(*span);
            let before = (column - 1).min(WINDOW_CHARS_BEFORE);
            let window = file.line(line).chars().skip(column - 1 - before).take(WINDOW_CHARS);
            let window: String = window.map(|c| if c.is_control() { ' ' } else { c }).collect();
            let path = file.path().display();
            let _ = writeln!(text, "  at {path}:{line}:{column}\n    {window}\n    {:before$}^ {remark}", "");
        }
        text.extend(self.notes.iter().map(|note| format!("  Note: {note}\n")));
        text.extend(self.help.iter().map(|help| format!("  Help: {help}\n")));
        text
    }
}

impl From<Diagnostic> for Vec<Diagnostic> {
    fn from(error: Diagnostic) -> Self {
        vec![error]
    }
}

/// The part of a span that lies on its first line, as ariadne wants it.
fn first_line(sources: &Sources, span: Span) -> (String, std::ops::Range<usize>) {
    let file = sources.file(span);
    let start = (span.start - file.start()) as usize;
    let length = sources.text(span).lines().next().map_or(0, str::len);
    (file.path().display().to_string(), start..start + length)
}

/// The candidate nearest to a mistyped name, if any is near enough.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lower = name.to_lowercase();
    let most_typos = (name.len() + 1) / CHARS_PER_TYPO;
    let others = candidates.into_iter().filter(|&other| other != name);
    others
        .filter(|other| other.len().abs_diff(name.len()) <= MOST_SLIP_LENGTH_DIFFERENCE)
        .filter(|other| other.len() <= MOST_SUGGESTED_NAME_BYTES)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= most_typos && distance < name.len())
        .min()
        .map(|(_, candidate)| candidate)
}

/// `a, b, c`. Of more than `most` items, half as many are named: `a, b and 7 more`.
pub fn listed(items: impl IntoIterator<Item = String>, most: usize) -> String {
    let items = Vec::from_iter(items);
    if items.len() <= most {
        return items.join(", ");
    }
    let named = most.div_ceil(2);
    format!("{} and {} more", items[..named].join(", "), items.len() - named)
}

/// `1 step`, `2 steps`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
