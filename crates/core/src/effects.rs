//! What a handler asked for. Handlers only record; the executor acts.

use crate::{Envelope, EventId, Fault, Sample, Time};

/// An effect, other than a send or a line, that counts only once its event has committed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Remark {
    /// A timer of the LP, which has not fired, is cancelled.
    Cancel(EventId),
    /// A statistic is recorded.
    Sample(Sample),
    /// The run is to stop.
    Stop,
    /// The LP made zero-delay sends although it had made some earlier in the same chain of
    /// causes, as LPs on a loop do. So many of them are in the sample by which a loop is told.
    Repeats(u32),
}

/// The effects of the calls so far. The executor empties it.
#[derive(Debug)]
pub struct Effects<E> {
    /// Events sent, in order. They may pile up over several calls.
    pub sent: Vec<Envelope<E>>,
    /// No event in `sent` is earlier than this. Whoever empties it may raise this to [`Time::MAX`].
    pub earliest: Time,
    /// Lines that the latest call emitted, in order.
    pub lines: Vec<String>,
    /// Its other effects, in order.
    pub remarks: Vec<Remark>,
    /// Whether anyone listens to emitted lines.
    pub keeps_lines: bool,
    /// The least delay of any send to another LP so far.
    pub least_delay: Time,
    /// Stamped on each event sent.
    pub incarnation: u32,
    pub(crate) fault: Option<Box<Fault>>,
}

impl<E> Effects<E> {
    pub(crate) fn new() -> Self {
        Self {
            sent: Vec::new(),
            earliest: Time::MAX,
            lines: Vec::new(),
            remarks: Vec::new(),
            keeps_lines: false,
            least_delay: Time::MAX,
            incarnation: 0,
            fault: None,
        }
    }

    /// Forgets what the latest call did, before which `earlier` events had been sent.
    pub fn discard(&mut self, earlier: usize) {
        self.sent.truncate(earlier);
        self.lines.clear();
        self.remarks.clear();
    }

    #[cold]
    pub(crate) fn fail(&mut self, fault: Fault) {
        self.fault.get_or_insert_with(|| Box::new(fault));
    }

    pub(crate) fn repeat(&mut self) {
        match self.remarks.last_mut() {
            Some(Remark::Repeats(count)) => *count = count.saturating_add(1),
            _ => self.remarks.push(Remark::Repeats(1)),
        }
    }
}
