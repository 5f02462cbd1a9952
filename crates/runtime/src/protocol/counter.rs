//! The counts that a run reports.

use crate::WorkerStatistics;

/// Something that workers count. Its total is in the summary, and under its name in the JSON's
/// `overhead`. This is the only place where it is declared.
#[derive(Clone, Copy, Debug)]
pub struct Counter {
    name: &'static str,
    is_per_round: bool,
    /// Where it goes, if it has a field of its own.
    field: Option<fn(&mut WorkerStatistics) -> &mut u64>,
}

impl Counter {
    /// Null messages sent.
    pub const NULL_MESSAGES: Self = Self::field("null_messages", |all| &mut all.null_messages);
    /// Requests for a null message.
    pub const NULL_REQUESTS: Self = Self::field("null_requests", |all| &mut all.null_requests);
    /// Rounds that every worker waited for, and that the protocol itself needed.
    pub const BARRIERS: Self = Self::field("barriers", |all| &mut all.barriers);
    /// Rounds during which the workers went on.
    pub const GVT_ROUNDS: Self = Self::field("gvt_rounds", |all| &mut all.gvt_rounds);
    /// Rounds that only flow control, or a request to stop, brought about.
    pub const FLOW_CONTROL_ROUNDS: Self = Self::new("flow_control_rounds").per_round();

    /// Time spent cloning states. Cheap clones are only timed now and then.
    pub(crate) const SAVING_NANOS: Self = Self::new("saving_nanos");
    /// Time spent undoing executions, restoring states and coasting forward.
    pub(crate) const ROLLBACK_NANOS: Self = Self::new("rollback_nanos");
    /// Time spent on joining rounds, concluding them and collecting fossils, timed now and then.
    pub(crate) const GVT_NANOS: Self = Self::new("gvt_nanos");
    /// Under lazy cancellation, sends that a second execution made again and that were kept.
    pub(crate) const KEPT_MESSAGES: Self = Self::new("kept_messages");

    /// A counter. `name` is a plural in snake case, such as `deadlocks`, or ends in `_nanos`.
    pub const fn new(name: &'static str) -> Self {
        Self {
            name,
            is_per_round: false,
            field: None,
        }
    }

    /// Says that all workers count the same occasions, so that the total has each once.
    #[must_use]
    pub const fn per_round(mut self) -> Self {
        self.is_per_round = true;
        self
    }

    const fn field(name: &'static str, field: fn(&mut WorkerStatistics) -> &mut u64) -> Self {
        Self {
            field: Some(field),
            ..Self::new(name)
        }
    }

    pub(crate) fn add(&self, statistics: &mut WorkerStatistics, is_first_worker: bool, count: u64) {
        match self.field {
            Some(field) => *field(statistics) += count,
            None if self.is_per_round && !is_first_worker => {}
            None => match statistics.counters.get_mut(self.name) {
                Some(total) => *total += count,
                None => _ = statistics.counters.insert(self.name.to_owned(), count),
            },
        }
    }
}
