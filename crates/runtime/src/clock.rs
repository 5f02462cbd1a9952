//! The clock that stamps traced events.

use std::time::Instant;

/// A hybrid logical clock in nanoseconds: the host's monotonic clock, moved forward whenever a
/// packet would otherwise arrive before it was sent. Within one process that never happens, so
/// there it is exactly the monotonic clock.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    origin: Instant,
    offset: u64,
}

impl Clock {
    /// A clock that reads `nanos` now.
    pub fn starting_at(nanos: u64) -> Self {
        Self {
            origin: Instant::now(),
            offset: nanos,
        }
    }

    /// The present reading.
    #[inline]
    pub fn now(&self) -> u64 {
        self.origin.elapsed().as_nanos() as u64 + self.offset
    }

    /// Makes sure that no later reading is below `stamp`.
    pub fn witness(&mut self, stamp: u64) {
        self.offset += stamp.saturating_sub(self.now());
    }
}
