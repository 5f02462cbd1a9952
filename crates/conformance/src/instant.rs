//! The naive executor's account of one instant, by which it tells a zero-delay loop.

use std::collections::BTreeMap;

#[derive(Default)]
pub(crate) struct Instant {
    limit: u64,
    lps: u64,
    time: u64,
    /// For each LP, the depth of the event that made its first zero-delay send, and its sends.
    senders: BTreeMap<u32, (u32, u64)>,
    /// Sends from deeper than that.
    repeats: u64,
    /// Whether a chain, or one LP, has exceeded its limit.
    pub has_refused: bool,
}

impl Instant {
    pub fn new(limit: u32, lps: u32) -> Self {
        Self {
            limit: limit.into(),
            lps: lps.into(),
            ..Self::default()
        }
    }

    pub fn begin(&mut self, time: u64) {
        if time != self.time {
            self.senders.clear();
            (self.time, self.repeats) = (time, 0);
        }
    }

    /// Counts a zero-delay send by an event of `depth` at `lp`.
    pub fn count_send(&mut self, lp: u32, depth: u32) {
        let (first_depth, sends) = self.senders.entry(lp).or_insert((depth, 0));
        *sends += 1;
        self.has_refused |= u64::from(depth) >= self.limit;
        if depth > *first_depth {
            self.repeats += 1;
            self.has_refused |= *sends > self.limit + 2 * self.lps;
        }
    }

    /// Whether all LPs together have. Under the small limits of a script, the engine too counts
    /// every repeat.
    pub fn is_overfull(&self) -> bool {
        self.repeats > 4 * self.limit + 2 * self.lps
    }
}
