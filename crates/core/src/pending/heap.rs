//! A binary heap of events.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use crate::{Envelope, Key, TieOrder, Time};

/// How a heap orders simultaneous events. `Ord` takes no context, so each entry carries one.
pub(super) trait TieBreak {
    fn new(ties: TieOrder, key: &Key) -> Self;
    fn compare(&self, own: &Key, other: &Self, others: &Key) -> Ordering;
}

/// In the event order.
pub(super) struct Exact {
    ties: TieOrder,
    abbreviation: u64,
}

/// Anyhow, for events that are sorted again before they are taken.
pub(super) struct Arbitrary;

impl TieBreak for Exact {
    #[inline]
    fn new(ties: TieOrder, key: &Key) -> Self {
        Self {
            ties,
            abbreviation: ties.abbreviate(key),
        }
    }

    #[inline]
    fn compare(&self, own: &Key, other: &Self, others: &Key) -> Ordering {
        self.abbreviation
            .cmp(&other.abbreviation)
            .then_with(|| self.ties.compare(own, others))
    }
}

impl TieBreak for Arbitrary {
    #[inline]
    fn new(_: TieOrder, _: &Key) -> Self {
        Self
    }

    #[inline]
    fn compare(&self, _: &Key, _: &Self, _: &Key) -> Ordering {
        Ordering::Equal
    }
}

pub(super) struct Heap<E, T> {
    entries: BinaryHeap<Entry<E, T>>,
    ties: TieOrder,
}

struct Entry<E, T>(Envelope<E>, T);

impl<E, T: TieBreak> Heap<E, T> {
    pub fn new(ties: TieOrder) -> Self {
        Self {
            entries: BinaryHeap::new(),
            ties,
        }
    }

    #[inline(never)]
    pub fn push(&mut self, envelope: Envelope<E>) {
        let tie_break = T::new(self.ties, &envelope.key);
        // Where address space is limited, doubling may be refused while there is room to spare.
        if self.entries.try_reserve(1).is_err() {
            self.entries.reserve_exact(self.entries.len() / 32 + 1);
        }
        self.entries.push(Entry(envelope, tie_break));
    }

    #[inline]
    pub fn peek(&self) -> Option<&Envelope<E>> {
        self.entries.peek().map(|entry| &entry.0)
    }

    #[inline]
    pub fn pop_before(&mut self, limit: Time) -> Option<Envelope<E>> {
        if self.peek()?.key.time() >= limit {
            return None;
        }
        self.entries.pop().map(|entry| entry.0)
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&Envelope<E>) -> bool) {
        self.entries.retain(|entry| keep(&entry.0));
    }

    pub fn iter(&self) -> impl Iterator<Item = &Envelope<E>> {
        self.entries.iter().map(|entry| &entry.0)
    }

    pub fn into_events(self) -> impl Iterator<Item = Envelope<E>> {
        self.entries.into_iter().map(|entry| entry.0)
    }
}

impl<E, T: TieBreak> Ord for Entry<E, T> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let (own, others) = (&self.0.key, &other.0.key);
        // Reversed: the standard heap yields its greatest entry.
        if own.time() == others.time() {
            return other.1.compare(others, &self.1, own);
        }
        others.time().cmp(&own.time())
    }
}

impl<E, T: TieBreak> PartialOrd for Entry<E, T> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<E, T: TieBreak> PartialEq for Entry<E, T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<E, T: TieBreak> Eq for Entry<E, T> {}
