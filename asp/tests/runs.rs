//! Searches for runs, through the public interface.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use quartz_asp::{Error, Found, Plan, Runs, Standing};
use quartz_runtime::{Interrupt, Options, Program, Semantics};

fn runs(source: &str, steps: u64, interrupt: &Interrupt) -> Runs {
    let mut options = Options::default();
    options.semantics = Semantics::Stable;
    let program = Program::compile("Test.qrz", source, &options).unwrap();
    Runs::new(&program, Plan { inputs: None, steps, interrupt: interrupt.clone() })
}

/// The first variable in each step of the latest run.
fn trace(runs: &mut Runs) -> Vec<i64> {
    let mut trace = Vec::new();
    let keep = |_, values: &[quartz_runtime::Value]| {
        trace.push(values[0].to_string().parse().unwrap());
        Ok(())
    };
    runs.replay(keep).unwrap();
    trace
}

fn all(source: &str, steps: u64) -> Vec<Vec<i64>> {
    let mut runs = runs(source, steps, &Interrupt::default());
    let mut all = Vec::new();
    while let Found::Run = runs.search().unwrap() {
        all.push(trace(&mut runs));
    }
    all.sort();
    all
}

/// Optimises until the watcher has heard so many times, and returns what it heard.
fn optimise(source: &str, steps: u64, reports: usize) -> (Runs, Result<Found, Error>, Vec<Standing>) {
    let interrupt = Interrupt::default();
    let heard = Rc::new(RefCell::new(Vec::new()));
    let mut runs = runs(source, steps, &interrupt);
    let log = heard.clone();
    runs.watch(move |standing| {
        log.borrow_mut().push(standing.clone());
        if log.borrow().len() == reports {
            interrupt.raise();
        }
    });
    let found = runs.search();
    (runs, found, heard.take())
}

#[test]
fn an_interrupted_optimisation_keeps_a_whole_run_with_the_best_values_so_far() {
    let remembering = "module Test(nat{9} n) { nat{9} last;
        loop { n = Choose(1, 1, n != last); next(last) = n; Maximize(n); pause; } }";
    // The solver optimises each of these steps, and cannot prove soon that 12 pigeons do not fit into 11 holes.
    let pigeons = "module Test(event nat n) { loop { event [12]{}nat{11} hole;
        for(p=0..11) hole[p] = Choose(0, 1, true);
        for(h=0..10) disallowed = sum(p=0..11) (hole[p] == h ? 1 : 0) > 1;
        n = sum(p=0..11) Count(hole[p]); Maximize(n); pause; } }";
    for (source, steps) in [(remembering, 4), (pigeons, 1), (pigeons, 3)] {
        for reports in [1, 3] {
            let (mut runs, found, heard) = optimise(source, steps, reports);
            assert!(matches!(found, Err(Error::Interrupted)) && runs.optimum().is_none(), "{found:?}");
            let trace = trace(&mut runs);
            let best = vec![trace.iter().sum::<i64>().into()];
            assert_eq!((trace.len() as u64, &heard.last().unwrap().best), (steps, &best));
            assert_eq!(runs.best_so_far(), Some(best));
        }
    }
}

#[test]
fn the_bounds_close_in_on_the_optimum() {
    let source = "module Test(event nat n) { loop { event {}nat{9} s;
        s = Choose(0, 3, true); n = Sum(s); Maximize(n); pause; } }";
    let (runs, _, heard) = optimise(source, 2, usize::MAX);
    assert_eq!(runs.optimum(), Some(vec![42.into()]));
    assert!(heard.is_sorted_by_key(|standing| standing.best.clone()), "{heard:?}");
    assert!(heard.iter().all(|standing| standing.bound >= Some(42.into())), "{heard:?}");
    assert_eq!(heard.last().unwrap().best, [42.into()]);
}

#[test]
fn steps_that_differ_only_in_their_numbers_keep_their_own_reactions() {
    let source = "module Test(event nat side) { event heads, tails, hidden, seen; nat n; loop {
        if(!tails) emit(heads); if(!heads) emit(tails); if(!seen) emit(hidden); if(!hidden) emit(seen);
        assert((heads ? n : n + 1) % 3 != 0); assert(n + (seen ? 1 : 0) < 9);
        side = (heads ? 1 : 0); next(n) = n + 1; pause; } }";
    assert_eq!(all(source, 4), [[0, 0, 1, 0], [0, 1, 1, 0]]);
}

#[test]
fn a_long_program_has_the_reactions_of_its_rules_and_its_numbers() {
    // Only the first three choices are free, and the sum goes through the grounder.
    let source = "module Test(event nat n) { event [2000]bool x, y;
        for(i=0..1999) { if(!y[i]) emit(x[i]); if(!x[i]) emit(y[i]); }
        for(i=3..1999) disallowed = x[i] != x[i-1];
        n = (x[0] ? 1 : 0) + (x[1] ? 2 : 0) + (y[1999] ? 4 : 0); disallowed = n == 5; }";
    assert_eq!(BTreeSet::from_iter(all(source, 1).concat()), [0, 1, 2, 3, 4, 6, 7].into());
}
