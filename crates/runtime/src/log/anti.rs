//! Anti-messages, and the pending events that they have cancelled.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use warpweft_core::{Envelope, Key, LpId, Time};

/// Cancels one send. It names the incarnation, as an LP that has rolled back reuses its ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct AntiMessage {
    /// The event's [own key](Key::own_words), which begins with its time.
    words: [u64; 3],
    incarnation: u32,
    pub(crate) to: LpId,
}

impl AntiMessage {
    /// The time of the event that it cancels.
    pub fn time(&self) -> Time {
        Time::from_ticks(self.words[0])
    }

    /// Its event is not before this in the event order.
    pub(crate) fn least_key(&self) -> Option<Key> {
        Key::from_words(self.words)
    }

    /// The anti-message that would cancel `envelope`.
    #[inline]
    pub(crate) fn of<E>(envelope: &Envelope<E>) -> Self {
        Self {
            words: envelope.key.own_words(),
            incarnation: envelope.incarnation,
            to: envelope.to,
        }
    }
}

/// Anti-messages whose events are in the pending set. The pair is annihilated when the event
/// comes to the front, which spares the pending set a search.
pub(crate) struct Cancelled {
    waiting: BTreeSet<AntiMessage>,
    earliest: Time,
}

impl Cancelled {
    pub fn new() -> Self {
        Self {
            waiting: BTreeSet::new(),
            earliest: Time::MAX,
        }
    }

    /// No pending event before this time is cancelled.
    #[inline]
    pub fn earliest(&self) -> Time {
        self.earliest
    }

    pub fn insert(&mut self, anti: AntiMessage) {
        self.earliest = self.earliest.min(anti.time());
        self.waiting.insert(anti);
    }

    /// Whether `envelope` was cancelled. If so, its anti-message is used up.
    #[inline]
    pub fn annihilates<E>(&mut self, envelope: &Envelope<E>) -> bool {
        envelope.key.time() >= self.earliest && self.remove(AntiMessage::of(envelope))
    }

    /// Whether cancelled events far in the future have come to fill a set of `pending` events.
    pub fn clutters(&self, pending: usize) -> bool {
        self.waiting.len() > 64 + pending / 2
    }

    fn remove(&mut self, anti: AntiMessage) -> bool {
        let found = self.waiting.remove(&anti);
        self.earliest = self.waiting.first().map_or(Time::MAX, AntiMessage::time);
        found
    }
}
