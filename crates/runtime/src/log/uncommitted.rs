//! The effects of speculative executions that others must know of before they commit.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use warpweft_core::{EventId, Failure, Key, LpId, Remark, Time};

#[derive(Default)]
pub(crate) struct Uncommitted {
    /// Failures that a rollback may still take back, the earliest last. Nothing after one is
    /// executed, as its LP is in no state to go on.
    pub failures: Vec<Failure>,
    /// The times of requests to stop.
    stops: Vec<Time>,
    /// The sampled zero-delay repeats of each instant.
    pub repeats: BTreeMap<Time, u64>,
    /// Timers, with how often each has been cancelled.
    cancelled_timers: FxHashMap<EventId, u32>,
    /// Those of them that have come due, and lie in the log unexecuted.
    pub skipped_timers: FxHashSet<EventId>,
}

impl Uncommitted {
    /// Notes a remark of an execution at `time`.
    #[inline]
    pub fn add(&mut self, remark: Remark, time: Time) {
        if !matches!(remark, Remark::Sample(_)) {
            self.note(remark, time);
        }
    }

    fn note(&mut self, remark: Remark, time: Time) {
        match remark {
            Remark::Cancel(timer) => *self.cancelled_timers.entry(timer).or_default() += 1,
            Remark::Stop => self.stops.push(time),
            Remark::Repeats(count) => *self.repeats.entry(time).or_default() += u64::from(count),
            Remark::Sample(_) => {}
        }
    }

    /// Forgets it again: the execution has committed, or was undone.
    #[inline]
    pub fn remove(&mut self, remark: Remark, time: Time) {
        if !matches!(remark, Remark::Sample(_)) {
            self.forget(remark, time);
        }
    }

    fn forget(&mut self, remark: Remark, time: Time) {
        match remark {
            Remark::Cancel(timer) => match self.cancelled_timers.get_mut(&timer) {
                Some(count @ 2..) => *count -= 1,
                _ => _ = self.cancelled_timers.remove(&timer),
            },
            Remark::Stop => {
                let place = self.stops.iter().position(|&stop| stop == time);
                place
                    .into_iter()
                    .for_each(|place| _ = self.stops.swap_remove(place));
            }
            Remark::Repeats(count) => match self.repeats.get_mut(&time) {
                Some(total) if *total > count.into() => *total -= u64::from(count),
                _ => _ = self.repeats.remove(&time),
            },
            Remark::Sample(_) => {}
        }
    }

    /// Takes back the failure of the event of `key` at `lp`, if it had one.
    pub fn forgive(&mut self, key: &Key, lp: LpId) {
        self.failures
            .retain(|failure| failure.lp != lp || failure.key() != Some(key));
    }

    #[inline]
    pub fn has_cancelled(&self, timer: EventId) -> bool {
        !self.cancelled_timers.is_empty() && self.cancelled_timers.contains_key(&timer)
    }

    #[inline]
    pub fn has_cancelled_none(&self) -> bool {
        self.cancelled_timers.is_empty()
    }

    pub fn failed_at(&self) -> Time {
        self.failures
            .last()
            .map_or(Time::MAX, |failure| failure.time)
    }

    pub fn stop_requested(&self) -> Time {
        self.stops.iter().copied().min().unwrap_or(Time::MAX)
    }
}
