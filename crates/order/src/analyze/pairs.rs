//! Counts comparable pairs: exactly with vector clocks, or from a sample where that costs too much.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::precedence::{Block, Precedence};
use super::propagate::{self, Label};

/// The entries of a vector clock do not depend on each other, so they are worked out a cache
/// line at a time. Memory then does not grow with the number of LPs.
const LPS_PER_PASS: usize = 16;
/// A few seconds' work.
const MAX_JOINS: u64 = 400_000_000;
/// The predecessor, the antecedent, the horizon and the count.
const JOINS_PER_EVENT: usize = 4;

const REPLICATES: usize = 16;
const REPLICATES_PER_PASS: usize = 4;
/// Student's t for a two-sided 95% interval, with `REPLICATES - 1` degrees of freedom.
const T_95: f64 = 2.131;

pub(super) fn among(events: u64) -> u64 {
    events * events.saturating_sub(1) / 2
}

/// For some LPs, how many of their events are before this one.
type Clock = [u32; LPS_PER_PASS];

impl Label for Clock {
    fn join(&mut self, other: &Self) {
        for (entry, other) in self.iter_mut().zip(other) {
            *entry = (*entry).max(*other);
        }
    }
}

/// None if the trace is too large.
pub(super) fn count(precedence: &Precedence<'_>) -> Option<u64> {
    let joins = |block: Block| {
        let per_pass = JOINS_PER_EVENT * block.events.len() + block.link_edges;
        block.lps.div_ceil(LPS_PER_PASS) as u64 * per_pass as u64
    };
    if !precedence.is_listed() || precedence.blocks().map(joins).sum::<u64>() > MAX_JOINS {
        return None;
    }
    let records = &precedence.trace.records;
    let mut entry_of_slot = vec![0; precedence.trace.slots()];
    let mut pairs = among(records.len() as u64);
    for Block { events, lps, .. } in precedence.blocks().filter(|block| block.lps > 1) {
        pairs -= among(events.len() as u64);
        for (entry, event) in precedence.first_at_each_lp(events.clone()).enumerate() {
            entry_of_slot[records[event].slot as usize] = entry;
        }
        for pass in 0..lps.div_ceil(LPS_PER_PASS) {
            propagate::run(precedence, events.clone(), |event, clock: &mut Clock| {
                pairs += u64::from(clock.iter().sum::<u32>());
                let entry = entry_of_slot[records[event].slot as usize];
                if entry / LPS_PER_PASS == pass {
                    clock[entry % LPS_PER_PASS] += 1;
                }
            });
        }
    }
    Some(pairs)
}

/// For some replicates, a bit for each of their 64 sampled events that is before this one.
type Sampled = [u64; REPLICATES_PER_PASS];

impl Label for Sampled {
    fn join(&mut self, other: &Self) {
        for (bits, other) in self.iter_mut().zip(other) {
            *bits |= other;
        }
    }
}

/// The strictness, and the ends of its 95% confidence interval.
///
/// Each replicate draws one event from each 64th of the run, and finds what share of the events
/// that follow those in time are after them in the order. The seed comes from the trace, so that
/// the result repeats and all orders are estimated from the same sample.
pub(super) fn estimate(precedence: &Precedence<'_>) -> (f64, [f64; 2]) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(precedence.len() as u64);
    let shares: Vec<f64> = (0..REPLICATES / REPLICATES_PER_PASS)
        .flat_map(|_| sample(precedence, &mut rng))
        .collect();
    let replicates = shares.len() as f64;
    let mean = shares.iter().sum::<f64>() / replicates;
    let squares: f64 = shares.iter().map(|share| (share - mean).powi(2)).sum();
    let margin = T_95 * (squares / (replicates - 1.0) / replicates).sqrt();
    (mean, [(mean - margin).max(0.0), (mean + margin).min(1.0)])
}

fn sample(precedence: &Precedence<'_>, rng: &mut impl RngExt) -> [f64; REPLICATES_PER_PASS] {
    let events = precedence.len() as u64;
    let mut later = [0; REPLICATES_PER_PASS];
    let mut drawn = Vec::new();
    for (replicate, later) in later.iter_mut().enumerate() {
        for stratum in 0..64 {
            let event = (stratum * events + rng.random_range(0..events)) / 64;
            *later += events - 1 - event;
            drawn.push((event as usize, replicate, stratum));
        }
    }
    drawn.sort_unstable_by(|a, b| b.cmp(a));

    let mut after = [0; REPLICATES_PER_PASS];
    propagate::run(
        precedence,
        0..precedence.len(),
        |event, bits: &mut Sampled| {
            for (after, bits) in after.iter_mut().zip(*bits) {
                *after += u64::from(bits.count_ones());
            }
            while let Some((_, replicate, stratum)) = drawn.pop_if(|next| next.0 == event) {
                bits[replicate] |= 1 << stratum;
            }
        },
    );
    std::array::from_fn(|replicate| after[replicate] as f64 / later[replicate].max(1) as f64)
}
