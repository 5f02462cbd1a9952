//! The [`Executor`] of a model: its processor and its log.

use warpweft_core::{Envelope, Key, LpId, Model, Time};

use super::books::Books;
use super::executor::{Executor, Executors, Outstanding};
use super::outbox::{Docks, Outbox};
use super::processor::Processor;
use crate::log::fossils::Reach;
use crate::log::history::Logged;
use crate::log::optimism::Bounds;
use crate::log::speculation::Speculation;
use crate::transport::packet::Cargo;
use crate::{AntiMessage, Codec, Epoch, Equality, Optimism, Pause, Shard, WorkerId};

/// What can be done with a model's events, beyond what [`Model`] asks.
pub struct EventTraits<'a, E> {
    /// Turns batches for other ranks into bytes and back.
    pub codec: Option<&'a Codec<Vec<Envelope<E>>>>,
    /// Whether two are the same, for lazy cancellation.
    pub equality: Option<Equality<E>>,
}

/// Puts this rank's workers to work on their `shards`.
pub(crate) fn executors<'a, M: Model>(
    model: &'a M,
    shards: &'a mut [Shard<M>],
    traits: &EventTraits<'a, M::Event>,
    epoch: &Epoch<'a>,
    docks: &'a Docks<'a, M::Event>,
) -> Executors<'a> {
    let mut executors = Executors(Vec::new());
    for ((id, shard), vigil) in epoch
        .roster
        .local()
        .map(WorkerId)
        .zip(shards)
        .zip(epoch.vigils)
    {
        let outbox = Outbox::new(epoch.roster, id, docks, traits.codec);
        executors.0.push(Box::new(Typed {
            // A kept send may run before its cause's last execution, which a trace would show as a violation.
            speculation: Speculation::new(
                epoch.room,
                traits.equality.filter(|_| !epoch.interest.events),
                vigil,
            ),
            processor: Processor::new(model, epoch, id, shard, outbox),
        }));
    }
    executors
}

// Aligned so that two workers never write to one cache line.
#[repr(align(128))]
struct Typed<'a, M: Model> {
    processor: Processor<'a, M>,
    speculation: Speculation<'a, M>,
}

impl<'a, M: Model> Executor<'a> for Typed<'a, M> {
    fn execute(&mut self, books: &mut Books<'_>, limit: Time, budget: u32) -> u32 {
        assert!(
            self.speculation.is_unused(),
            "a worker that speculates cannot also call `execute`"
        );
        let executed = self.processor.run(books, limit, budget, Logged::default());
        self.speculation.tidy(&mut self.processor, books);
        executed
    }

    fn next(&mut self, books: &mut Books<'_>) -> Option<(&Key, LpId)> {
        let next = self.speculation.next(&mut self.processor, books)?;
        Some((&next.key, next.to))
    }

    fn accept(&mut self, cargo: Cargo<'a>) {
        let Processor { outbox, shard, .. } = &mut self.processor;
        outbox.unload(cargo, &mut shard.pending);
    }

    fn has_batch_for(&self, to: WorkerId) -> bool {
        self.processor.outbox.holds(to)
    }

    fn any_batch(&self) -> Option<WorkerId> {
        self.processor.outbox.any()
    }

    fn take_batch(&mut self, to: WorkerId) -> Option<(Cargo<'a>, usize, Time)> {
        self.processor.outbox.take(to)
    }

    fn speculate(
        &mut self,
        books: &mut Books<'_>,
        optimism: &Optimism,
        bounds: Bounds,
        budget: u32,
    ) -> (u32, Pause) {
        self.speculation
            .advance(&mut self.processor, books, optimism, bounds, budget)
    }

    fn roll_back_for_next(&mut self, books: &mut Books<'_>) {
        self.speculation
            .roll_back_for_next(&mut self.processor, books);
    }

    fn roll_back_to(&mut self, books: &mut Books<'_>, time: Time) {
        self.speculation
            .roll_back_to(&mut self.processor, books, time);
    }

    fn cancel(&mut self, books: &mut Books<'_>, anti: AntiMessage) -> Option<WorkerId> {
        let owner = self.processor.locator.remote_owner(anti.to);
        if owner.is_none() {
            self.speculation
                .annihilate(&mut self.processor, books, anti);
        }
        owner
    }

    fn commit(&mut self, books: &mut Books<'_>, gvt: Time, limit: Time, reach: Reach) {
        self.speculation
            .commit(&mut self.processor, books, gvt, limit, reach);
    }

    fn uncommitted(&self) -> usize {
        self.speculation.history.live()
    }

    fn leads(&self, time: Time, count: usize) -> bool {
        self.speculation.history.leads(time, count)
    }

    fn outstanding(&self) -> Outstanding<'_> {
        self.speculation.outstanding()
    }

    fn finish(&mut self, books: &mut Books<'_>) -> Time {
        self.speculation.finish(&mut self.processor, books);
        books.record(&mut self.processor.shard.store);
        self.processor.dispatcher.effects.least_delay
    }
}
