//! Waiting times, kept so that an airport's state stays small and cheap to clone.

use std::fmt;
use std::sync::Arc;

use hdrhistogram::Histogram;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use warpweft::Time;

/// How many waits are held inline before they go into the histogram.
const BATCH: usize = 15;
const SIGNIFICANT_DIGITS: u8 = 2;
const STEPS_PER_LANDING: u64 = 100;

/// The step in which waits are counted: a hundredth of a landing. No wait is longer than one
/// landing per aircraft, so a wait in steps fits 32 bits, and a histogram stays under 30 kB.
#[derive(Clone, Copy, Debug)]
pub(super) struct WaitScale {
    ticks_per_step: u64,
}

/// One airport's waits.
///
/// Time Warp may clone this at every event. A clone shares the histogram, which is copied only
/// when a batch goes in, and an airport where hardly anyone waits never has one.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Waits {
    count: u64,
    total_ticks: f64,
    longest: Time,
    recent_count: u8,
    /// In steps. Waits of zero are only counted.
    recent: [u32; BATCH],
    earlier: Option<Arc<StepHistogram>>,
}

impl Waits {
    #[inline]
    pub fn record(&mut self, wait: Time, scale: WaitScale) {
        self.count += 1;
        if wait == Time::ZERO {
            return;
        }
        self.total_ticks += wait.ticks() as f64;
        self.longest = self.longest.max(wait);
        if usize::from(self.recent_count) >= BATCH {
            self.file_batch();
        }
        let steps = wait.ticks().div_ceil(scale.ticks_per_step);
        self.recent[usize::from(self.recent_count)] = steps.try_into().unwrap_or(u32::MAX);
        self.recent_count += 1;
    }

    #[cold]
    fn file_batch(&mut self) {
        let histogram = Arc::make_mut(self.earlier.get_or_insert_default());
        for steps in self.recent {
            histogram.add(steps, 1);
        }
        self.recent_count = 0;
    }
}

/// The waits of all airports together.
pub(super) struct WaitSummary {
    scale: WaitScale,
    histogram: StepHistogram,
    total_ticks: f64,
    longest: Time,
}

impl WaitScale {
    pub fn new(landing_time: Time) -> Self {
        Self {
            ticks_per_step: landing_time.ticks().div_ceil(STEPS_PER_LANDING).max(1),
        }
    }

    pub fn summarise<'a>(self, airports: impl Iterator<Item = &'a Waits>) -> WaitSummary {
        let mut histogram = StepHistogram::default();
        let (mut count, mut total_ticks, mut longest) = (0, 0.0, Time::ZERO);
        for waits in airports {
            count += waits.count;
            total_ticks += waits.total_ticks;
            longest = longest.max(waits.longest);
            let recent = waits.recent.iter().take(waits.recent_count.into());
            let earlier = waits.earlier.iter().flat_map(|earlier| earlier.buckets());
            for (steps, times) in recent.map(|&steps| (steps, 1)).chain(earlier) {
                histogram.add(steps, times);
            }
        }
        histogram.add(0, count - histogram.0.len());
        WaitSummary {
            scale: self,
            histogram,
            total_ticks,
            longest,
        }
    }
}

impl WaitSummary {
    pub fn count(&self) -> u64 {
        self.histogram.0.len()
    }

    pub fn longest(&self) -> Option<Time> {
        (self.count() > 0).then_some(self.longest)
    }

    pub fn mean(&self) -> Option<Time> {
        let ticks = self.total_ticks / self.count() as f64;
        (self.count() > 0).then_some(Time::from_ticks(ticks.round() as u64))
    }

    /// Rounded up, by at most a step and 1%.
    pub fn quantile(&self, fraction: f64) -> Option<Time> {
        let steps = self.histogram.0.value_at_quantile(fraction);
        let time = Time::from_ticks(steps.saturating_mul(self.scale.ticks_per_step));
        self.longest().map(|longest| time.min(longest))
    }
}

/// A histogram that grows with its largest value, and is shown and saved as its used buckets.
#[derive(Clone)]
struct StepHistogram(Histogram<u64>);

impl StepHistogram {
    fn add(&mut self, steps: u32, times: u64) {
        self.0
            .record_n(steps.into(), times)
            .expect("a histogram that resizes itself holds any 32-bit value");
    }

    fn buckets(&self) -> impl Iterator<Item = (u32, u64)> {
        self.0.iter_recorded().map(|bucket| {
            let steps = self.0.lowest_equivalent(bucket.value_iterated_to());
            (steps as u32, bucket.count_at_value())
        })
    }
}

impl Default for StepHistogram {
    fn default() -> Self {
        Self(Histogram::new(SIGNIFICANT_DIGITS).expect("up to five digits are allowed"))
    }
}

impl fmt::Debug for StepHistogram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.buckets()).finish()
    }
}

impl Serialize for StepHistogram {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.buckets().collect::<Vec<_>>().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for StepHistogram {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut histogram = Self::default();
        for (steps, times) in Vec::<(u32, u64)>::deserialize(deserializer)? {
            histogram.add(steps, times);
        }
        Ok(histogram)
    }
}
