//! How far a worker may speculate.

use warpweft_runtime::WorkerStatistics;

/// Bounds on the number of uncommitted executions. The upper keeps the log in the cache.
const LEAST: f64 = 8.0;
const MOST: f64 = 2048.0;
/// Executions between two adjustments.
const PERIOD: u64 = 512;
/// Above the first share of executions undone the allowance shrinks; below the second it grows.
const WASTEFUL: f64 = 0.15;
const EFFICIENT: f64 = 0.08;

/// Limits a worker's uncommitted executions, which bounds its memory, and lowers the limit while
/// much of its work is being undone, which keeps rollbacks from feeding on each other.
pub(crate) struct Throttle {
    allowance: f64,
    executions: u64,
    undone: u64,
}

impl Throttle {
    pub fn new() -> Self {
        Self {
            allowance: 64.0,
            executions: 0,
            undone: 0,
        }
    }

    #[inline]
    pub fn allowance(&self) -> usize {
        self.allowance as usize
    }

    /// Called after each GVT round.
    pub fn adjust(&mut self, statistics: &WorkerStatistics, memory_is_short: bool) {
        let executions = statistics.events + statistics.rolled_back_events;
        if memory_is_short {
            self.allowance = LEAST;
        } else if executions >= self.executions + PERIOD {
            let undone = statistics.rolled_back_events - self.undone;
            let factor = match undone as f64 / (executions - self.executions) as f64 {
                waste if waste > WASTEFUL => 0.8,
                waste if waste < EFFICIENT => 1.25,
                _ => 1.0,
            };
            self.allowance = (self.allowance * factor).clamp(LEAST, MOST);
            (self.executions, self.undone) = (executions, statistics.rolled_back_events);
        }
    }
}
