//! Logical processes: their ids, their random streams, and what the engine keeps for each.

use std::convert::Infallible;
use std::fmt;

use rand::{SeedableRng, TryRng};
use rand_xoshiro::Xoroshiro128PlusPlus;
use serde::{Deserialize, Serialize};

use crate::hash::{absorb, mix};
use crate::{Key, Time};

/// Names a logical process (LP). A model's LPs are numbered from 0.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct LpId(pub u32);

impl LpId {
    /// The number as an index into a slice with an entry per LP.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for LpId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// An LP's own random numbers: seeded from the run's seed and the LP's id, and rolled back with
/// its state. It implements [`rand::Rng`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stream(Xoroshiro128PlusPlus);

impl TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.try_next_u32()
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.try_next_u64()
    }

    #[inline]
    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.try_fill_bytes(bytes)
    }
}

/// The engine's own part of an LP. It is saved and rolled back with the model's state.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ledger {
    pub(crate) stream: Stream,
    /// The counter of the LP's latest send.
    pub(crate) sent: u64,
    digest: u64,
    /// The latest instant at which the LP sent with zero delay, and how often it did so.
    burst: (Time, u32),
}

impl Ledger {
    pub(crate) fn new(seed: u64, lp: LpId) -> Self {
        let seed = mix(mix(seed).wrapping_add(u64::from(lp.0)));
        Self {
            stream: Stream(Xoroshiro128PlusPlus::seed_from_u64(seed)),
            sent: 0,
            digest: mix(u64::from(lp.0) + 1),
            burst: (Time::ZERO, 0),
        }
    }

    /// How many events the LP has sent.
    #[inline]
    pub fn sent(&self) -> u64 {
        self.sent
    }

    /// A hash of the LP's id and of the events it has executed, in order. The wrapping sum over
    /// all LPs is the digest of a run.
    pub fn digest(&self) -> u64 {
        mix(self.digest)
    }

    #[inline]
    pub(crate) fn record(&mut self, key: &Key) {
        let origin = key.serial() ^ u64::from(key.sender().0).rotate_right(24);
        self.digest = absorb(absorb(self.digest, key.time().ticks()), origin);
    }

    /// Counts a zero-delay send, and returns how many the LP has made at this instant.
    #[inline]
    pub(crate) fn count_zero_delay(&mut self, now: Time) -> u32 {
        let earlier = if self.burst.0 == now { self.burst.1 } else { 0 };
        self.burst = (now, earlier.saturating_add(1));
        self.burst.1
    }
}

/// Everything about an LP that an event can change.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lp<S> {
    /// The engine's part.
    pub ledger: Ledger,
    /// The model's part.
    pub state: S,
}
