//! A binary heap of events.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::backlog::Backlog;
use crate::{Envelope, Key, LpId, TieOrder, Time};

/// Once the heap holds this many, further events go to its backlog.
const CACHED: usize = if cfg!(test) { 8 } else { 512 };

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
    /// Never empty.
    backlog: Option<Box<Backlog<Entry<E, T>>>>,
    ties: TieOrder,
}

struct Entry<E, T>(Envelope<E>, T);

impl<E, T: TieBreak> Heap<E, T> {
    pub fn new(ties: TieOrder) -> Self {
        Self {
            entries: BinaryHeap::new(),
            backlog: None,
            ties,
        }
    }

    #[inline(never)]
    pub fn push(&mut self, envelope: Envelope<E>) {
        let tie_break = T::new(self.ties, &envelope.key);
        let entry = Entry(envelope, tie_break);
        let jumps_queue = |backlog: &Backlog<_>| backlog.is_overtaken_by(&entry);
        if self.entries.len() < CACHED && self.backlog.as_deref().is_none_or(jumps_queue) {
            return self.entries.push(entry);
        }
        self.backlog
            .get_or_insert_with(|| Box::new(Backlog::new()))
            .push(entry);
    }

    #[inline]
    pub fn peek(&self) -> Option<&Envelope<E>> {
        match self.backlog {
            None => self.entries.peek().map(|entry| &entry.0),
            Some(_) => self.peek_with_backlog(),
        }
    }

    #[inline(never)]
    fn peek_with_backlog(&self) -> Option<&Envelope<E>> {
        let first = self.entries.peek().max(self.backlog.as_ref()?.peek());
        first.map(|entry| &entry.0)
    }

    /// The LP of an event that is about so many places from the front, if that is known.
    #[inline]
    pub fn ahead(&self, places: usize) -> Option<LpId> {
        Some(self.backlog.as_ref()?.ahead(places)?.0.to)
    }

    #[inline]
    pub fn pop_before(&mut self, limit: Time) -> Option<Envelope<E>> {
        if self.peek()?.key.time() >= limit {
            return None;
        }
        self.pop().map(|entry| entry.0)
    }

    #[inline(never)]
    fn pop(&mut self) -> Option<Entry<E, T>> {
        let first = match &mut self.backlog {
            Some(backlog) if backlog.peek() > self.entries.peek() => {
                backlog.pop(|entry| self.entries.push(entry))
            }
            _ => return self.entries.pop(),
        };
        self.backlog.take_if(|backlog| backlog.is_empty());
        first
    }

    pub fn retain(&mut self, keep: &mut dyn FnMut(&Envelope<E>) -> bool) {
        self.entries.retain(|entry| keep(&entry.0));
        self.backlog.take_if(|backlog| {
            backlog.retain(|entry| keep(&entry.0));
            backlog.is_empty()
        });
    }

    pub fn show_each<'a>(&'a self, visit: &mut dyn FnMut(&'a Envelope<E>)) {
        let [sorted, gathered] = self.backlog.as_deref().map_or([&[][..]; 2], Backlog::parts);
        for part in [self.entries.as_slice(), sorted, gathered] {
            part.iter().for_each(|entry| visit(&entry.0));
        }
    }

    pub fn take_each(self, take: &mut dyn FnMut(Envelope<E>)) {
        let mut take_all = |mut part: Vec<Entry<E, T>>| {
            while let Some(entry) = part.pop() {
                take(entry.0);
            }
        };
        take_all(self.entries.into_vec());
        if let Some(backlog) = self.backlog {
            let [sorted, gathered] = backlog.into_parts();
            take_all(sorted);
            take_all(gathered);
        }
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
