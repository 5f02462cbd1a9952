//! Runs and traces whose every event is known.

use serde_json::{Value, json};
use warpweft_order::{Header, Order, Row, Trace, TraceBuilder, analyze};
use warpweft_report::{Run, Timeline, WorkerLoad, analysis_page, compare_page};

/// A name that would do harm if it were taken for markup.
pub const MARKUP: &str = "</script><img src=x onerror=alert(1)>&\"<!--";
pub const TICKS_PER_UNIT: u64 = 1_000_000_000;

/// Event `index` of a token that goes round `lps` LPs, a hop per unit of time and per microsecond.
pub fn hop(index: u64, lps: u32) -> Row {
    let ring = u64::from(lps);
    let lp = (index % ring) as u32;
    Row {
        sender: (lp + lps - 1) % lps,
        counter: index.checked_sub(1).map_or(0, |cause| cause / ring + 1),
        lp,
        time: index * TICKS_PER_UNIT,
        priority: 0,
        worker: lp % 2,
        start: index * 1000,
        end: index * 1000 + 400,
        first_sent: index / ring + 1,
        sent: 1,
    }
}

/// The token's hops, of which every tenth is first executed too early and undone.
pub fn timeline(events: u64, lps: u32) -> Timeline {
    let mut timeline = Timeline::new(lps, TICKS_PER_UNIT);
    // Backwards, since workers hand over their records in no particular order.
    for index in (0..events).rev() {
        let row = hop(index, lps);
        timeline.committed(&row);
        if index % 10 == 9 {
            let (start, end) = (row.start - 500, row.end - 500);
            timeline.undone(&Row { start, end, ..row });
        }
    }
    timeline
}

/// The token's hops, of which the one at `early`, if any, starts before its cause has ended.
pub fn trace(events: u64, early: Option<u64>) -> Trace {
    let mut header = Header::new(MARKUP, Order::Partial, TICKS_PER_UNIT, 4);
    header.all_pairs = Some(TICKS_PER_UNIT);
    let mut builder = TraceBuilder::new(header);
    for index in 0..events {
        let mut row = hop(index, 4);
        if early == Some(index) {
            row.start -= 900;
        }
        builder.push(&row);
    }
    builder.finish().unwrap()
}

pub fn analysis(trace: &Trace) -> String {
    analysis_page(MARKUP, trace, &analyze(trace, None).unwrap())
}

pub fn run(protocol: &str, wall_seconds: f64) -> Run {
    let mut load = WorkerLoad::default();
    (load.events, load.busy_seconds) = (500, wall_seconds / 2.0);
    let mut run = Run::default();
    (run.model, run.protocol) = (MARKUP.to_owned(), protocol.to_owned());
    (run.workers, run.lps, run.events) = (2, 4, 1000);
    (run.wall_seconds, run.speedup) = (wall_seconds, Some(1.0 / wall_seconds));
    run.events_per_second = 1000.0 / wall_seconds;
    run.notes.push(MARKUP.to_owned());
    run.loads = vec![load; 2];
    run.overhead.insert("null_messages".to_owned(), json!(250));
    run.settings.insert(MARKUP.to_owned(), json!(MARKUP));
    run.results = json!({MARKUP: wall_seconds, "places": {MARKUP: {MARKUP: MARKUP}}});
    run
}

/// Two protocols at each of `values`.
pub fn sweep(values: &[Value]) -> String {
    let mut runs = Vec::new();
    for (seconds, value) in (1..).zip(values) {
        for protocol in ["sequential", MARKUP] {
            let mut run = run(protocol, f64::from(seconds));
            run.sweep.insert(MARKUP.to_owned(), value.clone());
            runs.push(run);
        }
    }
    compare_page(&runs, true)
}
