//! Undoing executions: for a straggler, for an anti-message, or because the epoch ends before them.

use warpweft_core::{Envelope, Model, Time};

use super::entry::{EntryNumber, Saved};
use super::speculation::Speculation;
use crate::AntiMessage;
use crate::worker::books::Books;
use crate::worker::processor::Processor;

impl<M: Model> Speculation<'_, M> {
    pub fn roll_back_for_next(&mut self, processor: &mut Processor<'_, M>, books: &mut Books<'_>) {
        let locator = processor.locator;
        if !self.is_unused()
            && let Some(next) = self.next(processor, books)
            && let index = locator.index(next.to)
            && let Some(first) = self.history.first_after(index, &next.key, books.rules.ties)
        {
            self.roll_back(processor, books, index, first);
        }
    }

    /// Undoes every execution at or after `time`.
    pub fn roll_back_to(
        &mut self,
        processor: &mut Processor<'_, M>,
        books: &mut Books<'_>,
        time: Time,
    ) {
        if self.speculated <= time {
            return;
        }
        let mut from = self.history.numbers().start;
        while let Some((first, index)) = self.history.first_from(from, time) {
            self.roll_back(processor, books, index, first);
            from = first;
        }
        self.suspended.abandon_from(time, books);
        self.speculated = time;
    }

    /// Applies an anti-message for one of this worker's LPs.
    pub fn annihilate(
        &mut self,
        processor: &mut Processor<'_, M>,
        books: &mut Books<'_>,
        anti: AntiMessage,
    ) {
        let index = processor.locator.index(anti.to);
        if !self.is_unused()
            && let Some(first) = self.history.find(index, anti, books.rules.ties)
        {
            self.roll_back(processor, books, index, first);
        }
        self.suspended.abandon(anti, books);
        self.cancelled.insert(anti);
    }

    /// Undoes one LP's executions from `first` on. Their events are pending again.
    #[inline(never)]
    fn roll_back(
        &mut self,
        processor: &mut Processor<'_, M>,
        books: &mut Books<'_>,
        index: usize,
        first: EntryNumber,
    ) {
        let began = books.stopwatch.nanos();
        let Processor {
            shard, dispatcher, ..
        } = processor;
        let (lp, mut length) = (&mut shard.lps[index], 0);
        let replay = self
            .history
            .undo(index, first, lp, |entry, sends, remarks| {
                let Envelope { key, to, .. } = &entry.envelope;
                shard.pending.push(entry.envelope.clone());
                remarks
                    .iter()
                    .for_each(|&remark| self.uncommitted.remove(remark, key.time()));
                self.uncommitted.forgive(key, *to);
                match entry.saved {
                    Saved::Skipped => _ = self.uncommitted.skipped_timers.remove(&key.id()),
                    _ => length += 1,
                }
                let (record, sent) = entry
                    .extras
                    .take()
                    .map_or((None, Vec::new()), |extras| (extras.record, extras.sent));
                books.journal.keep_undone(record);
                if sent.is_empty() {
                    books.cancel_sends(key, sends.iter().copied());
                } else {
                    self.suspended.insert(&entry.envelope, sent);
                }
            });
        for envelope in replay {
            books.statistics.coasted_events += 1;
            let earlier = dispatcher.effects.sent.len();
            // Only a model that is not deterministic can fail where it once succeeded.
            if let Err(surprise) = dispatcher.execute(lp, envelope) {
                books.failure.get_or_insert(surprise);
            }
            dispatcher.effects.discard(earlier);
        }
        dispatcher.effects.incarnation = dispatcher.effects.incarnation.wrapping_add(1);
        if let Some(weight) = shard.weights.all.get_mut(index) {
            self.saving.charge_rollback(weight, books);
        }
        if length > 0 {
            let statistics = &mut books.statistics;
            statistics.rollbacks += 1;
            statistics.events -= length;
            statistics.rolled_back_events += length;
            statistics.rollback_length.record(length);
        }
        self.rollback_nanos += books.stopwatch.nanos() - began;
    }
}
