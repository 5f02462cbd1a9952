//! Executing with a log: which events may run, and what is saved before each.

use warpweft_core::{Envelope, Lp, Model, Time};

use super::entry::Saved;
use super::history::History;
use super::optimism::Bounds;
use super::plain::MANY_SENDS;
use super::saving::{Class, Saving, Weight, Weights};
use super::speculation::Speculation;
use crate::worker::books::Books;
use crate::worker::processor::{Processor, prefetch_for};
use crate::{Optimism, Pause};

impl<M: Model> Speculation<'_, M> {
    /// Executes up to `budget` events. Returns how many, and why no more.
    pub fn advance(
        &mut self,
        processor: &mut Processor<'_, M>,
        books: &mut Books<'_>,
        optimism: &Optimism,
        bounds: Bounds,
        budget: u32,
    ) -> (u32, Pause) {
        self.saving.obey(optimism, bounds.is_memory_short);
        let saving_before = self.saving.nanos;
        books.journal.begin_batch();
        // A light state may have grown large at a stroke, and be filling the log unweighed.
        let suspects = std::mem::take(&mut books.meter.slow_events);
        for index in self.history.latest_lps(suspects as usize) {
            processor.shard.weights.doubt(index);
        }
        if optimism.spares_large_states {
            self.history.forget_anchors();
        }
        let outcome = self.advance_one_by_one(processor, books, optimism, bounds, budget);
        self.vigil.leave();
        books.stopwatch.charge(0, self.saving.nanos - saving_before);
        processor.route(books);
        self.tidy(processor, books);
        outcome
    }

    #[inline(never)]
    fn advance_one_by_one(
        &mut self,
        processor: &mut Processor<'_, M>,
        books: &mut Books<'_>,
        optimism: &Optimism,
        bounds: Bounds,
        budget: u32,
    ) -> (u32, Pause) {
        let (ties, saves_all) = (books.rules.ties, optimism.state_interval.is_some());
        let mut risks = optimism.risks.min(self.room_for_entries());
        let locator = processor.locator;
        let is_plain = optimism
            .state_interval
            .is_none_or(|interval| interval.get() == 1)
            && !optimism.cancels_lazily;
        let mut executed = 0;
        while executed < budget {
            processor.route_if_due(books);
            let safe = bounds
                .safe
                .min(books.safety.time)
                .min(self.cancelled.earliest());
            if processor.shard.pending.next_time() < safe
                && !saves_all
                && self.history.bases.is_empty()
                && self.suspended.is_empty()
                && self.uncommitted.failures.is_empty()
            {
                self.vigil.leave();
                executed += processor.run(books, safe, budget - executed, self.history.logged());
                if executed == budget {
                    break;
                }
            }
            if is_plain
                && !self.is_unused()
                && risks > 0
                && self.uncommitted.failures.is_empty()
                && books.failure.is_none()
            {
                let most = u64::from(budget - executed).min(risks) as u32;
                let (ran, has_sent_many) =
                    self.execute_plainly(processor, books, optimism, bounds.speculative, most);
                (executed, risks) = (executed + ran, risks - u64::from(ran));
                if has_sent_many {
                    risks = risks.min(self.room_for_entries());
                }
                if ran > 0 {
                    continue;
                }
            }
            let next = loop {
                let earliest_unrouted = processor.dispatcher.effects.earliest;
                // Events that are annihilated may uncover one that is later than those sent.
                match self.next(processor, books).map(|next| next.key.time()) {
                    time if time.unwrap_or(Time::MAX) < earliest_unrouted
                        || earliest_unrouted == Time::MAX =>
                    {
                        break time;
                    }
                    _ => processor.route(books),
                }
            };
            let Some(time) = next.filter(|&time| time < bounds.speculative) else {
                return (executed, Pause::Blocked);
            };
            let shard = &mut *processor.shard;
            if self.is_unused() {
                self.history.lasts = vec![0; shard.lps.len()];
                shard.weights.prepare::<M::State>(shard.lps.len());
            }
            if processor.prefetches {
                prefetch_for(&shard.lps, locator, shard.pending.upcoming());
                prefetch_for(&self.history.lasts, locator, shard.pending.upcoming());
            }
            let next = shard.pending.peeked();
            let index = locator.index(next.to);
            if self.history.first_after(index, &next.key, ties).is_some() {
                return (executed, Pause::Straggler);
            }
            let is_skipped =
                next.key.sender() == next.to && self.is_cancelled_timer(&next.key, books);
            let is_safe =
                books.safety.covers(&next.key, ties) && time < bounds.safe.min(books.limit());
            let saved = match (is_safe && !saves_all) || risks == 0 {
                true => None,
                false if is_skipped => Some((Saved::Skipped, 0)),
                false => self.save(
                    index,
                    &shard.lps[index],
                    &mut shard.weights,
                    books,
                    optimism,
                ),
            };
            if saved.is_none() && !is_safe {
                return (executed, Pause::Blocked);
            }
            let envelope = shard.pending.pop_peeked();
            executed += 1;
            if is_safe {
                self.vigil.leave();
            } else {
                self.vigil
                    .enter(self.history.numbers().end, envelope.to, time);
            }
            let saved = match saved {
                Some(saved) => saved,
                None if is_skipped => (Saved::Skipped, 0),
                None => {
                    let saved = self.pass_safely(index, &mut shard.weights);
                    if !self.history.logged().holds(index) && self.suspended.is_empty() {
                        if !self.history.bases.is_empty() {
                            self.history.bases.follow(index, saved, None, &envelope);
                        }
                        processor.run_one(books, index, &envelope);
                        continue;
                    }
                    // It cannot be undone, so no stop may fall before it.
                    books.last_event = books.last_event.max(Some(time));
                    (saved, 0)
                }
            };
            let sends = self.execute(
                processor,
                books,
                index,
                envelope,
                saved,
                optimism.cancels_lazily,
            );
            risks = risks.saturating_sub(1);
            if saved.1 > 0 || sends > MANY_SENDS {
                risks = risks.min(self.room_for_entries());
            }
            if !books.antis.is_empty() {
                return (executed, Pause::AntiMessages);
            }
        }
        (budget, Pause::Rest)
    }

    fn room_for_entries(&self) -> u64 {
        self.saving.room().saturating_sub(self.history.bytes()) / History::<M>::ENTRY_BYTES
    }

    /// Prepares the LP for an execution that may be undone. Returns what was saved and the bytes
    /// that it owns, or `None` if the LP is to wait until the event is safe.
    #[inline(always)]
    fn save(
        &mut self,
        index: usize,
        lp: &Lp<M::State>,
        weights: &mut Weights,
        books: &mut Books<'_>,
        optimism: &Optimism,
    ) -> Option<(Saved, u32)> {
        let weight_of = |weights: &Weights| weights.all.get(index).copied().unwrap_or_default();
        let weight = weight_of(weights);
        if weight.patience > 0 || (optimism.spares_large_states && !weight.is_light()) {
            return None;
        }
        if self.history.periods.serves_next(index) {
            return Some((Saved::Nothing, 0));
        }
        if Saving::may_be_costly::<M::State>() && !weights.passes[index].admits(Class::Costly) {
            self.save_and_weigh(index, lp, weights, books)?;
        } else {
            self.history.save(|| lp.clone());
        }
        let weight = weight_of(weights);
        let interval = self.saving.interval(&weight, books);
        self.history.periods.begin(index, interval);
        self.saving.nanos += u64::from(weight.nanos);
        books.statistics.saved_states += 1;
        let saved = if interval > 1 {
            Saved::Anchor
        } else {
            Saved::Once
        };
        Some((saved, u32::try_from(weight.bytes()).unwrap_or(u32::MAX)))
    }

    #[inline(never)]
    fn save_and_weigh(
        &mut self,
        index: usize,
        lp: &Lp<M::State>,
        weights: &mut Weights,
        books: &mut Books<'_>,
    ) -> Option<()> {
        let weight = &mut weights.all[index];
        self.saving.admits(weight, &lp.state, books).then_some(())?;
        let (mut clone, mut nanos) = books.stopwatch.time(|| lp.clone());
        let mut spent = nanos.unwrap_or(0);
        for _ in 0..Weight::RETRIES {
            let Some(before) = nanos.filter(|&nanos| weight.is_surprised_by(nanos)) else {
                break;
            };
            spent += books.stopwatch.time(|| drop(clone)).1.unwrap_or(0);
            let again;
            (clone, again) = books.stopwatch.time(|| lp.clone());
            spent += again.unwrap_or(0);
            nanos = again.map(|again| Weight::reconcile(before, again));
            if nanos > Some(Weight::WORTH_A_THIRD_NANOS) {
                break;
            }
        }
        self.saving.weigh(weights, index, (nanos, spent), books);
        self.history.save(|| clone);
        Some(())
    }

    /// Prepares the LP for a safe execution, before which nothing is saved.
    #[inline]
    fn pass_safely(&mut self, index: usize, weights: &mut Weights) -> Saved {
        if let Some(weight) = weights.all.get_mut(index) {
            weight.patience = weight.patience.saturating_sub(1);
        }
        match self.history.periods.serves_next(index) {
            true => Saved::Nothing,
            false => Saved::Needless,
        }
    }

    /// Executes an event and logs it. Returns how many it sent.
    #[inline(always)]
    fn execute(
        &mut self,
        processor: &mut Processor<'_, M>,
        books: &mut Books<'_>,
        index: usize,
        envelope: Envelope<M::Event>,
        saved: (Saved, u32),
        is_lazy: bool,
    ) -> usize {
        let (lp, time) = (&mut processor.shard.lps[index], envelope.key.time());
        let counter = lp.metadata.sent();
        let earlier = processor.dispatcher.effects.sent.len();
        let is_executed = saved.0 != Saved::Skipped;
        if !is_executed {
            self.uncommitted.skipped_timers.insert(envelope.key.id());
        } else if let Err(failure) = processor.dispatcher.execute(lp, &envelope) {
            self.uncommitted.failures.push(*failure);
        }
        let effects = &mut processor.dispatcher.effects;
        let is_traced = books.journal.interest.events && is_executed;
        let (mut extras, mut is_resent) = (None, Vec::new());
        if is_traced || is_lazy || !effects.lines.is_empty() {
            let counter = is_executed.then(|| counter..lp.metadata.sent());
            let (journal, sent) = (&mut books.journal, &mut effects.sent[earlier..]);
            let filled =
                extras.insert(
                    self.spares
                        .fill(journal, &envelope, counter, &mut effects.lines),
                );
            is_resent = self.suspended.reconcile(&envelope, sent, books);
            if is_lazy {
                filled.sent.extend_from_slice(sent);
            }
        }
        books.statistics.events += u64::from(is_executed);
        self.speculated = self.speculated.max(time + Time::TICK);
        effects
            .remarks
            .iter()
            .for_each(|&remark| self.uncommitted.add(remark, time));
        let sent = &effects.sent[earlier..];
        let sends = sent.len();
        let (number, bookmark) = (self.history.numbers().end, self.history.bookmark(index, 0));
        self.history.keep_remarks(&effects.remarks);
        self.history
            .log(std::iter::once((envelope, &bookmark)), saved, sent);
        if let Some(extras) = extras {
            self.history.attach(number, extras);
        }
        effects.remarks.clear();
        if !is_resent.is_empty() {
            let mut is_resent = is_resent.into_iter();
            effects
                .sent
                .extract_if(earlier.., |_| is_resent.next() == Some(true))
                .for_each(drop);
        }
        sends
    }
}
