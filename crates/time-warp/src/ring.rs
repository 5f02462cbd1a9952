//! A queue whose items keep their numbers.

use std::ops::{Index, IndexMut};

/// Items are numbered from 1 as they are pushed, so that 0, like any number that has left the
/// front, names nothing.
pub(crate) struct Ring<T> {
    /// Items that have left are dropped in bulk, which keeps the rest in one slice.
    items: Vec<T>,
    /// The numbers of `items[0]`, and of the first item that has not left.
    base: u64,
    front: u64,
}

impl<T> Ring<T> {
    pub fn new() -> Self {
        Self {
            items: Vec::new(),
            base: 1,
            front: 1,
        }
    }

    /// The numbers of the items.
    #[inline]
    pub fn numbers(&self) -> std::ops::Range<u64> {
        self.front..self.next_number()
    }

    /// The number that the next item will get.
    #[inline]
    pub fn next_number(&self) -> u64 {
        self.base + self.items.len() as u64
    }

    /// Adds the item that `make` returns, which is built in place.
    #[inline(always)]
    pub fn push_with(&mut self, make: impl FnOnce() -> T) -> u64 {
        let number = self.next_number();
        self.items.extend(std::iter::once_with(make));
        number
    }

    /// Lets go of the items numbered below `number`.
    pub fn discard_before(&mut self, number: u64) {
        self.front = number;
        let gone = (number - self.base) as usize;
        if gone >= 2 * (self.items.len() - gone) {
            self.items.drain(..gone);
            self.base = number;
        }
    }

    #[inline]
    pub fn get(&self, number: u64) -> Option<&T> {
        self.as_slice()
            .get(number.wrapping_sub(self.front) as usize)
    }

    #[inline]
    pub fn as_slice(&self) -> &[T] {
        &self.items[(self.front - self.base) as usize..]
    }
}

impl<T> Index<u64> for Ring<T> {
    type Output = T;

    #[inline]
    fn index(&self, number: u64) -> &T {
        &self.items[(number - self.base) as usize]
    }
}

impl<T> IndexMut<u64> for Ring<T> {
    #[inline]
    fn index_mut(&mut self, number: u64) -> &mut T {
        &mut self.items[(number - self.base) as usize]
    }
}
