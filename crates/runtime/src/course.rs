//! What all workers conclude from the rounds: GVT, how far anyone may run ahead, when to end.
//!
//! Every worker sees the same sums in the same order, so each keeps its own copy of this.

use warpweft_core::Time;

use crate::Directive;
use crate::round::Tally;

/// The lead allowed while memory is short.
const THROTTLED_LEAD: u64 = 64;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Running,
    /// A stop was asked for. Nobody executes until the next round has found how far anyone got.
    Frozen,
    /// The others are catching up with that point.
    Stopping,
    Finished,
}

pub(crate) struct Course {
    pub gvt: Time,
    pub end: Time,
    /// The earliest failure that anyone reported in the last round.
    pub failed_at: Time,
    pub events: u64,
    pub throttled: bool,
    /// Rounds in a row that have not moved GVT.
    pub stalled_rounds: u64,
    phase: Phase,
    full_lead: u64,
    /// No event at or after this may be executed before the next round.
    pace: Time,
    /// The ticks by which GVT advanced during the latest `effort` of the busiest worker.
    advance: f64,
    effort: f64,
    least_lookahead: Time,
}

impl Course {
    pub fn new(start: Time, end: Time, lead: u64, least_lookahead: Option<Time>) -> Self {
        Self {
            gvt: start,
            end,
            failed_at: Time::MAX,
            events: 0,
            throttled: false,
            stalled_rounds: 0,
            phase: Phase::Running,
            full_lead: lead,
            pace: start,
            advance: 0.0,
            effort: 0.0,
            least_lookahead: least_lookahead.unwrap_or(Time::ZERO),
        }
    }

    /// Events before this time may be executed, as far as the whole run is concerned.
    #[inline]
    pub fn limit(&self) -> Time {
        match self.phase {
            Phase::Running | Phase::Stopping => self.pace.min(self.end),
            Phase::Frozen | Phase::Finished => Time::ZERO,
        }
    }

    pub fn lead(&self) -> u64 {
        if self.throttled {
            self.full_lead.min(THROTTLED_LEAD)
        } else {
            self.full_lead
        }
    }

    pub fn is_stopping(&self) -> bool {
        self.phase == Phase::Stopping
    }

    pub fn is_finished(&self) -> bool {
        self.phase == Phase::Finished
    }

    pub fn update(&mut self, sum: &Tally) {
        let gvt = sum.gvt();
        self.set_pace(gvt, sum.effort);
        self.stalled_rounds = u64::from(gvt == self.gvt) * (self.stalled_rounds + 1);
        self.gvt = gvt;
        self.failed_at = sum.failed_at;
        self.events = sum.events;
        self.throttled = sum.directive == Directive::Throttle;
        match self.phase {
            Phase::Frozen => {
                self.end = self.end.min(sum.reached.max(gvt));
                self.phase = Phase::Stopping;
            }
            Phase::Running if sum.directive == Directive::Stop => self.phase = Phase::Frozen,
            _ => {}
        }
        // A failure before GVT has committed, and so has any earlier one.
        if gvt >= self.end || gvt > sum.failed_at || sum.directive == Directive::Abort {
            self.phase = Phase::Finished;
        }
    }

    /// Flow control. Nobody may be further ahead of GVT than the time that the busiest worker
    /// took its last `lead` events to cover. That bounds what a source can queue for a slow
    /// consumer, the output held back, and the wait for a stop.
    fn set_pace(&mut self, gvt: Time, effort: u64) {
        // The first round's jump, to the first event, says nothing about the rate.
        if self.effort > 0.0 {
            self.advance += (gvt - self.gvt).ticks() as f64;
        }
        self.effort += effort.max(1) as f64;
        let lead = self.lead() as f64;
        let mut least = self.least_lookahead;
        if self.effort > lead {
            self.advance *= lead / self.effort;
            self.effort = lead;
            least = Time::ZERO;
        }
        self.pace = gvt
            + Time::from_ticks(self.advance as u64)
                .max(least)
                .max(Time::TICK);
    }
}
