//! The control predicates of each statement: `N`, `I` and `T` in Schneider's translation of Quartz.

use crate::base::id::Arena;
use crate::expr::graph::{FALSE, Graph, NodeId, TRUE};
use crate::expr::op::Op;
use crate::expr::value::Sort;
use crate::program::{Program, Stmt, StmtId};

/// Where control is in a statement and when it leaves, as conditions on labels and variables.
#[derive(Clone, Copy, Debug)]
pub struct Control {
    /// One of its labels is true.
    pub inside: NodeId,
    /// It would end at once if it were started now.
    pub instant: NodeId,
    /// Control is in it, and it ends now.
    pub terminates: NodeId,
    /// Starting it differs from resuming it in the same step: its surface has locals or a weak preemption.
    pub schizophrenic: bool,
}

impl Control {
    /// Those of a statement without a pause.
    pub(crate) const NOTHING: Control =
        Control { inside: FALSE, instant: TRUE, terminates: FALSE, schizophrenic: false };

    fn is_endless(self) -> bool {
        self.instant == FALSE && self.terminates == FALSE
    }
}

/// A conditional is instantaneous if both branches are, even while its condition is unknown.
pub(crate) fn instant_if(graph: &mut Graph, condition: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
    if then == otherwise {
        return then;
    }
    let ways = [graph.and(condition, then), graph.unless(otherwise, condition), graph.and(then, otherwise)];
    graph.any(ways)
}

/// The predicates of every statement. Their nodes are added to `graph`, which must extend that of the program.
pub fn control(program: &Program, graph: &mut Graph) -> Arena<StmtId, Control> {
    let mut all = Arena::<StmtId, Control>::default();
    for stmt in program.statements.values() {
        let control = match *stmt {
            Stmt::Act(..) => Control::NOTHING,
            Stmt::Pause(label) => {
                let label = graph.leaf(Op::Variable(label), Sort::Bool);
                Control { inside: label, instant: FALSE, terminates: label, schizophrenic: false }
            }
            Stmt::If { condition, then, otherwise } => {
                let a = all[then];
                let b = all[otherwise];
                Control {
                    inside: graph.or(a.inside, b.inside),
                    instant: instant_if(graph, condition.value, a.instant, b.instant),
                    terminates: graph.or(a.terminates, b.terminates),
                    schizophrenic: a.schizophrenic || b.schizophrenic,
                }
            }
            Stmt::Sequence(ref parts) => parts.iter().fold(Control::NOTHING, |a, &part| sequence(graph, a, all[part])),
            Stmt::Parallel(ref parts) => parts.iter().fold(Control::NOTHING, |a, &part| parallel(graph, a, all[part])),
            Stmt::Loop { body, condition, .. } => {
                Control { instant: FALSE, terminates: graph.unless(all[body].terminates, condition.value), ..all[body] }
            }
            Stmt::Abort { body, condition, weak, immediate } => {
                let Control { inside, instant, terminates, schizophrenic } = all[body];
                let aborted = graph.and(inside, condition.value);
                Control {
                    inside,
                    instant: if immediate { graph.or(condition.value, instant) } else { instant },
                    terminates: graph.or(aborted, terminates),
                    schizophrenic: schizophrenic || weak,
                }
            }
            Stmt::Suspend { body, condition, weak, wait } => {
                let Control { inside, instant, terminates, schizophrenic } = all[body];
                let waiting = wait.map_or(FALSE, |label| graph.leaf(Op::Variable(label), Sort::Bool));
                let passes = graph.and(waiting, instant);
                let ends = graph.or(terminates, passes);
                Control {
                    inside: graph.or(inside, waiting),
                    instant: if wait.is_some() { graph.unless(instant, condition.value) } else { instant },
                    terminates: graph.unless(ends, condition.value),
                    schizophrenic: schizophrenic || weak,
                }
            }
            Stmt::During { body, .. } => all[body],
            Stmt::Scope { body, .. } => Control { schizophrenic: true, ..all[body] },
        };
        all.push(control);
    }
    all
}

fn sequence(graph: &mut Graph, a: Control, b: Control) -> Control {
    let passes = graph.and(a.terminates, b.instant);
    Control {
        inside: graph.or(a.inside, b.inside),
        instant: graph.and(a.instant, b.instant),
        terminates: if a.is_endless() { FALSE } else { graph.or(passes, b.terminates) },
        schizophrenic: a.schizophrenic || a.instant != FALSE && b.schizophrenic,
    }
}

fn parallel(graph: &mut Graph, a: Control, b: Control) -> Control {
    let ways = match a.is_endless() || b.is_endless() {
        true => [FALSE; 3],
        false => [
            graph.unless(a.terminates, b.inside),
            graph.unless(b.terminates, a.inside),
            graph.and(a.terminates, b.terminates),
        ],
    };
    Control {
        inside: graph.or(a.inside, b.inside),
        instant: graph.and(a.instant, b.instant),
        terminates: graph.any(ways),
        schizophrenic: a.schizophrenic || b.schizophrenic,
    }
}
