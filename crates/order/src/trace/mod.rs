//! A whole trace in memory.

mod assemble;
mod builder;
mod ids;
mod links;
mod read;
mod sequence;

use std::path::PathBuf;

use serde::Serialize;
use serde_json::{Map, Value};

pub use builder::TraceBuilder;
pub(crate) use links::{Link, Links};

use crate::{Header, Order, Rule, TraceError};

/// Stands for "no event" where an `Option<u32>` for each event would cost too much memory.
pub(crate) const NONE: u32 = u32::MAX;

/// One event as it is stored: 48 bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    pub time: u64,
    pub start: u64,
    pub end: u64,
    /// Its LP. Only LPs that a link or a row names have a slot, so tables by slot stay small.
    pub slot: u32,
    pub worker: u32,
    pub antecedent: u32,
    pub id: u32,
    /// Its line in the file, or 0 if there is none.
    pub line: u32,
    pub priority: i16,
}

/// Two events, by index, and the rule that they break.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Breach {
    pub rule: Rule,
    pub before: u32,
    pub after: u32,
}

/// The committed events of one run, with the wall-clock span in which each was executed.
///
/// Get one from [`Trace::open`], [`Trace::read`] or a [`TraceBuilder`].
#[derive(Debug)]
pub struct Trace {
    header: Header,
    footer: Map<String, Value>,
    file: Option<PathBuf>,
    ids: ids::Ids,
    undone: Vec<Record>,
    lp_of_slot: Vec<u32>,
    /// By time. In a sound trace, each event is after its predecessor and its antecedent.
    pub(crate) records: Vec<Record>,
    pub(crate) links: Links,
    /// Repeated ids and causal cycles, which come to light while the trace is put together.
    pub(crate) flaws: Vec<Breach>,
}

/// A view of one event of a [`Trace`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Event<'a> {
    /// Its id, which is the same under every protocol.
    pub id: &'a str,
    /// The LP that executed it.
    pub lp: u32,
    /// Its simulation time in ticks.
    pub time: u64,
    /// Its priority among simultaneous events; higher goes first.
    pub priority: i16,
    /// The worker that executed it.
    pub worker: u32,
    /// When its handler began, in nanoseconds.
    pub start: u64,
    /// When its handler returned, in nanoseconds; never less than `start`.
    pub end: u64,
    /// The index of the event that sent it. Roots and undone executions have none.
    pub antecedent: Option<usize>,
}

impl Trace {
    /// What was run.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The keys of the file's footer other than the count of events, such as the digest.
    pub fn footer(&self) -> &Map<String, Value> {
        &self.footer
    }

    /// The number of committed events.
    pub fn len(&self) -> usize {
        self.records.len()
    }

    /// Whether no event was committed.
    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    /// The event at `index` of [`events`](Self::events).
    ///
    /// # Panics
    /// If `index` is not less than [`len`](Self::len).
    pub fn event(&self, index: usize) -> Event<'_> {
        self.view(&self.records[index])
    }

    /// The committed events by simulation time, causes before their simultaneous effects.
    pub fn events(&self) -> impl ExactSizeIterator<Item = Event<'_>> + DoubleEndedIterator + Clone {
        self.records.iter().map(|record| self.view(record))
    }

    /// The executions that were rolled back, if the run recorded them.
    pub fn undone(&self) -> impl ExactSizeIterator<Item = Event<'_>> + DoubleEndedIterator + Clone {
        self.undone.iter().map(|record| self.view(record))
    }

    fn view(&self, record: &Record) -> Event<'_> {
        Event {
            id: self.ids.get(record.id),
            lp: self.lp_of_slot[record.slot as usize],
            time: record.time,
            priority: record.priority,
            worker: record.worker,
            start: record.start,
            end: record.end,
            antecedent: (record.antecedent != NONE).then_some(record.antecedent as usize),
        }
    }

    pub(crate) fn slots(&self) -> usize {
        self.lp_of_slot.len()
    }

    pub(crate) fn events_by_slot(&self) -> Vec<u32> {
        let mut counts = vec![0; self.slots()];
        for record in &self.records {
            counts[record.slot as usize] += 1;
        }
        counts
    }

    pub(crate) fn line_of(&self, index: u32) -> Option<u64> {
        let line = self.records[index as usize].line;
        (line != 0).then_some(line.into())
    }

    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> TraceError {
        TraceError::new(cause).in_file(self.file.as_deref())
    }

    /// Refuses a window that `order` cannot divide time by.
    pub(crate) fn check_window(&self, order: Order, window: u64) -> Result<(), TraceError> {
        if window == 0 && order.has_aligned_windows() {
            let cause = format!("the {order} order needs a window of at least one tick");
            return Err(self.error(cause));
        }
        Ok(())
    }
}
