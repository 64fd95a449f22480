//! Hashes that are long enough to stand for states and runs.

use std::hash::{DefaultHasher, Hash, Hasher};

pub type Digest = (u64, u64);

pub fn digest(value: impl Hash) -> Digest {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    let first = hasher.finish();
    first.hash(&mut hasher);
    (first, hasher.finish())
}
