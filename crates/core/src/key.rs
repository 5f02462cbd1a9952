//! The event order: the key that every protocol sorts by.
//!
//! Among simultaneous events, an event's *own key* is (priority, depth, sender's rank, sender's
//! counter). Own keys alone would sort a zero-delay event of higher priority before its cause,
//! so a key also holds the own keys of those zero-delay ancestors that it outranks. Comparing
//! these stacks lexicographically, a prefix first, gives the order in which a sequential
//! executor takes events.

use std::cmp::{Ordering, Reverse};
use std::fmt;
use std::num::NonZeroU64;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::hash::{mix, mix32};
use crate::{LpId, Time};

/// Among simultaneous events, the higher priority goes first. The default is 0.
pub type Priority = i16;

/// Names an event by who sent it. It is the same under every protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EventId {
    /// The LP that sent the event.
    pub sender: LpId,
    /// 1 for the sender's first send, 2 for its second, and so on.
    pub counter: u64,
}

impl fmt::Display for EventId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.sender, self.counter)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct OwnKey {
    /// The counter above the 16 bits of the priority. Counters start at 1, which makes an
    /// `Option` of an event free; 48 bits last months at any rate one LP can reach.
    serial: NonZeroU64,
    sender: LpId,
    depth: u32,
}

impl OwnKey {
    #[inline]
    fn new(sender: LpId, counter: u64, priority: Priority, depth: u32) -> Self {
        let serial = counter << 16 | u64::from(priority as u16);
        Self {
            serial: NonZeroU64::new(serial).unwrap_or(NonZeroU64::MAX),
            sender,
            depth,
        }
    }

    #[inline]
    fn priority(&self) -> Priority {
        self.serial.get() as Priority
    }

    #[inline]
    fn counter(&self) -> u64 {
        self.serial.get() >> 16
    }
}

/// An event's place in the event order. Compare keys with a [`TieOrder`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Key {
    time: Time,
    own: OwnKey,
    /// The stack below the own key, in rising priority. A `Vec` keeps the pointer thin.
    ancestors: Option<Arc<Vec<OwnKey>>>,
}

impl Key {
    /// The key of an event sent with a delay, or during initialisation.
    #[inline]
    pub fn delayed(time: Time, sender: LpId, counter: u64, priority: Priority) -> Self {
        Self {
            time,
            own: OwnKey::new(sender, counter, priority, 0),
            ancestors: None,
        }
    }

    /// The key of an event that this one sends with zero delay.
    pub fn immediate(&self, sender: LpId, counter: u64, priority: Priority) -> Self {
        // The new event is deeper than all of its ancestors, so priority alone decides which of
        // them sort before it.
        let outranked = |entry: &&OwnKey| entry.priority() < priority;
        let ancestors = match self.stack().take_while(outranked).count() {
            0 => None,
            kept if kept == self.ancestors().len() => self.ancestors.clone(),
            kept => Some(Arc::new(self.stack().take(kept).copied().collect())),
        };
        Self {
            time: self.time,
            own: OwnKey::new(sender, counter, priority, self.own.depth + 1),
            ancestors,
        }
    }

    /// The least priority in the chain of zero-delay sends that led to the event, and of the event.
    pub(crate) fn least_priority(&self) -> Priority {
        self.ancestors().first().unwrap_or(&self.own).priority()
    }

    /// When the event happens.
    #[inline]
    pub fn time(&self) -> Time {
        self.time
    }

    /// The event's priority.
    #[inline]
    pub fn priority(&self) -> Priority {
        self.own.priority()
    }

    /// The number of zero-delay sends between the event and its nearest delayed ancestor.
    #[inline]
    pub fn depth(&self) -> u32 {
        self.own.depth
    }

    /// The LP that sent the event.
    #[inline]
    pub fn sender(&self) -> LpId {
        self.own.sender
    }

    /// The event's name.
    #[inline]
    pub fn id(&self) -> EventId {
        EventId {
            sender: self.own.sender,
            counter: self.own.counter(),
        }
    }

    /// Whether its abbreviation and then its counter order it among the like of its instant.
    #[inline]
    pub(crate) fn is_plain(&self) -> bool {
        self.ancestors.is_none() && self.own.depth < u16::MAX.into()
    }

    #[inline]
    pub(crate) fn serial(&self) -> u64 {
        self.own.serial.get()
    }

    /// The key in three words, of which the second is not 0, unless its stack has several entries.
    #[inline]
    pub fn to_words(&self) -> Option<[u64; 3]> {
        self.ancestors.is_none().then(|| self.own_words())
    }

    /// The words of the key without its ancestors. That key is never later than this one.
    #[inline]
    pub fn own_words(&self) -> [u64; 3] {
        let origin = u64::from(self.own.depth) << 32 | u64::from(self.own.sender.0);
        [self.time.ticks(), self.own.serial.get(), origin]
    }

    /// The inverse of [`to_words`](Self::to_words).
    #[inline]
    pub fn from_words([time, serial, origin]: [u64; 3]) -> Option<Self> {
        Some(Self {
            time: Time::from_ticks(time),
            own: OwnKey {
                serial: NonZeroU64::new(serial)?,
                sender: LpId(origin as u32),
                depth: (origin >> 32) as u32,
            },
            ancestors: None,
        })
    }

    #[inline]
    fn ancestors(&self) -> &[OwnKey] {
        self.ancestors.as_deref().map_or(&[], Vec::as_slice)
    }

    fn stack(&self) -> impl Iterator<Item = &OwnKey> {
        self.ancestors().iter().chain([&self.own])
    }
}

/// An event with its key and its destination.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Envelope<E> {
    /// Its place in the event order.
    pub key: Key,
    /// The LP that executes it.
    pub to: LpId,
    /// Tells apart sends that share an id because the sender rolled back between them.
    pub incarnation: u32,
    /// The model's payload.
    pub event: E,
}

/// Compares keys, ranking senders by a permutation drawn from the tie seed and the time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TieOrder(u64);

impl TieOrder {
    /// The order for a tie seed.
    pub fn new(tie_seed: u64) -> Self {
        Self(mix(tie_seed ^ 0x7469_6573))
    }

    /// Orders two events: `Less` if `first` is executed before `second`.
    #[inline]
    pub fn compare(self, first: &Key, second: &Key) -> Ordering {
        match first.time.cmp(&second.time) {
            Ordering::Equal => self.compare_simultaneous(first, second),
            unequal => unequal,
        }
    }

    /// Where `sender` stands among the senders of events at `time`. No two share a rank.
    #[inline]
    pub fn rank(self, time: Time, sender: LpId) -> u32 {
        let draw = mix(self.0 ^ time.ticks());
        mix32(mix32(sender.0 ^ draw as u32).wrapping_add((draw >> 32) as u32))
    }

    /// A number that orders simultaneous events as `compare` does, except where it ties.
    #[inline]
    pub(crate) fn abbreviate(self, key: &Key) -> u64 {
        let first = key.ancestors().first().unwrap_or(&key.own);
        let urgency = (i64::from(Priority::MAX) - i64::from(first.priority())) as u64;
        let rest = match u16::try_from(first.depth) {
            Ok(depth) => u64::from(depth) << 32 | u64::from(self.rank(key.time, first.sender)),
            Err(_) => (1 << 48) - 1,
        };
        urgency << 48 | rest
    }

    fn compare_simultaneous(self, first: &Key, second: &Key) -> Ordering {
        // A rank costs more than all the rest, and is seldom needed in a chain of zero-delay events.
        let compare = |a: &OwnKey, b: &OwnKey| {
            let stage = |entry: &OwnKey| (Reverse(entry.priority()), entry.depth);
            let rank = |entry: &OwnKey| self.rank(first.time, entry.sender);
            stage(a)
                .cmp(&stage(b))
                .then_with(|| match a.sender == b.sender {
                    true => a.counter().cmp(&b.counter()),
                    false => rank(a).cmp(&rank(b)),
                })
        };
        if first.ancestors.is_none() && second.ancestors.is_none() {
            return compare(&first.own, &second.own);
        }
        let mut pairs = first
            .stack()
            .zip(second.stack())
            .map(|(a, b)| compare(a, b));
        let lengths = || first.ancestors().len().cmp(&second.ancestors().len());
        pairs.find(|order| order.is_ne()).unwrap_or_else(lengths)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// What an event sends: (delay, priority, destination).
    type Sends = Vec<(u64, Priority, u32)>;

    /// Executes one event at a time, choosing by own key alone, as the design defines the order.
    fn naive_run(script: &[Sends], ties: TieOrder) -> Vec<Key> {
        let mut counters = [1; 4];
        let start = |lp| (Key::delayed(Time::ZERO, LpId(lp), 1, 0), LpId(lp));
        let mut pending: Vec<_> = (0..4).map(start).collect();
        let mut script = script.iter();
        let mut executed = Vec::new();
        while !pending.is_empty() {
            pending.sort_by_key(|(key, _)| {
                let rank = ties.rank(key.time, key.sender());
                Reverse((
                    key.time,
                    Reverse(key.priority()),
                    key.depth(),
                    rank,
                    key.id().counter,
                ))
            });
            let (cause, lp) = pending.pop().unwrap();
            for &(delay, priority, to) in script.next().into_iter().flatten() {
                counters[lp.index()] += 1;
                let counter = counters[lp.index()];
                let key = match delay {
                    0 => cause.immediate(lp, counter, priority),
                    _ => Key::delayed(cause.time + Time::from_ticks(delay), lp, counter, priority),
                };
                pending.push((key, LpId(to)));
            }
            executed.push(cause);
        }
        executed
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(2000))]

        #[test]
        fn stacked_keys_sort_into_the_order_of_a_one_at_a_time_run(
            script in prop::collection::vec(
                prop::collection::vec((prop_oneof![3 => Just(0), 1 => 1..3u64], -2..3i16, 0..4u32), 0..4),
                0..40,
            ),
            tie_seed: u64,
        ) {
            let ties = TieOrder::new(tie_seed);
            let executed = naive_run(&script, ties);
            for (position, first) in executed.iter().enumerate() {
                prop_assert!(first.stack().count() <= 5, "one entry per priority at most");
                for second in &executed[position + 1..] {
                    prop_assert_eq!(ties.compare(first, second), Ordering::Less);
                    if first.time == second.time {
                        prop_assert!(ties.abbreviate(first) <= ties.abbreviate(second));
                    }
                }
            }
        }
    }

    #[test]
    fn a_chain_whose_priority_does_not_rise_allocates_nothing() {
        let root = Key::delayed(Time::TICK, LpId(0), 1, 3);
        let chain = root.immediate(LpId(1), 1, 3).immediate(LpId(2), 1, -1);
        assert_eq!((chain.depth(), chain.ancestors), (2, None));
    }

    #[test]
    fn an_empty_event_takes_forty_bytes() {
        assert_eq!(size_of::<Option<Envelope<()>>>(), 40);
    }
}
