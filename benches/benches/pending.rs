//! The pending set against the standard library's binary heap, under the hold model.
//!
//! An id reads `DELAYS/QUEUE/POPULATION`, and an element is one event taken and one put.

use std::collections::BinaryHeap;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, BenchmarkId, Criterion, Throughput};
use warpweft_benches::hold::{Delays, Earliest, Hold, Queue};
use warpweft_core::PendingSet;

type Group<'a> = BenchmarkGroup<'a, WallTime>;

const POPULATIONS: [u64; 4] = [16, 256, 8_192, 1 << 20];
/// The least and the greatest size of a population that grows and shrinks.
const SWELLS: [(u64, u64); 2] = [(10, 10_000), (200, 200_000)];

fn steady<Q: Queue>(group: &mut Group<'_>, delays: Delays, population: u64) {
    // An iteration turns the population over, as sorting makes a few operations dear.
    let holds = population.max(4_096);
    // Filled on first use, so that a benchmark that is filtered out costs nothing.
    let mut hold = None;
    group.throughput(Throughput::Elements(holds));
    group.bench_function(BenchmarkId::new(Q::NAME, population), |bencher| {
        let hold = hold.get_or_insert_with(|| Hold::<Q>::new(delays, population));
        bencher.iter(|| hold.hold(holds));
    });
}

fn swelling<Q: Queue>(group: &mut Group<'_>, least: u64, greatest: u64) {
    let growth = greatest - least;
    let mut hold = Hold::<Q>::new(Delays::Exponential, least);
    group.throughput(Throughput::Elements(3 * growth));
    group.bench_function(BenchmarkId::new(Q::NAME, greatest), |bencher| {
        bencher.iter(|| hold.swell(growth));
    });
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    for delays in Delays::ALL {
        let mut group = criterion.benchmark_group(delays.name());
        for population in POPULATIONS {
            steady::<PendingSet<()>>(&mut group, delays, population);
            steady::<BinaryHeap<Earliest>>(&mut group, delays, population);
        }
    }
    let mut group = criterion.benchmark_group("grow-and-shrink");
    for (least, greatest) in SWELLS {
        swelling::<PendingSet<()>>(&mut group, least, greatest);
        swelling::<BinaryHeap<Earliest>>(&mut group, least, greatest);
    }
    group.finish();
    criterion.final_summary();
}
