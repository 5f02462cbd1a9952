//! The pending-event set: a calendar queue that tunes itself, between two heaps.
//!
//! Most events are appended, unsorted, to a bucket of the [`Calendar`]. A bucket is sorted once,
//! when its turn comes. Events that fall at or before the open bucket are sorted into its front, or
//! go to the `late` heap. Those beyond the calendar's last bucket go to the `far` heap.
//! So a workload that suits no bucket width
//! costs what a heap costs, and no more. With few events there is no calendar at all.

mod backlog;
mod calendar;
mod heap;
mod sort;
mod tuning;

use std::cmp::Ordering;

use calendar::{Calendar, SPARE_SLOT};
use heap::{Arbitrary, Exact, Heap};
use sort::Sorter;
use tuning::{Shape, Tuner};

use crate::{Envelope, LpId, TieOrder, Time, prefetch};

/// [`PendingSet::consume`] shows each event with the one this many places behind it.
const FORESIGHT: usize = 12;
/// A late event is sorted into the open bucket if it has at most this many before it.
const NEAR: usize = 64;

/// Events waiting to be executed, taken in the event order.
pub struct PendingSet<E> {
    calendar: Calendar<E>,
    /// The open bucket in the event order; the low half of each entry is a calendar slot.
    open: Vec<u64>,
    /// How many entries of `open` have been taken. Their slots are empty, and free for late events.
    taken: usize,
    late: Heap<E, Exact>,
    far: Heap<E, Arbitrary>,
    len: usize,
    ties: TieOrder,
    sorter: Sorter,
    tuner: Tuner,
}

impl<E> PendingSet<E> {
    /// An empty set.
    pub fn new(ties: TieOrder) -> Self {
        Self {
            calendar: Calendar::new(Shape::NONE, Time::ZERO, 0),
            open: vec![SPARE_SLOT.into()],
            taken: 1,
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
        let seen = "the caller has seen the event";
        match self.calendar.locate(time) {
            // The slot is empty. Not dropping it spares a read that would wait for memory.
            Ordering::Equal => {
                std::mem::forget(std::mem::replace(self.calendar.reserve(time), take()))
            }
            Ordering::Less => self.push_late(take().expect(seen)),
            Ordering::Greater => self.far.push(take().expect(seen)),
        }
    }

    /// An event that is due soon takes its place in the open bucket, where it breaks no run.
    #[inline(never)]
    fn push_late(&mut self, envelope: Envelope<E>) {
        let Some(place) = self.place_near_front(envelope.key.time()) else {
            return self.late.push(envelope);
        };
        self.taken -= 1;
        let entries = &mut self.open[self.taken..=self.taken + place];
        let free = entries[0];
        entries.copy_within(1.., 0);
        entries[place] = free;
        self.calendar.slots()[free as u32 as usize] = Some(envelope);
        self.tuner.served_late();
    }

    /// How many of the open events come before `time`, if they are few, none ties with it, and a
    /// slot is free.
    #[inline(always)]
    fn place_near_front(&self, time: Time) -> Option<usize> {
        let rest = &self.open[self.taken..];
        if self.taken == 0 || rest.is_empty() {
            return None;
        }
        let time_of = |&entry: &u64| {
            let envelope = self.calendar.get(entry as u32);
            envelope.map_or(Time::MAX, |envelope| envelope.key.time())
        };
        if rest.get(NEAR).is_some_and(|far| time_of(far) <= time) {
            return None;
        }
        let place = rest[..rest.len().min(NEAR)].partition_point(|entry| time_of(entry) < time);
        let ties = rest.get(place).is_some_and(|next| time_of(next) == time);
        (!ties).then_some(place)
    }

    /// Moves all of `events` into the set.
    pub fn append(&mut self, events: &mut Vec<Envelope<E>>) {
        let mut events = events.drain(..);
        while let Some(next) = events.as_slice().first() {
            self.push_with(next.key.time(), || events.next());
        }
    }

    /// Shows `visit` events in order, and removes each that it accepts. It stops at the first that
    /// it declines, after `most`, or sooner, but not before the first. `visit` is also shown the LP
    /// of one that is soon due, to prefetch for. Returns the number removed.
    #[inline(always)]
    pub fn consume(
        &mut self,
        most: usize,
        mut visit: impl FnMut(&Envelope<E>, Option<LpId>) -> bool,
    ) -> usize {
        let removed = self.walk(
            most,
            #[inline(always)]
            |slot, soon| {
                let Some(envelope) = slot else {
                    return false;
                };
                let is_accepted = visit(envelope, soon);
                if is_accepted {
                    *slot = None;
                }
                is_accepted
            },
        );
        self.taken += removed;
        self.len -= removed;
        removed
    }

    /// As [`consume`](Self::consume), but it leaves the events for [`take`](Self::take).
    #[inline(always)]
    pub fn survey(
        &mut self,
        most: usize,
        mut visit: impl FnMut(&Envelope<E>, Option<LpId>) -> bool,
    ) -> usize {
        self.walk(
            most,
            #[inline(always)]
            |slot, soon| {
                let Some(envelope) = slot else {
                    return false;
                };
                visit(envelope, soon)
            },
        )
    }

    /// The `count` events that [`survey`](Self::survey) has just accepted. Take them all.
    #[inline(always)]
    pub fn take(&mut self, count: usize) -> impl ExactSizeIterator<Item = Envelope<E>> {
        let (entries, slots) = (&self.open[self.taken..][..count], self.calendar.slots());
        self.taken += count;
        self.len -= count;
        let take = move |&entry: &u64| {
            slots[entry as u32 as usize]
                .take()
                .expect("it was just seen")
        };
        entries.iter().map(take)
    }

    #[inline(always)]
    fn walk(
        &mut self,
        most: usize,
        mut visit: impl FnMut(&mut Option<Envelope<E>>, Option<LpId>) -> bool,
    ) -> usize {
        self.settle();
        let first_late = self.late.peek().map_or(Time::MAX, |late| late.key.time());
        let is_large = self.calendar.outgrows_cache();
        let (entries, slots) = (&self.open[self.taken..], self.calendar.slots());
        let mut accepted = 0;
        for &entry in &entries[..most.min(entries.len())] {
            if is_large && let Some(&later) = entries.get(accepted + 2 * FORESIGHT) {
                slots
                    .get(later as u32 as usize)
                    .into_iter()
                    .for_each(prefetch);
            }
            let soon = match entries.get(accepted + FORESIGHT) {
                Some(&entry) => slots
                    .get(entry as u32 as usize)
                    .and_then(|slot| Some(slot.as_ref()?.to)),
                None => self.late.ahead(FORESIGHT),
            };
            let Some(slot) = slots.get_mut(entry as u32 as usize) else {
                break;
            };
            let is_next = slot
                .as_ref()
                .is_some_and(|envelope| envelope.key.time() < first_late || accepted == 0);
            if !is_next || !visit(slot, soon) {
                break;
            }
            accepted += 1;
        }
        accepted
    }

    /// Takes the next event, if it is earlier than `limit`.
    #[inline(always)]
    pub fn pop_before(&mut self, limit: Time) -> Option<Envelope<E>> {
        self.settle();
        let slot = &mut self.calendar.slots()[*self.open.get(self.taken)? as u32 as usize];
        if slot.as_ref()?.key.time() >= limit {
            return None;
        }
        self.taken += 1;
        self.len -= 1;
        slot.take()
    }

    /// The event that [`peek`](Self::peek) has just returned.
    #[inline(always)]
    pub fn peeked(&self) -> &Envelope<E> {
        let slot = self.calendar.get(self.open[self.taken] as u32);
        slot.expect("the caller has seen the event")
    }

    /// Takes the event that [`peek`](Self::peek) has just returned.
    #[inline(always)]
    pub fn pop_peeked(&mut self) -> Envelope<E> {
        let slot = &mut self.calendar.slots()[self.open[self.taken] as u32 as usize];
        self.taken += 1;
        self.len -= 1;
        slot.take().expect("the caller has seen the event")
    }

    /// The next event.
    #[inline]
    pub fn peek(&mut self) -> Option<&Envelope<E>> {
        self.settle();
        self.calendar.get(*self.open.get(self.taken)? as u32)
    }

    /// The time of the next event, or [`Time::MAX`] if there is none.
    #[inline]
    pub fn next_time(&mut self) -> Time {
        self.peek()
            .map_or(Time::MAX, |envelope| envelope.key.time())
    }

    /// The LP of an event that is soon due, to prefetch for.
    #[inline(always)]
    pub fn upcoming(&self) -> Option<LpId> {
        let entry = *self.open.get(self.taken + FORESIGHT)?;
        self.calendar.get(entry as u32).map(|envelope| envelope.to)
    }

    /// Every event, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = &Envelope<E>> {
        let mut events = Vec::with_capacity(self.len);
        self.show_each(&mut |envelope| events.push(envelope));
        events.into_iter()
    }

    /// Removes every event, in no particular order.
    pub fn drain(&mut self) -> impl Iterator<Item = Envelope<E>> + use<E> {
        let mut events = Vec::with_capacity(self.len);
        self.take_each(&mut |envelope| events.push(envelope));
        events.into_iter()
    }

    /// As [`iter`](Self::iter), with no memory. It is compiled once for all its uses in a model.
    #[inline(never)]
    pub fn show_each<'a>(&'a self, visit: &mut dyn FnMut(&'a Envelope<E>)) {
        for envelope in self.calendar.iter() {
            visit(envelope);
        }
        self.late.show_each(visit);
        self.far.show_each(visit);
    }

    /// The same for [`drain`](Self::drain).
    #[inline(never)]
    pub fn take_each(&mut self, take: &mut dyn FnMut(Envelope<E>)) {
        let mut old = std::mem::replace(self, Self::new(self.ties));
        for envelope in old.calendar.slots().iter_mut().filter_map(Option::take) {
            take(envelope);
        }
        old.late.take_each(take);
        old.far.take_each(take);
    }

    /// Keeps only the events that `keep` accepts. It costs a pass over all of them.
    pub fn retain(&mut self, mut keep: impl FnMut(&Envelope<E>) -> bool) {
        let mut keep = |envelope: &Envelope<E>| {
            let is_kept = keep(envelope);
            self.len -= usize::from(!is_kept);
            is_kept
        };
        self.calendar.retain(&mut keep);
        self.late.retain(&mut keep);
        self.far.retain(&mut keep);
        // The holes in the open bucket count as taken.
        let mut first = self.open.len();
        for place in (self.taken..self.open.len()).rev() {
            if self.calendar.get(self.open[place] as u32).is_some() {
                first -= 1;
                self.open.swap(place, first);
            }
        }
        self.taken = first;
    }

    /// Makes the next event, if there is one, the first of `open` that is not taken.
    #[inline(always)]
    fn settle(&mut self) {
        let is_settled = self.open.get(self.taken).is_some_and(|&entry| {
            self.late.peek().is_none_or(|late| {
                self.calendar
                    .get(entry as u32)
                    .is_some_and(|open| open.key.time() < late.key.time())
            })
        });
        if !is_settled {
            self.find_next();
        }
    }

    #[inline(never)]
    fn find_next(&mut self) {
        if self.tuner.is_due(self.len) {
            self.retune();
        }
        let open = self
            .open
            .get(self.taken)
            .and_then(|&entry| self.calendar.get(entry as u32));
        match (open, self.late.peek()) {
            // A cancelled event and its successor may share a key. Looking twice must not swap them.
            (Some(open), Some(late)) if self.ties.compare(&open.key, &late.key).is_le() => {}
            (_, Some(_)) => self.promote_late(),
            (None, None) if self.len > 0 => self.open_next_bucket(),
            (_, None) => {}
        }
    }

    /// Puts the first late event in the place of the last one taken or, if none has been, in the
    /// place of the first, which becomes late.
    fn promote_late(&mut self) {
        self.taken = self.taken.saturating_sub(1);
        let slot = &mut self.calendar.slots()[self.open[self.taken] as u32 as usize];
        if let Some(displaced) = slot.take() {
            self.late.push(displaced);
        }
        *slot = self.late.pop_before(Time::MAX);
        self.tuner.served_late();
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
        let times = || {
            let mut times = Vec::with_capacity(self.len);
            self.show_each(&mut |envelope| times.push(envelope.key.time()));
            times
        };
        let better = tuner.review(self.calendar.shape(), self.len, now, &times);
        self.tuner = tuner;
        if let Some(shape) = better {
            self.rebuild(shape);
        }
    }

    fn rebuild(&mut self, shape: Shape) {
        let mut first = Time::MAX;
        self.show_each(&mut |envelope| first = first.min(envelope.key.time()));
        let mut old = std::mem::replace(self, Self::new(self.ties));
        let first = if old.is_empty() { Time::ZERO } else { first };
        (self.calendar, self.tuner) = (Calendar::new(shape, first, old.len), old.tuner);
        old.take_each(&mut |envelope| self.push(envelope));
    }
}

#[cfg(test)]
mod tests;
