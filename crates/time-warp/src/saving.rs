//! How often to save an LP's state.
//!
//! Saving every χ-th execution costs δs/χ per event, and adds (χ − 1)/2 coasted events of cost δe
//! to each rollback. With p rollbacks per event the sum is least at χ = √(2 δs / (p δe)).

use std::num::NonZero;

use warpweft_runtime::WorkerStatistics;

/// Each LP keeps up to this many committed events to coast through.
const LONGEST_INTERVAL: f64 = 64.0;
/// A save that takes less than this is not worth skipping.
const CHEAP_NANOS: f64 = 200.0;
/// Periodic saving has to log every event, the safe ones too. That costs about this much.
const LOGGING_NANOS: f64 = 50.0;
/// After the first steps, a save is timed in one step out of this many.
const TIMING_PERIOD: u32 = 64;

pub(crate) struct Saving {
    pub interval: u16,
    /// Whether every execution must be logged: coasting forward cannot skip one.
    pub logs_all: bool,
    adapts: bool,
    save_nanos: f64,

    steps: u32,
}

impl Saving {
    /// With a `fixed` interval, exactly that; otherwise one that adapts to the cost of cloning `S`.
    pub fn new<S>(fixed: Option<NonZero<u16>>) -> Self {
        let may_be_costly = std::mem::needs_drop::<S>() || size_of::<S>() > 256;
        Self {
            interval: fixed.map_or(1, NonZero::get),
            logs_all: fixed.is_some(),
            adapts: fixed.is_none() && may_be_costly,
            save_nanos: CHEAP_NANOS / 2.0,

            steps: 0,
        }
    }

    /// Whether this step should time a save.
    pub fn wants_timing(&mut self) -> bool {
        self.steps = self.steps.wrapping_add(1);
        self.adapts && (self.steps < TIMING_PERIOD || self.steps.is_multiple_of(TIMING_PERIOD))
    }

    /// Times a clone of `state`, and chooses the interval anew. Steps have so far taken `busy_nanos`.
    pub fn adapt<S: Clone>(
        &mut self,
        state: &S,
        clock: &mut dyn FnMut() -> u64,
        busy_nanos: u64,
        statistics: &WorkerStatistics,
    ) {
        let (idle, start) = (clock(), clock());
        drop(std::hint::black_box(state.clone()));
        let reading = (clock() - start).saturating_sub(start - idle) as f64;
        // One reading may have caught a page fault or a time slice, so it can only move the
        // estimate so far.
        self.save_nanos = 0.75 * self.save_nanos + 0.25 * reading.clamp(1.0, 2.0 * self.save_nanos);

        let executions = (statistics.events + statistics.rolled_back_events + 1) as f64;
        let saving_per_event = self.save_nanos * statistics.saved_states as f64 / executions;
        if self.logs_all || (self.save_nanos > CHEAP_NANOS && saving_per_event > LOGGING_NANOS) {
            let rollbacks_per_event = (statistics.rollbacks + 1) as f64 / executions;
            let event_nanos =
                (busy_nanos as f64 / executions - saving_per_event).max(LOGGING_NANOS);
            let best = (2.0 * self.save_nanos / (rollbacks_per_event * event_nanos)).sqrt();
            self.interval = best.clamp(1.0, LONGEST_INTERVAL) as u16;
            self.logs_all |= self.interval > 1;
        }
    }
}
