//! Damaged programs and inputs files get a result or a refusal: never a panic, a stack overflow or a hang.
//!
//! With `QUARTZ_FUZZ_SECONDS`, each test goes on through the seeds for that long.

use std::fs;
use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use fastrand::Rng;
use quartz_runtime::{Driver, Engine, InputReader, Options, Program, Semantics, input_row_json};
use quartz_testsuite::{mutate, root, seeds, simulate};

/// A mutant that takes this long is taken to hang.
const PATIENCE: Duration = Duration::from_secs(120);

fn samples(extensions: &[&str]) -> Vec<(PathBuf, String)> {
    let mut pending = ["testsuite/programs", "stdlib/std", "examples"].map(|folder| root().join(folder)).to_vec();
    let mut samples = Vec::new();
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(&path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|found| extensions.iter().any(|wanted| found == *wanted)) {
            samples.push((path.clone(), fs::read_to_string(path).unwrap()));
        }
    }
    samples.sort();
    samples
}

/// Tries a mutant for each seed. `accepts` says whether it got a result, and panics on a wrong one.
fn survive(
    count: u64,
    extensions: &[&str],
    damage: fn(&mut Rng, &str) -> Vec<u8>,
    accepts: impl Fn(&Path, &[u8], u64) -> bool + Send + 'static,
) {
    let samples = samples(extensions);
    let seeds = seeds(count);
    let fuzzing = std::env::var("QUARTZ_FUZZ_SECONDS").ok().map(|seconds| seconds.parse().expect("a number"));
    let start = Instant::now();
    let (to_worker, mutants) = mpsc::channel();
    let (to_judge, answers) = mpsc::channel();
    std::thread::spawn(move || {
        for mutant in mutants {
            let (path, bytes, seed): (PathBuf, Vec<u8>, u64) = mutant;
            let _ = to_judge.send(catch_unwind(AssertUnwindSafe(|| accepts(&path, &bytes, seed))).ok());
        }
    });
    let goes_on = |seed: &u64| fuzzing.map_or(*seed < seeds.end, |seconds: u64| start.elapsed().as_secs() < seconds);
    let mut accepted = 0;
    let mut refused = 0;
    let mut failed = Vec::new();
    for seed in (seeds.start..).take_while(goes_on) {
        let mut rng = Rng::with_seed(seed);
        let (path, text) = &samples[rng.usize(..samples.len())];
        let mutant = damage(&mut rng, text);
        to_worker.send((path.clone(), mutant.clone(), seed)).unwrap();
        let keep = || {
            let kept = Path::new(env!("CARGO_TARGET_TMPDIR"))
                .join(format!("mutant-{seed}-{}", path.file_name().unwrap().display()));
            fs::write(&kept, &mutant).unwrap();
            kept
        };
        match answers.recv_timeout(PATIENCE) {
            Ok(Some(true)) => accepted += 1,
            Ok(Some(false)) => refused += 1,
            Ok(None) if failed.len() < 20 => failed.push(keep()),
            Ok(None) | Err(RecvTimeoutError::Disconnected) => break,
            Err(RecvTimeoutError::Timeout) => panic!("{:?} hangs, and these panic: {failed:#?}", keep()),
        }
    }
    println!("{accepted} mutants were accepted and {refused} refused");
    assert!(failed.is_empty(), "these panic: {failed:#?}");
    assert!(accepted + refused < 100 || accepted > 0 && refused > 0, "the mutants all take one way");
}

/// Compiles a program and, if it is accepted, runs it on both engines.
fn runs(path: &Path, source: &[u8], seed: u64) -> bool {
    let mut options = Options::default();
    options.semantics = if seed.is_multiple_of(2) { Semantics::Fitting } else { Semantics::WellFounded };
    (options.driver, options.limits.size) = (Driver::First, 300_000);
    match Program::compile(path, source, &options) {
        Ok(program) => {
            let inputs = vec![program.default_inputs(); 6];
            assert_eq!(simulate(&program, Engine::Interpreter, &inputs), simulate(&program, Engine::Native, &inputs));
            true
        }
        Err(refusal) => {
            assert!(refusal.render(false).starts_with("Error: "));
            false
        }
    }
}

#[test]
fn programs_with_damaged_bytes() {
    survive(500, &["qrz"], |rng, text| mutate::bytes(rng, text.as_bytes()), runs);
}

#[test]
fn programs_with_changed_words() {
    survive(500, &["qrz"], |rng, text| mutate::words(rng, text).into_bytes(), runs);
}

#[test]
fn damaged_inputs_files() {
    let programs = ["testsuite/programs/inputs/EveryType.qrz", "examples/ABRO.qrz"]
        .map(|path| Program::load(root().join(path), &Options::default()).unwrap());
    let read = move |path: &Path, bytes: &[u8], _| {
        let program =
            programs.iter().find(|program| path.file_stem().unwrap() == program.name()).unwrap_or(&programs[0]);
        let reader = |bytes: Vec<u8>| InputReader::new(Box::new(Cursor::new(bytes)), "mutant", program.shown());
        let mut rows = reader(bytes.to_vec());
        let mut row = program.default_inputs();
        loop {
            match rows.next_row(&mut row) {
                Ok(true) => {
                    // Reading it again checks each value against its type.
                    let mut again = program.default_inputs();
                    assert_eq!(reader(input_row_json(program.shown(), &row).into()).next_row(&mut again), Ok(true));
                    assert_eq!(again, row);
                }
                Ok(false) => return true,
                Err(error) => {
                    assert!(error.render(false).contains(&format!("mutant:{}:{}", error.line, error.column)));
                    return false;
                }
            }
        }
    };
    survive(5000, &["csv", "jsonl"], |rng, text| mutate::bytes(rng, text.as_bytes()), read);
}
