//! The reference interpreter agrees with the engines that run the translation, and explains its steps.

use quartz_runtime::{Engine, FailureKind, Program, Semantics, Simulator, Value};
use quartz_testsuite::generate::{self, Features};
use quartz_testsuite::{compile, options, seeds, simulate};

/// What each step shows and whether it ends the program, or how it fails. A step that fails is
/// followed by one with other inputs, which also shows that it has changed nothing.
fn observe(mut simulator: Simulator, inputs: &[Vec<Value>]) -> Vec<Result<(Vec<Value>, bool), String>> {
    let step = |row: &Vec<Value>| match simulator.step(row) {
        Ok(values) => Ok((values.to_vec(), simulator.ended())),
        Err(failure) => Err(format!("{failure:?} {:?}", failure.values)),
    };
    inputs.iter().map(step).collect()
}

fn simulator(program: &Program, engine: Engine, explained: bool) -> Simulator {
    let mut simulator = Simulator::new(program, engine).unwrap();
    if explained {
        simulator.explain();
    }
    simulator
}

/// Returns how many steps succeeded.
fn compare(seed: u64, source: &str, semantics: Semantics, engines: &[Engine]) -> usize {
    let mut options = options(semantics);
    options.show_all = !seed.is_multiple_of(13);
    let program = compile(source, &options);
    let inputs = generate::inputs(seed, &program, 12);
    let expected = observe(simulator(&program, Engine::Sos, seed % 8 == 1), &inputs);
    for &engine in engines {
        for (got, expected) in observe(simulator(&program, engine, false), &inputs).iter().zip(&expected) {
            assert_eq!(got, expected, "{engine:?} and Sos, seed {seed}, {semantics:?}:\n{source}");
        }
    }
    expected.iter().flatten().count()
}

fn compare_all(count: u64, generate: impl Fn(u64) -> String) {
    let both = |seed| {
        let steps = |semantics| compare(seed, &generate(seed), semantics, &[Engine::Interpreter, Engine::Native]);
        steps(Semantics::Fitting) + steps(Semantics::WellFounded)
    };
    let steps: usize = seeds(count).map(both).sum();
    assert!(steps > 6 * seeds(count).count(), "the programs fail too often to test much: {steps} steps");
}

#[test]
fn agrees_on_preemption_locals_and_cycles() {
    compare_all(120, |seed| generate::control(seed, Features { choices: seed % 11 < 3, ..Features::of(seed) }));
}

#[test]
fn agrees_on_arithmetic_and_memories() {
    compare_all(20, |seed| generate::data(seed, !seed.is_multiple_of(3)));
}

#[test]
fn agrees_on_arrays() {
    compare_all(4, generate::arrays);
}

#[test]
fn an_element_that_is_false_at_every_index_has_a_true_negation() {
    let source = "module Test(event x, nat{2} i) { event [2]bool w; i = (x ? 1 : 0); x = !w[i]; }";
    let program = compile(source, &options(Semantics::WellFounded));
    for engine in [Engine::Sos, Engine::Interpreter, Engine::Native] {
        assert_eq!(simulate(&program, engine, &[Vec::new()]).steps, [[Value::from(true), 1.into()]], "{engine:?}");
    }
}

#[test]
fn long_programs_need_little_stack() {
    let arms: String = (0..10_000).map(|at| format!("(n == {at}) do m = {at};\n")).collect();
    let source = format!(
        "module Test(nat{{10000}} ?n, m, nat total, event x) {{
           case {arms} default nothing;
           total = sum(i = 1..10000) (n + i);
           if(exists(i = 1..10000) (x & n < i)) emit(x);
         }}"
    );
    let run = simulate(&compile(&source, &options(Semantics::WellFounded)), Engine::Sos, &[vec![9_999.into()]]);
    assert_eq!(run.steps, [[9_999.into(), 9_999.into(), 149_995_000.into(), Value::from(false)]]);
}

/// The explanations of the first steps, and how the last one fails.
fn explain(source: &str, semantics: Semantics, steps: usize) -> (String, Option<FailureKind>) {
    let program = compile(source, &options(semantics));
    let mut simulator = simulator(&program, Engine::Sos, true);
    let mut text = String::new();
    let mut kind = None;
    for _ in 0..steps {
        kind = simulator.step(&program.default_inputs()).err().map(|failure| failure.kind);
        text += simulator.explanation();
    }
    (text, kind)
}

const P3: &str = "module P3(event x1, x2, x3, x4, x5, x6) {
  emit(x1);
  if(x4 & !x5) emit(x2);
  if(x5 & !x6) emit(x2);
  if(!x2) emit(x3);
  if(x2) emit(x4);
  if(x4) emit(x5);
}";

#[test]
fn explains_a_positive_loop() {
    let (fitting, failure) = explain(P3, Semantics::Fitting, 1);
    let (wf, none) = explain(P3, Semantics::WellFounded, 1);
    assert_eq!((failure, none), (Some(FailureKind::Undefined), None));
    insta::assert_snapshot!(fitting + &wf);
}

#[test]
fn explains_incarnations_indices_and_delayed_writes() {
    let source = "module Test(event ?a, event [30]bool w, nat{4} n) {
  loop {
    nat{30} i;
    emit(w[i]);
    next(n) = 2;
    wait: pause;
    i = n;
  }
}";
    insta::assert_snapshot!(explain(source, Semantics::Fitting, 2).0);
}
