//! The innermost loop of speculation, for events about which nothing has to be decided.

use warpweft_core::{Effects, Envelope, Model, Time};

use super::entry::{Extras, Saved};
use super::saving::{Class, Saving};
use super::speculation::Speculation;
use crate::Optimism;
use crate::worker::books::Books;
use crate::worker::processor::{CACHE_BYTES, Processor, foresee, prefetch_for};

/// An execution with more sends than this makes the room in the log worth working out again.
pub(super) const MANY_SENDS: usize = 8;
/// The log pushes LPs out of the cache, so they are prefetched as soon as they take more than this.
const NEAREST_CACHE_BYTES: usize = 16 << 10;

impl<M: Model> Speculation<'_, M> {
    /// Executes up to `most` events before `limit`, each in turn at an LP that is known to be light.
    /// Returns how many, and whether the last sent many.
    #[inline(never)]
    pub(super) fn execute_plainly(
        &mut self,
        processor: &mut Processor<'_, M>,
        books: &mut Books<'_>,
        optimism: &Optimism,
        limit: Time,
        most: u32,
    ) -> (u32, bool) {
        let Processor {
            shard,
            dispatcher,
            links,
            ..
        } = processor;
        let (lps, passes) = (
            shard.lps.as_mut_slice(),
            shard.weights.passes.as_mut_slice(),
        );
        let (locator, prefetches) = (processor.locator, size_of_val(lps) > NEAREST_CACHE_BYTES);
        let has_large_tables = size_of_val(self.history.lasts.as_slice()) > CACHE_BYTES / 2;
        let (first_entry, first_send) = (self.history.numbers().end, dispatcher.effects.sent.len());
        let (ties, mut limit) = (books.rules.ties, limit.min(self.cancelled.earliest()));
        let unsafe_from = match optimism.state_interval {
            Some(_) => Time::ZERO,
            None => books.safety.horizon(),
        };
        // These events are in order, so none is a straggler to another of them.
        let mut doubtful_until = self.doubtful_until(books);
        let (is_traced, mut has_sent_many) = (books.journal.interest.events, false);
        let (mut bookmarks, mut extras) = (
            std::mem::take(&mut self.bookmarks),
            std::mem::take(&mut self.unattached),
        );
        let executed = shard.pending.survey(
            most as usize,
            #[inline(always)]
            |envelope, soon| {
                let Envelope { key, to, .. } = envelope;
                let (time, index) = (key.time(), locator.index(*to));
                if time >= limit.min(dispatcher.effects.earliest) {
                    return false;
                }
                if prefetches {
                    let soon = foresee(lps, locator, links, &dispatcher.rules.network, soon);
                    if has_large_tables {
                        prefetch_for(&self.history.lasts, locator, soon);
                        prefetch_for(passes, locator, soon);
                    }
                }
                if time <= doubtful_until
                    && (self.history.first_after(index, key, ties).is_some()
                        || (key.sender() == *to && self.is_cancelled_timer(key, books)))
                {
                    return false;
                }
                let heaviest = if time < unsafe_from {
                    Class::Trifling
                } else {
                    Class::Light
                };
                if Saving::may_be_costly::<M::State>() && !passes[index].admits(heaviest) {
                    return false;
                }
                let lp = &mut lps[index];
                self.history.save(|| lp.clone());
                let number = first_entry + bookmarks.len() as u64;
                self.vigil.enter(number, *to, time);
                let (earlier, counter) = (dispatcher.effects.sent.len(), lp.metadata.sent());
                bookmarks.push(self.history.bookmark(index, earlier - first_send));
                if let Err(failure) = dispatcher.execute(lp, envelope) {
                    self.uncommitted.failures.push(*failure);
                    limit = Time::ZERO;
                }
                let effects = &mut dispatcher.effects;
                if effects.sent.len() - earlier > MANY_SENDS {
                    (has_sent_many, limit) = (true, Time::ZERO);
                }
                if is_traced || !effects.remarks.is_empty() || !effects.lines.is_empty() {
                    let more = self.annotate(envelope, effects, books, counter..lp.metadata.sent());
                    extras.extend(more.map(|more| (number, more)));
                    doubtful_until = self.doubtful_until(books);
                }
                true
            },
        ) as u32;
        if executed > 0 {
            let (events, sent) = (
                shard.pending.take(executed as usize),
                &dispatcher.effects.sent[first_send..],
            );
            self.history
                .log(events.zip(&bookmarks), (Saved::Once, 0), sent);
            bookmarks.clear();
            extras
                .drain(..)
                .for_each(|(number, more)| self.history.attach(number, more));
            let latest = self.history.latest_event().key.time();
            self.speculated = self.speculated.max(latest + Time::TICK);
            self.saving.nanos += (shard.weights.light_nanos * executed as f32) as u64;
            books.statistics.events += u64::from(executed);
            books.statistics.saved_states += u64::from(executed);
        }
        (self.bookmarks, self.unattached) = (bookmarks, extras);
        (executed, has_sent_many)
    }

    /// No event after this time is a straggler, or a timer that has been cancelled.
    #[inline]
    fn doubtful_until(&self, books: &Books<'_>) -> Time {
        match books.timers.is_empty() && self.uncommitted.has_cancelled_none() {
            true => self.history.latest(),
            false => Time::MAX,
        }
    }

    /// Keeps the remarks of the execution that has just ended, and returns its lines and record.
    #[inline(never)]
    fn annotate(
        &mut self,
        envelope: &Envelope<M::Event>,
        effects: &mut Effects<M::Event>,
        books: &mut Books<'_>,
        counter: std::ops::Range<u64>,
    ) -> Option<Box<Extras<M::Event>>> {
        for &remark in &effects.remarks {
            self.uncommitted.add(remark, envelope.key.time());
        }
        self.history.keep_remarks(&effects.remarks);
        effects.remarks.clear();
        (books.journal.interest.events || !effects.lines.is_empty()).then(|| {
            self.spares.fill(
                &mut books.journal,
                envelope,
                Some(counter),
                &mut effects.lines,
            )
        })
    }
}
