//! A queue whose items keep their numbers.

use std::collections::VecDeque;
use std::ops::{Index, IndexMut};

/// Items are numbered from 1 as they are pushed, so that 0, like any number that has left the
/// front, names nothing.
pub(crate) struct Ring<T> {
    items: VecDeque<T>,
    front: u64,
}

impl<T> Ring<T> {
    pub fn new() -> Self {
        Self {
            items: VecDeque::new(),
            front: 1,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// The number that the next item will get.
    #[inline]
    pub fn next_number(&self) -> u64 {
        self.front + self.items.len() as u64
    }

    #[inline]
    pub fn push(&mut self, item: T) -> u64 {
        self.items.push_back(item);
        self.next_number() - 1
    }

    #[inline]
    pub fn front(&self) -> Option<&T> {
        self.items.front()
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        let item = self.items.pop_front()?;
        self.front += 1;
        Some(item)
    }

    /// Drops the items numbered below `number`.
    pub fn discard_before(&mut self, number: u64) {
        self.items.drain(..(number - self.front) as usize);
        self.front = number;
    }

    #[inline]
    pub fn get(&self, number: u64) -> Option<&T> {
        self.items.get(number.wrapping_sub(self.front) as usize)
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.items.iter()
    }
}

impl<T> Index<u64> for Ring<T> {
    type Output = T;

    #[inline]
    fn index(&self, number: u64) -> &T {
        &self.items[(number - self.front) as usize]
    }
}

impl<T> IndexMut<u64> for Ring<T> {
    #[inline]
    fn index_mut(&mut self, number: u64) -> &mut T {
        &mut self.items[(number - self.front) as usize]
    }
}
