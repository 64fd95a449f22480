//! Typed indices into arenas.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

/// An index that belongs to one kind of arena.
pub trait Id: Copy {
    /// The id of the item at this position.
    fn new(index: usize) -> Self;
    /// Its position in the arena, counted from 0.
    fn index(self) -> usize;
}

/// Declares index types.
macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub(crate) u32);

        impl $crate::base::id::Id for $name {
            fn new(index: usize) -> Self {
                Self(index as u32)
            }

            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}
pub(crate) use ids;

/// A vector indexed by one kind of id: an arena, or a table beside one.
#[derive(Clone, Debug)]
pub struct Arena<I, T>(Vec<T>, PhantomData<I>);

impl<I: Id, T> Arena<I, T> {
    /// Appends an item, and returns the id that it goes by.
    pub fn push(&mut self, item: T) -> I {
        self.0.push(item);
        I::new(self.0.len() - 1)
    }

    /// The id that the next item will get, which is greater than all given out so far.
    pub fn next_id(&self) -> I {
        I::new(self.0.len())
    }

    /// How many ids have been given out.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether no id has been given out yet.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// All ids from the oldest on. The arena is not borrowed meanwhile.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = I> + use<I, T> {
        (0..self.0.len()).map(I::new)
    }

    /// Each item with its id, from the oldest on.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (I, &T)> {
        self.0.iter().enumerate().map(|(index, item)| (I::new(index), item))
    }

    /// The items in the order of their ids.
    pub fn values(&self) -> std::slice::Iter<'_, T> {
        self.0.iter()
    }

    /// The items in the order of their ids, to be changed in place.
    pub fn values_mut(&mut self) -> std::slice::IterMut<'_, T> {
        self.0.iter_mut()
    }

    /// A table with `item` for each of `len` ids.
    pub fn filled(item: T, len: usize) -> Self
    where
        T: Clone,
    {
        Self(vec![item; len], PhantomData)
    }
}

impl<I, T> Default for Arena<I, T> {
    fn default() -> Self {
        Self(Vec::new(), PhantomData)
    }
}

impl<I, T> FromIterator<T> for Arena<I, T> {
    fn from_iter<Items: IntoIterator<Item = T>>(items: Items) -> Self {
        Self(items.into_iter().collect(), PhantomData)
    }
}

impl<I: Id, T> Index<I> for Arena<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        &self.0[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for Arena<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.index()]
    }
}
