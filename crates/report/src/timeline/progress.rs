//! How far the run had come at each wall time.

use super::Timeline;
use super::bins::Bin;

/// The simulation times executed in one span of wall time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reach {
    least_committed: Option<u64>,
    greatest: u64,
    greatest_committed: u64,
}

impl Reach {
    #[inline]
    pub fn include(&mut self, time: u64, undone: bool) {
        self.absorb(Self {
            least_committed: (!undone).then_some(time),
            greatest: time,
            greatest_committed: if undone { 0 } else { time },
        });
    }
}

impl Bin for Reach {
    #[inline]
    fn absorb(&mut self, other: Self) {
        let least = [self.least_committed, other.least_committed];
        self.least_committed = least.into_iter().flatten().min();
        self.greatest = self.greatest.max(other.greatest);
        self.greatest_committed = self.greatest_committed.max(other.greatest_committed);
    }
}

/// The state of the run at one wall time. Simulation times are in model units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    pub seconds: f64,
    /// The time of the earliest event whose committed execution had not ended. It is known only
    /// in hindsight; a protocol's own estimate of GVT trails it.
    pub gvt: f64,
    /// The greatest time that any execution had reached.
    pub furthest: f64,
}

impl Timeline {
    /// One exact sample at the end of each bin of wall time.
    pub(crate) fn progress(&self) -> Vec<Sample> {
        let units = |ticks: u64| ticks as f64 / self.ticks_per_unit as f64;
        let last = self
            .reach
            .iter()
            .map(|reach| reach.greatest_committed)
            .max();
        let mut gvt = last.unwrap_or(0);
        let mut gvts = Vec::new();
        for reach in self.reach.iter().rev() {
            gvts.push(gvt);
            gvt = gvt.min(reach.least_committed.unwrap_or(gvt));
        }
        let (mut nanoseconds, mut furthest) = (self.reach.origin() as f64, 0);
        let sample = |(reach, gvt): (&Reach, u64)| {
            nanoseconds += self.reach.width() as f64;
            furthest = reach.greatest.max(furthest);
            Sample {
                seconds: nanoseconds / 1e9,
                gvt: units(gvt),
                furthest: units(furthest),
            }
        };
        let bins = self.reach.iter().zip(gvts.into_iter().rev());
        bins.map(sample).collect()
    }
}

#[cfg(test)]
mod tests {
    use warpweft_order::Row;

    use super::*;

    #[test]
    fn gvt_waits_for_a_straggler_while_another_worker_runs_ahead() {
        let row = |time, end| Row {
            time,
            end,
            ..Row::default()
        };
        let mut timeline = Timeline::new(1, 1);
        timeline.committed(&row(10, 0));
        timeline.undone(&row(90, 1));
        timeline.committed(&row(20, 2));
        timeline.committed(&row(80, 3));
        let samples = timeline.progress().into_iter();
        let samples: Vec<_> = samples
            .map(|sample| [sample.gvt, sample.furthest])
            .collect();
        assert_eq!(samples, [[20., 10.], [20., 90.], [80., 90.], [80., 90.]]);
    }
}
