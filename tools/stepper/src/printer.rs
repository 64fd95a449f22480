//! What a run prints, as text or as JSON Lines.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::io::Write;

use serde_json::{Map, Value as Json, json};

use crate::failure::{Failure, Result};
use crate::options::Format;
use crate::source::Source;

/// The most bytes shown of one term or value inside a configuration. It keeps a trace linear in its steps.
pub const SHOWN: usize = 2000;

/// Cuts `text` down to [`SHOWN`] bytes.
pub fn elided(mut text: String) -> String {
    if text.len() > SHOWN {
        text.truncate(text.floor_char_boundary(SHOWN));
        text.push('…');
    }
    text
}

/// A value as it is reported.
pub enum Shown {
    /// Decimal digits, with a sign if negative.
    Number(String),
    Bool(bool),
    String(String),
    /// A Lisp datum in its printed form.
    Datum(String),
}

impl Shown {
    fn json(&self) -> Json {
        match self {
            Shown::Number(digits) => digits.parse().map_or_else(|_| json!(digits), Json::Number),
            Shown::Bool(truth) => json!(truth),
            Shown::String(text) | Shown::Datum(text) => json!(text),
        }
    }
}

impl Display for Shown {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Shown::Number(text) | Shown::Datum(text) => f.write_str(text),
            Shown::Bool(_) | Shown::String(_) => self.json().fmt(f),
        }
    }
}

pub type Bindings = BTreeMap<String, Shown>;

/// `(x ↦ 3, y ↦ 17)`, as a configuration has it.
pub fn mapping(bindings: &Bindings) -> String {
    let pairs: Vec<_> =
        bindings.iter().map(|(name, value)| format!("{name} ↦ {}", elided(value.to_string()))).collect();
    format!("({})", pairs.join(", "))
}

pub fn bindings_json(bindings: &Bindings) -> Json {
    bindings.iter().map(|(name, value)| (name.clone(), value.json())).collect()
}

#[derive(Default)]
pub struct State {
    /// The value of an expression or a function, after the words that lead up to it.
    pub value: Option<(String, Shown)>,
    pub variables: Bindings,
    /// Whether computing the value may have changed the variables, so that a reader needs to see both.
    pub has_side_effects: bool,
    /// NPL's persistent area.
    pub global: Bindings,
}

impl State {
    fn add_to(&self, line: &mut Map<String, Json>) {
        line.insert("state".into(), bindings_json(&self.variables));
        if !self.global.is_empty() {
            line.insert("global".into(), bindings_json(&self.global));
        }
        line.extend(self.value.iter().map(|(_, value)| ("value".into(), value.json())));
    }
}

impl Display for State {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some((lead, value)) = &self.value {
            write!(f, "{lead}{value}")?;
            if !self.has_side_effects || self.variables.is_empty() {
                return Ok(());
            }
            f.write_str(", with ")?;
        }
        let variables = self.variables.iter().map(|(name, value)| format!("{name} = {value}"));
        let global = self.global.iter().map(|(name, value)| format!("global {name} = {value}"));
        let all: Vec<_> = variables.chain(global).collect();
        if all.is_empty() { f.write_str("(empty state)") } else { f.write_str(&all.join(", ")) }
    }
}

pub struct Printer<'a> {
    output: &'a mut dyn Write,
    errors: &'a mut dyn Write,
    format: Format,
    colour: bool,
    /// The program has printed text and no line break after it.
    line_is_open: bool,
}

impl<'a> Printer<'a> {
    pub fn new(output: &'a mut dyn Write, errors: &'a mut dyn Write, format: Format, colour: bool) -> Self {
        Printer { output, errors, format, colour, line_is_open: false }
    }

    /// Prints one line in the chosen format, and builds only that one.
    pub fn line(&mut self, text: impl FnOnce() -> String, json: impl FnOnce() -> Json) -> Result<()> {
        match self.format {
            Format::Text => self.text_line(&text()),
            Format::Jsonl => Ok(writeln!(self.output, "{}", json())?),
        }
    }

    /// Prints a line for people, which JSON Lines do without.
    pub fn text_line(&mut self, text: &str) -> Result<()> {
        if self.format == Format::Text {
            self.close_line()?;
            writeln!(self.output, "{text}")?;
        }
        Ok(())
    }

    fn close_line(&mut self) -> Result<()> {
        if std::mem::take(&mut self.line_is_open) {
            writeln!(self.output)?;
        }
        Ok(())
    }

    /// Prints `text` as it stands: what the program wrote, or a translation.
    pub fn verbatim(&mut self, text: &str) -> Result<()> {
        match self.format {
            Format::Text => {
                self.line_is_open = !text.ends_with('\n');
                self.output.write_all(text.as_bytes())?;
            }
            Format::Jsonl => writeln!(self.output, "{}", json!({ "output": text }))?,
        }
        self.flush()
    }

    pub fn state(&mut self, lead: &str, state: &State) -> Result<()> {
        let json = || {
            let mut line = Map::new();
            state.add_to(&mut line);
            Json::Object(line)
        };
        self.line(|| format!("{lead}{state}"), json)
    }

    fn flush(&mut self) -> Result<()> {
        Ok(self.output.flush()?)
    }

    pub fn finish(&mut self) -> Result<()> {
        self.close_line()?;
        self.flush()
    }

    pub fn warning(&mut self, warning: &Failure, source: &Source) {
        let _ = warning.render(true, source, self.colour, self.errors);
    }

    /// A stream that fails here is ignored, since nothing is left to report it on.
    pub fn failure(&mut self, failure: &Failure, source: &Source) {
        if self.format == Format::Jsonl {
            let details = &failure.details;
            let mut line = Map::new();
            line.insert("error".into(), json!(failure.kind.name()));
            line.insert("message".into(), json!(details.message));
            if let Some(&(span, _)) = details.labels.first() {
                let (row, column) = source.position(span);
                line.extend([("line".into(), json!(row)), ("column".into(), json!(column))]);
            }
            if let Some((configuration, state)) = &details.configuration {
                line.insert("configuration".into(), json!(configuration));
                state.add_to(&mut line);
            }
            let _ = writeln!(self.output, "{}", Json::Object(line));
        }
        let _ = self.finish();
        let _ = failure.render(false, source, self.colour, self.errors);
    }
}
