//! What the log keeps of an execution.

use std::ops::Range;

use warpweft_core::{Envelope, Key};

use crate::Record;
use crate::worker::journal::Journal;

/// Names an entry of the log.
pub(crate) type EntryNumber = u64;

/// What was saved before an execution.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Saved {
    /// The LP, for this execution alone.
    Once,
    /// The LP, which the unsaved executions that follow also rely on.
    Anchor,
    /// Nothing: the LP is rebuilt by coasting forward from an anchor.
    Nothing,
    /// Nothing, as the event is safe. It is logged only to commit after the LP's earlier ones.
    Needless,
    /// Nothing, as the event is a cancelled timer and was not executed. A rollback may revive it.
    Skipped,
}

impl Saved {
    #[inline]
    pub fn has_state(self) -> bool {
        matches!(self, Self::Once | Self::Anchor)
    }
}

/// What only some executions need to keep.
pub(crate) struct Extras<E> {
    /// If the run is traced.
    pub record: Option<Record>,
    pub lines: Vec<String>,
    /// Under lazy cancellation, what it sent.
    pub sent: Vec<Envelope<E>>,
}

/// Empty extras, kept for reuse: a traced run needs one for every execution.
#[expect(clippy::vec_box, reason = "the boxes are what is reused")]
pub(crate) struct Spares<E>(Vec<Box<Extras<E>>>);

impl<E> Spares<E> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    /// The extras of the execution of `envelope` that has just ended, having emitted `lines` and
    /// moved its LP's send counter over `counter`. A skipped timer has no counter.
    #[inline(never)]
    pub fn fill(
        &mut self,
        journal: &mut Journal,
        envelope: &Envelope<E>,
        counter: Option<Range<u64>>,
        lines: &mut Vec<String>,
    ) -> Box<Extras<E>> {
        let mut extras = self.0.pop().unwrap_or_else(|| {
            Box::new(Extras {
                record: None,
                lines: Vec::new(),
                sent: Vec::new(),
            })
        });
        let counter = counter.filter(|_| journal.interest.events);
        extras.record =
            counter.map(|counter| journal.describe(&envelope.key, envelope.to, counter));
        if !lines.is_empty() {
            extras.lines = std::mem::take(lines);
        }
        extras
    }

    /// Hands the record and the lines of a committed execution to the journal.
    #[inline(never)]
    pub fn commit(
        &mut self,
        mut extras: Box<Extras<E>>,
        envelope: &Envelope<E>,
        journal: &mut Journal,
    ) {
        journal.unpublished.records.extend(extras.record);
        if !extras.lines.is_empty() {
            journal.keep_lines(&envelope.key, envelope.to, &mut extras.lines);
        }
        extras.sent.clear();
        self.0.push(extras);
    }
}

/// What must be noted of an execution before it begins. The fields are those of its [`Entry`].
#[derive(Clone, Copy)]
pub(crate) struct Bookmark {
    pub lp: u32,
    pub first_send: u32,
    pub first_remark: u32,
}

pub(crate) struct Entry<E> {
    pub envelope: Envelope<E>,
    pub extras: Option<Box<Extras<E>>>,
    pub previous: EntryNumber,
    /// The low bits of the numbers of its saved state, its first send and its first remark or, if
    /// it has none, of the next.
    pub state: u32,
    pub first_send: u32,
    pub first_remark: u32,
    /// The LP's place in the shard.
    pub lp: u32,
    /// What its saved state owns, as far as is known.
    pub bytes: u32,
    pub saved: Saved,
    pub is_undone: bool,
}

impl<E> Entry<E> {
    #[inline]
    pub fn is_fossil(&self, is_final: &impl Fn(&Key) -> bool) -> bool {
        self.is_undone || is_final(&self.envelope.key)
    }
}
