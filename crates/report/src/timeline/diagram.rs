//! The data that the page's script draws the space-time diagram from.

use serde_json::{Value, json};
use warpweft_order::{Violation, Witness};

use super::detail::Execution;
use super::{Grid, Timeline};

impl Timeline {
    /// Simulation times are in ticks and wall times in nanoseconds.
    pub(crate) fn diagram(&self, violations: &[Marked<'_>]) -> Value {
        let mut detail = self.detail.clone();
        detail.trim();
        let column = |field: fn(&Execution) -> u64| detail.kept.iter().map(field);
        let mut previous = 0;
        let time_steps =
            column(|e| e.time).map(|time| time - std::mem::replace(&mut previous, time));
        let time_steps: Vec<_> = time_steps.collect();
        let causes = detail.causes().into_iter();
        json!({
            "lps": self.by_time.rows.max(self.lps.into()),
            "workers": self.by_wall.rows,
            "ticksPerUnit": self.ticks_per_unit,
            "byTime": self.by_time.to_json([Some(detail.from_time), detail.cut.map(|cut| cut.0)]),
            "byWall": self.by_wall.to_json([Some(detail.from_wall), detail.until_wall]),
            "executions": {
                "id": Value::from_iter(detail.kept.iter().map(Execution::id)),
                "lp": Value::from_iter(column(|e| e.lp.into())),
                "worker": Value::from_iter(column(|e| e.worker.into())),
                "timeStep": time_steps,
                "start": Value::from_iter(column(|e| e.start)),
                "duration": Value::from_iter(column(|e| e.end.saturating_sub(e.start))),
                "undone": Value::from_iter(column(|e| e.undone.into())),
                "cause": Value::from_iter(causes.map(|cause| cause.map_or(-1, |at| at as i64))),
            },
            "violations": Value::from_iter(violations.iter().map(Marked::to_json)),
        })
    }
}

impl Grid {
    /// `detailed` is the range in which no execution is missing from the detail.
    fn to_json(&self, detailed: [Option<u64>; 2]) -> Value {
        let columns = self.columns.iter().map(|column| column.0.as_flattened());
        json!({
            "origin": self.columns.origin(),
            "width": self.columns.width(),
            "band": 1u64 << self.band_shift,
            "columns": Value::from_iter(columns),
            "detailed": detailed,
        })
    }
}

/// A violation, and the workers that executed its two events, if they are known.
pub(crate) struct Marked<'a> {
    pub violation: &'a Violation,
    pub workers: Option<[u32; 2]>,
}

impl Marked<'_> {
    fn to_json(&self) -> Value {
        let witness = |witness: &Witness, which: usize| {
            let worker = self.workers.map(|workers| workers[which]);
            json!({"lp": witness.lp, "worker": worker, "time": witness.time, "start": witness.start})
        };
        json!({
            "before": witness(&self.violation.before, 0),
            "after": witness(&self.violation.after, 1),
            "text": crate::page::shorten(&self.violation.to_string(), 400),
        })
    }
}
