//! Runs the methods side by side. The first answer ends the others.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::system::{Answer, Race, System};
use crate::{Method, Plan, enumerate, pdr, unroll};

/// What the cheap methods get on their own, so that a small program has the same answer every time.
const SOLO_EFFORT: usize = 4_000_000;
const SOLO_STEPS: u64 = 8;
/// How long a proof is still waited for once all the steps that were asked for are cleared.
const AFTERMATH: Duration = Duration::from_secs(1);

fn run(method: Method, race: &Race) -> Option<Answer> {
    match method {
        Method::SimulatedStates => enumerate::by_simulation(race, usize::MAX),
        Method::SolvedStates => enumerate::by_solver(race),
        Method::BoundedSearch => unroll::search(race, race.depth, false),
        Method::Induction => unroll::induct(race),
        Method::Pdr => pdr::prove(race),
    }
}

fn together(race: &Race) -> Option<Answer> {
    let is_wide = race.system.inputs.len() > enumerate::MOST_INPUTS;
    std::thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for method in Method::ALL.into_iter().filter(|&method| is_wide || method != Method::SolvedStates) {
            let sender = sender.clone();
            scope.spawn(move || run(method, race).map(|answer| drop(sender.send(answer))));
        }
        drop(sender);
        let mut searching = Instant::now();
        let answer = loop {
            match receiver.recv_timeout(AFTERMATH / 20) {
                Err(RecvTimeoutError::Timeout) if race.cleared() < race.depth => searching = Instant::now(),
                Err(RecvTimeoutError::Timeout) if searching.elapsed() < AFTERMATH => {}
                received => break received.ok(),
            }
        };
        race.is_won.store(true, Ordering::Relaxed);
        answer
    })
}

pub fn decide(system: &System, plan: &Plan, depth: u64, cleared: &AtomicU64) -> Option<Answer> {
    let race = &Race { system, depth, cleared, interrupt: &plan.interrupt, is_won: AtomicBool::new(false) };
    let mut answer = match plan.only {
        Some(method) => run(method, race),
        None => enumerate::by_simulation(race, SOLO_EFFORT)
            .or_else(|| unroll::search(race, SOLO_STEPS, true))
            .or_else(|| together(race)),
    };
    if let Some(Answer::Failed(trace)) = &mut answer {
        system.tidy(trace);
    }
    answer
}
