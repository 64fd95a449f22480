//! A program that is printed as Quartz has, under the Fitting semantics, the runs of the original.

use quartz_runtime::internal::ProgramExt;
use quartz_runtime::{Driver, Engine, FailureKind, Program, Semantics, Simulator, Value};
use quartz_testsuite::generate::{self, Features};
use quartz_testsuite::{compile, options, seeds, simulate};

fn printed(source: &str, semantics: Semantics) -> String {
    quartz_compiler::backend::quartz::quartz(compile(source, &options(semantics)).compiled()).unwrap()
}

/// What each step shows and whether it ends the module, up to the first failure.
fn run(program: &Program, inputs: &[Vec<Value>]) -> (Vec<(Vec<Value>, bool)>, Option<FailureKind>) {
    let mut simulator = Simulator::new(program, Engine::Interpreter).unwrap();
    let mut steps = Vec::new();
    for row in inputs {
        match simulator.step(row) {
            Ok(values) => steps.push((values.to_vec(), simulator.ended())),
            Err(failure) => return (steps, Some(failure.kind)),
        }
    }
    (steps, None)
}

/// Returns how many steps succeeded.
fn round_trip(seed: u64, source: &str, semantics: Semantics) -> usize {
    let original = compile(source, &options(semantics));
    let text = printed(source, semantics);
    let inputs = generate::inputs(seed, &original, 12);
    let expected = run(&original, &inputs);
    let got = run(&compile(&text, &options(Semantics::Fitting)), &inputs);
    assert_eq!(got, expected, "seed {seed}, {semantics:?}:\n{source}\n{text}");
    expected.0.len()
}

fn round_trips(count: u64, generate: impl Fn(u64) -> String) {
    let semantics = |seed: u64| if seed % 5 == 4 { Semantics::Fitting } else { Semantics::WellFounded };
    let steps: usize = seeds(count).map(|seed| round_trip(seed, &generate(seed), semantics(seed))).sum();
    assert!(steps > 3 * seeds(count).count(), "the programs fail too early to test much: {steps} steps");
}

#[test]
fn control_flow() {
    round_trips(100, |seed| generate::control(seed, Features::of(seed)));
}

#[test]
fn arithmetic_and_memories() {
    round_trips(40, |seed| generate::data(seed, !seed.is_multiple_of(3)));
}

#[test]
fn corners() {
    let sources = [
        // A memory that starts afresh, one with two dimensions, and one that is written in the last step.
        "module Test(nat{40} ?i, ?j, n) { loop { [40]nat{40} m; next(m[i]) = j; pause; n = m[j]; pause; } }",
        "module Test(nat{6} ?i, ?j, [6][7]nat{6} m) { m[i][j] = i; pause; next(m[j][i + 1]) = m[i][j]; }",
        // Names that the printed module wants for itself, and constants that are sure to fail.
        "module Test(nat{4} ?l, t1, zero) { nat{4} k; event running; t1 = l; pause; zero = 4 + k; }",
        "module Test(real ?r, t) { real never; t = r * 1.0e21; pause; t = 1.0 / never; }",
        // A write that arrives when the module has ended, to a variable of a positive loop.
        "module Test(bool x, y) { if(x) emit(y); if(y) emit(x); emit next(x); }",
    ];
    for source in sources {
        assert!(round_trip(0, source, Semantics::WellFounded) > 0, "{source}");
    }
}

#[test]
fn drivers_come_along_with_their_macros() {
    let source = "macro Twice(k) = (2 * (k) /* ; */);
        module Test(nat ?n, !m) { loop { m = n + 1; pause; } } drivenby { n = Twice(3); pause; n = Twice(4); }";
    let mut driven = options(Semantics::Fitting);
    driven.driver = Driver::First;
    let program = compile(&printed(source, Semantics::Fitting), &driven);
    let steps = simulate(&program, Engine::Interpreter, &[Vec::new(), Vec::new()]).steps;
    assert_eq!(steps, [[6, 7].map(Value::from), [8, 9].map(Value::from)]);
}

#[test]
fn choices_stay_free() {
    let text = printed("module Test(nat{3} n) { loop { choose(i = 0..2) n = i; pause; } }", Semantics::Fitting);
    let program = compile(&text, &options(Semantics::Fitting));
    let mut seen = simulate(&program, Engine::Interpreter, &vec![program.default_inputs(); 40]).steps.concat();
    seen.sort_by_key(Value::as_index);
    seen.dedup();
    assert_eq!(seen, [0, 1, 2].map(Value::from));
}

#[test]
fn refusals() {
    let refusal = |source, semantics| {
        quartz_compiler::backend::quartz::quartz(compile(source, &options(semantics)).compiled()).unwrap_err().message
    };
    assert!(refusal("module Test(event x) { emit(x); }", Semantics::Stable).contains("`--semantics stable`"));
    assert!(refusal("module Test(bv v) { v = 0b01; }", Semantics::Fitting).contains("width"));
}
