//! What one worker has done that is not yet certain, and the cancelled events that it still holds.

use warpweft_core::{Envelope, Failure, Key, Model, Time};

use super::anti::Cancelled;
use super::entry::{Bookmark, EntryNumber, Extras, Spares};
use super::history::History;
use super::lazy::{Equality, Suspended};
use super::saving::Saving;
use super::uncommitted::Uncommitted;
use crate::worker::books::Books;
use crate::worker::executor::Outstanding;
use crate::worker::processor::Processor;
use crate::{Counter, Room, Vigil};

/// Everything about a worker that is not yet certain.
pub(crate) struct Speculation<'a, M: Model> {
    pub history: History<M>,
    pub(super) cancelled: Cancelled,
    pub(super) suspended: Suspended<M::Event>,
    pub(super) uncommitted: Uncommitted,
    pub(super) saving: Saving,
    pub(super) spares: Spares<M::Event>,
    /// Room for what the innermost loop notes until it logs; empty otherwise.
    pub(super) bookmarks: Vec<Bookmark>,
    pub(super) unattached: Vec<(EntryNumber, Box<Extras<M::Event>>)>,
    pub(super) vigil: &'a Vigil,
    /// Nothing at or after this time is in the log, or suspended.
    pub(super) speculated: Time,
    /// The log's length after the last sweep.
    pub(super) swept_length: u64,
    pub(super) rollback_nanos: u64,
}

impl<'a, M: Model> Speculation<'a, M> {
    pub fn new(room: Room, equality: Option<Equality<M::Event>>, vigil: &'a Vigil) -> Self {
        Self {
            history: History::new(),
            cancelled: Cancelled::new(),
            suspended: Suspended::new(equality),
            uncommitted: Uncommitted::default(),
            saving: Saving::new(room),
            spares: Spares::new(),
            bookmarks: Vec::new(),
            unattached: Vec::new(),
            vigil,
            speculated: Time::ZERO,
            swept_length: 0,
            rollback_nanos: 0,
        }
    }

    /// Whether nothing has been logged.
    pub fn is_unused(&self) -> bool {
        self.history.lasts.is_empty()
    }

    pub fn outstanding(&self) -> Outstanding<'_> {
        Outstanding {
            failed_at: self.uncommitted.failed_at(),
            stop_requested: self.uncommitted.stop_requested(),
            speculated: self.speculated,
            repeats: &self.uncommitted.repeats,
        }
    }

    /// The next event that is not cancelled for good, unless a failure stands before it. Only a
    /// straggler can then let this worker go on, and rounds count that where it is.
    #[inline(always)]
    pub fn next<'p>(
        &mut self,
        processor: &'p mut Processor<'_, M>,
        books: &mut Books<'_>,
    ) -> Option<&'p Envelope<M::Event>> {
        let pending = &mut processor.shard.pending;
        // A cancelled timer that had run under lazy cancellation stays, to be skipped in its turn:
        // only that cancels what it sent.
        while let next = pending.peek()?
            && (self.cancelled.annihilates(next)
                || (!self.suspended.has_sends_of(next)
                    && next.is_cancelled_timer(&mut books.timers)))
        {
            pending.pop_peeked();
        }
        let failed = self.uncommitted.failures.last().and_then(Failure::key);
        // Under lazy cancellation another event may have the failed one's key. It waits too, or
        // undoing it would coast forward through the failure.
        let is_in_time = |next: &&Envelope<_>| {
            failed.is_none_or(|failed| books.rules.ties.compare(&next.key, failed).is_lt())
        };
        Some(pending.peeked())
            .filter(is_in_time)
            .filter(|_| books.failure.is_none())
    }

    /// Whether any execution, committed or not, has cancelled the timer of `key`.
    #[inline]
    pub(super) fn is_cancelled_timer(&self, key: &Key, books: &Books<'_>) -> bool {
        self.uncommitted.has_cancelled(key.id()) || books.timers.contains(key.id())
    }

    /// Takes cancelled events out of the pending set, once they have come to fill it.
    #[inline]
    pub fn tidy(&mut self, processor: &mut Processor<'_, M>, books: &mut Books<'_>) {
        let pending = processor.shard.pending.len();
        // A send that is about to be cancelled may share its id with a cancelled timer.
        let is_settled = books.antis.is_empty() && self.suspended.is_empty();
        if (self.cancelled.clutters(pending) || books.timers.clutter(pending)) && is_settled {
            self.purge(processor, books);
        }
    }

    #[inline(never)]
    fn purge(&mut self, processor: &mut Processor<'_, M>, books: &mut Books<'_>) {
        if self.cancelled.earliest() < Time::MAX || !books.timers.is_empty() {
            let pending = &mut processor.shard.pending;
            pending.retain(|next| {
                !self.cancelled.annihilates(next) && !next.is_cancelled_timer(&mut books.timers)
            });
            books
                .timers
                .retain(|timer| self.uncommitted.skipped_timers.contains(timer));
        }
    }

    pub fn finish(&mut self, processor: &mut Processor<'_, M>, books: &mut Books<'_>) {
        self.purge(processor, books);
        let failures = books
            .failure
            .take()
            .into_iter()
            .chain(self.uncommitted.failures.pop().map(Box::new));
        books.failure = failures.min_by(|a, b| a.compare(b, books.rules.ties));
        if !self.is_unused() {
            books.count(&Counter::SAVING_NANOS, self.saving.nanos);
            books.count(&Counter::ROLLBACK_NANOS, self.rollback_nanos);
        }
        if self.suspended.kept > 0 {
            books.count(&Counter::KEPT_MESSAGES, self.suspended.kept);
        }
    }
}
