//! Writes the steps of a run as they come, for people or for programs.

mod table;
#[cfg(test)]
mod tests;
mod text;
mod vcd;

use std::io::{self, Write};

use quartz_compiler::expr::value::Value;

use self::table::Table;
use self::text::Template;
pub use self::text::input_row_json;
use self::vcd::Waves;
use crate::Port;

/// How many bytes gather before they are written, so that many steps share a system call.
const BUFFERED_BYTES: usize = 64 << 10;

/// The notation of a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// For people: aligned columns, or a block for each step where the values are too large for those.
    Table,
    /// A JSON object on a line for each step, and one for a failure. It can be read back as inputs.
    Jsonl,
    /// A header, and a row for each step with a column for each scalar. It can be read back as inputs, and shows no
    /// failure.
    Csv,
    /// The value change dump that waveform viewers read, with one unit of time for each step.
    Vcd,
}

/// How a trace looks within its [`Format`]. The default suits one run that is written to a file.
#[derive(Clone, Copy, Debug, Default)]
pub struct TraceStyle {
    /// Whether a table has ANSI escape codes. The other formats never do.
    pub colour: bool,
    /// The columns of the terminal.
    pub width: Option<usize>,
    /// Whether the rows carry the number of their run, as under the stable semantics.
    pub runs: bool,
}

/// Streams a trace in constant memory. Call [`TraceWriter::finish`] at the end.
pub struct TraceWriter {
    encoder: Encoder,
    runs: bool,
    buffer: Vec<u8>,
    out: Box<dyn Write + Send>,
}

enum Encoder {
    Table(Table),
    Jsonl(Template),
    Csv(Template),
    Vcd(Waves),
}

impl TraceWriter {
    /// Starts a trace whose rows have a value for each scalar of `ports`. Only a value change dump shows the name
    /// `module`.
    pub fn new(format: Format, module: &str, ports: &[Port], style: TraceStyle, out: Box<dyn Write + Send>) -> Self {
        let mut buffer = Vec::with_capacity(2 * BUFFERED_BYTES);
        let encoder = match format {
            Format::Table => Encoder::Table(Table::new(ports, style)),
            Format::Jsonl => Encoder::Jsonl(Template::json(ports)),
            Format::Csv => Encoder::Csv(Template::csv(ports, style.runs, &mut buffer)),
            Format::Vcd => Encoder::Vcd(Waves::new(module, ports, style.runs, &mut buffer)),
        };
        TraceWriter { encoder, runs: style.runs, buffer, out }
    }

    /// Adds a step. The steps of one run come together and in order.
    pub fn step(&mut self, run: u64, step: u64, values: &[Value]) -> io::Result<()> {
        let buffer = &mut self.buffer;
        match &mut self.encoder {
            Encoder::Table(table) => table.step(Some(run), step, values, buffer),
            Encoder::Jsonl(template) => {
                buffer.extend_from_slice(b"{\"step\":");
                text::number(step, buffer);
                if self.runs {
                    buffer.extend_from_slice(b",\"run\":");
                    text::number(run, buffer);
                }
                buffer.extend_from_slice(b",\"values\":");
                template.fill(values, buffer);
                buffer.extend_from_slice(b"}\n");
            }
            Encoder::Csv(template) => {
                if self.runs {
                    text::number(run, buffer);
                    buffer.push(b',');
                }
                text::number(step, buffer);
                template.fill(values, buffer);
                buffer.push(b'\n');
            }
            Encoder::Vcd(waves) => waves.step(run, step, values, buffer),
        }
        if self.buffer.len() >= BUFFERED_BYTES { self.drain() } else { Ok(()) }
    }

    /// Adds the failure that ends the trace, with the values of the failed step if there are any.
    pub fn failure(&mut self, step: u64, kind: &str, message: &str, values: Option<&[Value]>) -> io::Result<()> {
        let buffer = &mut self.buffer;
        match (&mut self.encoder, values) {
            (Encoder::Table(table), Some(values)) => table.failure(step, kind, values, buffer),
            (Encoder::Jsonl(template), _) => {
                write!(buffer, "{{\"step\":{step},\"error\":{}", text::json_string(kind))?;
                if let Some(values) = values {
                    buffer.extend_from_slice(b",\"values\":");
                    template.fill(values, buffer);
                }
                writeln!(buffer, ",\"message\":{}}}", text::json_string(message))?;
            }
            (Encoder::Vcd(waves), _) => waves.failure(step, kind, values, buffer),
            (Encoder::Table(_), None) | (Encoder::Csv(_), _) => {}
        }
        Ok(())
    }

    /// Writes out everything that was added so far.
    pub fn flush(&mut self) -> io::Result<()> {
        if let Encoder::Table(table) = &mut self.encoder {
            table.flush(&mut self.buffer);
        }
        self.drain()?;
        self.out.flush()
    }

    /// Ends the trace and writes it out.
    pub fn finish(&mut self) -> io::Result<()> {
        if let Encoder::Vcd(waves) = &mut self.encoder {
            waves.finish(&mut self.buffer);
        }
        self.flush()
    }

    fn drain(&mut self) -> io::Result<()> {
        let result = self.out.write_all(&self.buffer);
        self.buffer.clear();
        result
    }
}
