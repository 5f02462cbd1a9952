//! One type for every kind of chart axis, so that the plotting code is compiled once.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};
use plotters::coord::types::RangedCoordf64;

use crate::number;

/// A title, a range and labelled ticks.
#[derive(Clone)]
pub struct Axis {
    pub title: String,
    range: Range<f64>,
    logarithmic: bool,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// A linear axis that covers `values`.
    pub fn linear(title: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let Range { start, end } = extent(values).unwrap_or(0.0..1.0);
        let is_flat = end - start <= start.abs() * 1e-9 + 1e-100;
        let end = if is_flat {
            start + start.abs().max(1.0)
        } else {
            end
        };
        let range = start..end + (end - start) * 0.04;
        let ticks = RangedCoordf64::from(range.clone()).key_points(8);
        Self::with_ticks(title, range, false, ticks)
    }

    /// A linear axis that covers zero and `values`.
    pub fn from_zero(title: &str, values: impl IntoIterator<Item = f64>) -> Self {
        Self::linear(title, values.into_iter().chain([0.0]))
    }

    /// A logarithmic axis that covers the positive `values`.
    pub fn logarithmic(title: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let extent = extent(values.into_iter().filter(|&value| value > 0.0)).unwrap_or(1.0..10.0);
        let range = extent.start / 1.25..extent.end * 1.25;
        let decades = range.start.log10().floor() as i32..=range.end.log10() as i32;
        let span = (range.end / range.start).log10();
        let multiples: &[f64] = if span < 2.5 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let ticks = decades
            .step_by(span as usize / 8 + 1)
            .flat_map(|decade| multiples.iter().map(move |m| m * 10f64.powi(decade)))
            .filter(|tick| range.contains(tick))
            .collect();
        Self::with_ticks(&format!("{title} (log scale)"), range, true, ticks)
    }

    /// An axis for the values of a swept key. They are its ticks, if there is room.
    pub fn swept(title: &str, values: &[f64]) -> Self {
        let extent = extent(values.iter().copied()).unwrap_or(0.0..1.0);
        let mut axis = if extent.start > 0.0 && extent.end >= 16.0 * extent.start {
            Self::logarithmic(title, values.iter().copied())
        } else {
            let margin = (extent.end - extent.start) * 0.04;
            Self::linear(title, [extent.start - margin, extent.end])
        };
        let mut shares: Vec<_> = values.iter().map(|&value| axis.share(value)).collect();
        shares.sort_by(f64::total_cmp);
        if shares.windows(2).all(|pair| pair[1] - pair[0] > 0.08) {
            axis.ticks = values.iter().map(|&value| tick(value)).collect();
        }
        axis
    }

    /// An axis on which name number `i` stands at `i`. At most `room` of them are labelled.
    pub fn named(title: &str, names: &[String], room: usize) -> Self {
        let ticks = names
            .iter()
            .enumerate()
            .map(|(at, name)| (at as f64, name.clone()));
        Self {
            title: title.to_owned(),
            range: -0.5..names.len().max(1) as f64 - 0.5,
            logarithmic: false,
            ticks: ticks.step_by(names.len().div_ceil(room).max(1)).collect(),
        }
    }

    fn with_ticks(title: &str, range: Range<f64>, logarithmic: bool, ticks: Vec<f64>) -> Self {
        Self {
            title: title.to_owned(),
            range,
            logarithmic,
            ticks: ticks.into_iter().map(tick).collect(),
        }
    }

    pub fn label(&self, value: f64) -> String {
        let tick = self.ticks.iter().find(|tick| tick.0 == value);
        tick.map(|tick| tick.1.clone()).unwrap_or_default()
    }

    /// About how many pixels the widest label takes.
    pub fn label_width(&self) -> u32 {
        let lengths = self.ticks.iter().map(|tick| tick.1.chars().count());
        lengths.max().unwrap_or(0) as u32 * 7
    }

    /// How far along the axis `value` is, from 0 to 1.
    fn share(&self, value: f64) -> f64 {
        let Range { start, end } = self.range;
        let share = match self.logarithmic {
            true => (value.max(start) / start).ln() / (end / start).ln(),
            false => (value - start) / (end - start),
        };
        share.clamp(0.0, 1.0)
    }
}

fn tick(value: f64) -> (f64, String) {
    (value, number::compact(value, 10))
}

/// The least and greatest of the values that can be drawn.
fn extent(values: impl IntoIterator<Item = f64>) -> Option<Range<f64>> {
    let drawable = values.into_iter().filter(|value| value.abs() < 1e150);
    let points = drawable.map(|value| value..value);
    points.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.share(*value) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            return Vec::new();
        }
        self.ticks.iter().map(|tick| tick.0).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}
