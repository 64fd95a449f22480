//! The bit-sliced fuzzer fails where the simulator does, and nowhere else.

use std::sync::atomic::Ordering;

use quartz_fuzz::{Settings, Tally, search};
use quartz_runtime::{Engine, Interrupt, Semantics};
use quartz_testsuite::generate::{self, Features};
use quartz_testsuite::{compile, options, seeds, simulate};

const STEPS: usize = 4;
const RUNS: u64 = 200_000;

#[test]
fn on_control_flow() {
    let mut sound = 0;
    let mut late = 0;
    for seed in seeds(120) {
        let features = Features { numbers: false, ..Features::of(seed) };
        let source =
            generate::control(seed, features).replacen("{\n", "{\n{ always assert(!(o & f & !q)); } || {\n", 1) + "}";
        let program = compile(&source, &options([Semantics::Fitting, Semantics::WellFounded][seed as usize % 2]));
        let tally = Tally::default();
        let found =
            search(&program, Settings { seed, steps: STEPS, runs: RUNS }, &tally, &Interrupt::default()).unwrap();
        let fails = |rows: &[_]| simulate(&program, Engine::Interpreter, rows).failure.is_some();
        if let Some(found) = found {
            assert!(fails(&found.rows), "seed {seed}:\n{source}");
            late += usize::from(found.rows.len() > 2);
        } else {
            // A false alarm would end the search early.
            assert!(tally.runs.load(Ordering::Relaxed) >= RUNS, "seed {seed}:\n{source}");
            assert!(!(0..40).any(|run| fails(&generate::inputs(run, &program, STEPS))), "seed {seed}:\n{source}");
            sound += 1;
        }
    }
    assert!(sound > 5 && late > 2, "too few cases of a kind: {sound} do not fail, {late} fail late");
}
