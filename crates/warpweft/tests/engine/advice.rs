//! The line that says what is holding a run back: a model for each cause.

use std::time::Duration;

use warpweft::{Execution, LpId, Partition, Protocol, Topology};

use crate::toy::{Toy, clocks, hopping, relay, ring, start};
use crate::ways::{dealt, run_until, sequential};

fn cores() -> u32 {
    std::thread::available_parallelism().map_or(1, |cores| cores.get() as u32)
}

#[track_caller]
fn assert_advice(model: &Toy, execution: Execution, end: u64, expected: &str) {
    let advice = run_until(model, execution, end).summary.advice;
    assert!(advice.contains(expected), "{advice}");
}

/// As `assert_advice`, for a cause that ranks below two workers having to share one core.
#[track_caller]
fn assert_lesser_advice(model: &Toy, execution: Execution, end: u64, expected: &str) {
    let crowded = (cores() == 1).then_some("2 workers take turns");
    assert_advice(model, execution, end, crowded.unwrap_or(expected));
}

/// Under a hostile schedule nothing depends on the real clock.
fn steady(protocol: Protocol, workers: u32) -> Execution {
    dealt(protocol, workers).schedule(1)
}

fn placed(owners: &[u32]) -> Execution {
    steady(Protocol::BoundedLag, 2).partition(Partition::Explicit(owners.to_vec()))
}

#[test]
fn a_run_with_no_events_says_so() {
    assert_advice(&hopping(2), sequential(), 0, "no event was executed");
}

#[test]
fn a_run_on_one_core_says_why() {
    let alone = (cores() == 1).then_some("there is only one core");
    let fixed = alone.unwrap_or("cores did the work; the protocol auto tries them all");
    assert_advice(&hopping(2), sequential(), 50, fixed);
    let chosen = alone.unwrap_or("no parallel protocol was measured to be faster");
    assert_advice(&hopping(1), Execution::default(), 50, chosen);
}

#[test]
fn a_timid_lookahead_is_named_where_lookahead_matters() {
    let model = relay(2, 40.0, 20);
    let line = "the declared lookahead, 1, is far under the least delay seen between LPs, 40";
    assert_advice(&model, steady(Protocol::CmbFlush, 2), 1000, line);
    let optimistic = run_until(&model, steady(Protocol::TimeWarp, 2), 1000);
    assert!(!optimistic.summary.advice.contains("declared lookahead"));
}

#[test]
fn an_idle_worker_is_named_with_the_reason() {
    let idle = "leaves worker 1 idle, with 0.0% of the events: ";
    let islands = |lps| clocks(Topology::new(lps));
    let two = || steady(Protocol::BoundedLag, 2);
    for (model, execution, reason) in [
        (islands(2), placed(&[0, 0]), "try rebalancing"),
        (islands(1), two(), "there are more workers than LPs"),
        (clocks(ring(2, 0.0)), two(), "zero-lookahead links"),
    ] {
        assert_advice(&model, execution, 50, &format!("{idle}{reason}"));
    }
}

#[test]
fn an_overloaded_worker_is_named() {
    let line = "worker 1 has 75% of the events, where 50% would be even";
    assert_advice(&clocks(Topology::new(4)), placed(&[0, 1, 1, 1]), 50, line);
}

#[test]
fn wasted_speculation_is_named_when_over_a_fifth_is_rolled_back() {
    // Each LP races ahead on its own clock, and each tick is a straggler for the other.
    let model = Toy::new(ring(2, 0.0), start(2, 0.0), |_, event, context| {
        if event == 0 {
            context.schedule(1.0, 0);
            context.send(LpId(1 - context.lp().0), 0.0, 1);
        }
    });
    let is_wasteful = |seed| {
        let summary = run_until(&model, dealt(Protocol::TimeWarp, 2).schedule(seed), 500).summary;
        let is_named = summary.advice.contains("% of executions are rolled back");
        assert_eq!(is_named, summary.overhead.efficiency < 0.8, "{summary:?}");
        is_named
    };
    assert!((0..12).filter(|&seed| is_wasteful(seed)).count() > 0);
}

#[test]
fn a_flood_of_null_messages_is_named_with_a_remedy_that_fits() {
    let model = relay(2, 3.0, 200);
    let flood = "null messages are sent per event: ";
    for (protocol, remedy) in [
        (Protocol::Cmb, "cmb-flush sends fewer"),
        (Protocol::CmbFlush, "the lookahead is small"),
    ] {
        assert_advice(
            &model,
            steady(protocol, 2),
            600,
            &format!("{flood}{remedy}"),
        );
    }
}

#[test]
fn nearly_empty_rounds_are_named() {
    // With one token, all but one of the workers are always waiting.
    let model = relay(8, 1.0, 400);
    let execution = dealt(Protocol::BoundedLag, 8).threads(1);
    assert_advice(&model, execution, 400, "only 0.1 events per barrier");
}

#[test]
fn more_workers_than_cores_are_named() {
    let (workers, cores) = (cores() + 1, cores());
    let execution = steady(Protocol::BoundedLag, workers);
    let line = format!("{workers} workers take turns on {cores} cores");
    assert_advice(&clocks(Topology::new(workers)), execution, 50, &line);
}

#[test]
fn waiting_for_a_slow_worker_is_named() {
    // Worker 0 has one slow event among many, and worker 1 as many fast ones.
    let model = Toy::new(Topology::new(200), start(200, 0.0), |_, _, context| {
        if context.lp() == LpId(198) {
            std::thread::sleep(Duration::from_millis(20));
        }
        context.schedule(1.0, 0);
    });
    let execution = dealt(Protocol::BoundedLag, 2).threads(2);
    assert_lesser_advice(
        &model,
        execution,
        20,
        "of their time waiting for each other",
    );
}

#[test]
fn heavy_traffic_between_workers_is_named() {
    let execution = steady(Protocol::BoundedLag, 2);
    let line = "% of events cross between workers";
    assert_lesser_advice(&relay(2, 1.0, 200), execution, 200, line);
}

#[test]
fn a_healthy_run_gets_no_complaint() {
    let execution = steady(Protocol::BoundedLag, 2);
    assert_lesser_advice(&clocks(ring(2, 9.0)), execution, 50, "nothing stands out");
}
