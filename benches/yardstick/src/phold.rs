//! PHOLD's parameters, LPs and handler, which all the loops share.

use std::fmt::Debug;
use std::ops::{Range, RangeInclusive};
use std::str::FromStr;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoroshiro128PlusPlus;

pub const TICKS_PER_UNIT: f64 = 1e9;

/// Times are in ticks.
#[derive(Clone, Copy)]
pub struct Phold {
    pub lps: u32,
    pub population: u32,
    pub remote: f64,
    pub lookahead: u64,
    /// The mean of the exponential part of a delay.
    pub spread: f64,
    pub end: u64,
}

/// The order of the fields is the order of the events.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Event {
    pub time: u64,
    pub from: u32,
    pub to: u32,
    counter: u64,
    /// Unused: it gives an event the size that a small real one has.
    payload: u64,
}

pub struct Lp {
    rng: Xoroshiro128PlusPlus,
    sent: u64,
    digest: u64,
}

pub struct Outcome {
    pub events: u64,
    pub digest: u64,
    pub elapsed: Duration,
}

impl Phold {
    pub fn parse(
        lps: &str,
        population: &str,
        remote: &str,
        lookahead: &str,
        end: &str,
    ) -> Result<Self, String> {
        let lookahead = number("LOOKAHEAD", lookahead, 0.0..=1.0)?;
        Ok(Self {
            lps: number("LPS", lps, 2..=100_000_000)?,
            population: number("POPULATION", population, 1..=1_000_000)?,
            remote: number("REMOTE", remote, 0.0..=1.0)?,
            lookahead: (lookahead * TICKS_PER_UNIT) as u64,
            spread: (1.0 - lookahead) * TICKS_PER_UNIT,
            end: (number("END", end, 0.0..=1e9)? * TICKS_PER_UNIT) as u64,
        })
    }

    /// Creates the LPs `ids`, and gives their first events to `put`.
    pub fn populate(&self, ids: Range<u32>, mut put: impl FnMut(Event)) -> Vec<Lp> {
        let to_itself = Self {
            remote: 0.0,
            ..*self
        };
        let create = |id| {
            let mut lp = Lp {
                rng: Xoroshiro128PlusPlus::seed_from_u64(u64::from(id)),
                sent: 0,
                digest: 0,
            };
            (0..self.population).for_each(|_| put(to_itself.handle(&mut lp, id, 0)));
            lp
        };
        ids.map(create).collect()
    }

    /// Executes an event of LP `id`, and returns the one that it sends.
    #[inline(always)]
    pub fn handle(&self, lp: &mut Lp, id: u32, now: u64) -> Event {
        let to = match lp.rng.random::<f64>() < self.remote {
            true => lp.rng.random_range(0..self.lps),
            false => id,
        };
        let exponential: f64 = lp.rng.sample(Exp1);
        lp.sent += 1;
        lp.digest = (lp.digest.rotate_left(5) ^ now).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        Event {
            time: now + self.lookahead + (exponential * self.spread) as u64,
            from: id,
            to,
            counter: lp.sent,
            payload: 0,
        }
    }
}

/// Covers the times of each LP's events, in order.
pub fn digest(lps: &[Lp]) -> u64 {
    lps.iter().fold(0, |all, lp| all ^ lp.digest)
}

fn number<T>(name: &str, text: &str, range: RangeInclusive<T>) -> Result<T, String>
where
    T: FromStr + PartialOrd + Debug,
{
    let value = text.parse().ok().filter(|value| range.contains(value));
    value.ok_or_else(|| format!("{name} must be in {range:?}, and is `{text}`"))
}
