//! The parallel statements and `choose`, in terms of `||`, preemption and hidden inputs.

use std::ops::Range;

use super::scope::Env;
use super::statement::plain;
use super::{Checked, Elaborator};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::expr::graph::{NodeId, TRUE};
use crate::expr::op::Op;
use crate::expr::types::Type;
use crate::program::VariableKind;
use crate::program::{Action, Role, Stmt, StmtId};
use crate::syntax::ast::{self, Parallel};

/// A statement, and the positions of its labels among all labels.
#[derive(Clone)]
pub struct Thread {
    pub body: StmtId,
    labels: Range<usize>,
}

impl<'a> Elaborator<'a> {
    pub(super) fn thread(&mut self, stmt: &'a ast::Stmt) -> Thread {
        let first = self.labels.len();
        Thread { body: self.statement(stmt), labels: first..self.labels.len() }
    }

    /// One copy of `body` for each index of the range.
    pub(super) fn copies(&mut self, range: &'a ast::Range, body: &'a ast::Stmt) -> Checked<Vec<Thread>> {
        let indices = self.indices(range, &Env::default())?;
        let copy = |index| {
            self.spend(1, body.span)?;
            Ok(self.scoped(|elaborator| {
                elaborator.scopes.bind(range.index.symbol, Ok(index));
                elaborator.thread(body)
            }))
        };
        indices.map(copy).collect()
    }

    /// Wraps the statement that `build` makes in the scope of a hidden variable.
    fn with_hidden(
        &mut self,
        word: &str,
        ty: Type,
        role: Role,
        span: Span,
        build: impl FnOnce(&mut Self, NodeId) -> StmtId,
    ) -> StmtId {
        let first = self.variables.len();
        let variable = self.hidden(word, VariableKind::Helper, ty, role, span);
        let body = build(self, variable);
        self.add(Stmt::Scope { locals: first..first + 1, body })
    }

    pub(super) fn choose(&mut self, alternatives: &[Thread], span: Span) -> Checked<StmtId> {
        let Some((last, others)) = alternatives.split_last() else {
            return self.refuse(Diagnostic::new("there is nothing to choose from").at(span, "the range is empty"));
        };
        Ok(self.with_hidden(
            "choose",
            Type::Nat(Some(alternatives.len().into())),
            Role::Choice,
            span,
            |elaborator, choice| {
                others.iter().enumerate().rfold(last.body, |rest, (position, alternative)| {
                    let chosen = elaborator.is(choice, position);
                    elaborator.branch(plain(chosen, span), alternative.body, rest)
                })
            },
        ))
    }

    fn is(&mut self, choice: NodeId, position: usize) -> NodeId {
        let position = self.graph.int(position);
        self.graph.binary(Op::Eq, choice, position)
    }

    pub(super) fn parallel(&mut self, sign: Parallel, threads: &[Thread], span: Span) -> StmtId {
        let together = match sign {
            _ if threads.len() < 2 => {
                return self.sequence(threads.iter().map(|thread| thread.body).collect::<Vec<_>>());
            }
            Parallel::Synchronous => {
                return self.add(Stmt::Parallel(threads.iter().map(|thread| thread.body).collect()));
            }
            Parallel::Interleaved => return self.interleave(threads, 2, span).0,
            Parallel::Asynchronous => return self.interleave(threads, 3, span).0,
            Parallel::SynchronousRace => Parallel::Synchronous,
            Parallel::InterleavedRace => Parallel::Interleaved,
            Parallel::AsynchronousRace => Parallel::Asynchronous,
        };
        self.with_hidden("ended", Type::Bool, Role::Local, span, |elaborator, ended| {
            let finish = |thread: &Thread| {
                let emit =
                    elaborator.add(Stmt::Act(Action::Assign { target: ended, value: TRUE, delayed: false }, span));
                Thread { body: elaborator.sequence([thread.body, emit]), labels: thread.labels.clone() }
            };
            let threads: Vec<_> = threads.iter().map(finish).collect();
            let body = elaborator.parallel(together, &threads, span);
            elaborator.add(Stmt::Abort { body, condition: plain(ended, span), weak: true, immediate: true })
        })
    }

    /// Runs threads so that choice 0 moves only the left half, 1 only the right, and 2 both.
    /// Also returns whether control is inside any of them.
    fn interleave(&mut self, threads: &[Thread], choices: usize, span: Span) -> (StmtId, NodeId) {
        if let [Thread { body, labels }] = threads {
            let labels = labels.clone().map(|at| self.graph.leaf(Op::Variable(self.labels[at]), Type::Bool.sort()));
            let labels: Vec<_> = labels.collect();
            return (*body, self.graph.any(labels));
        }
        let (left, right) = threads.split_at(threads.len() / 2);
        let sides = [self.interleave(left, choices, span), self.interleave(right, choices, span)];
        let both =
            self.with_hidden("turn", Type::Nat(Some(choices.into())), Role::Choice, span, |elaborator, choice| {
                let held = [0, 1].map(|side| {
                    let others_turn = elaborator.is(choice, 1 - side);
                    let condition = plain(elaborator.graph.and(sides[1 - side].1, others_turn), span);
                    elaborator.add(Stmt::Suspend { body: sides[side].0, condition, weak: false, wait: None })
                });
                elaborator.add(Stmt::Parallel(held.into()))
            });
        (both, self.graph.or(sides[0].1, sides[1].1))
    }
}
