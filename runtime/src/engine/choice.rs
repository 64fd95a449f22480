//! Draws the choices of `choose` and of the asynchronous parallel statements.

use std::hash::Hasher;

use quartz_compiler::expr::types::Type;
use quartz_compiler::expr::value::Value;
use quartz_compiler::internal::TypeExt;

/// One draw. It depends on nothing but its arguments, so every engine makes the same choices.
pub fn draw(seed: u64, step: u64, name: &str, ty: &Type) -> Value {
    let mut hasher = Fnv(0xcbf2_9ce4_8422_2325);
    [&seed.to_le_bytes()[..], &step.to_le_bytes(), name.as_bytes()].into_iter().for_each(|bytes| hasher.write(bytes));
    let last = ty.bounds().1.and_then(|last| u64::try_from(last).ok()).unwrap_or(0);
    Value::Int(((u128::from(hasher.finish()) * (u128::from(last) + 1)) >> 64).into())
}

/// FNV-1a with the finaliser of SplitMix64. It is spelled out because a seed must give the same run in every release.
struct Fnv(u64);

impl Hasher for Fnv {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    }

    fn finish(&self) -> u64 {
        let hash = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let hash = (hash ^ hash >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        hash ^ hash >> 31
    }
}
