//! A binary heap in the event order.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use crate::{Envelope, TieOrder, Time};

pub(super) struct Heap<E> {
    entries: BinaryHeap<Entry<E>>,
    ties: TieOrder,
}

/// `Ord` takes no context, so each entry carries the tie order.
struct Entry<E>(Envelope<E>, TieOrder);

impl<E> Heap<E> {
    pub fn new(ties: TieOrder) -> Self {
        Self {
            entries: BinaryHeap::new(),
            ties,
        }
    }

    #[inline(never)]
    pub fn push(&mut self, envelope: Envelope<E>) {
        self.entries.push(Entry(envelope, self.ties));
    }

    #[inline]
    pub fn peek(&self) -> Option<&Envelope<E>> {
        self.entries.peek().map(|entry| &entry.0)
    }

    #[inline(never)]
    pub fn pop_before(&mut self, limit: Time) -> Option<Envelope<E>> {
        if self.peek()?.key.time() >= limit {
            return None;
        }
        self.entries.pop().map(|entry| entry.0)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Envelope<E>> {
        self.entries.iter().map(|entry| &entry.0)
    }

    pub fn into_events(self) -> impl Iterator<Item = Envelope<E>> {
        self.entries.into_iter().map(|entry| entry.0)
    }
}

impl<E> Ord for Entry<E> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        // Reversed: the standard heap yields its greatest entry.
        self.1.compare(&other.0.key, &self.0.key)
    }
}

impl<E> PartialOrd for Entry<E> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<E> PartialEq for Entry<E> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<E> Eq for Entry<E> {}
