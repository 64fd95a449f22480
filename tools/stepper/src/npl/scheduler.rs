//! The threads of control, their round-robin order, and the choice points to go back to.
//!
//! Backtracking is chronological over all threads. Every change is written to a trail, so that a
//! choice point costs the same however many threads there are.

use std::collections::VecDeque;

use super::memory::Area;
use super::process::Process;
use super::value::{Located, Value};
use crate::list::List;
use crate::source::Span;

/// What a cut reaches: the choice points from this serial number on, of this thread and those forked from it.
#[derive(Clone, Copy, Default)]
pub struct Scope {
    serial: u64,
    thread: usize,
}

#[derive(Clone)]
pub enum Goal<'p> {
    /// Processes in sequence, at least one.
    Run { processes: &'p [Process], area: Area, scope: Scope },
    /// Hands the out parameters of a call over to the caller's variables.
    Return { outs: &'p [Located], from: Area, results: &'p [Located], to: Area },
}

/// A thread is a normalised process: its next action and its continuation are at hand.
#[derive(Clone, Default)]
pub struct Thread<'p> {
    /// Greater than that of the thread it was forked from. The root has 0.
    pub id: usize,
    fork: usize,
    pub goals: List<Goal<'p>>,
}

impl<'p> Thread<'p> {
    pub fn push(&mut self, processes: &'p [Process], area: &Area, scope: Scope) {
        if !processes.is_empty() {
            self.goals = self.goals.prepended(Goal::Run { processes, area: area.clone(), scope });
        }
    }
}

/// A thread that has reached a synchronisation before its partner.
pub struct Waiter<'p> {
    pub key: Value,
    pub actions: Value,
    pub area: Area,
    pub span: Span,
    pub thread: Thread<'p>,
}

struct Fork<'p> {
    parent: Thread<'p>,
    unfinished: usize,
}

struct Choice<'p> {
    serial: u64,
    is_cut: bool,
    alternatives: &'p [Process],
    area: Area,
    thread: Thread<'p>,
    trail: usize,
    memory: usize,
}

enum Change<'p> {
    Enqueued,
    Dequeued(Thread<'p>),
    Forked,
    Finished(usize),
    Waited,
    Woken(usize, Box<Waiter<'p>>),
    Cut(usize),
}

#[derive(Default)]
pub struct Scheduler<'p> {
    /// `None` once the root has ended, or while all threads wait.
    pub running: Option<Thread<'p>>,
    pub ready: VecDeque<Thread<'p>>,
    pub waiting: Vec<Waiter<'p>>,
    forks: Vec<Fork<'p>>,
    last_id: usize,
    choices: Vec<Choice<'p>>,
    next_serial: u64,
    trail: Vec<Change<'p>>,
}

impl<'p> Scheduler<'p> {
    fn record(&mut self, change: Change<'p>) {
        if self.has_choices() {
            self.trail.push(change);
        }
    }

    pub fn has_choices(&self) -> bool {
        !self.choices.is_empty()
    }

    /// The scope of the cuts in a choice or a definition that `thread` enters now.
    pub fn scope(&self, thread: &Thread) -> Scope {
        Scope { serial: self.next_serial, thread: thread.id }
    }

    /// Puts `thread` at the back of the queue. If it has ended as the last of its fork, its parent goes there.
    pub fn enqueue(&mut self, mut thread: Thread<'p>) {
        while thread.goals.is_empty() {
            if thread.id == 0 {
                return;
            }
            self.record(Change::Finished(thread.fork));
            let fork = &mut self.forks[thread.fork];
            fork.unfinished -= 1;
            if fork.unfinished > 0 {
                return;
            }
            thread = fork.parent.clone();
        }
        self.ready.push_back(thread);
        self.record(Change::Enqueued);
    }

    /// Gives the turn to the thread at the front of the queue.
    pub fn switch(&mut self) {
        self.running = self.ready.pop_front();
        // A lone thread that has just been put there leaves the queue as it was, and needs no record.
        if self.ready.is_empty() && self.running.is_some() && self.is_last_change_an_enqueue() {
            self.trail.pop();
        } else if let Some(thread) = self.running.clone() {
            self.record(Change::Dequeued(thread));
        }
    }

    fn is_last_change_an_enqueue(&self) -> bool {
        matches!(self.trail.last(), Some(Change::Enqueued))
            && self.choices.last().is_some_and(|choice| choice.trail < self.trail.len())
    }

    pub fn fork(&mut self, parent: Thread<'p>, branches: &'p [Process], area: &Area, scope: Scope) {
        self.forks.push(Fork { parent, unfinished: branches.len() });
        self.record(Change::Forked);
        for branch in branches.chunks(1) {
            self.last_id += 1;
            let mut thread = Thread { id: self.last_id, fork: self.forks.len() - 1, goals: List::default() };
            thread.push(branch, area, scope);
            self.enqueue(thread);
        }
    }

    pub fn wait(&mut self, waiter: Waiter<'p>) {
        self.waiting.push(waiter);
        self.record(Change::Waited);
    }

    pub fn wake(&mut self, index: usize) {
        let waiter = self.waiting.remove(index);
        let thread = waiter.thread.clone();
        self.record(Change::Woken(index, Box::new(waiter)));
        self.enqueue(thread);
    }

    /// Runs the first of the `alternatives` before the goals of `thread`, and keeps the others.
    /// `memory` is the mark that [`Scheduler::backtrack`] will return for them.
    pub fn choose(&mut self, thread: Thread<'p>, alternatives: &'p [Process], area: Area, memory: usize) {
        let serial = self.next_serial;
        let trail = self.trail.len();
        self.next_serial += 1;
        self.choices.push(Choice { serial, is_cut: false, alternatives, area, thread, trail, memory });
        self.take_alternative();
    }

    fn take_alternative(&mut self) {
        let Some(choice) = self.choices.last_mut() else { return };
        let (first, others) = choice.alternatives.split_at(1);
        let mut thread = choice.thread.clone();
        thread.push(first, &choice.area, Scope { serial: choice.serial, thread: thread.id });
        choice.alternatives = others;
        choice.is_cut = others.is_empty();
        self.running = Some(thread);
        self.drop_spent_choices();
    }

    /// Keeps the invariant that the newest choice point has an alternative to offer.
    fn drop_spent_choices(&mut self) {
        while self.choices.pop_if(|choice| choice.is_cut).is_some() {}
        if !self.has_choices() {
            self.trail.clear();
        }
    }

    /// The choice points of threads beside the scope stay. Going back to one of them goes back to a time
    /// before the cut, so the cut is on the trail too.
    pub fn cut(&mut self, scope: Scope) {
        let start = self.choices.partition_point(|choice| choice.serial < scope.serial);
        for index in start..self.choices.len() {
            let mut owner = &self.choices[index].thread;
            while owner.id > scope.thread {
                owner = &self.forks[owner.fork].parent;
            }
            if owner.id == scope.thread && !self.choices[index].is_cut {
                self.choices[index].is_cut = true;
                self.record(Change::Cut(index));
            }
        }
        self.drop_spent_choices();
    }

    /// Goes back to the newest choice point and starts its next alternative. Returns its mark of the memory.
    pub fn backtrack(&mut self) -> Option<usize> {
        let &Choice { trail, memory, .. } = self.choices.last()?;
        for change in self.trail.drain(trail..).rev() {
            match change {
                Change::Enqueued => drop(self.ready.pop_back()),
                Change::Dequeued(thread) => self.ready.push_front(thread),
                Change::Forked => self.last_id -= self.forks.pop().map_or(0, |fork| fork.unfinished),
                Change::Finished(fork) => self.forks[fork].unfinished += 1,
                Change::Waited => drop(self.waiting.pop()),
                Change::Woken(index, waiter) => self.waiting.insert(index, *waiter),
                Change::Cut(index) => self.choices.get_mut(index).into_iter().for_each(|choice| choice.is_cut = false),
            }
        }
        self.take_alternative();
        Some(memory)
    }
}
