//! The trace for people: a row for each step, or a block for each step if a value needs several lines.
//!
//! Rows gather into pages, so that the columns can be as wide as their values.

use quartz_compiler::expr::types::Type;
use quartz_compiler::expr::value::Value;

use super::TraceStyle;
use crate::port::{Port, each_scalar_type};

/// How many rows stand under one header, so that a tall terminal always has one in sight.
const ROWS_PER_PAGE: usize = 50;
/// How many columns the output has where it is not a terminal: those of a wide one, where it may be read later.
const DEFAULT_WIDTH: usize = 120;
/// A matrix with more scalars than this is drawn as a grid, since its rows are hard to tell apart on one line.
const MOST_INLINE_MATRIX_SCALARS: usize = 16;
/// How many spaces part two columns. One parts the elements of an array.
const GAP: usize = 2;
const FALSE: &str = "·";
/// A narrower terminal is taken to have this many columns, so that a value has room beside its name.
const LEAST_WIDTH: usize = 20;
/// A longer bit vector is shown in hexadecimal if its width allows, since nobody counts so many digits.
const MOST_BINARY_DIGITS: usize = 16;

#[derive(Clone, Copy)]
enum Ink {
    Plain,
    Quiet,
    Heading,
    True,
    Alarm,
}

struct Step {
    number: u64,
    values: Vec<Value>,
    cells: Vec<String>,
    failure: Option<String>,
}

pub(super) struct Table {
    ports: Vec<Port>,
    /// Where each port's scalars start in a row, and where the last one's end.
    starts: Vec<usize>,
    style: TraceStyle,
    width: usize,
    run: Option<u64>,
    pending: Vec<Step>,
    /// The step's column first. Widths only grow.
    widths: Vec<usize>,
    /// How many more rows can go under the last header.
    room: usize,
    in_blocks: bool,
    /// The values of the last block.
    previous: Vec<Value>,
    is_blank: bool,
}

impl Table {
    pub fn new(ports: &[Port], style: TraceStyle) -> Table {
        let mut starts = vec![0];
        ports.iter().for_each(|port| starts.push(starts[starts.len() - 1] + port.ty.scalar_count()));
        let least = |port: &Port| length(&port.name).max(if port.ty == Type::Bool { "true".len() } else { 1 });
        Table {
            ports: ports.to_vec(),
            starts,
            style,
            width: style.width.unwrap_or(DEFAULT_WIDTH).max(LEAST_WIDTH),
            run: None,
            pending: Vec::new(),
            widths: std::iter::once("step".len()).chain(ports.iter().map(least)).collect(),
            room: 0,
            in_blocks: ports.iter().any(|port| is_grid(&port.ty)),
            previous: Vec::new(),
            is_blank: true,
        }
    }

    pub fn step(&mut self, run: Option<u64>, number: u64, values: &[Value], out: &mut Vec<u8>) {
        if let Some(run) = run.filter(|&run| self.style.runs && self.run != Some(run)) {
            self.flush(out);
            self.separate(out);
            self.line(&[(Ink::Heading, format!("run {run}"))], out);
            self.run = Some(run);
            self.room = 0;
            self.is_blank = true;
            self.previous.clear();
        }
        let cell = |(at, port): (usize, &Port)| inline(&port.ty, &values[self.starts[at]..self.starts[at + 1]]);
        let cells = if self.in_blocks { Vec::new() } else { self.ports.iter().enumerate().map(cell).collect() };
        let is_too_wide = cells.iter().any(|cell: &String| self.widths[0] + GAP + length(cell) > self.width);
        let is_full = self.pending.len() >= if self.room == 0 { ROWS_PER_PAGE } else { self.room };
        if is_full || is_too_wide || self.in_blocks {
            self.flush(out);
        }
        self.in_blocks |= is_too_wide;
        self.pending.push(Step { number, values: values.to_vec(), cells, failure: None });
    }

    pub fn failure(&mut self, number: u64, kind: &str, values: &[Value], out: &mut Vec<u8>) {
        self.step(None, number, values, out);
        if let Some(step) = self.pending.last_mut() {
            step.failure = Some(kind.to_string());
        }
    }

    pub fn flush(&mut self, out: &mut Vec<u8>) {
        let steps = std::mem::take(&mut self.pending);
        if self.in_blocks {
            steps.into_iter().for_each(|step| self.block(step, out));
        } else if !steps.is_empty() {
            self.page(&steps, out);
        }
    }

    fn page(&mut self, steps: &[Step], out: &mut Vec<u8>) {
        for step in steps {
            let lengths = step.cells.iter().map(|cell| length(cell));
            for (width, needed) in
                self.widths.iter_mut().zip([step.number.to_string().len()].into_iter().chain(lengths))
            {
                if needed > *width {
                    *width = needed;
                    self.room = 0;
                }
            }
        }
        let panels = self.panels();
        for panel in &panels {
            if self.room == 0 || panels.len() > 1 {
                self.separate(out);
                let names = panel.clone().map(|at| (Ink::Heading, self.padded(at, &self.ports[at].name)));
                let step = (Ink::Heading, format!("{:>1$}", "step", self.widths[0]));
                self.line(&std::iter::once(step).chain(names).collect::<Vec<_>>(), out);
                let widths = std::iter::once(0).chain(panel.start + 1..panel.end + 1);
                self.line(&widths.map(|at| (Ink::Quiet, "─".repeat(self.widths[at]))).collect::<Vec<_>>(), out);
                self.room = ROWS_PER_PAGE;
            }
            for step in steps {
                let mut cells = vec![(Ink::Quiet, format!("{:>1$}", step.number, self.widths[0]))];
                cells.extend(
                    panel.clone().map(|at| (ink(self.part(&step.values, at)), self.padded(at, &step.cells[at]))),
                );
                cells.extend(step.failure.iter().map(|kind| (Ink::Alarm, format!("← {kind}"))));
                self.line(&cells, out);
            }
        }
        self.room = if panels.len() > 1 { 0 } else { self.room.saturating_sub(steps.len()) };
    }

    /// The ports, in groups that each fit the width.
    fn panels(&self) -> Vec<std::ops::Range<usize>> {
        let mut panels = Vec::new();
        let mut start = 0;
        let mut used = self.widths[0];
        for (at, width) in self.widths[1..].iter().enumerate() {
            if at > start && used + GAP + width > self.width {
                panels.push(start..at);
                start = at;
                used = self.widths[0];
            }
            used += GAP + width;
        }
        panels.push(start..self.ports.len());
        panels
    }

    fn padded(&self, port: usize, text: &str) -> String {
        let width = self.widths[port + 1];
        match self.ports[port].ty {
            Type::Nat(_) | Type::Int(_) | Type::Real => fill(width - length(text)) + text,
            _ => text.to_string() + &fill(width - length(text)),
        }
    }

    fn part<'a>(&self, values: &'a [Value], port: usize) -> &'a [Value] {
        &values[self.starts[port]..self.starts[port + 1]]
    }

    fn block(&mut self, step: Step, out: &mut Vec<u8>) {
        self.separate(out);
        let mut heading = vec![(Ink::Heading, format!("step {}", step.number))];
        heading.extend(step.failure.iter().map(|kind| (Ink::Alarm, format!("← {kind}"))));
        self.line(&heading, out);
        let margin = self.ports.iter().map(|port| length(&port.name)).max().unwrap_or(0);
        for (at, port) in self.ports.iter().enumerate() {
            let values = self.part(&step.values, at);
            let mut lines = drawn(&port.ty, values, self.width.saturating_sub(margin + 2 * GAP));
            let mut colour = ink(values);
            if lines.len() > 1 && !self.previous.is_empty() && self.part(&self.previous, at) == values {
                lines = vec!["(unchanged)".to_string()];
                colour = Ink::Quiet;
            }
            for (row, text) in lines.into_iter().enumerate() {
                let name = if row == 0 { &port.name } else { "" };
                self.line(&[(Ink::Plain, fill(GAP) + name + &fill(margin - length(name))), (colour, text)], out);
            }
        }
        self.previous = step.values;
    }

    /// Leaves a blank line after what was written before.
    fn separate(&mut self, out: &mut Vec<u8>) {
        if !std::mem::take(&mut self.is_blank) {
            out.push(b'\n');
        }
    }

    fn line(&self, cells: &[(Ink, String)], out: &mut Vec<u8>) {
        let start = out.len();
        for (ink, text) in cells {
            let code = match ink {
                Ink::Quiet if self.style.colour => "\x1b[2m",
                Ink::Heading if self.style.colour => "\x1b[1m",
                Ink::True if self.style.colour => "\x1b[32m",
                Ink::Alarm if self.style.colour => "\x1b[1;31m",
                _ => "",
            };
            let shown = text.trim_end();
            for piece in [code, shown, if code.is_empty() { "" } else { "\x1b[0m" }] {
                out.extend_from_slice(piece.as_bytes());
            }
            out.resize(out.len() + text.len() - shown.len() + GAP, b' ');
        }
        out.truncate(start + out[start..].trim_ascii_end().len());
        out.push(b'\n');
    }
}

fn length(text: &str) -> usize {
    text.chars().count()
}

fn fill(count: usize) -> String {
    " ".repeat(count)
}

fn ink(values: &[Value]) -> Ink {
    let is_default = |value: &Value| match value {
        Value::Int(number) => number.is_zero(),
        Value::Real(real) => *real == 0.0,
        _ => value.is_false(),
    };
    match values {
        _ if !values.iter().all(Value::is_known) => Ink::Alarm,
        _ if values.iter().all(is_default) => Ink::Quiet,
        [Value::Bool(true)] => Ink::True,
        _ => Ink::Plain,
    }
}

fn is_grid(ty: &Type) -> bool {
    matches!(ty, Type::Array(_, row) if matches!(**row, Type::Array(..)))
        && ty.scalar_count() > MOST_INLINE_MATRIX_SCALARS
}

/// A value on one line.
fn inline(ty: &Type, values: &[Value]) -> String {
    if ty.is_scalar() && values[0].is_true() { "true".to_string() } else { compact(ty, values) }
}

/// A value as a part of another, where true is `1`.
fn compact(ty: &Type, values: &[Value]) -> String {
    match (ty, &values[0]) {
        (Type::Array(..), _) => format!("[{}]", parts(ty, values, compact).join(" ")),
        _ if let Some(members) = ty.members() => format!("{{{}}}", super::text::present(members, values, ", ")),
        (Type::Tuple(_), _) => format!("({})", parts(ty, values, compact).join(", ")),
        (_, Value::Bool(bit)) => if *bit { "1" } else { FALSE }.to_string(),
        (Type::Bits(Some(width)), Value::Int(bits)) if *width > MOST_BINARY_DIGITS && width % 4 == 0 => {
            let digits = format!("{bits:x}");
            format!("0x{}{digits}", "0".repeat((width / 4).saturating_sub(digits.len())))
        }
        (_, value) => ty.show(value),
    }
}

fn parts<T>(ty: &Type, mut values: &[Value], show: impl Fn(&Type, &[Value]) -> T) -> Vec<T> {
    let part = |part: &Type| {
        let own;
        (own, values) = values.split_at(part.scalar_count());
        show(part, own)
    };
    ty.parts().map(part).collect()
}

/// A value on as many lines as it needs. Each line of an array starts with the index of its first element.
fn drawn(ty: &Type, values: &[Value], width: usize) -> Vec<String> {
    let line = inline(ty, values);
    if ty.is_scalar() || ty.members().is_some() || !is_grid(ty) && length(&line) <= width {
        return vec![line];
    }
    let mut widest = 0;
    let mut rest = values.iter();
    each_scalar_type(ty, &mut |ty| {
        widest = widest.max(rest.next().map_or(0, |value| length(&compact(ty, std::slice::from_ref(value)))));
    });
    spread(ty, values, width, widest)
}

fn spread(ty: &Type, values: &[Value], width: usize, widest: usize) -> Vec<String> {
    let count = ty.parts().count();
    let margin = count.saturating_sub(1).to_string().len();
    let inner = width.saturating_sub(margin + 3);
    let labelled = |at: usize, text: &str| format!("{at:>margin$} │ {text}");
    match ty {
        _ if ty.is_scalar() => vec![inline(ty, values)],
        Type::Array(_, element) if element.is_scalar() => {
            let cells = parts(ty, values, |ty, value| {
                let text = compact(ty, value);
                fill(widest - length(&text)) + &text
            });
            if count * (widest + 1) <= width + 1 {
                return vec![cells.join(" ")];
            }
            let per_line = 1 << ((inner + 1) / (widest + 1)).max(1).ilog2();
            cells.chunks(per_line).enumerate().map(|(at, cells)| labelled(at * per_line, &cells.join(" "))).collect()
        }
        _ => {
            let part = |ty: &Type, values: &[Value]| match ty {
                Type::Tuple(_) | Type::Set(_) => drawn(ty, values, inner),
                _ => spread(ty, values, inner, widest),
            };
            let mut lines = Vec::new();
            for (at, part) in parts(ty, values, part).iter().enumerate() {
                lines.push(labelled(at, &part[0]));
                lines.extend(part[1..].iter().map(|text| format!("{} │ {text}", fill(margin))));
            }
            lines
        }
    }
}
