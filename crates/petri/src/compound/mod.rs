//! Compound simulation time, after Zimmermann, Knoke and Hommel, "Complete Event Ordering for
//! Time-Warp Simulation of Stochastic Discrete Event Systems".

mod stamper;

use std::fmt;

use serde::{Deserialize, Serialize};
use warpweft::Time;

pub(crate) use stamper::Stamper;

/// A simulation time, a vector clock and a priority vector; each vector has an entry per unit.
///
/// The clock tells cause from effect within an instant. The priority vector holds, for each unit,
/// the lowest priority that fired there on the way to this event since time last passed. Of two
/// concurrent events, the one that had to wait for the lower priority comes later.
///
/// This type has no `Ord`, because [`precedes`](Self::precedes) is an order only for the stamps
/// of some nets. The engine does not rely on it.
///
/// ```
/// use warpweft::Time;
/// use warpweft_petri::CompoundTime;
///
/// // A timed firing in unit 0 enables priority 2 in unit 1 and priority 3 in unit 2.
/// let now = Time::from_ticks(5);
/// let low = CompoundTime::new(now, [(1, Some(0)), (2, Some(2)), (0, None)]);
/// let high = CompoundTime::new(now, [(1, Some(0)), (0, None), (2, Some(3))]);
/// assert!(high.precedes(&low) && !low.precedes(&high));
/// assert_eq!(CompoundTime::first_misordered(&[high, low]), None);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CompoundTime {
    time: Time,
    clock: Vec<u64>,
    priorities: Vec<Option<u32>>,
}

/// Ranks above every priority, so that it is neutral in a minimum.
const INFINITE: u64 = u64::MAX;

impl CompoundTime {
    /// A stamp from each unit's clock entry and priority. `None` is the paper's infinity: nothing
    /// fired there on the way to this event.
    pub fn new(time: Time, units: impl IntoIterator<Item = (u64, Option<u32>)>) -> Self {
        let (clock, priorities) = units.into_iter().unzip();
        Self {
            time,
            clock,
            priorities,
        }
    }

    /// The simulation time.
    pub fn time(&self) -> Time {
        self.time
    }

    /// The vector clock.
    pub fn clock(&self) -> &[u64] {
        &self.clock
    }

    /// The priority vector. Timed transitions have priority 0.
    pub fn priorities(&self) -> &[Option<u32>] {
        &self.priorities
    }

    /// The paper's equation 2: by time, then by causality, then by minimal path priority, and
    /// then by the clock of the unit where that minimum lies.
    ///
    /// # Panics
    /// If the stamps have different numbers of units.
    pub fn precedes(&self, other: &Self) -> bool {
        assert_eq!(
            self.clock.len(),
            other.clock.len(),
            "stamps of different nets"
        );
        if self.time != other.time {
            return self.time < other.time;
        }
        let units = 0..self.clock.len();
        let is_behind = |unit: usize| self.clock[unit] < other.clock[unit];
        if !units.clone().any(is_behind) {
            return false;
        }
        if units
            .clone()
            .all(|unit| self.clock[unit] <= other.clock[unit])
        {
            return true;
        }
        let (ours, theirs) = (self.path_priority(other), other.path_priority(self));
        let decides = |unit| self.priority(unit) == ours && is_behind(unit);
        ours > theirs || (ours == theirs && units.into_iter().any(decides))
    }

    /// Checks that sorting `stamps` can only give the order they are in. If not, returns the
    /// first two positions whose stamps say otherwise, or fail to say.
    pub fn first_misordered(stamps: &[Self]) -> Option<(usize, usize)> {
        let mut instant_start = 0;
        (1..stamps.len()).find_map(|later| {
            if stamps[later - 1].time < stamps[later].time {
                instant_start = later;
            }
            let earlier =
                (instant_start..later).find(|&e| !stamps[e].is_only_before(&stamps[later]));
            Some((earlier?, later))
        })
    }

    pub(crate) fn is_only_before(&self, other: &Self) -> bool {
        self.precedes(other) && !other.precedes(self)
    }

    /// The paper's equation 1: the lowest priority among the units where the clocks differ.
    fn path_priority(&self, other: &Self) -> u64 {
        let differing = (0..self.clock.len()).filter(|&unit| self.clock[unit] != other.clock[unit]);
        differing
            .map(|unit| self.priority(unit))
            .min()
            .unwrap_or(INFINITE)
    }

    fn priority(&self, unit: usize) -> u64 {
        self.priorities[unit].map_or(INFINITE, u64::from)
    }
}

/// The two vectors, as in `V=1,2,0 P=0,2,inf`. The time is left out, as only a model knows its unit.
impl fmt::Display for CompoundTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let clock: Vec<String> = self.clock.iter().map(u64::to_string).collect();
        let entry = |priority: &Option<u32>| priority.map_or("inf".into(), |p| p.to_string());
        let priorities: Vec<String> = self.priorities.iter().map(entry).collect();
        write!(f, "V={} P={}", clock.join(","), priorities.join(","))
    }
}
