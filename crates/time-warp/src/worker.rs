//! Time Warp's loop, and its global control.

use std::num::NonZero;

use serde::{Deserialize, Serialize};
use warpweft_core::{Model, Time};
use warpweft_runtime::{Outcome, Peer, Shard, Step, Stretch, Transport, Worker, WorkerId};

use crate::cancel::AntiMessage;
use crate::speculation::Speculation;
use crate::throttle::Throttle;

/// The most events between two GVT rounds, or two batches. Frequent rounds keep the time before
/// which events are safe ahead of the worker.
const STRIDE: usize = 128;

/// What travels beside events.
#[derive(Serialize, Deserialize)]
pub struct Message {
    antis: Vec<AntiMessage>,
    /// The time of the sender's next event, for throttling.
    next: Time,
}

/// The choices that Time Warp leaves open.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// For Bounded Time Warp, the width of a window. It is not zero.
    pub window: Option<Time>,
    /// Save each LP at exactly every so many of its events, whether or not they are known to be
    /// safe. By default the interval adapts.
    pub state_interval: Option<NonZero<u16>>,
    /// The most uncommitted executions whose saved states a worker has room for.
    pub room: Option<usize>,
    /// Whether workers share cores, so that what one spends on speculation is taken from another.
    pub is_crowded: bool,
}

/// A Time Warp worker.
pub struct TimeWarp<'a, M: Model> {
    peer: Peer<'a, M>,
    speculation: Speculation<M>,
    throttle: Throttle,
    window: Option<Time>,
    room: usize,
    /// Nothing at or after this is executed before the next round.
    limit: Time,
}

type Net<'t, M> = dyn Transport<<M as Model>::Event, Message> + 't;

impl<'a, M: Model> TimeWarp<'a, M> {
    /// A worker on `shard`.
    pub fn new(
        stretch: &Stretch<'a, M>,
        id: WorkerId,
        shard: &'a mut Shard<M>,
        options: Options,
    ) -> Self {
        Self {
            speculation: Speculation::new(shard.lps.len(), options.state_interval),
            peer: Peer::new(stretch, id, shard),
            throttle: Throttle::new(
                stretch.channels.inputs(id),
                stretch.start,
                options.is_crowded,
            ),
            window: options.window,
            room: options.room.unwrap_or(usize::MAX),
            limit: Time::ZERO,
        }
    }

    fn capacity(&self) -> usize {
        let allowed = self.room.min(self.peer.lead() as usize);
        self.throttle.capacity().min(allowed)
    }

    /// The limit, lowered when the throttle binds to the events that cannot be held back: the safe
    /// ones, and those at GVT itself.
    fn throttled_limit(&self) -> Time {
        let history = &self.speculation.history;
        let rear = self.peer.gvt().max(self.throttle.slowest_sender());
        let has_room = history.live() < self.capacity() && !self.throttle.is_patient();
        if has_room && !history.leads(rear, self.throttle.reach()) {
            return self.limit;
        }
        self.limit
            .min(self.peer.safe().max(self.peer.gvt() + Time::TICK))
    }

    /// Commits what neither another worker nor a straggler already here can undo.
    fn collect_fossils(&mut self, after_round: bool) {
        let horizon = self
            .peer
            .safe()
            .min(self.peer.processor.shard.pending.next_time())
            .max(self.peer.gvt());
        let history = &self.speculation.history;
        let thoroughly = after_round
            && (self.peer.processor.journal.interest.output || history.len() >= self.capacity());
        self.speculation
            .commit(&mut self.peer.processor, horizon, thoroughly);
    }

    fn conclude_round(&mut self, transport: &mut Net<'_, M>) {
        self.collect_fossils(true);
        self.peer.publish(transport);
        let window_end = self
            .window
            .map_or(Time::MAX, |window| self.peer.window_end(window));
        self.limit = self.peer.limit().min(window_end);
        self.peer.processor.statistics.gvt_rounds += 1;
        self.throttle.adjust(
            &self.peer.processor.statistics,
            self.peer.gvt(),
            self.peer.is_throttled(),
        );
        let pending = &mut self.peer.processor.shard.pending;
        if self.speculation.cancelled.clutters(pending) {
            self.speculation.cancelled.purge(pending);
        }
    }

    /// Executes up to `budget` events for good, with no logging, while they are known to be safe.
    fn execute_safely(&mut self, budget: u32) -> u32 {
        let Speculation {
            history,
            saving,
            failures,
            cancelled,
            ..
        } = &self.speculation;
        if history.live() > 0 || saving.logs_all || !failures.is_empty() {
            return 0;
        }
        let limit = self.limit.min(self.peer.safe()).min(cancelled.earliest());
        self.peer.processor.run(limit, budget)
    }

    #[inline(never)]
    fn speculate(&mut self, budget: u32) -> u32 {
        let limit = self.throttled_limit();
        let processor = &mut self.peer.processor;
        let mut executed = 0;
        while executed < budget
            && processor.failure.is_none()
            && self.speculation.advance(processor, limit)
        {
            executed += 1;
        }
        processor.route();
        executed
    }

    /// Now and then, measures what it would cost to save the next event's LP.
    fn adapt_saving(&mut self, transport: &mut Net<'_, M>) {
        let (processor, saving) = (&mut self.peer.processor, &mut self.speculation.saving);
        if saving.wants_timing()
            && let Some(next) = processor.shard.pending.peek()
        {
            let state = &processor.shard.lps[processor.locator.index(next.to)].state;
            saving.adapt(
                state,
                &mut || transport.nanos(),
                processor.busy_nanos(),
                &processor.statistics,
            );
        }
    }

    /// Sends the batches. An anti-message never overtakes its event: at the latest they go together.
    fn flush(&mut self, transport: &mut Net<'_, M>, next: Time) {
        let outgoing = &mut self.speculation.outgoing;
        outgoing.sort_unstable();
        for batch in outgoing.chunk_by(|a, b| a.0 == b.0) {
            let (to, earliest) = batch[0];
            let antis = batch.iter().map(|&(_, anti)| anti).collect();
            self.peer
                .send(transport, to, Message { antis, next }, Some(earliest.time));
        }
        outgoing.clear();
        self.peer.flush(transport, || Message {
            antis: Vec::new(),
            next,
        });
    }

    /// The time of the next event, and whether it could be executed now.
    fn prospect(&mut self) -> (Time, bool) {
        let next = self.peer.processor.next_time();
        match self.speculation.failures.last() {
            // Events that tie with a failure but follow it must not keep GVT from passing it.
            Some(failure) if self.speculation.is_halted(&mut self.peer.processor) => {
                (next.max(failure.time + Time::TICK), false)
            }
            _ => (next, next < self.throttled_limit()),
        }
    }
}

impl<M: Model> Worker for TimeWarp<'_, M> {
    type Event = M::Event;
    type Signal = Message;

    fn step(&mut self, transport: &mut Net<'_, M>) -> Step {
        while let Some((from, message)) = self.peer.receive(transport) {
            self.throttle.hear(from, message.next);
            self.speculation
                .cancel(&mut self.peer.processor, &message.antis);
        }
        if self.peer.complete_round() {
            self.conclude_round(transport);
            if self.peer.is_finished() {
                return Step::Finished;
            }
        } else {
            self.collect_fossils(false);
        }

        let stride = (self.throttle.reach() / 2)
            .min(self.capacity() / 4)
            .clamp(1, STRIDE);
        let budget = self
            .peer
            .processor
            .begin_step(transport.nanos())
            .min(stride as u32);
        let safe = self.execute_safely(budget);
        let speculative = self.speculate(budget - safe);
        self.peer
            .processor
            .end_step(transport.nanos(), safe + speculative);
        if speculative > 0 {
            self.adapt_saving(transport);
        }

        let (next, can_go_on) = self.prospect();
        self.flush(transport, next);
        let period = if self.throttle.is_patient() {
            self.capacity()
        } else {
            STRIDE.min(self.capacity() / 4)
        };
        let is_due = self.peer.effort() as usize >= period;
        if !self.peer.in_round() && (is_due || !can_go_on) {
            let speculative = self
                .speculation
                .failures
                .last()
                .map_or(Time::MAX, |failure| failure.time);
            self.peer.contribute(
                transport,
                next,
                speculative.min(self.peer.processor.failed_at()),
            );
            return Step::Working;
        }
        if can_go_on {
            Step::Working
        } else {
            Step::Blocked
        }
    }

    fn finish(mut self) -> Outcome {
        let processor = &mut self.peer.processor;
        self.speculation
            .cancelled
            .purge(&mut processor.shard.pending);
        if processor.failure.is_none() {
            processor.failure = self.speculation.failures.pop().map(Box::new);
        }
        self.peer.finish()
    }
}
