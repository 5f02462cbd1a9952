//! What it costs to hand events from one thread to another, through the public API.
//!
//! An id reads `handoff/PROTOCOL/BATCH`. The time is that of one round, in which each of two
//! workers sends the other BATCH events. `sequential` runs the same events with no handoff.

use std::time::{Duration, Instant};

use criterion::{BenchmarkId, Criterion, Throughput};
use warpweft::{Execution, Protocol, Simulation, Time};
use warpweft_benches::exchange::{Exchange, ROUND};

const BATCHES: [u64; 5] = [1, 8, 64, 512, 4_096];
const PROTOCOLS: [Protocol; 4] = [
    Protocol::Sequential,
    Protocol::BoundedLag,
    Protocol::CmbFlush,
    Protocol::TimeWarp,
];

/// All rounds are one run, so that the threads start once.
fn time_rounds(model: &Exchange, protocol: Protocol, rounds: u64) -> Duration {
    let execution = Execution::new(protocol).workers(2).threads(2);
    let mut simulation = Simulation::new(model, execution).expect("the model is valid");
    let end = Time::from_ticks(rounds * ROUND.ticks());
    let began = Instant::now();
    let summary = simulation.run_until(end).expect("the model cannot fail");
    let elapsed = began.elapsed();
    assert_eq!(summary.events, 2 * model.batch * rounds);
    elapsed
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let mut group = criterion.benchmark_group("handoff");
    for batch in BATCHES {
        group.throughput(Throughput::Elements(2 * batch));
        for protocol in PROTOCOLS {
            group.bench_function(BenchmarkId::new(protocol.to_string(), batch), |bencher| {
                bencher.iter_custom(|rounds| time_rounds(&Exchange { batch }, protocol, rounds));
            });
        }
    }
    group.finish();
    criterion.final_summary();
}
