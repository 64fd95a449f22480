//! The explanation of `undefined`: a shortest cycle of unknown values, drawn on the source.

use indexmap::IndexMap;
use quartz_compiler::base::diagnostic::{Diagnostic, counted};
use quartz_compiler::base::id::Id;
use quartz_compiler::base::source::Span;
use quartz_compiler::equations::influence::{Influence, Polarity, Reach};
use quartz_compiler::equations::{Origin, Signal};
use quartz_compiler::expr::op::SignalId;
use quartz_compiler::expr::value::Value;

use super::Solved;
use super::blame::{Blame, Culprit};
use super::cycle::{Cycle, shortest};
use super::words::remark_on;
use crate::engine::interpreter::Interpreter;
use crate::engine::state::State;
use quartz_compiler::base::diagnostic::listed;

pub const HEADLINE: &str = "a variable has no value";

/// A cycle is drawn whole if it passes through at most so many statements. Each takes a few lines, and the message
/// should fit a screen.
const MOST_LINKS_DRAWN_WHOLE: usize = 6;
/// Of a longer cycle, only so many links are drawn and named from its start. They show where it is, and more would not
/// show all.
const LINKS_OF_LONG_CYCLE: usize = 3;
/// How many nodes may be visited to find the statements of a long cycle. Each link takes a search, which is quadratic
/// in all.
const MOST_VISITED_NODES: usize = 5_000_000;
/// The first line names the signals of a cycle of up to so many, and counts those of a longer one, to stay a line.
const MOST_SIGNALS_IN_HEADLINE: usize = 3;
/// How many other cycles a note names before it counts the rest, so that it stays a line.
const MOST_NAMED_OTHER_CYCLES: usize = 3;

/// One signal waits for the next, in one of its writes.
struct Link<'a> {
    signal: &'a Signal,
    awaited: &'a Signal,
    /// Counted from 1.
    number: usize,
    in_guard: bool,
    on_absence: bool,
    /// How many later links have the same write.
    repeats: usize,
}

pub fn explain(interpreter: &Interpreter, state: &State, inputs: &[Value]) -> Diagnostic {
    let solved = Solved::of(interpreter);
    let Solved { equations, values } = solved;
    let influence = Influence { graph: &equations.graph, values, reach: Reach::Awaited };
    let Some(Cycle { signals, is_shortest, others }) = shortest(equations, influence) else {
        return Diagnostic::new(HEADLINE);
    };
    let name = |&id: &SignalId| format!("`{}`", solved.name(equations.signals[id].scalar));
    let through = match signals.len() {
        1 => String::new(),
        2..=MOST_SIGNALS_IN_HEADLINE => {
            format!(" through {}", signals[1..].iter().map(name).collect::<Vec<_>>().join(" and "))
        }
        length => format!(" through {}", counted(length - 1, "other")),
    };
    let mut error = Diagnostic::new(format!("{} has no value: it waits for itself{through}", name(&signals[0])));

    let mut links = links(solved, influence, &signals);
    links.truncate(if links.len() > MOST_LINKS_DRAWN_WHOLE { LINKS_OF_LONG_CYCLE } else { MOST_LINKS_DRAWN_WHOLE });
    let mut blame = Blame::new(interpreter, state, inputs);
    let mut preemption = None;
    for (&span, link) in &links {
        let culprit = link.in_guard.then(|| blame.culprit(link.signal.scalar, span, link.awaited.scalar)).flatten();
        error = draw(error, solved, span, link, culprit, signals.len() > 1);
        preemption = preemption.or(match culprit {
            Some(Culprit::Abortion(at)) if blame.mutes(at, span) => Some("abort"),
            Some(Culprit::Suspension(at)) if blame.mutes(at, span) => Some("suspend"),
            _ => None,
        });
    }

    if signals.len() > 1 {
        let mut chain: Vec<_> = signals.iter().chain(&signals[..1]).map(name).collect();
        if chain.len() > MOST_LINKS_DRAWN_WHOLE + 1 {
            chain.splice(LINKS_OF_LONG_CYCLE..chain.len() - 2, ["…".to_string()]);
        }
        error = error.note(format!("each waits for the next: {}", chain.join(" → ")));
    }
    let drawn: usize = links.values().map(|link| 1 + link.repeats).sum();
    if drawn < signals.len() {
        error = error.note(format!("the lines above show {drawn} of the {} links", signals.len()));
    }
    error.notes.extend(preemption.map(|word| format!("`{word}` tests before its body runs, and `weak {word}` after")));
    if !is_shortest {
        error = error.note("the search was cut short, so there may be a shorter cycle");
    }
    let originals = interpreter.program().compiled().program.variables.len();
    if let Some(copy) = signals.iter().find(|&&id| equations.signals[id].scalar.variable.index() >= originals) {
        error = error.note(format!("{} is a new incarnation: a loop enters its scope again in this step", name(copy)));
    }
    match &others[..] {
        [] => error,
        [other] => error.note(format!("there is another cycle, through {}", name(other))),
        _ => error.note(format!(
            "there are other cycles, through {}",
            listed(others.iter().map(name), MOST_NAMED_OTHER_CYCLES)
        )),
    }
}

/// The links of a cycle by the statement that writes. Loops and calls make one statement serve many links.
fn links<'a>(solved: Solved<'a>, influence: Influence, cycle: &[SignalId]) -> IndexMap<Span, Link<'a>> {
    let mut links = IndexMap::<Span, Link>::new();
    let mut visited = 0;
    for (at, &id) in cycle.iter().enumerate() {
        let signal = &solved.equations.signals[id];
        let awaited = &solved.equations.signals[cycle[(at + 1) % cycle.len()]];
        // Guards share their nodes, so halving the writes costs far less than trying each.
        let mut writes = &signal.writes[..];
        let mut reaches = |writes: &[_]| {
            let cone = influence.cone(influence.equation(writes, signal.default));
            visited += cone.len();
            cone.contains_key(&awaited.node)
        };
        while writes.len() > 1 {
            let (first, second) = writes.split_at(writes.len() / 2);
            writes = if reaches(first) { first } else { second };
        }
        if let [write] = writes
            && let Origin::Statement(span) = write.origin
        {
            let in_guard = !solved.values[write.guard].is_known();
            let cone = influence.cone(vec![(if in_guard { write.guard } else { write.value }, Polarity::Positive)]);
            let on_absence = cone.get(&awaited.node) == Some(&Polarity::Negative);
            let link = Link { signal, awaited, number: at + 1, in_guard, on_absence, repeats: 0 };
            links.entry(span).and_modify(|first| first.repeats += 1).or_insert(link);
            visited += cone.len();
        }
        if visited > MOST_VISITED_NODES {
            break;
        }
    }
    links
}

fn draw(
    error: Diagnostic,
    solved: Solved,
    write: Span,
    link: &Link,
    culprit: Option<Culprit>,
    numbered: bool,
) -> Diagnostic {
    let name = solved.name(link.signal.scalar);
    let awaited = solved.name(link.awaited.scalar);
    let (span, place) = match culprit {
        Some(Culprit::Condition(span)) => (span, "in this condition"),
        Some(Culprit::Abortion(span)) => (span, "in the condition of this abortion"),
        Some(Culprit::Suspension(span)) => (span, "in the condition of this suspension"),
        Some(Culprit::Index) => (write, "in the index of this write"),
        None if link.in_guard => (write, "to know whether this write happens"),
        None => (write, "in the value of this write"),
    };
    let number = if numbered { format!("({}) ", link.number) } else { String::new() };
    let absence = if link.on_absence { "the absence of " } else { "" };
    let repeats =
        if link.repeats > 0 { format!(", as in {}", counted(link.repeats, "more link")) } else { String::new() };
    let error = remark_on(error, span, &format!("{number}`{name}` waits for {absence}`{awaited}` {place}{repeats}"));
    if span == write { error } else { remark_on(error, write, &format!("{number}this write to `{name}` is undecided")) }
}
