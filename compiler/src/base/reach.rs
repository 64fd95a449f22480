//! The search through a graph that needs no recursion, however long its chains are.

use std::collections::{BTreeSet, HashSet};
use std::hash::{BuildHasher, Hash};

use rustc_hash::FxHashSet;

use super::id::{Arena, Id};

/// The vertices that a search has visited. A table suits a search through most of a graph, and a set a small one.
pub trait Visited<V> {
    /// Adds a vertex, and says whether it is new.
    fn add(&mut self, vertex: V) -> bool;
}

impl<I: Id> Visited<I> for Arena<I, bool> {
    fn add(&mut self, vertex: I) -> bool {
        !std::mem::replace(&mut self[vertex], true)
    }
}

impl Visited<usize> for Vec<bool> {
    fn add(&mut self, vertex: usize) -> bool {
        !std::mem::replace(&mut self[vertex], true)
    }
}

impl<V: Hash + Eq, S: BuildHasher> Visited<V> for HashSet<V, S> {
    fn add(&mut self, vertex: V) -> bool {
        self.insert(vertex)
    }
}

impl<V: Ord> Visited<V> for BTreeSet<V> {
    fn add(&mut self, vertex: V) -> bool {
        self.insert(vertex)
    }
}

/// Adds to `visited` all that the roots lead to, themselves included.
///
/// `follow` is called once for each new vertex, and pushes its successors. The one pushed last is visited next.
pub fn reachable<V: Copy, S: Visited<V>>(
    mut visited: S,
    roots: impl IntoIterator<Item = V>,
    mut follow: impl FnMut(V, &mut Vec<V>),
) -> S {
    search(&mut visited, roots, |vertex, pending| {
        follow(vertex, pending);
        None::<()>
    });
    visited
}

/// Like [`reachable`], but stops at the first vertex for which `follow` has a result.
pub fn find_reachable<V: Copy + Hash + Eq, T>(
    roots: impl IntoIterator<Item = V>,
    follow: impl FnMut(V, &mut Vec<V>) -> Option<T>,
) -> Option<T> {
    search(&mut FxHashSet::default(), roots, follow)
}

fn search<V: Copy, T>(
    visited: &mut impl Visited<V>,
    roots: impl IntoIterator<Item = V>,
    mut follow: impl FnMut(V, &mut Vec<V>) -> Option<T>,
) -> Option<T> {
    let mut pending = Vec::from_iter(roots);
    while let Some(vertex) = pending.pop() {
        if visited.add(vertex)
            && let Some(found) = follow(vertex, &mut pending)
        {
            return Some(found);
        }
    }
    None
}
