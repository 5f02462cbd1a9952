//! Chooses the calendar's shape from the population and the rate at which events are taken.

use crate::Time;

/// Below this population a heap alone is the fastest.
const SPARSE: usize = 16;
/// The ring spans this many times the mean stay of an event.
const REACH: usize = 16;
/// Buckets that are too wide or too narrow by this many doublings are not given a longer look.
const SURE_MISFIT: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Shape {
    pub width_log2: u32,
    /// A power of two of at least 64, or 0 for no calendar.
    pub buckets: usize,
}

impl Shape {
    pub const NONE: Self = Self {
        width_log2: 0,
        buckets: 0,
    };
}

#[derive(Clone, Copy, Default)]
pub(super) struct Tuner {
    /// Events taken since `since`, and how many of them came from the late heap.
    served: usize,
    late: usize,
    since: Time,
    /// The next review comes when `served` or the population passes these.
    served_limit: usize,
    population_limit: usize,
    /// Reviews in a row that led to a rebuild. Each doubles the wait for the next, so that a
    /// workload that no shape suits is not rebuilt for ever.
    rebuilds: u32,
}

impl Tuner {
    #[inline]
    pub fn served_late(&mut self) {
        self.served += 1;
        self.late += 1;
    }

    pub fn opened(&mut self, events: usize) {
        self.served += events;
    }

    #[inline]
    pub fn is_due(&self, population: usize) -> bool {
        self.served > self.served_limit || population > self.population_limit
    }

    /// Returns a better shape, if one is worth a rebuild.
    pub fn review(
        &mut self,
        current: Shape,
        population: usize,
        now: Time,
        times: &dyn Fn() -> Vec<Time>,
    ) -> Option<Shape> {
        let elapsed = (now - self.since).ticks();
        let outgrown = population > self.population_limit;
        let in_use = current.buckets > 0;
        let mut since = now;
        let better = if population < if in_use { SPARSE / 2 } else { SPARSE } {
            in_use.then_some(Shape::NONE)
        } else if outgrown || !in_use {
            let (first, gap) = spacing(times());
            since = first;
            Some(fit(population, gap).0)
        } else if elapsed == 0 {
            // Still within one instant, which says nothing about the rate.
            self.served_limit = self.served * 2;
            return None;
        } else {
            let (shape, ideal_log2) = fit(population, elapsed as f64 / self.served as f64);
            let misfit = (ideal_log2 - f64::from(current.width_log2)).abs();
            let ill_fitting =
                misfit > 1.0 || shape.buckets.ilog2().abs_diff(current.buckets.ilog2()) > 1;
            // A rebuild also turns back a calendar that was opened far ahead of later arrivals.
            let bypassed = self.late > self.served / 4 * 3;
            // Under speculation time goes to and fro, so a short look misjudges the rate.
            if (ill_fitting || bypassed) && misfit < SURE_MISFIT && self.served < 4 * population {
                self.served_limit = 4 * population;
                return None;
            }
            (ill_fitting || bypassed).then_some(shape)
        };
        let rebuilds = if better.is_some() {
            (self.rebuilds + 1).min(5)
        } else {
            0
        };
        *self = Self {
            served: 0,
            late: 0,
            since,
            served_limit: (population / 2).max(512) << rebuilds.saturating_sub(1),
            population_limit: (population * 4).max(2 * SPARSE),
            rebuilds,
        };
        better
    }
}

/// The shape for `population` events taken `gap` ticks apart, and its width before rounding.
fn fit(population: usize, gap: f64) -> (Shape, f64) {
    // Larger buckets spread the cost of opening one, but catch more late events, and must stay
    // in the cache while they are sorted and taken.
    let per_bucket = (population / 48).clamp(16, 2048).min(population / 4);
    let ideal_log2 = (gap * per_bucket as f64).log2().clamp(0.0, 56.0);
    let shape = Shape {
        width_log2: ideal_log2.round() as u32,
        buckets: (REACH * population / per_bucket)
            .next_power_of_two()
            .max(64),
    };
    (shape, ideal_log2)
}

/// The earliest of `times`, and the mean gap between those that come first.
fn spacing(mut times: Vec<Time>) -> (Time, f64) {
    let (count, quarter) = (times.len(), times.len() / 4);
    let (earlier, &mut quartile, later) = times.select_nth_unstable(quarter);
    let first = earlier.iter().copied().min().unwrap_or(quartile);
    let last = later.iter().copied().max().unwrap_or(quartile);
    let gap = match (quartile - first).ticks() {
        0 => (last - first).ticks() as f64 / count as f64,
        span => span as f64 / quarter as f64,
    };
    (first, gap)
}
