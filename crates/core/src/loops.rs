//! Tells a zero-delay loop from an instant that is merely large.
//!
//! A broadcast, a reduction or a ripple of any size asks each LP to send at one depth. On a loop
//! an LP sends again and again, ever deeper. So only such *repeats* are counted: for each LP,
//! which finds a loop through few LPs, and for the whole instant, which finds one through many.

use crate::{LpId, mix};

/// An instant's repeats are counted by a sample of at most this many, which can be kept with their
/// events. Which repeats are in it depends on the LP alone, so every protocol finds the same.
const MOST_SAMPLED: u64 = 4096;

/// How much may happen with no time passing.
#[derive(Clone, Copy, Debug)]
pub struct LoopLimits {
    /// The longest chain.
    pub(crate) depth: u32,
    /// The most sends of an LP that repeats.
    pub(crate) per_lp: u32,
    /// One repeat in so many is sampled. It is a power of two.
    stride: u64,
    /// The most sampled repeats of all LPs together.
    pub per_instant: u64,
}

impl LoopLimits {
    /// The limits that go with chains of `depth`, in a model of `lps` LPs.
    pub fn new(depth: u32, lps: u32) -> Self {
        // Room for a protocol in which a hub answers each LP twice, however many there are.
        let answers = 2 * u64::from(lps);
        let repeats = 4 * u64::from(depth) + answers;
        let stride = repeats.div_ceil(MOST_SAMPLED).next_power_of_two();
        // An eighth is over five standard deviations, so no sample convicts an instant within the limit.
        let margin = if stride > 1 { repeats / 8 } else { 0 };
        Self {
            depth,
            per_lp: u32::try_from(u64::from(depth) + answers).unwrap_or(u32::MAX),
            stride,
            per_instant: (repeats + margin) / stride,
        }
    }

    /// Whether a repeat, which is the LP's send number `send` of its instant, is in the sample.
    #[inline]
    pub(crate) fn samples(&self, lp: LpId, send: u32) -> bool {
        mix(u64::from(lp.0) + 1).wrapping_add(send.into()) & (self.stride - 1) == 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sample_passes_an_instant_at_the_limit_and_convicts_one_a_quarter_over() {
        for (depth, lps) in [(2000, 3), (2000, 300), (50_000, 1000), (10, 100_000)] {
            let limits = LoopLimits::new(depth, lps);
            let sampled = |repeats: u32| {
                let all = (0..repeats).map(|repeat| (LpId(repeat % lps), 2 + repeat / lps));
                all.filter(|&(lp, send)| limits.samples(lp, send)).count() as u64
            };
            let limit = 4 * depth + 2 * lps;
            assert!(sampled(limit) <= limits.per_instant, "{depth}, {lps}");
            assert!(
                sampled(limit / 4 * 5) > limits.per_instant,
                "{depth}, {lps}"
            );
        }
    }
}
