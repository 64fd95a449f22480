//! The control states of a program as a state diagram.

use std::collections::BTreeSet;

use super::{ALARM, cluster, quoted};
use crate::base::diagnostic::listed;

/// More labels than this make a box wider than the rest of the picture.
const MOST_NAMED_LABELS: usize = 8;

/// The sets of labels at which control can rest together, and the steps between them.
#[derive(Clone, Debug)]
pub struct ControlStates {
    /// The names of the labels in each state. The first state is the start, which no step leads to.
    pub labels: Vec<Vec<String>>,
    /// The steps.
    pub transitions: Vec<Transition>,
    /// Whether a test on numbers was left open, so that some steps may be impossible.
    pub is_coarse: bool,
}

/// The steps from one control state to one target.
#[derive(Clone, Debug)]
pub struct Transition {
    /// The number of the state that they leave.
    pub from: usize,
    /// Where they lead.
    pub to: Target,
    /// The inputs for which they are taken, as text. It is empty if they always are.
    pub condition: String,
}

/// Where a step leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    /// To the state with this number.
    State(usize),
    /// To the failure with this name.
    Failure(&'static str),
}

pub fn draw(states: &ControlStates) -> String {
    let mut lines = vec!["\"#0\" [label=\"start\", shape=plaintext]".to_string()];
    lines.extend(states.labels.iter().enumerate().skip(1).map(|(number, labels)| match labels.is_empty() {
        true => format!("\"#{number}\" [label=\"terminated\", shape=box, style=rounded, peripheries=2]"),
        false => format!(
            "\"#{number}\" [label={}, shape=box, style=rounded]",
            quoted(&listed(labels.clone(), MOST_NAMED_LABELS))
        ),
    }));
    let mut failures = BTreeSet::new();
    for &Transition { from, to, ref condition } in &states.transitions {
        let label = quoted(condition);
        lines.push(match to {
            Target::State(to) => format!("\"#{from}\" -> \"#{to}\" [label={label}]"),
            Target::Failure(kind) => {
                failures.insert(format!("\"#{kind}\" [label=\"{kind}\", shape=octagon, {ALARM}]"));
                format!("\"#{from}\" -> \"#{kind}\" [label={label}, {ALARM}]")
            }
        });
    }
    lines.extend(failures);
    let caption =
        if states.is_coarse { "control states\neach test on numbers may go either way" } else { "control states" };
    cluster("states", caption, &lines)
}
