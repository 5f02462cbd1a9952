//! The pending-event set: a calendar queue that tunes itself, between two heaps.
//!
//! Most events are appended, unsorted, to a bucket of the [`Calendar`]. A bucket is sorted once,
//! when its turn comes. Events that fall at or before the open bucket go to the `late` heap, and
//! those beyond the calendar's last bucket to the `far` heap. So a workload that suits no bucket
//! width costs what a heap costs, and no more. With few events there is no calendar at all.

mod calendar;
mod heap;
mod sort;
mod tuning;

use std::cmp::Ordering;

use calendar::Calendar;
use heap::Heap;
use sort::Sorter;
use tuning::{Shape, Tuner};

use crate::{Envelope, LpId, TieOrder, Time};

/// Events waiting to be executed, taken in the event order.
pub struct PendingSet<E> {
    calendar: Calendar<E>,
    /// The open bucket in the event order; the low half of each entry is a calendar slot.
    open: Vec<u64>,
    /// How many entries of `open` have been taken.
    taken: usize,
    late: Heap<E>,
    far: Heap<E>,
    len: usize,
    ties: TieOrder,
    sorter: Sorter,
    tuner: Tuner,
}

/// Where the next event is kept. It holds until the set is next changed.
#[derive(Clone, Copy)]
pub struct Head(u32);

impl Head {
    /// Not a slot of the calendar: the top of the late heap, if there is one.
    const LATE: Self = Self(u32::MAX);
}

impl<E> PendingSet<E> {
    /// An empty set.
    pub fn new(ties: TieOrder) -> Self {
        Self {
            calendar: Calendar::new(Shape::NONE, Time::ZERO, 0),
            open: Vec::new(),
            taken: 0,
            late: Heap::new(ties),
            far: Heap::new(ties),
            len: 0,
            ties,
            sorter: Sorter::default(),
            tuner: Tuner::default(),
        }
    }

    /// The number of events.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no events.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Adds an event, at any time: also one earlier than events already taken.
    #[inline(always)]
    pub fn push(&mut self, envelope: Envelope<E>) {
        self.push_with(envelope.key.time(), || Some(envelope));
    }

    /// Adds the event that `take` returns, whose time is `time`. Asking for it only once its place
    /// is known lets it be copied straight there.
    #[inline(always)]
    pub fn push_with(&mut self, time: Time, take: impl FnOnce() -> Option<Envelope<E>>) {
        self.len += 1;
        let heap = match self.calendar.locate(time) {
            // The slot is empty. Not dropping it spares a read that would wait for memory.
            Ordering::Equal => {
                return std::mem::forget(std::mem::replace(self.calendar.reserve(time), take()));
            }
            Ordering::Less => &mut self.late,
            Ordering::Greater => &mut self.far,
        };
        heap.push(take().expect("the caller has seen the event"));
    }

    /// Moves all of `events` into the set.
    pub fn append(&mut self, events: &mut Vec<Envelope<E>>) {
        let mut events = events.drain(..);
        while let Some(next) = events.as_slice().first() {
            self.push_with(next.key.time(), || events.next());
        }
    }

    /// Finds the next event, so that it can be read in place and then removed.
    #[inline(always)]
    pub fn head(&mut self) -> Head {
        match self.open.get(self.taken) {
            Some(&entry) if self.late.is_empty() => Head(entry as u32),
            _ => self.find_head(),
        }
    }

    /// The event at `head`, unless the set is empty.
    #[inline(always)]
    pub fn get(&self, head: Head) -> Option<&Envelope<E>> {
        self.calendar.get(head.0).or_else(|| self.late.peek())
    }

    /// Removes the event at `head`, unless the set is empty.
    #[inline(always)]
    pub fn remove(&mut self, head: Head) -> Option<Envelope<E>> {
        let Some(slot) = self.calendar.slot(head.0) else {
            return self.remove_late();
        };
        self.taken += 1;
        self.len -= 1;
        slot.take()
    }

    /// As [`remove`](Self::remove), without copying the event out.
    #[inline(always)]
    pub fn discard(&mut self, head: Head) {
        let Some(slot) = self.calendar.slot(head.0) else {
            return drop(self.remove_late());
        };
        self.taken += 1;
        self.len -= 1;
        *slot = None;
    }

    /// Takes the next event, if it is earlier than `limit`.
    #[inline(always)]
    pub fn pop_before(&mut self, limit: Time) -> Option<Envelope<E>> {
        let head = self.head();
        if self.get(head)?.key.time() < limit {
            self.remove(head)
        } else {
            None
        }
    }

    /// The next event.
    #[inline]
    pub fn peek(&mut self) -> Option<&Envelope<E>> {
        let head = self.head();
        self.get(head)
    }

    /// The time of the next event, or [`Time::MAX`] if there is none.
    #[inline]
    pub fn next_time(&mut self) -> Time {
        self.peek()
            .map_or(Time::MAX, |envelope| envelope.key.time())
    }

    /// The likely destination of the event `distance` places behind the next, for prefetching.
    #[inline(always)]
    pub fn upcoming(&self, distance: usize) -> Option<LpId> {
        let entry = *self.open.get(self.taken + distance)?;
        Some(self.calendar.get(entry as u32)?.to)
    }

    /// Every event, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = &Envelope<E>> {
        self.calendar
            .iter()
            .chain(self.late.iter())
            .chain(self.far.iter())
    }

    /// Removes every event, in no particular order.
    pub fn drain(&mut self) -> impl Iterator<Item = Envelope<E>> + use<E> {
        let Self {
            calendar,
            late,
            far,
            ..
        } = std::mem::replace(self, Self::new(self.ties));
        calendar
            .into_events()
            .chain(late.into_events())
            .chain(far.into_events())
    }

    /// Keeps only the events that `keep` accepts. It costs a pass over all of them.
    pub fn retain(&mut self, keep: impl FnMut(&Envelope<E>) -> bool) {
        self.rebuild(self.calendar.shape(), keep);
    }

    #[inline(never)]
    fn remove_late(&mut self) -> Option<Envelope<E>> {
        let envelope = self.late.pop_before(Time::MAX)?;
        self.tuner.served_late();
        self.len -= 1;
        Some(envelope)
    }

    #[inline(never)]
    fn find_head(&mut self) -> Head {
        loop {
            if self.tuner.is_due(self.len) {
                self.retune();
            }
            let slot = self.open.get(self.taken).map(|&entry| entry as u32);
            let open = slot.and_then(|slot| Some((slot, self.calendar.get(slot)?)));
            return match (open, self.late.peek()) {
                (Some((_, open)), Some(late))
                    if self.ties.compare(&late.key, &open.key).is_lt() =>
                {
                    Head::LATE
                }
                (Some((slot, _)), _) => Head(slot),
                (None, Some(_)) => Head::LATE,
                (None, None) if self.len == 0 => Head::LATE,
                (None, None) => {
                    self.open_next_bucket();
                    continue;
                }
            };
        }
    }

    fn open_next_bucket(&mut self) {
        self.calendar
            .skip_empty(self.far.peek().map(|far| far.key.time()));
        while let Some(envelope) = self.far.pop_before(self.calendar.end()) {
            let time = envelope.key.time();
            *self.calendar.reserve(time) = Some(envelope);
        }
        let span = self.calendar.open(self.sorter.unsorted());
        let calendar = &self.calendar;
        let key = |slot| &calendar.get(slot).expect("the open bucket is whole").key;
        self.sorter.sort(&mut self.open, span, self.ties, &key);
        self.taken = 0;
        self.tuner.opened(self.open.len());
    }

    #[cold]
    fn retune(&mut self) {
        let now = self
            .late
            .peek()
            .map_or(self.calendar.start(), |late| late.key.time());
        let mut tuner = self.tuner;
        let times = || self.iter().map(|envelope| envelope.key.time()).collect();
        let better = tuner.review(self.calendar.shape(), self.len, now, &times);
        self.tuner = tuner;
        if let Some(shape) = better {
            self.rebuild(shape, |_| true);
        }
    }

    fn rebuild(&mut self, shape: Shape, keep: impl FnMut(&Envelope<E>) -> bool) {
        let first = self.iter().map(|envelope| envelope.key.time()).min();
        let (len, tuner) = (self.len, self.tuner);
        let events = self.drain();
        self.calendar = Calendar::new(shape, first.unwrap_or(Time::ZERO), len);
        self.tuner = tuner;
        events.filter(keep).for_each(|envelope| self.push(envelope));
    }
}

#[cfg(test)]
mod tests;
