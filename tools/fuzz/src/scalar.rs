//! One run at a time, for programs that compute with more than Booleans.

use fastrand::Rng;
use quartz_compiler::internal::TypeExt;
use quartz_runtime::internal::SimulatorExt;
use quartz_runtime::{Int, Interrupt, Type, Value};

use crate::Batch;
use crate::replay::{Replayer, Step};

/// How many runs a thread takes at once. They are few, so that the threads share a short search and soon hear of a
/// failure.
pub const RUNS_PER_BATCH: u64 = 16;
/// A number without a bound is drawn with up to so many bits, which is a little past a machine word.
const MOST_UNBOUNDED_BITS: usize = 69;

/// How one scalar is drawn.
enum Source {
    /// True in so many of 16 steps.
    Flag(u8),
    Real,
    Number {
        least: Int,
        count: Int,
        words: usize,
    },
}

impl Source {
    fn new(ty: &Type, rng: &mut Rng) -> Source {
        match ty {
            // A reset that is true in every other step would keep a program near its start.
            Type::Bool => Source::Flag([1, 4, 8, 8, 12, 15][rng.usize(..6)]),
            Type::Real => Source::Real,
            _ => {
                let reach = Int::ONE << rng.usize(1..=MOST_UNBOUNDED_BITS);
                let (least, most) = ty.bounds();
                let least = least.unwrap_or(-&reach);
                let count = most.unwrap_or(reach) - &least + Int::ONE;
                Source::Number { least, words: quartz_compiler::expr::value::ceil_log2(&count) / 64 + 1, count }
            }
        }
    }

    fn draw(&self, rng: &mut Rng) -> Value {
        match self {
            Source::Flag(density) => (rng.u8(..16) < *density).into(),
            Source::Real => (f64::from(rng.i32(-1000..=1000)) * 10f64.powi(rng.i32(-4..4))).into(),
            Source::Number { least, count, words } => {
                // Failures gather at the ends of a range and around zero.
                let offset = match rng.u8(..16) {
                    0 => Int::ZERO,
                    1 => count - Int::ONE,
                    2 => Int::from(rng.u8(..3)) - least,
                    _ => (0..*words).fold(Int::from(rng.u8(..)), |bits, _| (bits << 64) + rng.u64(..)),
                };
                (offset % count + least).into()
            }
        }
    }
}

pub fn batch(replayer: &mut Replayer, mut rng: Rng, steps: usize, interrupt: &Interrupt) -> Batch {
    let program = replayer.interpreter.program().clone();
    let mut batch = Batch { runs: 0, reactions: 0, failing: None };
    while batch.runs < RUNS_PER_BATCH && batch.failing.is_none() {
        let mut sources = Vec::new();
        let mut row = program.default_inputs();
        program
            .inputs()
            .iter()
            .for_each(|port| port.ty.each_scalar("", &mut |_, ty| sources.push(Source::new(ty, &mut rng))));
        let start = rng.clone();
        replayer.simulator.reset();
        batch.runs += 1;
        for step in (0..steps).take_while(|_| !interrupt.is_raised()) {
            row.iter_mut().zip(&sources).for_each(|(value, source)| *value = source.draw(&mut rng));
            match replayer.step(&row) {
                Step::Passed => batch.reactions += 1,
                Step::Excluded => {}
                Step::Failed(_) => {
                    let mut rng = start;
                    batch.failing = Some(
                        (0..=step).map(|_| sources.iter().map(|source| source.draw(&mut rng)).collect()).collect(),
                    );
                    break;
                }
            }
        }
    }
    batch
}
