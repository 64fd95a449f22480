//! What a run prints, as text or as JSON Lines.

use std::io::Write;

use serde_json::{Map, Value as Json, json};

use crate::failure::{Failure, Result, Severity};
use crate::options::Format;
use crate::source::Source;
use crate::state::State;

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
        let _ = warning.render(Severity::Warning, source, self.colour, self.errors);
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
        let _ = failure.render(Severity::Error, source, self.colour, self.errors);
    }
}
