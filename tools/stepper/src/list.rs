//! A persistent list: a copy costs nothing, which is what a choice point needs.

use std::rc::Rc;

pub struct List<T>(Option<Rc<(T, List<T>)>>);

impl<T> List<T> {
    pub fn prepended(&self, head: T) -> Self {
        List(Some(Rc::new((head, self.clone()))))
    }

    pub fn split(&self) -> Option<(&T, &List<T>)> {
        self.0.as_deref().map(|(head, tail)| (head, tail))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        std::iter::successors(self.split(), |(_, tail)| tail.split()).map(|(head, _)| head)
    }
}

impl<T> Default for List<T> {
    fn default() -> Self {
        List(None)
    }
}

impl<T> Clone for List<T> {
    fn clone(&self) -> Self {
        List(self.0.clone())
    }
}

/// The derived drop would recurse once for each element.
impl<T> Drop for List<T> {
    fn drop(&mut self) {
        while let Some((_, mut tail)) = self.0.take().and_then(Rc::into_inner) {
            self.0 = tail.0.take();
        }
    }
}
