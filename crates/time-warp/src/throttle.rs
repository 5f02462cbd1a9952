//! How far a worker may speculate.

use warpweft_core::Time;
use warpweft_runtime::{Channel, WorkerId, WorkerStatistics};

/// The most uncommitted executions. It bounds memory, and keeps the log in the cache.
const MOST: f64 = 2048.0;
/// The least reach, and the most uncommitted executions while memory is short.
const LEAST: f64 = 4.0;
/// Executions between two adjustments.
const PERIOD: u64 = 512;
/// Above the first share of executions undone the reach shrinks; below the second it grows.
const WASTEFUL: f64 = 0.05;
const EFFICIENT: f64 = 0.025;
/// With this many events per lookahead, a round's safe events are enough to pay for the round.
const WORTH_A_ROUND: f64 = 32.0;

/// Limits a worker's uncommitted executions, which bounds its memory, and its *reach*: how many
/// executions it may be ahead of the workers that send to it. The reach shrinks while much of its
/// work is being undone, which keeps rollbacks from feeding on each other.
pub(crate) struct Throttle {
    reach: f64,
    capacity: f64,
    /// For each worker that can send to this one, the time that it was last heard to be at. These
    /// are fresher than GVT, and promise nothing.
    heard: Vec<(WorkerId, Time)>,
    executions: u64,
    undone: u64,
    start: Time,
    /// The least lookahead into a worker that shares its core; otherwise zero.
    lookahead_if_crowded: Time,
    is_patient: bool,
}

impl Throttle {
    pub fn new(inputs: Vec<Channel>, start: Time, is_crowded: bool) -> Self {
        let lookahead = inputs.iter().map(|input| input.lookahead).min();
        let heard = inputs
            .iter()
            .map(|input| (input.worker, Time::ZERO))
            .collect();
        Self {
            reach: 64.0,
            capacity: 64.0,
            heard,
            executions: 0,
            undone: 0,
            start,
            lookahead_if_crowded: lookahead.filter(|_| is_crowded).unwrap_or(Time::ZERO),
            is_patient: false,
        }
    }

    #[inline]
    pub fn reach(&self) -> usize {
        self.reach as usize
    }

    /// How many executions may be uncommitted.
    #[inline]
    pub fn capacity(&self) -> usize {
        self.capacity as usize
    }

    /// Whether to wait for the next round and not speculate. Speculation pays by filling time that
    /// would be idle, and on a shared core another worker's safe events are a better use of it.
    pub fn is_patient(&self) -> bool {
        self.is_patient
    }

    pub fn hear(&mut self, worker: WorkerId, time: Time) {
        let place = self.heard.partition_point(|heard| heard.0 < worker);
        self.heard[place].1 = time;
    }

    /// The time from which the reach is counted.
    pub fn slowest_sender(&self) -> Time {
        self.heard
            .iter()
            .map(|heard| heard.1)
            .min()
            .unwrap_or(Time::MAX)
    }

    /// Called after each GVT round.
    pub fn adjust(&mut self, statistics: &WorkerStatistics, gvt: Time, memory_is_short: bool) {
        let events_per_tick = statistics.events as f64 / (gvt - self.start).ticks().max(1) as f64;
        self.is_patient = gvt > self.start
            && events_per_tick * self.lookahead_if_crowded.ticks() as f64 >= WORTH_A_ROUND;

        let executions = statistics.events + statistics.rolled_back_events;
        if memory_is_short {
            self.capacity = LEAST;
        } else if executions >= self.executions + PERIOD {
            let undone = statistics.rolled_back_events - self.undone;
            let factor = match undone as f64 / (executions - self.executions) as f64 {
                waste if waste > WASTEFUL => 0.8,
                waste if waste < EFFICIENT => 1.25,
                _ => 1.0,
            };
            self.reach = (self.reach * factor).clamp(LEAST, MOST);
            // It grows step by step, so that large states are seen to fill memory before they do.
            self.capacity = (self.capacity * 1.5).min(MOST);
            (self.executions, self.undone) = (executions, statistics.rolled_back_events);
        }
    }
}
