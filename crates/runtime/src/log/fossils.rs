//! Fossil collection: committing the executions that nothing can undo any more.

use warpweft_core::{Envelope, Key, Model, Remark, Time};

use super::entry::{Entry, Saved};
use super::speculation::Speculation;
use crate::worker::books::Books;
use crate::worker::processor::Processor;

/// How far into the log to look for fossils.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reach {
    Front,
    /// Also behind an execution that is far ahead of its time, if many wait there.
    Most,
    All,
}

impl<M: Model> Speculation<'_, M> {
    /// Commits executions that neither another worker nor a straggler already here can undo. Unless
    /// `reach` is [`Reach::All`], even some before `gvt` may be left for next time.
    pub fn commit(
        &mut self,
        processor: &mut Processor<'_, M>,
        books: &mut Books<'_>,
        gvt: Time,
        limit: Time,
        reach: Reach,
    ) {
        if self.history.numbers().is_empty() {
            return;
        }
        let ties = books.rules.ties;
        // An anti-message that has not been applied yet may undo anything from GVT on.
        let limit = if books.antis.is_empty() {
            limit.min(books.limit())
        } else {
            gvt
        };
        let next = self.next(processor, books).map(|next| next.key.clone());
        let horizon = books
            .safety
            .horizon()
            .min(limit)
            .min(next.as_ref().map_or(Time::MAX, Key::time))
            .max(gvt);
        books.last_event = books.last_event.max(self.history.collect_plainly(horizon));
        let safe = books.safety.time;
        let frontier = books.safety.frontier.clone();
        let is_final = |key: &Key| {
            key.time() < horizon
                || (key.time() == horizon
                    && horizon < limit
                    && (horizon < safe || frontier.is_past(key, ties))
                    && next
                        .as_ref()
                        .is_none_or(|next| ties.compare(key, next).is_lt()))
        };
        let (uncommitted, spares) = (&mut self.uncommitted, &mut self.spares);
        let mut commit = |entry: &mut Entry<M::Event>, remarks: &[Remark]| {
            let Envelope { key, to, event, .. } = &entry.envelope;
            if entry.saved == Saved::Skipped {
                uncommitted.skipped_timers.remove(&key.id());
                books.timers.remove(key.id());
                return;
            }
            books.last_event = books.last_event.max(Some(key.time()));
            if let Some(extras) = entry.extras.take() {
                spares.commit(extras, &entry.envelope, &mut books.journal);
            }
            for &remark in remarks {
                uncommitted.remove(remark, key.time());
                books.settle(remark, *to, key, event, &mut processor.shard.store);
            }
        };
        self.history.collect(&is_final, &mut commit);

        // A sweep costs the length of the log. The bound on that holds where probes are unlucky.
        let numbers = self.history.numbers();
        if numbers.end - numbers.start > 8192 + 2 * self.swept_length
            || (reach != Reach::Front && self.history.hides_many(&is_final))
            || (reach == Reach::All && self.history.hides_before(gvt))
        {
            self.history.sweep(&is_final, &mut commit);
            self.swept_length = self.history.live() as u64;
        }
    }
}
