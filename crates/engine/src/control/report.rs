//! What an epoch came to.

use serde::{Deserialize, Serialize};
use warpweft_core::{Failure, Rules, Time};
use warpweft_runtime::{LoopWatch, Outcome};

use super::deadline::Change;

/// What an epoch came to. It is the same on all ranks, so that all decide alike.
#[derive(Serialize, Deserialize)]
pub(crate) struct EpochReport {
    /// By worker.
    pub outcomes: Vec<Outcome>,
    /// On a simulated machine they are predicted.
    pub seconds: f64,
    pub pending: u64,
    /// Of statistics that are kept for each LP.
    pub cells: u64,
    pub is_interrupted: bool,
    /// Threads that had to share their cores with other programs.
    pub contended_threads: u32,
    pub change: Option<Change>,
}

impl EpochReport {
    pub fn events(&self) -> u64 {
        self.outcomes
            .iter()
            .map(|outcome| outcome.statistics.events)
            .sum()
    }

    /// Where the epoch ended.
    pub fn end(&self) -> Time {
        self.outcomes[0].end
    }

    pub fn join(mut self, other: Self) -> Self {
        self.outcomes.extend(other.outcomes);
        self.change = self.change.or(other.change);
        self.pending += other.pending;
        self.cells += other.cells;
        self.contended_threads += other.contended_threads;
        self
    }

    /// The failure that the run reports: the first in the event order.
    pub fn failure(&self, rules: &Rules) -> Option<&Failure> {
        let outcomes = self.outcomes.iter();
        let looped = LoopWatch::culprit(outcomes.clone().map(|outcome| &outcome.loops), rules);
        let failures = outcomes.filter_map(|outcome| outcome.failure.as_deref());
        failures
            .chain(looped)
            .min_by(|a, b| a.compare(b, rules.ties))
    }
}
