//! Times a worker's steps: sizes them, adds up effort, and samples where the time goes.

use serde::{Deserialize, Serialize};
use warpweft_core::LpId;

use super::clock::Stopwatch;

/// A step should take about this long: enough to hide its fixed cost, and short enough that
/// other workers are not kept waiting for its batches.
const STEP_NANOS: u64 = 20_000;
/// A step that takes this long has met something new.
const SLOW_NANOS: u64 = 10 * STEP_NANOS;
/// The most events in a step.
const STEP_EVENTS: u32 = 256;
/// Effort is counted in events, or in these if the events are slower.
const EFFORT_NANOS: u64 = 4_000;
/// One step in this many is a single event, timed for a [`Sample`].
const SAMPLE_PERIOD: u32 = 16;
/// One piece of work for the rounds in this many is timed. It shares no factor with their patterns.
const GVT_PERIOD: u64 = 17;
/// How often the caller is asked what it wants.
const POLL_NANOS: u64 = 250_000;

/// One timed event, standing for those executed since the last sample.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Sample {
    /// The LP that executed it.
    pub lp: LpId,
    /// The LP that sent it.
    pub sender: LpId,
    /// How long it took.
    pub nanos: u32,
    /// How many events it stands for.
    pub weight: u32,
}

#[derive(Default)]
pub(crate) struct Meter {
    budget: u32,
    /// When the latest step first executed; and the events that the present one has, once it has begun.
    began: u64,
    executed: Option<u32>,
    pub gvt_nanos: u64,
    gvt_pieces: u64,
    next_poll: u64,
    pub busy_nanos: u64,
    pub empty_steps: u64,
    /// The events of the latest step that was far too slow, until someone has taken note.
    pub slow_events: u32,
    /// Work done since it was last reported to a round.
    pub effort: u64,
    /// `None` unless load is being measured.
    pub samples: Option<Vec<Sample>>,
    sampling: Option<(LpId, LpId)>,
    sample_nanos: u64,
    steps_since_sample: u32,
    events_since_sample: u32,
}

impl Meter {
    pub fn new(measures_load: bool) -> Self {
        Self {
            budget: 1,
            samples: measures_load.then(Vec::new),
            ..Self::default()
        }
    }

    #[inline]
    pub fn is_running(&self) -> bool {
        self.executed.is_some()
    }

    /// Whether the next step should be one timed event. Steps of a few slow events lose nothing by that.
    #[inline]
    pub fn wants_sample(&self) -> bool {
        self.samples.is_some() && (self.steps_since_sample >= SAMPLE_PERIOD || self.budget <= 4)
    }

    /// Starts timing a step. A `sample` gives the LP and the sender of its only event.
    #[inline]
    pub fn begin(&mut self, now: u64, sample: Option<(LpId, LpId)>) {
        (self.began, self.executed, self.sampling) = (now, Some(0), sample);
    }

    /// How many events the step may still execute.
    #[inline]
    pub fn left(&self) -> u32 {
        let budget = if self.sampling.is_some() {
            1
        } else {
            self.budget
        };
        budget - self.executed.unwrap_or(0)
    }

    #[inline]
    pub fn spend(&mut self, events: u32, stopwatch: &mut Stopwatch) {
        self.executed = self.executed.map(|executed| executed + events);
        stopwatch.charge(events, 0);
        if events > 0 && self.sampling.is_some() {
            self.sample_nanos = stopwatch.nanos() - self.began;
        }
    }

    #[inline]
    pub fn begin_gvt(&mut self, stopwatch: &mut Stopwatch) -> Option<u64> {
        self.gvt_pieces += 1;
        self.gvt_pieces
            .is_multiple_of(GVT_PERIOD)
            .then(|| stopwatch.nanos())
    }

    #[inline]
    pub fn end_gvt(&mut self, began: Option<u64>, stopwatch: &mut Stopwatch) {
        self.gvt_nanos += began.map_or(0, |began| GVT_PERIOD * (stopwatch.nanos() - began));
    }

    /// Stops timing a step, if it came to executing.
    pub fn end(&mut self, stopwatch: &mut Stopwatch) {
        let Some(executed) = self.executed.take() else {
            return;
        };
        let nanos = if executed == 0 {
            0
        } else {
            stopwatch.nanos() - self.began
        };
        // A step that executes nothing still counts, so that rounds go on while nulls creep.
        self.effort += (nanos / EFFORT_NANOS)
            .clamp(1, 1 << 20)
            .max(u64::from(executed));
        let sampling = self.sampling.take();
        if executed == 0 {
            self.empty_steps += 1;
            return;
        }
        self.busy_nanos += nanos;
        if nanos > SLOW_NANOS {
            self.slow_events = executed;
        }
        if nanos > 2 * STEP_NANOS {
            self.budget = (self.budget / 2).max(1);
        } else if nanos * u64::from(self.budget) < STEP_NANOS * u64::from(executed) {
            self.budget = (self.budget * 2).min(STEP_EVENTS);
        }
        if let Some(samples) = &mut self.samples {
            self.steps_since_sample += 1;
            self.events_since_sample += executed;
            if let Some((lp, sender)) = sampling {
                let weight = std::mem::take(&mut self.events_since_sample);
                let nanos = u32::try_from(self.sample_nanos).unwrap_or(u32::MAX);
                samples.push(Sample {
                    lp,
                    sender,
                    nanos,
                    weight,
                });
                self.steps_since_sample = 0;
            }
        }
    }

    /// If it is time to ask the caller again, the seconds since the worker began.
    pub fn poll_if_due(&mut self) -> Option<f64> {
        let due = self.began >= self.next_poll;
        if due {
            self.next_poll = self.began + POLL_NANOS;
        }
        due.then_some(self.began as f64 / 1e9)
    }
}
