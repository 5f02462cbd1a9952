//! Checks a run's real schedule against an order.

mod distance;
mod neighbours;
mod soundness;
mod sweep;
mod total;
mod violation;

use serde::Serialize;

pub(crate) use soundness::causal_flaws;
pub use violation::{Rule, Violation, Witness};

use crate::trace::Breach;
use crate::{Order, Trace, TraceError};

const MAX_LISTED: usize = 100;

/// Whether a run conformed to an order.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// The order that was checked.
    pub order: Order,
    /// Whether the trace is sound and the run kept the order.
    pub conforms: bool,
    /// How many events were checked: all of them.
    pub events: u64,
    /// The window in ticks, if the order has one.
    #[serde(rename = "window_ticks")]
    pub window: Option<u64>,
    /// The faults of soundness, plus the events that started too early. Each such event counts
    /// once, however many others it should have waited for.
    pub violation_count: u64,
    /// The first 100 violations: faults of soundness, then early starts by simulation time.
    pub violations: Vec<Violation>,
}

/// Checks that `trace` is sound, and that `x.end <= y.start` wherever `order` puts `x` before `y`.
///
/// `window` is in ticks, and defaults to the trace's own. Every event is checked; none is sampled.
///
/// # Errors
/// If the order needs a window and there is none, or it is zero.
pub fn verify(trace: &Trace, order: Order, window: Option<u64>) -> Result<Verdict, TraceError> {
    let window = window.or(trace.header().window);
    let window = window.filter(|_| order.has_window());
    match window {
        Some(window) => trace.check_window(order, window)?,
        None if order.has_window() => {
            return Err(trace.error(format!(
                "the {order} order needs a window, and the trace has none; give one with --window"
            )));
        }
        None => {}
    }

    let mut early = EarlyStarts(vec![None; trace.len()]);
    let by_start = sorted_by(trace, |record| record.start);
    sweep::check(trace, order, window.unwrap_or(0), &by_start, &mut early);
    if order == Order::Total {
        total::check(trace, by_start, &mut early);
    }

    let mut breaches = causal_flaws(trace)
        .chain(soundness::illegal_sends(trace))
        .chain(early.breaches());
    let listed = breaches.by_ref().take(MAX_LISTED);
    let violations: Vec<_> = listed.map(|breach| Violation::new(trace, breach)).collect();
    Ok(Verdict {
        order,
        conforms: violations.is_empty(),
        events: trace.len() as u64,
        window,
        violation_count: (violations.len() + breaches.count()) as u64,
        violations,
    })
}

/// For each event that started too early, one event it should have waited for, and why.
struct EarlyStarts(Vec<Option<(u32, Rule)>>);

impl EarlyStarts {
    fn note(&mut self, rule: Rule, before: u32, after: u32) {
        self.0[after as usize].get_or_insert((before, rule));
    }

    fn breaches(&self) -> impl Iterator<Item = Breach> {
        self.0.iter().zip(0..).filter_map(|(found, after)| {
            found.map(|(before, rule)| Breach {
                rule,
                before,
                after,
            })
        })
    }
}

/// The indices of the events, by `key`.
fn sorted_by(trace: &Trace, key: impl Fn(&crate::trace::Record) -> u64) -> Vec<u32> {
    let mut keyed: Vec<(u64, u32)> = trace.records.iter().map(key).zip(0..).collect();
    keyed.sort_unstable();
    keyed.iter().map(|&(_, index)| index).collect()
}
