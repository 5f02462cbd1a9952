//! What all workers conclude from the rounds: GVT, how far anyone may run ahead, when to end.
//!
//! Every worker sees the same sums in the same order, so each keeps its own copy of this.

use warpweft_core::Time;

use super::flow::FlowControl;
use super::tally::Tally;
use crate::{Directive, Epoch};

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Running,
    /// A stop was asked for. Nobody executes until the next round has found how far anyone got.
    Frozen,
    /// The others are catching up with that point.
    Stopping,
    Finished,
}

pub(crate) struct GvtState {
    /// At most `end`.
    pub gvt: Time,
    pub end: Time,
    /// The earliest failure that anyone reported in the last round.
    pub failed_at: Time,
    pub events: u64,
    pub empty_steps: u64,
    pub throttled: bool,
    /// Rounds in a row that have not moved GVT.
    pub stalled_rounds: u64,
    /// Whether nobody executed or sent an event between the last two rounds.
    pub was_idle: bool,
    /// Whether the last round came before the worker at GVT had done what its protocol allowed.
    pub was_early: bool,
    pub flow: FlowControl,
    phase: Phase,
    /// A lone worker is ahead of nobody.
    is_alone: bool,
    /// One that is alone and never speculates hears of a request to stop at once.
    needs_notice: bool,
    speculates: bool,
    stop_notice: Time,
    /// A request to stop that is still unknown cannot end the run before this.
    notice_end: Time,
    most_repeats: u64,
}

impl GvtState {
    pub fn new(epoch: &Epoch<'_>) -> Self {
        let least_lookahead = epoch.channels.least_lookahead().unwrap_or(Time::ZERO);
        Self {
            gvt: epoch.start,
            end: epoch.end,
            failed_at: Time::MAX,
            events: 0,
            empty_steps: 0,
            throttled: false,
            stalled_rounds: 0,
            was_idle: false,
            was_early: false,
            flow: FlowControl::new(
                epoch.start,
                epoch.lead,
                epoch.room.is_limited,
                least_lookahead,
            ),
            phase: Phase::Running,
            is_alone: epoch.roster.workers == 1,
            needs_notice: epoch.roster.workers > 1 || epoch.description.speculates,
            speculates: epoch.description.speculates,
            stop_notice: epoch.rules.stop_notice.unwrap_or(Time::MAX),
            notice_end: epoch.start,
            most_repeats: epoch.rules.loops.per_instant,
        }
    }

    /// Events before this time may be executed speculatively, if flow control is not heeded.
    #[inline]
    pub fn open_end(&self) -> Time {
        match self.phase {
            Phase::Running | Phase::Stopping => self.end,
            Phase::Frozen | Phase::Finished => Time::ZERO,
        }
    }

    /// The same, if it is.
    #[inline]
    pub fn paced_end(&self) -> Time {
        self.open_end().min(if self.is_alone {
            Time::MAX
        } else {
            self.flow.pace
        })
    }

    /// Events before this time may be executed for good.
    #[inline]
    pub fn limit(&self) -> Time {
        self.paced_end().min(if self.needs_notice {
            self.notice_end
        } else {
            Time::MAX
        })
    }

    /// Executions before this time may be committed, if nothing can undo them.
    pub fn commit_limit(&self) -> Time {
        self.limit().max(self.gvt)
    }

    pub fn is_stopping(&self) -> bool {
        self.phase == Phase::Stopping
    }

    pub fn is_finished(&self) -> bool {
        self.phase == Phase::Finished
    }

    pub fn update(&mut self, sum: &Tally) {
        let (gvt, known_end) = (sum.gvt(), self.end);
        // A request before GVT has committed, and so has any earlier one.
        if sum.stop_requested < gvt {
            self.end = self.end.min(sum.stop_requested + self.stop_notice);
        }
        self.notice_end = gvt.min(sum.stop_requested) + self.stop_notice;
        match self.phase {
            Phase::Frozen => {
                self.end = self.end.min(sum.reached.max(gvt));
                self.phase = Phase::Stopping;
            }
            Phase::Running if sum.directive == Directive::Stop => self.phase = Phase::Frozen,
            _ => {}
        }
        // What was speculated past an end that has come nearer must be undone first. A worker goes
        // on after it has contributed, so only a round that it joined knowing the end can tell.
        let is_undone = sum.speculated <= self.end && (self.end == known_end || !self.speculates);
        let is_over = gvt >= self.end && is_undone;
        let looped_at = sum.repeats.first_loop(gvt.min(self.end), self.most_repeats);
        let failed_at = sum.failed_at.min(looped_at);
        let has_failed = failed_at < gvt.min(self.end);
        if is_over || has_failed || sum.directive == Directive::Abort {
            self.phase = Phase::Finished;
        }

        self.throttled = sum.directive == Directive::Throttle;
        self.flow.update(self.gvt, gvt, sum.effort, self.throttled);
        self.stalled_rounds = u64::from(gvt == self.gvt) * (self.stalled_rounds + 1);
        self.was_idle = sum.events == self.events && !sum.has_batches();
        self.empty_steps = sum.empty_steps;
        self.was_early = sum.held_back_at <= gvt && gvt < self.end;
        (self.gvt, self.failed_at, self.events) = (gvt.min(self.end), failed_at, sum.events);
    }
}
