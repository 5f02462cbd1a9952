//! Watches the process's memory, and says how much there is to run ahead in.

use std::time::{Duration, Instant};

use warpweft_runtime::Room;

use crate::Error;
use crate::limits::Limits;

/// Workers are throttled above this share of the limit.
const SHORT: f64 = 0.6;
/// Above this share, a second copy of every state, or of every pending event, is not risked.
const TIGHT: f64 = 0.3;
/// What the logs of all workers may take, if the model itself is small.
const LEAST_LOG_BYTES: u64 = 16 << 20;

/// Bytes in use, and bytes allowed.
#[derive(Clone, Copy)]
struct Gauge {
    used: u64,
    limit: u64,
}

impl Gauge {
    fn share(self) -> f64 {
        self.used as f64 / self.limit as f64
    }
}

/// What memory has to say to a change of protocol.
pub(crate) struct Headroom {
    pub resident_bytes: u64,
    /// Moving every LP briefly holds them twice.
    pub allows_a_move: bool,
}

impl Headroom {
    pub const AMPLE: Self = Self {
        resident_bytes: 0,
        allows_a_move: true,
    };
}

pub(crate) struct MemoryWatch {
    resident_limit: u64,
    address_limit: u64,
    is_explicit: bool,
    /// Whether there is less than the whole machine.
    is_limited: bool,
    next_reading: Instant,
    /// Of resident memory or of address space, whichever is fuller.
    fullest: Gauge,
}

impl MemoryWatch {
    /// A watch on `limit` or, without one, on what the system allows.
    pub fn new(limit: Option<u64>) -> Self {
        let Limits {
            machine,
            group,
            address_space,
        } = Limits::of_this_process();
        let mut watch = Self {
            resident_limit: limit.unwrap_or(machine).min(group),
            address_limit: address_space,
            is_explicit: limit.is_some(),
            is_limited: limit.is_some() || group.min(address_space) < machine / 2,
            next_reading: Instant::now(),
            fullest: Gauge {
                used: 0,
                limit: u64::MAX,
            },
        };
        if !watch.is_explicit {
            watch.next_reading += watch.period();
        }
        watch
    }

    /// Refuses at once to allocate `bytes` for `lps` LPs if they cannot fit.
    pub fn admit(&self, lps: u32, bytes: u64) -> Result<(), Error> {
        match self.resident_limit.min(self.address_limit) {
            limit if bytes <= limit => Ok(()),
            limit if self.is_limited => Err(Error::MemoryLimit {
                needed: bytes,
                limit,
            }),
            limit => Err(Error::Invalid(format!(
                "{lps} LPs need at least {} GiB of memory, and this machine has {} GiB",
                bytes >> 30,
                limit >> 30
            ))),
        }
    }

    /// Whether memory is short, or an error if it has run out.
    pub fn check(&mut self, now: Instant) -> Result<bool, Error> {
        if now >= self.next_reading {
            self.next_reading = now + self.period();
            let was_short = self.fullest.share() > SHORT;
            self.fullest = self.read().1;
            if was_short != (self.fullest.share() > SHORT) {
                let Gauge { used, limit } = self.fullest;
                tracing::debug!(used, limit, is_short = !was_short, "throttling for memory");
            }
        }
        match self.fullest {
            Gauge { used, limit } if used > limit => Err(Error::MemoryLimit {
                needed: used,
                limit,
            }),
            gauge => Ok(gauge.share() > SHORT),
        }
    }

    /// The room of each of `workers`. Their logs together may take half as much as the model does,
    /// and a quarter of what is free.
    pub fn room(&self, speculates: bool, workers: usize) -> Room {
        let mut room = Room {
            log_bytes: 0,
            is_tight: false,
            is_limited: self.is_limited,
        };
        if speculates {
            let (resident, fullest) = self.read();
            let free = fullest.limit.saturating_sub(fullest.used);
            room.log_bytes =
                (resident / 2).max(LEAST_LOG_BYTES).min(free / 4) / workers.max(1) as u64;
            room.is_tight = fullest.share() > TIGHT;
        }
        room
    }

    pub fn headroom(&self) -> Headroom {
        let (resident_bytes, fullest) = self.read();
        Headroom {
            resident_bytes,
            allows_a_move: fullest.share() <= TIGHT,
        }
    }

    /// Resident bytes, and the fuller gauge.
    fn read(&self) -> (u64, Gauge) {
        let usage = memory_stats::memory_stats();
        let (resident, mapped) = usage.map_or((0, 0), |usage| {
            (usage.physical_mem as u64, usage.virtual_mem as u64)
        });
        let [memory, addresses] = [
            (resident, self.resident_limit),
            (mapped, self.address_limit),
        ]
        .map(|(used, limit)| Gauge { used, limit });
        (
            resident,
            if addresses.share() > memory.share() {
                addresses
            } else {
                memory
            },
        )
    }

    /// A reading is a system call, so the machine's limit, which is seldom near, gets fewer.
    fn period(&self) -> Duration {
        Duration::from_micros(if self.is_limited { 500 } else { 20_000 })
    }
}
