//! Time Warp's loop, and its global control.

use std::num::NonZero;

use warpweft_core::{Model, Time};
use warpweft_runtime::{Outcome, Peer, Shard, Step, Stretch, Transport, Worker, WorkerId};

use crate::cancel::AntiMessage;
use crate::speculation::Speculation;
use crate::throttle::Throttle;

/// A worker joins a GVT round, and sends its batches, this many times per allowance.
const STEPS_PER_ALLOWANCE: usize = 4;

/// The choices that Time Warp leaves open.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// For Bounded Time Warp, the width of a window. It is not zero.
    pub window: Option<Time>,
    /// Save each LP at exactly every so many of its events, whether or not they are known to be
    /// safe. By default the interval adapts.
    pub state_interval: Option<NonZero<u16>>,
}

/// A Time Warp worker.
pub struct TimeWarp<'a, M: Model> {
    peer: Peer<'a, M>,
    speculation: Speculation<M>,
    throttle: Throttle,
    window: Option<Time>,
    /// Nothing at or after this is executed before the next round.
    limit: Time,
}

type Net<'t, M> = dyn Transport<<M as Model>::Event, Vec<AntiMessage>> + 't;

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
            throttle: Throttle::new(),
            window: options.window,
            limit: Time::ZERO,
        }
    }

    fn allowance(&self) -> usize {
        self.throttle.allowance().min(self.peer.lead() as usize)
    }

    /// The limit, lowered when the allowance is spent to the events that cannot be held back: the
    /// safe ones, and those at GVT itself.
    #[inline]
    fn throttled_limit(&self, allowance: usize) -> Time {
        if self.speculation.history.live() < allowance {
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
            && (self.peer.processor.journal.interest.output || history.len() >= self.allowance());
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
        self.throttle
            .adjust(&self.peer.processor.statistics, self.peer.is_throttled());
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
    fn speculate(&mut self, transport: &mut Net<'_, M>, budget: u32) -> u32 {
        let allowance = self.allowance();
        let mut clock = || transport.nanos();
        let mut is_timed = budget > 0 && self.speculation.saving.wants_timing();
        let mut executed = 0;
        while executed < budget && self.peer.processor.failure.is_none() {
            let limit = self.throttled_limit(allowance);
            let clock =
                std::mem::take(&mut is_timed).then_some::<&mut dyn FnMut() -> u64>(&mut clock);
            if !self
                .speculation
                .advance(&mut self.peer.processor, limit, clock)
            {
                break;
            }
            executed += 1;
        }
        self.peer.processor.route();
        executed
    }

    /// Sends the batches. An anti-message never overtakes its event: at the latest they go together.
    fn flush(&mut self, transport: &mut Net<'_, M>) {
        let outgoing = &mut self.speculation.outgoing;
        outgoing.sort_unstable();
        for batch in outgoing.chunk_by(|a, b| a.0 == b.0) {
            let (to, earliest) = batch[0];
            let antis = batch.iter().map(|&(_, anti)| anti).collect();
            self.peer.send(transport, to, antis, Some(earliest.time));
        }
        outgoing.clear();
        self.peer.flush(transport);
    }

    /// The time of the next event, and whether it could be executed now.
    fn prospect(&mut self) -> (Time, bool) {
        let next = self.peer.processor.next_time();
        match self.speculation.failures.last() {
            // Events that tie with a failure but follow it must not keep GVT from passing it.
            Some(failure) if self.speculation.is_halted(&mut self.peer.processor) => {
                (next.max(failure.time + Time::TICK), false)
            }
            _ => (next, next < self.throttled_limit(self.allowance())),
        }
    }
}

impl<M: Model> Worker for TimeWarp<'_, M> {
    type Event = M::Event;
    type Signal = Vec<AntiMessage>;

    fn step(&mut self, transport: &mut Net<'_, M>) -> Step {
        while let Some((_, antis)) = self.peer.receive(transport) {
            self.speculation.cancel(&mut self.peer.processor, &antis);
        }
        if self.peer.complete_round() {
            self.conclude_round(transport);
            if self.peer.is_finished() {
                return Step::Finished;
            }
        } else {
            self.collect_fossils(false);
        }

        let stride = (self.allowance() / STEPS_PER_ALLOWANCE).clamp(1, 128) as u32;
        let budget = self
            .peer
            .processor
            .begin_step(transport.nanos())
            .min(stride);
        let mut executed = self.execute_safely(budget);
        executed += self.speculate(transport, budget - executed);
        self.peer.processor.end_step(transport.nanos(), executed);
        self.flush(transport);

        let (next, can_go_on) = self.prospect();
        if !self.peer.in_round() && (!can_go_on || self.peer.effort() >= u64::from(stride)) {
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
