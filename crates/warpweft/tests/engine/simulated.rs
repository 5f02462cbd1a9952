//! The simulated machine, and what it shows of the protocols and of `auto`.

use std::time::Duration;

use warpweft::order::{Order, analyze};
use warpweft::{Execution, Protocol, Recorder, Simulation, Summary, Topology};

use crate::toy::{Toy, hopping, relay, scatter, start};
use crate::ways::{run_until, sequential};

const MICROSECOND: Duration = Duration::from_micros(1);

fn machine(protocol: Protocol, cores: u32) -> Execution {
    Execution::new(protocol)
        .simulate_cores(cores)
        .event_cost(MICROSECOND)
}

/// Events hop among `lps` with delays of 1 to 20 ticks.
fn phold(lps: u32, lookahead: f64) -> Toy {
    Toy::new(
        Topology::all_pairs(lps, lookahead),
        start(lps, 1.0),
        move |_, _, context| scatter(lps, 0, context),
    )
}

fn run(model: &Toy, execution: Execution, end: f64) -> Summary {
    Simulation::new(model, execution)
        .unwrap()
        .run_until(end)
        .unwrap()
}

#[test]
fn with_a_stated_event_cost_every_count_and_prediction_repeats_exactly() {
    let model = hopping(512);
    let expected = run_until(&model, sequential(), 400).summary.digest;
    for &protocol in Protocol::ALL {
        let figures = || {
            let summary = run(&model, machine(protocol, 8).rebalance(true), 400.0);
            assert_eq!(summary.digest, expected);
            format!(
                "{:?}",
                (
                    summary.predicted.unwrap(),
                    summary.overhead,
                    summary.per_worker,
                    summary.notes
                )
            )
        };
        assert_eq!(figures(), figures(), "{protocol}");
    }
}

#[test]
fn a_prediction_shows_the_gain_of_many_cores_and_the_loss_of_a_slow_network() {
    let speedup = |execution| {
        run(&phold(16_384, 1.0), execution, 40.0)
            .predicted
            .unwrap()
            .speedup
    };
    assert!((0.99..=1.0).contains(&speedup(machine(Protocol::Sequential, 16))));
    for protocol in [Protocol::BoundedLag, Protocol::CmbFlush, Protocol::TimeWarp] {
        let near = speedup(machine(protocol, 16));
        assert!((8.0..16.0).contains(&near), "{protocol}: {near}");
        assert!(
            speedup(machine(protocol, 16).message_latency(5000 * MICROSECOND)) < 1.0,
            "{protocol}"
        );
        assert!(
            speedup(machine(protocol, 2).workers(16)) < 2.0,
            "{protocol}"
        );
    }
}

#[test]
fn with_free_messages_no_prediction_beats_the_critical_path_of_its_order() {
    for model in [hopping(24), relay(6, 1.0, 300)] {
        for &protocol in Protocol::FIXED {
            let execution = machine(protocol, 24)
                .message_latency(Duration::ZERO)
                .window(3.0);
            let mut simulation = Simulation::new(&model, execution).unwrap();
            let mut recorder = Recorder::new(simulation.trace_header());
            let predicted = simulation
                .run_observed(300.0, &mut recorder)
                .unwrap()
                .predicted
                .unwrap();
            let analysis = analyze(&recorder.finish().unwrap(), None).unwrap();
            let height = |order: Order| analysis.orders[&order].height as f64;
            assert!(
                predicted.seconds >= height(protocol.order()) * 1e-6,
                "{protocol}: {predicted:?}"
            );
        }
    }
}

#[test]
fn cmb_flush_does_not_send_a_null_for_each_pair_of_many_workers() {
    let summary = run(&phold(4096, 1.0), machine(Protocol::CmbFlush, 128), 20.0);
    let overhead = summary.overhead;
    assert!(
        overhead.null_messages + overhead.round_messages < 3 * 20 * 2 * 128,
        "{overhead:?}"
    );
}

#[test]
fn bounded_lag_counts_the_rounds_of_flow_control_apart() {
    let summary = run(&phold(200_000, 1.0), machine(Protocol::BoundedLag, 2), 4.0);
    // One before each of the ticks 1, 2 and 3, and one to end.
    assert_eq!(summary.overhead.barriers, 4);
    assert!(summary.overhead.counters["flow_control_rounds"] > 0);
}

#[test]
fn auto_uses_as_many_workers_as_pay() {
    let workers = |model: &Toy, end| {
        let summary = run(model, machine(Protocol::Auto, 64), end);
        let used = summary
            .per_worker
            .iter()
            .filter(|worker| worker.lps > 0)
            .count();
        (used, summary.predicted.unwrap().speedup)
    };
    let (used, speedup) = workers(&relay(64, 1.0, u64::MAX), 200_000.0);
    assert!(used == 1 && speedup > 0.85, "{used} workers give {speedup}");
    let (used, speedup) = workers(&phold(128, 1.0), 20_000.0);
    assert!(
        (2..64).contains(&used) && speedup > 2.0,
        "{used} workers give {speedup}"
    );
}

/// Only a worker that sleeps can be overlapped on any number of cores, however busy they are.
#[test]
fn auto_really_switches_on_threads() {
    let model = Toy::new(Topology::new(8), start(8, 1.0), |_, _, context| {
        std::thread::sleep(Duration::from_micros(500));
        context.schedule(1.0, 0);
    });
    let summary = run(&model, Execution::default().workers(8).threads(8), 1000.0);
    assert!(
        summary.per_worker.iter().all(|worker| worker.events > 0),
        "{:?}",
        summary.notes
    );
    // Worker 0 also ran the sequential start.
    assert!(summary.per_worker[0].events > summary.per_worker[1].events);
}
