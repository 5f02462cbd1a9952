//! Watches the process's resident memory.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use crate::Error;

/// Workers are throttled above this share of the limit.
const SHORT: f64 = 0.7;

pub(crate) struct MemoryWatch {
    limit: Option<u64>,
    is_explicit: bool,
    next_reading: Instant,
    resident: u64,
}

impl MemoryWatch {
    /// A watch on `limit` or, without one, on what the machine has.
    pub fn new(limit: Option<u64>) -> Self {
        let mut watch = Self {
            limit: limit.or_else(machine_bytes),
            is_explicit: limit.is_some(),
            next_reading: Instant::now(),
            resident: 0,
        };
        if !watch.is_explicit {
            watch.next_reading += watch.period();
        }
        watch
    }

    /// Refuses at once to allocate `bytes` for `lps` LPs if they cannot fit.
    pub fn admit(&self, lps: u32, bytes: u64) -> Result<(), Error> {
        match self.limit {
            Some(limit) if bytes > limit && self.is_explicit => Err(Error::MemoryLimit {
                needed: bytes,
                limit,
            }),
            Some(limit) if bytes > limit => Err(Error::Invalid(format!(
                "{lps} LPs need at least {} GiB of memory, and this machine has {} GiB",
                bytes >> 30,
                limit >> 30
            ))),
            _ => Ok(()),
        }
    }

    /// Whether memory is short, or an error if it has run out.
    pub fn check(&mut self, now: Instant) -> Result<bool, Error> {
        let Some(limit) = self.limit else {
            return Ok(false);
        };
        if now >= self.next_reading {
            self.next_reading = now + self.period();
            self.resident = resident_bytes();
        }
        match self.resident {
            needed if needed > limit => Err(Error::MemoryLimit { needed, limit }),
            resident => Ok(resident as f64 > limit as f64 * SHORT),
        }
    }

    /// How many saved states of type `S` each of `workers` may hold, under a limit that the user
    /// set. Readings alone come too late for a worker that races ahead while another is descheduled.
    pub fn room_for_states<S>(&self, lps: usize, workers: usize) -> Option<usize> {
        let limit = self.limit.filter(|_| self.is_explicit)?;
        let resident = resident_bytes();
        // What a state owns cannot be measured, but on average it is no more than its LP's share.
        let owned = u64::from(std::mem::needs_drop::<S>()) * resident / lps.max(1) as u64;
        let each = (size_of::<S>() as u64 + owned).max(1);
        let share = limit.saturating_sub(resident) / 2 / workers.max(1) as u64;
        Some(usize::try_from(share / each).unwrap_or(usize::MAX).max(1))
    }

    /// Whether there is room to move every LP, which briefly holds them twice.
    pub fn can_migrate(&self) -> bool {
        self.limit.is_none_or(|limit| resident_bytes() < limit / 2)
    }

    /// A reading is a system call, so the machine's limit, which is seldom near, gets fewer.
    fn period(&self) -> Duration {
        Duration::from_micros(if self.is_explicit { 500 } else { 20_000 })
    }
}

fn resident_bytes() -> u64 {
    memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem as u64)
}

/// Memory and swap, less a twentieth for the system.
fn machine_bytes() -> Option<u64> {
    static BYTES: OnceLock<Option<u64>> = OnceLock::new();
    *BYTES.get_or_init(|| {
        let table = std::fs::read_to_string("/proc/meminfo").ok()?;
        let kibibytes = |name: &str| -> Option<u64> {
            let line = table.lines().find_map(|line| line.strip_prefix(name))?;
            line.split_whitespace().next()?.parse().ok()
        };
        Some((kibibytes("MemTotal:")? + kibibytes("SwapTotal:").unwrap_or(0)) * 1024 / 20 * 19)
    })
}
