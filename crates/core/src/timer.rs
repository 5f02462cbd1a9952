//! Events that can be cancelled.

use std::fmt;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::{Envelope, EventId, Key, Time};

/// Names an event that an LP has scheduled for itself with
/// [`Context::set_timer`](crate::Context::set_timer). Keep it in the LP's state.
///
/// The default names no event, and cancelling it does nothing.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Timer([u64; 3]);

impl Timer {
    pub(crate) fn of(key: &Key) -> Self {
        Self(key.to_words().expect("a timer never outranks its cause"))
    }

    pub(crate) fn key(self) -> Option<Key> {
        Key::from_words(self.0)
    }

    /// The time for which the timer was set, or `None` if it names no event.
    pub fn due(self) -> Option<Time> {
        self.key().map(|key| key.time())
    }
}

impl fmt::Debug for Timer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.key() {
            Some(key) => write!(f, "Timer({} at tick {})", key.id(), key.time().ticks()),
            None => f.write_str("Timer(none)"),
        }
    }
}

/// Timers whose cancellation has committed, and that are still in a pending set. One is dropped
/// when it comes to the front, or with all the others once they are many, which spares the pending
/// set a search.
#[derive(Debug, Default)]
pub struct CancelledTimers {
    waiting: FxHashSet<EventId>,
    /// Those that have been dropped, if a trace wants to know. A timer may be cancelled any number
    /// of times, but is dropped once.
    dropped: Option<Vec<EventId>>,
}

impl CancelledTimers {
    /// None yet. If `lists_dropped`, call [`take_dropped`](Self::take_dropped) now and then.
    pub fn new(lists_dropped: bool) -> Self {
        Self {
            waiting: FxHashSet::default(),
            dropped: lists_dropped.then(Vec::new),
        }
    }

    /// The timers that were dropped since the last call.
    pub fn take_dropped(&mut self) -> Vec<EventId> {
        self.dropped.as_mut().map_or(Vec::new(), std::mem::take)
    }

    /// Adds a timer.
    pub fn insert(&mut self, timer: EventId) {
        self.waiting.insert(timer);
    }

    /// Whether there are none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Whether `event` is one of them.
    #[inline]
    pub fn contains(&self, event: EventId) -> bool {
        !self.waiting.is_empty() && self.waiting.contains(&event)
    }

    /// Whether `event` was one of them. The caller then drops it.
    #[inline]
    pub fn remove(&mut self, event: EventId) -> bool {
        let was_waiting = !self.waiting.is_empty() && self.waiting.remove(&event);
        if was_waiting && let Some(dropped) = &mut self.dropped {
            dropped.push(event);
        }
        was_waiting
    }

    /// Whether they are so large a part of `pending` events that a pass over all of them pays.
    #[inline]
    pub fn clutter(&self, pending: usize) -> bool {
        self.waiting.len() > 1024 + pending / 2
    }

    /// After such a pass: forgets all but those that `keep` accepts.
    pub fn retain(&mut self, keep: impl FnMut(&EventId) -> bool) {
        self.waiting.retain(keep);
    }
}

impl<E> Envelope<E> {
    /// Whether this is one of `timers`, and is now no longer. The caller then drops it.
    #[inline(always)]
    pub fn is_cancelled_timer(&self, timers: &mut CancelledTimers) -> bool {
        !timers.is_empty() && self.key.sender() == self.to && timers.remove(self.key.id())
    }
}
