//! Times a worker's steps: sizes them, adds up effort, and samples where the time goes.

use serde::{Deserialize, Serialize};
use warpweft_core::LpId;

/// A step should take about this long: enough to hide its fixed cost, and short enough that
/// other workers are not kept waiting for its batches.
const STEP_NANOS: u64 = 20_000;
/// The most events in a step.
const STEP_EVENTS: u32 = 256;
/// Effort is counted in events, or in these if the events are slower.
const EFFORT_NANOS: u64 = 4_000;
/// One step in this many is a single event, timed for a [`Sample`].
const SAMPLE_PERIOD: u32 = 16;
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
    began: u64,
    next_poll: u64,
    pub busy_nanos: u64,
    /// Work done since it was last reported to a round.
    pub effort: u64,
    /// `None` unless load is being measured.
    pub samples: Option<Vec<Sample>>,
    sampling: Option<(LpId, LpId)>,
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

    /// Starts a step, and returns how many events it may execute. `next` gives the next event's
    /// LP and sender.
    #[inline]
    pub fn begin(&mut self, now: u64, next: impl FnOnce() -> Option<(LpId, LpId)>) -> u32 {
        self.began = now;
        // Steps of a few slow events lose nothing by being cut to one.
        if self.samples.is_some() && (self.steps_since_sample >= SAMPLE_PERIOD || self.budget <= 4)
        {
            self.sampling = next();
            return 1;
        }
        self.budget
    }

    pub fn end(&mut self, now: u64, executed: u32) {
        let nanos = now.saturating_sub(self.began);
        // A step that executes nothing still counts, so that rounds go on while nulls creep.
        self.effort += (nanos / EFFORT_NANOS)
            .clamp(1, 1 << 20)
            .max(u64::from(executed));
        let sampling = self.sampling.take();
        if executed == 0 {
            return;
        }
        self.busy_nanos += nanos;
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
                let nanos = u32::try_from(nanos).unwrap_or(u32::MAX);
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

    /// Whether it is time to ask the caller again.
    pub fn poll_is_due(&mut self) -> bool {
        let due = self.began >= self.next_poll;
        if due {
            self.next_poll = self.began + POLL_NANOS;
        }
        due
    }
}
