//! A summary of bounded size of all of a run's executions.

mod bins;
mod detail;
mod diagram;
mod progress;

use warpweft_order::{Event, Row, Trace, Violation};

use bins::{Bin, Bins};
use detail::{Detail, Execution, Identity};
pub(crate) use diagram::Marked;

/// More LPs or workers than this share rows in the overview.
const MOST_BANDS: u32 = 128;

/// Takes a run's executions, in any order, and keeps what the pictures need in a few megabytes.
///
/// Every execution is counted in two grids: LPs by simulation time, and workers by wall time.
/// Up to 30,000, the earliest in simulation time, are also kept one by one.
#[derive(Clone, Debug)]
pub struct Timeline {
    lps: u32,
    ticks_per_unit: u64,
    by_time: Grid,
    by_wall: Grid,
    /// The simulation times executed, by when their execution ended.
    reach: Bins<progress::Reach>,
    detail: Detail,
}

impl Timeline {
    /// An empty timeline for a model of `lps` LPs.
    pub fn new(lps: u32, ticks_per_unit: u64) -> Self {
        Self {
            lps,
            ticks_per_unit: ticks_per_unit.max(1),
            by_time: Grid::default(),
            by_wall: Grid::default(),
            reach: Bins::default(),
            detail: Detail::default(),
        }
    }

    /// Adds an execution that committed.
    pub fn committed(&mut self, row: &Row) {
        self.add(Execution::of_row(row, false));
    }

    /// Adds an execution that was rolled back.
    pub fn undone(&mut self, row: &Row) {
        self.add(Execution::of_row(row, true));
    }

    /// The timeline of a whole trace. Its detail is of the stretch around `focus`, if given.
    pub(crate) fn of_trace(trace: &Trace, focus: Option<&Violation>) -> Self {
        let mut timeline = Self::new(trace.header().lps, trace.header().ticks_per_unit);
        if let Some(violation) = focus
            && trace.len() + trace.undone().len() > detail::CAPACITY
        {
            let first = trace.event(violation.after.index.saturating_sub(detail::CAPACITY / 4));
            timeline.detail.begin_at(first.time);
        }
        let mut add = |event: Event<'_>, index, undone| {
            let identity = Identity::Traced {
                id: crate::page::shorten(event.id, 20).into(),
                index,
                antecedent: event.antecedent,
            };
            timeline.add(Execution {
                identity,
                lp: event.lp,
                worker: event.worker,
                time: event.time,
                start: event.start,
                end: event.end,
                undone,
            });
        };
        (trace.events().enumerate()).for_each(|(index, event)| add(event, Some(index), false));
        trace.undone().for_each(|event| add(event, None, true));
        timeline
    }

    fn add(&mut self, execution: Execution) {
        let Execution { time, undone, .. } = execution;
        self.by_time.count(time, execution.lp, undone);
        self.by_wall
            .count(execution.start, execution.worker, undone);
        self.reach.at(execution.end).include(time, undone);
        self.detail.offer(execution);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.by_time.rows == 0
    }
}

/// Counts of executions by position and row.
#[derive(Clone, Debug, Default)]
struct Grid {
    columns: Bins<Column>,
    /// One more than the greatest row seen.
    rows: u64,
    /// Each band has two to this power rows.
    band_shift: u32,
}

/// For each band, the executions committed and undone.
#[derive(Clone, Debug, Default)]
struct Column(Vec<[u64; 2]>);

impl Grid {
    #[inline]
    fn count(&mut self, position: u64, row: u32, undone: bool) {
        self.rows = self.rows.max(u64::from(row) + 1);
        while row >> self.band_shift >= MOST_BANDS {
            self.band_shift += 1;
            self.columns.iter_mut().for_each(Column::halve);
        }
        let band = (row >> self.band_shift) as usize;
        self.columns.at(position).band(band)[usize::from(undone)] += 1;
    }
}

impl Column {
    #[inline]
    fn band(&mut self, band: usize) -> &mut [u64; 2] {
        if band >= self.0.len() {
            self.0.resize(band + 1, [0; 2]);
        }
        &mut self.0[band]
    }

    fn add(&mut self, band: usize, [committed, undone]: [u64; 2]) {
        let counts = self.band(band);
        *counts = [counts[0] + committed, counts[1] + undone];
    }

    fn halve(&mut self) {
        for (band, counts) in std::mem::take(&mut self.0).into_iter().enumerate() {
            self.add(band / 2, counts);
        }
    }
}

impl Bin for Column {
    fn absorb(&mut self, other: Self) {
        for (band, counts) in other.0.into_iter().enumerate() {
            self.add(band, counts);
        }
    }
}
