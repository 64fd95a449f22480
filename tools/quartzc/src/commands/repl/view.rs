//! What the REPL shows: values, and where control rests in the source.

use std::collections::BTreeMap;

use quartz_compiler::Compiled;
use quartz_compiler::base::diagnostic::listed;
use quartz_compiler::base::source::Span;
use quartz_compiler::expr::value::abridged;
use quartz_compiler::program::Variable;
use quartz_runtime::internal::State;
use quartz_runtime::{Port, Role, Type, Value};

/// How many characters of a source line are shown, so that it fits a wide terminal.
const MOST_COLUMNS: usize = 100;
/// How many elements of an array or members of a set are shown, so that a step stays about one line.
const MOST_ELEMENTS: usize = 16;

fn value(ty: &Type, scalars: &[Value]) -> String {
    if ty.is_scalar() {
        return abridged(&ty.show(&scalars[0]));
    }
    if let Some(members) = ty.members() {
        let present = members.zip(scalars).filter(|(_, is_present)| is_present.is_true());
        return format!("{{{}}}", listed(present.map(|(member, _)| member.to_string()), MOST_ELEMENTS));
    }
    let mut rest = scalars;
    let parts = ty.parts().take(MOST_ELEMENTS).map(|part| {
        let own;
        (own, rest) = rest.split_at(part.scalar_count());
        value(part, own)
    });
    let parts = parts.collect::<Vec<_>>().join(", ");
    let more = if rest.is_empty() { "" } else { ", …" };
    if matches!(ty, Type::Tuple(_)) { format!("({parts}{more})") } else { format!("[{parts}{more}]") }
}

/// `o = true, n = 3`: all but the labels and the inputs that are events, which the user has just typed.
pub fn values(ports: &[Port], mut row: &[Value]) -> String {
    let mut shown = Vec::new();
    for port in ports {
        let own;
        (own, row) = row.split_at(port.ty.scalar_count());
        if port.role != Role::Label && !(port.role == Role::Input && port.event) {
            shown.push(format!("{} = {}", port.name, value(&port.ty, own)));
        }
    }
    if shown.is_empty() { "no outputs".to_string() } else { shown.join(", ") }
}

/// At most `most` of the source lines in which control rests, with its statements underlined.
pub fn control(compiled: &Compiled, state: &State, most: usize) -> String {
    let sources = &compiled.sources;
    let mut lines = BTreeMap::<Span, Vec<&Variable>>::new();
    for label in state.resting(&compiled.equations) {
        let line = sources.whole_line(label.span);
        let is_long = (line.end - line.start) as usize > MOST_COLUMNS;
        lines.entry(if is_long { Span { end: line.end, ..label.span } } else { line }).or_default().push(label);
    }
    if lines.is_empty() {
        return format!("  the module has {}\n", if state.step == 0 { "not started" } else { "terminated" });
    }
    let mut text = String::new();
    let mut file = 0;
    for (&line, labels) in lines.iter().take(most) {
        if std::mem::replace(&mut file, sources.file(line).start()) != sources.file(line).start() {
            text += &format!("  in {}\n", sources.file(line).path().display());
        }
        let mut source = String::new();
        let mut marks = String::new();
        for (at, c) in sources.text(line).char_indices().take(MOST_COLUMNS) {
            let is_marked =
                labels.iter().any(|label| (label.span.start..label.span.end).contains(&(line.start + at as u32)));
            source.push(if c.is_control() { ' ' } else { c });
            marks.push(if is_marked { '^' } else { ' ' });
        }
        let names = listed(labels.iter().map(|label| label.name.clone()), 4);
        text += &format!("{:>5} │ {}\n      │ {} {names}\n", sources.line(line), source.trim_end(), marks.trim_end());
    }
    if lines.len() > most {
        text += &format!("  and in {} more lines; `:where` shows all\n", lines.len() - most);
    }
    text
}
