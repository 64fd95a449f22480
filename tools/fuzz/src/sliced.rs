//! Thousands of runs of a Boolean program at once, one in each bit.
//!
//! A gate works on a block that is many vectors long, so interpreting it costs next to nothing.

use fastrand::Rng;
use quartz_compiler::lower::settled_registers;
use quartz_compiler::lower::{Target, lower};
use quartz_runtime::internal::ProgramExt;
use quartz_runtime::{Interrupt, Program, Type};

use crate::Batch;
use crate::netlist::{FIRST_INPUT, Logic, Netlist, ONES, ZEROS};

/// How many words a gate works on at once: enough to outweigh interpreting it, and few enough for the blocks to stay in
/// the cache.
const WORDS_PER_BLOCK: usize = 64;
/// How many random generators run side by side. They fill two of the widest vectors.
const GENERATORS: usize = 16;
/// How many runs a batch has: one for each bit of a block.
pub const LANES: u64 = 64 * WORDS_PER_BLOCK as u64;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Block([u64; WORDS_PER_BLOCK]);

/// A register takes its next value by changing places with the slot that holds it.
struct Slots {
    blocks: Vec<Block>,
    places: Vec<usize>,
}

impl Slots {
    fn new(count: usize) -> Slots {
        let mut blocks = vec![Block([0; WORDS_PER_BLOCK]); count];
        blocks[ONES].0.fill(u64::MAX);
        Slots { blocks, places: (0..count).collect() }
    }
}

pub struct Sliced {
    inputs: usize,
    first: Netlist,
    /// Simpler, since some registers have settled. An assumption can hold a run back in its first step, and then there is none.
    later: Option<Netlist>,
}

/// Like `std::array::from_fn`, but sure to be inlined, and so to be compiled for the vectors of its caller.
#[inline(always)]
fn words<const N: usize>(word: impl Fn(usize) -> u64) -> [u64; N] {
    let mut words = [0; N];
    for (at, place) in words.iter_mut().enumerate() {
        *place = word(at);
    }
    words
}

/// Random bits: Marsaglia's cheapest xorshift, as many side by side as fill the vector units. A run sees one bit of a
/// generator, and that is a sequence of maximal length; the bits that follow from each other go to different runs.
#[derive(Clone)]
struct Noise {
    state: [u64; GENERATORS],
    /// For each input, how many more draws are combined and whether the result is complemented, so that some inputs are
    /// rare and some usual.
    densities: Vec<(u8, u64)>,
}

#[inline(always)]
fn draw(state: [u64; GENERATORS]) -> [u64; GENERATORS] {
    words(|at| {
        let mixed = state[at] ^ state[at] << 7;
        mixed ^ mixed >> 9
    })
}

impl Noise {
    #[inline(always)]
    fn fill(&mut self, inputs: &mut [Block]) {
        let mut state = self.state;
        for (block, &(more, flip)) in inputs.iter_mut().zip(&self.densities) {
            for chunk in block.0.as_chunks_mut::<GENERATORS>().0 {
                state = draw(state);
                if more == 0 {
                    *chunk = state;
                    continue;
                }
                let mut bits = state;
                for _ in 0..more {
                    state = draw(state);
                    bits = words(|at| bits[at] & state[at]);
                }
                *chunk = words(|at| bits[at] ^ flip);
            }
        }
        self.state = state;
    }
}

/// Runs one step in every lane, in the widest vectors that the processor has.
/// Returns a lane that fails, and how many lanes were not excluded.
fn step(netlist: &Netlist, noise: &mut Noise, slots: &mut Slots) -> (Option<usize>, u64) {
    #[cfg(target_arch = "x86_64")]
    macro_rules! try_with {
        ($feature:tt) => {
            if is_x86_feature_detected!($feature) {
                #[target_feature(enable = $feature)]
                fn wide(netlist: &Netlist, noise: &mut Noise, slots: &mut Slots) -> (Option<usize>, u64) {
                    portable_step(netlist, noise, slots)
                }
                // SAFETY: the processor has the instructions that `wide` was compiled for.
                return unsafe { wide(netlist, noise, slots) };
            }
        };
    }
    #[cfg(target_arch = "x86_64")]
    {
        try_with!("avx512f");
        try_with!("avx2");
    }
    portable_step(netlist, noise, slots)
}

#[inline(always)]
fn portable_step(netlist: &Netlist, noise: &mut Noise, Slots { blocks, places }: &mut Slots) -> (Option<usize>, u64) {
    // Each pair of operators gets a loop of its own.
    macro_rules! with_logic {
        ($logic:expr, $apply:ident => $body:expr) => {
            with_logic!($logic, $apply, $body, And |a, b| a & b, AndNot |a, b| a & !b, NotAnd |a, b| !a & b, Or |a, b| a | b, Xor |a, b| a ^ b)
        };
        ($logic:expr, $apply:ident, $body:expr, $($name:ident |$a:ident, $b:ident| $value:expr),*) => {
            match $logic {
                $(Logic::$name => {
                    let $apply = |$a: u64, $b: u64| $value;
                    $body
                })*
            }
        };
    }
    noise.fill(&mut blocks[FIRST_INPUT..]);
    for gate in &netlist.gates {
        let [a, b, c] = gate.operands;
        let result = places[gate.result];
        let (a, b, c) = (&blocks[places[a]].0, &blocks[places[b]].0, &blocks[places[c]].0);
        with_logic!(gate.outer, outer => match gate.inner {
            Some(logic) => with_logic!(logic, inner => blocks[result].0 = words(|at| outer(inner(a[at], b[at]), c[at]))),
            None => blocks[result].0 = words(|at| outer(a[at], c[at])),
        });
    }
    let failed = &blocks[places[netlist.failed]].0;
    let mut counted = LANES;
    if netlist.excluded != ZEROS {
        counted -= blocks[places[netlist.excluded]].0.iter().map(|word| u64::from(word.count_ones())).sum::<u64>();
    }
    netlist.next.iter().for_each(|&(register, next)| places.swap(register, next));
    if failed.iter().fold(0, |any, word| any | word) == 0 {
        return (None, counted);
    }
    (failed.iter().position(|&word| word != 0).map(|word| 64 * word + failed[word].trailing_zeros() as usize), counted)
}

impl Sliced {
    /// `None` unless the program's inputs, state and checks are all Boolean.
    pub fn new(program: &Program) -> Option<Sliced> {
        let compiled = program.compiled();
        let inputs = compiled.equations.inputs.len();
        if compiled.equations.inputs.values().any(|input| compiled.equations.variables[input.variable].ty != Type::Bool)
        {
            return None;
        }
        let netlist = |known| {
            Netlist::new(
                &lower(compiled, &Target { unrolled: true, tells_ruled_out: true, known, ..Target::default() }).ok()?,
                inputs,
            )
        };
        let first = netlist(None)?;
        let later = (first.excluded == ZEROS).then(|| netlist(settled_registers(compiled).ok())).flatten();
        Some(Sliced { inputs, first, later })
    }

    pub fn batch(&self, mut rng: Rng, steps: usize, interrupt: &Interrupt) -> Batch {
        let densities = (0..self.inputs)
            .map(|_| ([0, 0, 0, 0, 1, 3][rng.usize(..6)], 0u64.wrapping_sub(rng.bool().into())))
            .collect();
        let start = Noise { densities, state: std::array::from_fn(|_| rng.u64(1..)) };
        let later = self.later.as_ref().unwrap_or(&self.first);
        let mut noise = start.clone();
        let mut slots = Slots::new(self.first.slots.max(later.slots));
        let mut reactions = 0;
        for number in (0..steps).take_while(|_| !interrupt.is_raised()) {
            let (failing, counted) = step(if number == 0 { &self.first } else { later }, &mut noise, &mut slots);
            reactions += counted;
            if let Some(lane) = failing {
                let mut noise = start;
                let row = |_| {
                    noise.fill(&mut slots.blocks);
                    slots.blocks[..self.inputs]
                        .iter()
                        .map(|block| (block.0[lane / 64] >> (lane % 64) & 1 == 1).into())
                        .collect()
                };
                // Delayed writes that differ fail one step later.
                return Batch { runs: LANES, reactions, failing: Some((0..number + 2).map(row).collect()) };
            }
        }
        Batch { runs: LANES, reactions, failing: None }
    }
}
