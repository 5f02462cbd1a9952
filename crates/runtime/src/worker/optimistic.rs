//! The part of an [`Endpoint`] that only a protocol that speculates may use.

use warpweft_core::Time;

use crate::log::fossils::Reach;
use crate::log::optimism::Bounds;
use crate::{AntiMessage, Endpoint, Optimism, Pause};

/// Speculation. The endpoint keeps the log and the saved states, within the memory allowed; the
/// protocol decides how far to go. Its [`Description`](crate::Description) must say that it speculates.
impl Endpoint<'_> {
    /// Executes events in the event order without waiting to know that they are safe, and logs them.
    /// Returns how many, and why it went no further.
    ///
    /// An event that the last round shows to be safe is executed even if `optimism` allows no more,
    /// and the first in the event order of all workers always is.
    ///
    /// # Panics
    /// If an anti-message has not been [taken](Self::take_anti_message).
    pub fn speculate(&mut self, optimism: &Optimism) -> (u32, Pause) {
        assert!(
            self.speculates,
            "the protocol does not say that it speculates"
        );
        assert!(
            self.books.antis.is_empty(),
            "a worker went on with an anti-message untaken"
        );
        let end = if optimism.is_paced {
            self.state.paced_end()
        } else {
            self.state.open_end()
        };
        let bounds = Bounds {
            speculative: end.min(optimism.bound),
            safe: self.state.limit().min(optimism.bound),
            is_memory_short: self.state.throttled,
        };
        let budget = self.budget().min(optimism.events);
        let (executed, pause) = self
            .executor
            .speculate(&mut self.books, optimism, bounds, budget);
        self.books.meter.spend(executed, &mut self.books.stopwatch);
        (executed, pause)
    }

    /// After [`Pause::Straggler`], undoes what the straggler's LP executed out of turn. That makes
    /// anti-messages for what it sent.
    pub fn roll_back(&mut self) {
        self.executor.roll_back_for_next(&mut self.books);
    }

    /// An anti-message that a rollback has made, or that has arrived. Pass each to
    /// [`cancel`](Self::cancel).
    pub fn take_anti_message(&mut self) -> Option<AntiMessage> {
        self.books.antis.pop()
    }

    /// Annihilates the event of `anti`, and if that has been executed rolls back its LP. If it is
    /// another worker's, the anti-message goes there with the next batch.
    pub fn cancel(&mut self, anti: AntiMessage) {
        let owner = self.executor.cancel(&mut self.books, anti);
        self.outgoing_antis.extend(owner.map(|owner| (owner, anti)));
    }

    /// Commits what has become safe since the last round, and frees its memory. A round does so too.
    pub fn collect_fossils(&mut self) {
        let began = self.books.meter.begin_gvt(&mut self.books.stopwatch);
        let (gvt, limit) = (self.state.gvt, self.state.commit_limit());
        self.executor
            .commit(&mut self.books, gvt, limit, Reach::Front);
        self.books.meter.end_gvt(began, &mut self.books.stopwatch);
    }

    /// Executions that are neither committed nor undone.
    pub fn uncommitted(&self) -> usize {
        self.executor.uncommitted()
    }

    /// Whether this worker is at least about `executions` past `time`.
    pub fn is_ahead_of(&self, time: Time, executions: usize) -> bool {
        self.executor.leads(time, executions)
    }
}
