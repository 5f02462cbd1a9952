//! Time Warp's local control: execute, roll back, cancel, commit. It does no I/O.

use std::num::NonZero;

use warpweft_core::{Envelope, Failure, Key, Model, Time};
use warpweft_runtime::{Processor, Record, WorkerId};

use crate::cancel::{AntiMessage, Cancelled};
use crate::history::{Entry, EntryNumber, History, Remarks, Saved};
use crate::saving::Saving;

/// Everything about a worker that is not yet certain.
pub(crate) struct Speculation<M: Model> {
    pub history: History<M>,
    pub cancelled: Cancelled,
    pub saving: Saving,
    /// Anti-messages for other workers, not yet sent.
    pub outgoing: Vec<(WorkerId, AntiMessage)>,
    /// Failures that a rollback may still take back, the earliest last. Nothing after one is
    /// executed, as its LP is in no state to go on.
    pub failures: Vec<Failure>,
    /// Anti-messages still to be applied or posted.
    antis: Vec<AntiMessage>,
}

impl<M: Model> Speculation<M> {
    pub fn new(lps: usize, interval: Option<NonZero<u16>>) -> Self {
        Self {
            history: History::new(lps),
            cancelled: Cancelled::new(),
            saving: Saving::new::<M::State>(interval),
            outgoing: Vec::new(),
            failures: Vec::new(),
            antis: Vec::new(),
        }
    }

    /// Whether the next event comes after a failure.
    #[inline]
    pub fn is_halted(&self, processor: &mut Processor<'_, M>) -> bool {
        let Some(failed) = self.failures.last().and_then(Failure::key) else {
            return false;
        };
        let ties = processor.dispatcher.rules.ties;
        processor.route();
        processor
            .shard
            .pending
            .peek()
            .is_none_or(|next| ties.compare(&next.key, failed).is_gt())
    }

    /// Executes the next event, if it is before `limit`, and returns whether there was one.
    #[inline(always)]
    pub fn advance(&mut self, processor: &mut Processor<'_, M>, limit: Time) -> bool {
        if self.is_halted(processor) {
            return false;
        }
        let Some(envelope) = processor.pop_before(limit) else {
            return false;
        };

        if self.cancelled.annihilates(&envelope) {
            return true;
        }
        let index = processor.locator.index(envelope.to);
        if let Some(first) =
            self.history
                .first_after(index, &envelope.key, processor.dispatcher.rules.ties)
        {
            self.roll_back(processor, index, first);
            self.spread_cancellations(processor);
        }
        self.execute(processor, index, envelope);
        true
    }

    /// Applies anti-messages from another worker.
    pub fn cancel(&mut self, processor: &mut Processor<'_, M>, antis: &[AntiMessage]) {
        self.antis.extend_from_slice(antis);
        self.spread_cancellations(processor);
    }

    /// Commits executions before `horizon`. Unless `thoroughly`, some may be left for next time.
    pub fn commit(&mut self, processor: &mut Processor<'_, M>, horizon: Time, thoroughly: bool) {
        let mut commit = |entry: &mut Entry<M::Event>| {
            let Envelope { key, to, .. } = &entry.envelope;
            processor.last_event = processor.last_event.max(key.time());
            if let Some(mut remarks) = entry.remarks.take() {
                processor.journal.unpublished.records.extend(remarks.record);
                processor.journal.keep_lines(key, *to, &mut remarks.lines);
            }
        };
        self.history.collect(horizon, &mut commit);
        if thoroughly && self.history.has_stuck_fossils(horizon) {
            self.history.sweep(horizon, commit);
        }
    }

    #[inline(always)]
    fn execute(
        &mut self,
        processor: &mut Processor<'_, M>,
        index: usize,
        envelope: Envelope<M::Event>,
    ) {
        let lp = &mut processor.shard.lps[index];
        let saved = self.history.save(index, lp, self.saving.interval);
        let (start, counter) = (processor.journal.stamp(), lp.ledger.sent());
        let earlier = processor.dispatcher.effects.sent.len();
        if let Err(failure) = processor.dispatcher.execute(lp, &envelope) {
            self.failures.push(*failure);
        }
        let effects = &mut processor.dispatcher.effects;
        let is_traced = processor.journal.interest.events;
        let remarks = (is_traced || !effects.lines.is_empty()).then(|| {
            let describe = || {
                processor
                    .journal
                    .describe(&envelope, start, counter..lp.ledger.sent())
            };
            Box::new(Remarks {
                record: is_traced.then(describe),
                lines: std::mem::take(&mut effects.lines),
            })
        });
        processor.statistics.events += 1;
        processor.statistics.saved_states += u64::from(saved != Saved::Nothing);
        processor.reached = processor.reached.max(envelope.key.time() + Time::TICK);
        self.history
            .log(index, envelope, saved, &effects.sent[earlier..], remarks);
    }

    /// Undoes one LP's executions from `first` on. Their events are pending again.
    #[inline(never)]
    fn roll_back(&mut self, processor: &mut Processor<'_, M>, index: usize, first: EntryNumber) {
        let Processor {
            shard,
            dispatcher,
            journal,
            statistics,
            failure,
            ..
        } = processor;
        let (antis_before, mut length) = (self.antis.len(), 0);
        self.history
            .undo(index, first, &mut self.antis, |envelope, remarks| {
                length += 1;
                shard.pending.push(envelope.clone());
                self.failures
                    .retain(|failure| !is_of(failure, &envelope.key, envelope.to));
                let record = remarks
                    .and_then(|remarks| remarks.record)
                    .filter(|_| journal.interest.undone);
                journal.unpublished.records.extend(record.map(mark_undone));
            });
        self.history
            .restore(index, first, &mut shard.lps[index], |lp, envelope| {
                statistics.coasted_events += 1;
                let earlier = dispatcher.effects.sent.len();
                // Only a model that is not deterministic can fail where it once succeeded.
                if let Err(surprise) = dispatcher.execute(lp, envelope) {
                    failure.get_or_insert(surprise);
                }
                dispatcher.effects.sent.truncate(earlier);
                dispatcher.effects.lines.clear();
            });
        dispatcher.effects.incarnation = dispatcher.effects.incarnation.wrapping_add(1);
        statistics.rollbacks += 1;
        statistics.events -= length;
        statistics.rolled_back_events += length;
        statistics.anti_messages += (self.antis.len() - antis_before) as u64;
        statistics.rollback_length.record(length);
    }

    /// Applies or posts every anti-message, and those of the rollbacks that they cause.
    #[inline(never)]
    fn spread_cancellations(&mut self, processor: &mut Processor<'_, M>) {
        while let Some(anti) = self.antis.pop() {
            if let Some(owner) = processor.locator.remote_owner(anti.to) {
                self.outgoing.push((owner, anti));
                continue;
            }
            let index = processor.locator.index(anti.to);
            if let Some(first) = self.history.find(index, anti) {
                self.roll_back(processor, index, first);
            }
            self.cancelled.insert(anti);
        }
    }
}

fn is_of(failure: &Failure, key: &Key, lp: warpweft_core::LpId) -> bool {
    failure.lp == lp && failure.key() == Some(key)
}

fn mark_undone(mut record: Record) -> Record {
    record.undone = true;
    record
}
