//! How far a worker should speculate. This is tuning: the protocol is right without it.

use warpweft_core::Time;
use warpweft_runtime::{Endpoint, Optimism, Setup, WorkerId};

/// The most events between two batches.
pub(crate) const STRIDE: u32 = 256;
/// The same without lookahead, where an event that waits in a batch soon becomes a straggler.
const URGENT_STRIDE: f64 = 128.0;

/// The most uncommitted executions, which keeps the log in the cache; and the least reach.
const MOST: f64 = 2048.0;
const LEAST: f64 = 4.0;
/// Executions between two adjustments.
const PERIOD: u64 = 512;
/// Above the first share of executions undone the reach shrinks; below the second it grows.
const WASTEFUL: f64 = 0.05;
const EFFICIENT: f64 = 0.025;
/// With this many events per lookahead, a round's safe events are enough to pay for the round.
const WORTH_A_ROUND: f64 = 32.0;
/// Saved states that own memory are freed several times faster while they are still in the cache.
/// So slow events get a round after this long, for each doubling of the workers, or this much effort.
const ROUND_NANOS: f64 = 100_000.0;
const LEAST_EFFORT: f64 = 16.0;

/// Limits a worker's uncommitted executions, and its *reach*: how many executions it may be ahead
/// of the workers that send to it. The reach shrinks while much of its work is being undone, which
/// keeps rollbacks from feeding on each other.
pub(crate) struct Throttle {
    reach: f64,
    capacity: f64,
    /// For each worker that can send to this one, the time that it was last heard to be at. These
    /// are fresher than GVT, and promise nothing.
    heard: Vec<(WorkerId, Time)>,
    /// The counts at the last adjustment.
    executions: u64,
    undone: u64,
    start: Time,
    /// The least lookahead into this worker.
    lookahead: Time,
    events_per_lookahead: f64,
    /// The time between rounds that only free the log, and the effort that fills it.
    round_nanos: f64,
    cached_effort: f64,
    is_crowded: bool,
}

impl Throttle {
    pub fn new(setup: &Setup<'_>) -> Self {
        let inputs = setup.inputs();
        Self {
            reach: 64.0,
            capacity: 64.0,
            heard: inputs
                .iter()
                .map(|input| (input.worker, Time::ZERO))
                .collect(),
            executions: 0,
            undone: 0,
            start: setup.start(),
            lookahead: inputs
                .iter()
                .map(|input| input.lookahead)
                .min()
                .unwrap_or(Time::ZERO),
            events_per_lookahead: 0.0,
            round_nanos: ROUND_NANOS * f64::from(setup.workers().ilog2().max(1)),
            cached_effort: MOST,
            is_crowded: setup.is_crowded(),
        }
    }

    /// The most events in a step.
    pub fn stride(&self) -> u32 {
        let mut stride = (self.reach / 2.0).min(self.capacity / 4.0);
        // A round takes two steps. Longer ones would let the worker overtake its safe events.
        if self.has_ample_lookahead() {
            stride = stride.min((self.events_per_lookahead / 3.0).max(64.0));
        } else {
            stride = stride.min(URGENT_STRIDE);
        }
        (stride as u32).clamp(1, STRIDE)
    }

    /// The effort after which to join a round. With lookahead, frequent rounds keep the time before
    /// which events are safe ahead of the worker; without, they only free the log.
    pub fn round_period(&self) -> u64 {
        let period = match (self.is_patient(), self.has_ample_lookahead()) {
            (true, _) => self.events_per_lookahead.clamp(MOST, 2.0 * MOST),
            (false, true) => (self.events_per_lookahead / 3.0).clamp(128.0, 2.0 * MOST),
            (false, false) => self.cached_effort.min(self.capacity / 4.0),
        };
        period.min(if self.capacity < MOST {
            self.capacity
        } else {
            f64::MAX
        }) as u64
    }

    pub fn restrain(&self, optimism: &mut Optimism, endpoint: &Endpoint<'_>) {
        let slowest_sender = self.heard.iter().map(|heard| heard.1).min();
        let rear = endpoint.gvt().max(slowest_sender.unwrap_or(Time::MAX));
        let room = (self.capacity as u64).saturating_sub(endpoint.uncommitted() as u64);
        let must_wait = self.is_patient() || endpoint.is_ahead_of(rear, self.reach as usize);
        optimism.risks = if must_wait {
            0
        } else {
            optimism.risks.min(room)
        };
        optimism.spares_large_states =
            self.has_ample_lookahead() && optimism.state_interval.is_none();
    }

    /// Whether to wait for the next round and not speculate. Speculation pays by filling time that
    /// would be idle, and on a shared core another worker's safe events are a better use of it.
    fn is_patient(&self) -> bool {
        self.is_crowded && self.has_ample_lookahead()
    }

    fn has_ample_lookahead(&self) -> bool {
        self.events_per_lookahead >= WORTH_A_ROUND
    }

    /// Whether events can wait for the next round, a third of a lookahead away at most. With many
    /// workers to send to, a batch after each step would hold an event or two.
    pub fn holds_events(&self) -> bool {
        self.events_per_lookahead >= 4.0 * f64::from(STRIDE)
    }

    pub fn hear(&mut self, worker: WorkerId, time: Time) {
        let place = self.heard.partition_point(|heard| heard.0 < worker);
        self.heard[place].1 = time;
    }

    /// Called after each GVT round.
    pub fn adjust(&mut self, endpoint: &Endpoint<'_>) {
        let (statistics, elapsed) = (endpoint.statistics(), (endpoint.gvt() - self.start).ticks());
        let per_lookahead =
            statistics.events as f64 * self.lookahead.ticks() as f64 / elapsed as f64;
        self.events_per_lookahead = if elapsed > 0 { per_lookahead } else { 0.0 };

        let executions = statistics.events + statistics.rolled_back_events;
        if executions >= self.executions + PERIOD {
            let waste = (statistics.rolled_back_events - self.undone) as f64
                / (executions - self.executions) as f64;
            let event_nanos = endpoint.busy_nanos() as f64 / executions as f64;
            self.cached_effort = (self.round_nanos / event_nanos).max(LEAST_EFFORT);
            let factor = match waste {
                waste if waste > WASTEFUL => 0.8,
                waste if waste < EFFICIENT => 1.25,
                _ => 1.0,
            };
            let reach = (self.reach * factor).clamp(LEAST, MOST);
            if (reach as u32).ilog2() != (self.reach as u32).ilog2() {
                tracing::debug!(reach = reach as u32, waste, "throttling");
            }
            // It grows step by step, so that large events are seen to fill memory before they do.
            (self.reach, self.capacity) = (reach, (self.capacity * 1.5).min(MOST));
            (self.executions, self.undone) = (executions, statistics.rolled_back_events);
        }
        self.capacity = self.capacity.min(endpoint.lead() as f64);
    }
}
