//! What the command line reads from a snapshot beside its results: a sample, and plots.

use serde_json::{Map, Value};
use warpweft_core::{Model, Plot, Snapshot, StatisticKind, Tally};

use crate::print::format;

/// A tally whose greatest sample is this many times its least gets a logarithmic axis.
const WIDE_RANGE: f64 = 1000.0;

/// One row of a series: for each chart, an object of its columns' values. They are the model's
/// statistics, which are read without visiting an LP, or else the numbers in its results.
pub(crate) fn sample<M: Model>(model: &M, snapshot: &Snapshot<'_, M::State>) -> Value {
    if snapshot.statistics().is_empty() {
        return numbers_in(&model.results(snapshot));
    }
    let mut charts = Value::Object(Map::new());
    for statistic in snapshot.statistics() {
        let name = statistic.name();
        match statistic.kind() {
            StatisticKind::Level => charts["Levels"][name] = snapshot.level(name).last().into(),
            StatisticKind::Counter => charts["Counters"][name] = snapshot.counter(name).into(),
            StatisticKind::Tally => add_tally(&mut charts, name, &snapshot.tally(name)),
        }
    }
    charts
}

fn add_tally(charts: &mut Value, name: &str, tally: &Tally) {
    charts["Counters"][format!("{name}.count")] = tally.count().into();
    let chart = &mut charts[format!("{name}, so far")];
    chart[format!("{name}.mean")] = tally.mean().into();
    for percent in [50, 90, 99] {
        chart[format!("{name}.p{percent}")] = tally.quantile(f64::from(percent) / 100.0).into();
    }
}

/// Nothing says which results share a scale, so each has a chart of its own.
fn numbers_in(results: &Value) -> Value {
    let mut charts = Value::Object(Map::new());
    for (path, value) in format::leaves(results, |_| false) {
        if value.is_number() || value.is_null() {
            charts[&path][&path] = value.clone();
        }
    }
    charts
}

/// The model's own plots, and the distribution of each tally.
pub(crate) fn plots<M: Model>(model: &M, snapshot: &Snapshot<'_, M::State>) -> Vec<Plot> {
    let mut plots = model.plots(snapshot);
    let statistics = snapshot.statistics().iter();
    for statistic in statistics.filter(|statistic| statistic.kind() == StatisticKind::Tally) {
        plots.extend(distribution(
            statistic.name(),
            &snapshot.tally(statistic.name()),
        ));
    }
    plots
}

/// Plots as the value that ranks share. These two are compiled once, and not for each model.
pub(crate) fn pack(plots: &[Plot]) -> Value {
    serde_json::json!(plots)
}

pub(crate) fn unpack(plots: Value) -> Vec<Plot> {
    serde_json::from_value(plots).unwrap_or_default()
}

fn distribution(name: &str, tally: &Tally) -> Option<Plot> {
    let (min, max) = tally.min().zip(tally.max())?;
    let mut below = 0.0;
    let steps = (tally.distribution()).flat_map(|(value, share)| {
        [
            (value, std::mem::replace(&mut below, share)),
            (value, share),
        ]
    });
    let title = format!("Distribution of {name}");
    let mut plot = Plot::new(title, name, "fraction of samples up to it").line("", steps);
    plot.is_log_x = min > 0.0 && max > WIDE_RANGE * min;
    Some(plot)
}
