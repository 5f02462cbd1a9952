//! Whether and how often to save each LP, by what a clone of it costs.
//!
//! - A *light* LP is saved at every speculative event.
//! - A *costly* one is saved at every χ-th. That costs δs/χ per event, and adds (χ − 1)/2 coasted
//!   events of cost δe to each rollback. With p rollbacks per event the sum is least at
//!   χ = √(2 δs / (p δe)).
//! - A *heavy* one costs more even so than waiting would, or does not fit in the log. It waits
//!   until its events are safe, and is weighed again once that has taken far longer than a clone.
//!
//! No trait tells the size of a state. A clone writes all that it copies, so its time bounds its
//! bytes. Where there is no real clock, or one clone might be too many, `Debug` gives an estimate.

use std::fmt::{self, Debug, Write};
use std::num::NonZero;

use crate::worker::books::Books;
use crate::{Optimism, Room};

/// Periodic saving costs some 100 ns an event in bookkeeping, and a first touch of a state's memory
/// as much again, which its handler would pay anyway. Below this, a clone is not worth skipping.
const LIGHT_NANOS: u32 = 600;
/// A clone from memory takes up to this many times as long as one from the cache.
const COLD: u64 = 4;
/// No time slice explains a clone that takes this long, and a second would be dear.
const BEYOND_DOUBT_NANOS: u64 = 20_000_000;
/// Each LP keeps up to this many committed events to coast through.
const LONGEST_INTERVAL: f64 = 64.0;
/// About what it costs to wait for an event to be safe, besides the parallelism that is lost.
const ROUND_NANOS: f64 = 2000.0;
/// A heavy LP waits this many times as long as weighing it took.
const THRIFT: f64 = 32.0;
/// After this many new LPs in a row have proved heavy, the rest are likely to be so too. The worker
/// then waits as long before it weighs the next.
const HEAVY_STREAK: u32 = 2;
/// The most that a clone copies in a nanosecond, and about what `Debug` prints a character for.
const BYTES_PER_NANO: u64 = 8;
const BYTES_PER_CHARACTER: u64 = 4;
/// A light LP is weighed at its 1st, 2nd, 4th save and so on, and then at one in 2 to this power.
/// A trifling one is weighed four times as seldom, as that costs several clones.
const RAREST_WEIGHING: u8 = 6;

/// A safe event is saved all the same if that costs less than treating it apart.
const TRIFLING_NANOS: u32 = 40;

/// What is known of the cost of a worker's LPs. It is empty if no clone of their type can be costly.
#[derive(Default)]
pub(crate) struct Weights {
    pub all: Vec<Weight>,
    /// These are apart, and small, as every execution reads one.
    pub passes: Vec<Pass>,
    /// A moving mean over the clones of light LPs.
    pub light_nanos: f32,
}

/// An LP's leave to be saved without being weighed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pass {
    saves: u8,
    class: Class,
}

#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub(crate) enum Class {
    Trifling,
    Light,
    #[default]
    Costly,
}

impl Pass {
    /// Counts a save, unless the LP is due to be weighed or is of a class above `most`.
    #[inline(always)]
    pub fn admits(&mut self, most: Class) -> bool {
        let admits = self.saves > 0 && self.class <= most;
        self.saves -= u8::from(admits);
        admits
    }
}

impl Weights {
    /// Makes room for `lps` of state `S`, and keeps what is known.
    pub fn prepare<S>(&mut self, lps: usize) {
        if Saving::may_be_costly::<S>() {
            self.all.resize(lps, Weight::default());
            self.passes.resize(lps, Pass::default());
        }
    }

    /// Has the LP weighed at its next save.
    pub fn doubt(&mut self, index: usize) {
        if let Some(pass) = self.passes.get_mut(index) {
            pass.saves = 0;
        }
    }
}

/// What is known of the cost of one LP.
#[derive(Clone, Copy, Default)]
pub(crate) struct Weight {
    /// Of a clone.
    pub nanos: u32,
    /// Safe events that it must execute before it speculates again.
    pub patience: u32,
    weighings: u8,
}

impl Weight {
    /// Of a million light LPs, some are disturbed in two clones running. One that is taken for
    /// costly slows all the others down, so a doubtful clone is made a third time.
    pub const RETRIES: u32 = 2;
    pub const WORTH_A_THIRD_NANOS: u64 = 200_000;

    #[inline]
    pub fn is_light(&self) -> bool {
        self.nanos <= LIGHT_NANOS
    }

    /// What a clone is charged against the log's room, besides its own size.
    #[inline]
    pub fn bytes(&self) -> u64 {
        u64::from(!self.is_light()) * u64::from(self.nanos) * BYTES_PER_NANO
    }

    #[inline]
    pub fn class(&self) -> Class {
        match self.nanos {
            ..TRIFLING_NANOS => Class::Trifling,
            TRIFLING_NANOS..=LIGHT_NANOS => Class::Light,
            _ => Class::Costly,
        }
    }

    /// Whether a reading is so much above what is known that it may have caught a miss in the cache,
    /// a page fault or another program's time slice. A second clone then tells.
    pub fn is_surprised_by(&self, nanos: u64) -> bool {
        let expected = match self.is_light() {
            true => LIGHT_NANOS.into(),
            false => 2 * COLD * u64::from(self.nanos),
        };
        (expected + 1..BEYOND_DOUBT_NANOS).contains(&nanos)
    }

    /// What a clone costs that took `first` nanoseconds, and `again` with everything in the cache.
    pub fn reconcile(first: u64, again: u64) -> u64 {
        first.min(COLD * again)
    }
}

/// One worker's policy.
pub(crate) struct Saving {
    room: Room,
    is_memory_short: bool,
    fixed: Option<NonZero<u16>>,
    /// New LPs in a row that were heavy, and the worker's count of events at which the next is weighed.
    heavy_streak: u32,
    abstains_until: u64,
    /// Spent on clones so far.
    pub nanos: u64,
}

impl Saving {
    pub fn new(room: Room) -> Self {
        Self {
            room,
            is_memory_short: false,
            fixed: None,
            heavy_streak: 0,
            abstains_until: 0,
            nanos: 0,
        }
    }

    /// Whether a clone of `S` can be anything but light.
    pub const fn may_be_costly<S>() -> bool {
        std::mem::needs_drop::<S>() || size_of::<S>() > 1024
    }

    pub fn obey(&mut self, optimism: &Optimism, is_memory_short: bool) {
        (self.fixed, self.is_memory_short) = (optimism.state_interval, is_memory_short);
    }

    /// The bytes that the log may hold now.
    pub fn room(&self) -> u64 {
        self.room.log_bytes >> (4 * u32::from(self.is_memory_short))
    }

    fn is_tight(&self) -> bool {
        self.room.is_tight || self.is_memory_short
    }

    /// Before a save that is due to be weighed: whether it may be made at all.
    pub fn admits(&self, weight: &mut Weight, state: &dyn Debug, books: &Books<'_>) -> bool {
        if weight.weighings == 0 && books.statistics.events < self.abstains_until {
            return false;
        }
        let is_timed = books.stopwatch.is_real();
        if is_timed && (weight.weighings > 0 || !self.is_tight()) {
            return true;
        }
        let bytes = printed_bytes(state, self.room.log_bytes);
        let before = weight.nanos;
        weight.nanos = u32::try_from(bytes / BYTES_PER_NANO).unwrap_or(u32::MAX);
        // Clones are charged at the last weight, so a state that grows is weighed again soon.
        if weight.nanos > before && !weight.is_light() {
            weight.weighings = weight.weighings.min(1);
        }
        let fits = bytes <= self.room.log_bytes;
        if !fits {
            // Printing is some eight times as slow as cloning.
            weight.patience = (8.0 * THRIFT * f64::from(weight.nanos) / ROUND_NANOS) as u32 + 1;
        }
        fits
    }

    /// Takes the time of a save of the LP at `index`, if the clock is real, and all the time that was
    /// `spent` on finding it out.
    pub fn weigh(
        &mut self,
        weights: &mut Weights,
        index: usize,
        (reading, spent): (Option<u64>, u64),
        books: &Books<'_>,
    ) {
        let weight = &mut weights.all[index];
        if let Some(reading) = reading {
            weight.nanos = u32::try_from(reading).unwrap_or(u32::MAX);
            self.nanos += spent.saturating_sub(reading);
        }
        let streak = (weight.weighings == 0).then(|| std::mem::take(&mut self.heavy_streak) + 1);
        weight.weighings = (weight.weighings + 1).min(RAREST_WEIGHING + 1);
        let class = weight.class();
        let saves = match class {
            // Timing costs nothing beside a costly clone, but printing does.
            Class::Costly if reading.is_some() => 0,
            Class::Trifling => (1u16 << (2 * weight.weighings).min(8)) - 1,
            _ => (1 << (weight.weighings - 1)) - 1,
        } as u8;
        weights.passes[index] = Pass { saves, class };
        if weight.is_light() {
            weights.light_nanos += (weight.nanos as f32 - weights.light_nanos) / 16.0;
            return;
        }
        let (nanos, waiting) = (f64::from(weight.nanos), self.waiting_nanos(books));
        let saves_per_event = if self.is_tight() {
            1.0
        } else {
            1.0 / LONGEST_INTERVAL
        };
        let is_heavy = self.fixed.is_none() && nanos * saves_per_event > waiting / 2.0;
        if is_heavy || weight.bytes() > self.room.log_bytes {
            weight.patience = (THRIFT * nanos.max(spent as f64) / waiting) as u32;
            self.heavy_streak = streak.unwrap_or(self.heavy_streak);
            if streak >= Some(HEAVY_STREAK) {
                self.abstains_until = books.statistics.events + u64::from(weight.patience);
            }
            tracing::trace!(
                clone_nanos = nanos,
                events = weight.patience,
                "an LP waits for safe events"
            );
        }
    }

    /// For how many executions a save that has just been made is to serve.
    #[inline]
    pub fn interval(&self, weight: &Weight, books: &Books<'_>) -> u16 {
        match self.fixed {
            None if weight.is_light() => 1,
            // Periodic saving keeps a copy of the LP for good.
            _ if weight.patience > 0 || (self.is_tight() && !weight.is_light()) => 1,
            Some(fixed) => fixed.get(),
            None => self.best_interval(weight, books),
        }
    }

    /// Has an LP that was rolled back make up for the clone by waiting. That finds the hub, whose
    /// every other event is a straggler, among LPs that seldom have one.
    pub fn charge_rollback(&self, weight: &mut Weight, books: &Books<'_>) {
        if self.fixed.is_none() && !weight.is_light() {
            let waits = 2.0 * f64::from(weight.nanos) / self.waiting_nanos(books);
            weight.patience = weight.patience.max(waits.ceil() as u32);
        }
    }

    fn best_interval(&self, weight: &Weight, books: &Books<'_>) -> u16 {
        let rollbacks_per_event =
            (books.statistics.rollbacks + 1) as f64 / (executions(books) + 100.0);
        let best = 2.0 * f64::from(weight.nanos) / (rollbacks_per_event * self.event_nanos(books));
        best.sqrt().clamp(1.0, LONGEST_INTERVAL) as u16
    }

    fn waiting_nanos(&self, books: &Books<'_>) -> f64 {
        ROUND_NANOS + self.event_nanos(books)
    }

    fn event_nanos(&self, books: &Books<'_>) -> f64 {
        let measured = books.meter.busy_nanos.saturating_sub(self.nanos) as f64 / executions(books);
        if books.stopwatch.is_real() {
            measured.max(50.0)
        } else {
            books.stopwatch.event_nanos() as f64
        }
    }
}

fn executions(books: &Books<'_>) -> f64 {
    (books.statistics.events + books.statistics.rolled_back_events + 1) as f64
}

/// An estimate of the bytes in `state`. It gives up soon after `most`.
fn printed_bytes(state: &dyn Debug, most: u64) -> u64 {
    struct Scale(u64, u64);

    impl Write for Scale {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0 += text.len() as u64 * BYTES_PER_CHARACTER;
            if self.0 > self.1 {
                Err(fmt::Error)
            } else {
                Ok(())
            }
        }
    }

    let mut scale = Scale(0, most);
    // An error only says that the state is too large.
    let _ = write!(scale, "{state:?}");
    scale.0
}
