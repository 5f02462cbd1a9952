//! The line between what is compiled once, and what is compiled for each model.

use std::collections::BTreeMap;

use warpweft_core::{Key, LpId, Time};

use super::books::Books;
use crate::log::fossils::Reach;
use crate::log::optimism::Bounds;
use crate::transport::packet::Cargo;
use crate::{AntiMessage, Optimism, Pause, WorkerId};

/// The executors of one rank's workers.
pub(crate) struct Executors<'a>(pub Vec<Box<dyn Executor<'a> + 'a>>);

/// What a round must know of executions that may still be undone.
pub(crate) struct Outstanding<'a> {
    /// The earliest failure, and the earliest request to stop; or [`Time::MAX`].
    pub failed_at: Time,
    pub stop_requested: Time,
    /// None is at or after this time.
    pub speculated: Time,
    /// The sampled zero-delay repeats of each instant.
    pub repeats: &'a BTreeMap<Time, u64>,
}

/// One worker's LPs, pending events, batches and log.
pub(crate) trait Executor<'a>: Send {
    /// Executes up to `budget` events before `limit`, for good, and returns how many.
    fn execute(&mut self, books: &mut Books<'_>, limit: Time, budget: u32) -> u32;
    /// The next event and its LP, unless a failure stands before it.
    fn next(&mut self, books: &mut Books<'_>) -> Option<(&Key, LpId)>;

    /// Adds a batch to the pending set.
    fn accept(&mut self, cargo: Cargo<'a>);
    fn has_batch_for(&self, to: WorkerId) -> bool;
    /// Some worker for which a batch is waiting.
    fn any_batch(&self) -> Option<WorkerId>;
    /// The batch for `to`, with its number of events and their least time.
    fn take_batch(&mut self, to: WorkerId) -> Option<(Cargo<'a>, usize, Time)>;

    /// Executes up to `budget` events, with a log. Returns how many, and why no more.
    fn speculate(
        &mut self,
        books: &mut Books<'_>,
        optimism: &Optimism,
        bounds: Bounds,
        budget: u32,
    ) -> (u32, Pause);
    /// Rolls back the LP of the next event, if that is a straggler.
    fn roll_back_for_next(&mut self, books: &mut Books<'_>);
    /// Undoes every execution at or after `time`.
    fn roll_back_to(&mut self, books: &mut Books<'_>, time: Time);
    /// Annihilates the event of `anti`; or returns its worker, if that is another.
    fn cancel(&mut self, books: &mut Books<'_>, anti: AntiMessage) -> Option<WorkerId>;
    /// Commits the executions within `reach` that are before `gvt`, or before `limit` and beyond undoing.
    fn commit(&mut self, books: &mut Books<'_>, gvt: Time, limit: Time, reach: Reach);
    /// Executions that are neither committed nor undone.
    fn uncommitted(&self) -> usize;
    /// Whether an execution that is `count` or more from the end of the log is later than `time`.
    fn leads(&self, time: Time, count: usize) -> bool;
    fn outstanding(&self) -> Outstanding<'_>;

    /// Leaves no cancelled event in the pending set, and no sample unrecorded. Returns the least delay of any send.
    fn finish(&mut self, books: &mut Books<'_>) -> Time;
}
