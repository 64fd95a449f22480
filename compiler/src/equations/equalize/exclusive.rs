//! Writes that cannot meet, because they follow different pauses of one thread. They need no conflict check.

use rustc_hash::FxHashSet;

use super::Equalizer;
use crate::base::id::Arena;
use crate::expr::graph::NodeId;
use crate::expr::op::{Op, VariableId};
use crate::program::{Program, Stmt, StmtId};

/// How many nodes of a guard are searched for its labels. The search recurses, and meets a shared node once for each
/// path to it. Giving up costs only a conflict check that was not needed.
const MOST_SEARCHED_GUARD_NODES: usize = 256;

/// For each label, the innermost thread that it belongs to. Control rests at one label of a thread at most.
pub fn threads(program: &Program) -> Arena<VariableId, Option<StmtId>> {
    let mut threads = Arena::filled(None, program.variables.len());
    let mut pending: Vec<_> =
        [Some(program.body), program.driver, program.monitor].into_iter().flatten().map(|top| (top, top)).collect();
    while let Some((stmt, thread)) = pending.pop() {
        match program.statements[stmt] {
            Stmt::Pause(label) => threads[label] = Some(thread),
            Stmt::Parallel(ref parts) => pending.extend(parts.iter().map(|&part| (part, part))),
            Stmt::Sequence(ref parts) => pending.extend(parts.iter().map(|&part| (part, thread))),
            Stmt::If { then, otherwise, .. } => pending.extend([(then, thread), (otherwise, thread)]),
            Stmt::Loop { body, .. }
            | Stmt::Abort { body, .. }
            | Stmt::During { body, .. }
            | Stmt::Scope { body, .. } => pending.push((body, thread)),
            Stmt::Suspend { body, wait, .. } => {
                wait.into_iter().for_each(|label| threads[label] = Some(thread));
                pending.push((body, thread));
            }
            Stmt::Act(..) => {}
        }
    }
    threads
}

impl Equalizer<'_> {
    /// Whether at most one of the guards holds in any step.
    pub(super) fn are_exclusive(&self, guards: impl Iterator<Item = NodeId>) -> bool {
        let mut taken = FxHashSet::default();
        let mut thread = None;
        for guard in guards {
            let mut origins = Vec::new();
            let mut nodes_left = MOST_SEARCHED_GUARD_NODES;
            if !self.origins(guard, &mut origins, &mut nodes_left) {
                return false;
            }
            origins.sort_unstable();
            origins.dedup();
            for label in origins {
                // The first step, in which no label is true, stands apart from every thread.
                let own = label.and_then(|label| self.out.threads[label]);
                if !taken.insert(label) || own.is_some_and(|own| *thread.get_or_insert(own) != own) {
                    return false;
                }
            }
        }
        true
    }

    /// Adds labels of which one is true whenever the guard is, with `None` for the first step. False if it finds none.
    fn origins(&self, guard: NodeId, origins: &mut Vec<Option<VariableId>>, nodes_left: &mut usize) -> bool {
        let graph = &self.out.graph;
        let known = origins.len();
        let variable = |id: NodeId| {
            if let Op::Register(register) = graph[id].op { Some(self.out.registers[register].variable) } else { None }
        };
        let Some(left) = nodes_left.checked_sub(1) else { return false };
        *nodes_left = left;
        let [a, b, _] = graph[guard].args;
        let found = match graph[guard].op {
            Op::And => self.origins(a, origins, nodes_left) || self.origins(b, origins, nodes_left),
            Op::Or => self.origins(a, origins, nodes_left) && self.origins(b, origins, nodes_left),
            Op::Not => {
                origins.push(None);
                variable(a) == Some(self.actions.running)
            }
            _ => {
                origins.push(variable(guard));
                variable(guard)
                    .is_some_and(|label| label < self.out.threads.next_id() && self.out.threads[label].is_some())
            }
        };
        if !found {
            origins.truncate(known);
        }
        found
    }
}
