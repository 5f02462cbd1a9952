//! The hold model: take the earliest event from a queue, and put one back a random delay later.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoroshiro128PlusPlus;
use warpweft_core::{Envelope, Key, LpId, PendingSet, TieOrder, Time};

/// The typical delay, in ticks.
const UNIT: f64 = 1e9;
/// Events come from this many LPs, which matters only to the order of ties.
const SENDERS: u32 = 8192;

/// A priority queue of events.
pub trait Queue {
    /// The queue's name in a benchmark's id.
    const NAME: &str;
    /// A queue with no events.
    fn empty() -> Self;
    /// Adds an event.
    fn put(&mut self, envelope: Envelope<()>);
    /// Takes an event of the least time.
    fn take(&mut self) -> Option<Envelope<()>>;
}

impl Queue for PendingSet<()> {
    const NAME: &str = "pending-set";

    fn empty() -> Self {
        Self::new(TieOrder::new(1))
    }

    #[inline]
    fn put(&mut self, envelope: Envelope<()>) {
        self.push(envelope);
    }

    #[inline]
    fn take(&mut self) -> Option<Envelope<()>> {
        self.pop_before(Time::MAX)
    }
}

/// An entry of a heap that gives the earliest first. Ties go by id, which is cheaper than the
/// seeded order that the pending set has to keep.
#[derive(Debug)]
pub struct Earliest(Envelope<()>);

impl Ord for Earliest {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let (own, other) = (&self.0.key, &other.0.key);
        (other.time().cmp(&own.time())).then_with(|| other.id().cmp(&own.id()))
    }
}

impl PartialOrd for Earliest {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Earliest {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Earliest {}

impl Queue for BinaryHeap<Earliest> {
    const NAME: &str = "binary-heap";

    fn empty() -> Self {
        Self::new()
    }

    #[inline]
    fn put(&mut self, envelope: Envelope<()>) {
        self.push(Earliest(envelope));
    }

    #[inline]
    fn take(&mut self) -> Option<Envelope<()>> {
        self.pop().map(|entry| entry.0)
    }
}

/// A distribution of delays.
#[derive(Clone, Copy, Debug)]
pub enum Delays {
    /// Exponential, as in PHOLD.
    Exponential,
    /// Always the same, so that the whole population is simultaneous.
    Equal,
    /// Exponential, with one in ten 1,000 times as long: no one bucket width suits both.
    Bimodal,
    /// Pareto of shape 1, cut off at a million times its least value.
    HeavyTailed,
}

impl Delays {
    /// Every distribution.
    pub const ALL: [Self; 4] = [
        Self::Exponential,
        Self::Equal,
        Self::Bimodal,
        Self::HeavyTailed,
    ];

    /// The distribution's name in a benchmark's id.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exponential => "exponential",
            Self::Equal => "equal",
            Self::Bimodal => "bimodal",
            Self::HeavyTailed => "heavy-tailed",
        }
    }

    #[inline]
    fn draw(self, rng: &mut Xoroshiro128PlusPlus) -> Time {
        let units: f64 = match self {
            Self::Exponential => rng.sample(Exp1),
            Self::Equal => 1.0,
            Self::Bimodal if rng.random_ratio(1, 10) => 10.0 * rng.sample::<f64, _>(Exp1),
            Self::Bimodal => 0.01 * rng.sample::<f64, _>(Exp1),
            Self::HeavyTailed => 0.1 / rng.random::<f64>().max(1e-6),
        };
        Time::from_ticks(1 + (units * UNIT) as u64)
    }
}

/// A queue under the hold model.
pub struct Hold<Q> {
    queue: Q,
    delays: Delays,
    rng: Xoroshiro128PlusPlus,
    now: Time,
    sent: u64,
}

impl<Q: Queue> Hold<Q> {
    /// A queue of `population` events, already held twice that often, so that it has settled.
    pub fn new(delays: Delays, population: u64) -> Self {
        let mut hold = Self {
            queue: Q::empty(),
            delays,
            rng: Xoroshiro128PlusPlus::seed_from_u64(1),
            now: Time::ZERO,
            sent: 0,
        };
        (0..population).for_each(|_| hold.put());
        hold.hold(2 * population);
        hold
    }

    /// Takes an event and puts one back, `times` times. Returns the time reached.
    pub fn hold(&mut self, times: u64) -> Time {
        for _ in 0..times {
            self.take();
            self.put();
        }
        self.now
    }

    /// Grows the population by `growth` events and shrinks it again, while time goes on. That
    /// takes 3 × `growth` events and puts as many. Returns the time reached.
    pub fn swell(&mut self, growth: u64) -> Time {
        for _ in 0..growth {
            self.take();
            self.put();
            self.put();
        }
        for _ in 0..growth {
            self.take();
            self.take();
            self.put();
        }
        self.now
    }

    #[inline(always)]
    fn take(&mut self) {
        let envelope = self.queue.take().expect("the population is never 0");
        self.now = envelope.key.time();
    }

    #[inline(always)]
    fn put(&mut self) {
        self.sent += 1;
        let time = self.now + self.delays.draw(&mut self.rng);
        let sender = LpId(self.rng.random_range(0..SENDERS));
        self.queue.put(Envelope {
            key: Key::delayed(time, sender, self.sent, 0),
            to: sender,
            incarnation: 0,
            event: (),
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_queues_do_the_same_work_and_keep_their_population() {
        for delays in Delays::ALL {
            let mut set = Hold::<PendingSet<()>>::new(delays, 100);
            let mut heap = Hold::<BinaryHeap<Earliest>>::new(delays, 100);
            assert_eq!(set.hold(1_000), heap.hold(1_000), "{delays:?}");
            assert_eq!(set.swell(5_000), heap.swell(5_000), "{delays:?}");
            assert_eq!((set.queue.len(), heap.queue.len()), (100, 100));
        }
    }
}
