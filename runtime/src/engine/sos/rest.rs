//! What is left of a statement that has stopped.

use std::sync::Arc;

use quartz_compiler::expr::op::VariableId;
use quartz_compiler::program::StmtId;

/// A branch that was taken leaves no trace, so the depth is that of the nesting in the source.
pub enum Rest {
    Pause(VariableId),
    /// In front of this immediate suspension, at its label.
    Waiting(StmtId, VariableId),
    /// The threads that have not ended.
    Threads(Vec<Arc<Rest>>),
    /// Inside a statement. Of a sequence, the parts from `next` on are still to come.
    Within {
        stmt: StmtId,
        next: usize,
        inner: Arc<Rest>,
    },
    /// Inside a scope, in the incarnation that had the number `restart` in `step`.
    Scope {
        stmt: StmtId,
        step: u64,
        restart: u32,
        inner: Arc<Rest>,
    },
}

impl Rest {
    /// Itself and all that it holds, in the order of the source.
    pub fn parts(&self) -> impl Iterator<Item = &Rest> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let rest = pending.pop()?;
            match rest {
                Rest::Threads(threads) => pending.extend(threads.iter().rev().map(|thread| &**thread)),
                Rest::Within { inner, .. } | Rest::Scope { inner, .. } => pending.push(inner),
                Rest::Pause(_) | Rest::Waiting(..) => {}
            }
            Some(rest)
        })
    }
}
