//! The move code of Quartz programs, run on the machine, gives the simulator's reactions.

use std::path::Path;

use clap::Parser;
use quartz_runtime::{Engine, Interrupt, Semantics, Simulator};
use quartz_scad::{Args, Block, Processor};
use quartz_testsuite::generate::{self, Features};
use quartz_testsuite::{options, root, seeds, simulate};

#[derive(Parser)]
struct Command {
    #[command(flatten)]
    args: Args,
}

fn args(options: &str) -> Args {
    Command::parse_from(["scad"].into_iter().chain(options.split_whitespace())).args
}

/// Returns how many steps succeeded. A raised interrupt makes do with the first schedule.
fn check(path: &Path, source: &str, semantics: Semantics, seed: u64, interrupt: &Interrupt) -> usize {
    let (block, program) = match Block::load(path, source.as_bytes(), &options(semantics)) {
        Ok((block, program)) => (block, program.unwrap()),
        Err(refusal) if refusal.message().starts_with("the block has") => return 0,
        Err(refusal) => panic!("{refusal}\n{source}"),
    };
    let inputs = generate::inputs(seed, &program, 20);
    let expected = simulate(&program, Engine::Interpreter, &inputs);
    let args = args(if seed.is_multiple_of(3) { "--lsu" } else { "" });
    let mut processor = Processor::new(&args, block, &program, &program, interrupt).unwrap();
    let mut simulator = Simulator::new(&program, Engine::Interpreter).unwrap();
    for (step, row) in inputs.iter().enumerate().take(expected.steps.len() + 1) {
        let reaction = processor.step(&mut simulator, row).unwrap_or_else(|error| panic!("{error}: {seed}\n{source}"));
        assert_eq!(reaction.ok(), expected.steps.get(step).map(Vec::as_slice), "seed {seed}\n{source}");
    }
    expected.steps.len()
}

#[test]
fn the_programs_of_the_dissertations_table() {
    let suite = root().join("testsuite/programs");
    let files = |folder| std::fs::read_dir(suite.join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let classics = ["Edwards", "Fork", "DiningPhilosophers"].map(|name| suite.join(format!("classic/{name}.qrz")));
    let paths = ["abort", "causality", "schizophrenia"].into_iter().flat_map(files).chain(classics);
    let mut steps = 0;
    for path in paths.chain([root().join("examples/ABRO.qrz")]) {
        let source = std::fs::read_to_string(&path).unwrap();
        steps += check(&path, &source, Semantics::Fitting, 1, &Interrupt::default());
    }
    assert!(steps > 300, "{steps} steps");
}

#[test]
fn the_fewest_units_for_the_largest_program_are_proved() {
    let path = root().join("testsuite/programs/classic/DiningPhilosophers.qrz");
    let (block, _) = Block::load(&path, &std::fs::read(&path).unwrap(), &options(Semantics::Fitting)).unwrap();
    let text = quartz_scad::run(&args(""), &block, &Interrupt::default()).unwrap();
    assert!(text.contains(" on 2 units ") && text.contains("Proved: the fewest units."), "{text}");
}

#[test]
fn common_factors_are_taken_out() {
    let operations = |value: &str| {
        let source = format!("module M(event ?a, ?b, ?c, ?d, !x) {{ loop {{ x = {value}; pause; }} }}");
        assert_eq!(check("M.qrz".as_ref(), &source, Semantics::Fitting, 1, &Interrupt::default()), 20);
        let (block, _) = Block::load("M.qrz".as_ref(), source.as_bytes(), &options(Semantics::Fitting)).unwrap();
        quartz_scad::run(&args("--emit facts"), &block, &Interrupt::default()).unwrap().lines().count()
    };
    assert_eq!(operations("a & b | c & a | !d & a"), operations("a & (b | c | !d)"));
    assert_eq!(operations("(a | b | c) & (d | b | a)"), operations("a | b | c & d"));
}

#[test]
fn generated_programs() {
    let interrupt = Interrupt::default();
    interrupt.raise();
    let mut steps = [0, 0];
    for seed in seeds(60) {
        let semantics = if seed.is_multiple_of(2) { Semantics::Fitting } else { Semantics::WellFounded };
        let control = generate::control(seed, Features { choices: seed.is_multiple_of(11), ..Features::of(seed) });
        for (steps, source) in steps.iter_mut().zip([control, generate::data(seed, seed.is_multiple_of(5))]) {
            *steps += check("Test.qrz".as_ref(), &source, semantics, seed, &interrupt);
        }
    }
    assert!(steps.iter().all(|&steps| steps > seeds(60).count()), "{steps:?} steps");
}

#[test]
fn trees_are_balanced_and_shared() {
    let source = "module M(event ?a, ?b, ?c, ?d, ?e, ?f, ?g, ?h, !x, !y) {
        loop { x = a | b | !c | d | e | f | g | h; y = h | g | f | e | d | !c | b | a; pause; } }";
    let (block, _) = Block::load("M.qrz".as_ref(), source.as_bytes(), &options(Semantics::Fitting)).unwrap();
    let line = quartz_scad::run(&args("--minimize time --format jsonl"), &block, &Interrupt::default()).unwrap();
    let found: serde_json::Value = serde_json::from_str(&line).unwrap();
    let nodes: usize = found["schedule"].as_array().unwrap().iter().map(|unit| unit.as_array().unwrap().len()).sum();
    // Eight loads and seven gates in three levels, and a few nodes and one level for the control flow.
    assert!(nodes <= 15 + 7 && found["time"].as_u64().unwrap() <= 5, "{line}");
}
