//! What can be done at a consistent cut: read states, sample them, stop, and move LPs.

use std::ops::ControlFlow;

use warpweft::{
    EndReason, Error, Execution, LpId, Observer, Partition, Progress, Protocol, Simulation,
    Snapshot, Time, Topology,
};

use crate::toy::{Toy, clocks, hopping, relay, ring, start};
use crate::ways::{every_way, for_each, run_until, sequential, states};

/// The samples of a run that stops once `is_enough` holds, and why it ended.
fn samples(
    model: &Toy,
    execution: Execution,
    (period, end): (f64, Time),
    is_enough: fn(&[u64]) -> bool,
) -> (Vec<(u64, Vec<u64>)>, EndReason) {
    let (mut simulation, mut samples) = (Simulation::new(model, execution).unwrap(), Vec::new());
    let summary = simulation.run_sampled(period, end, &mut (), |snapshot| {
        let states: Vec<_> = snapshot.states().map(|(_, &state)| state).collect();
        samples.push((snapshot.time().ticks(), states.clone()));
        match is_enough(&states) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    });
    (samples, summary.unwrap().end_reason)
}

#[test]
fn each_sample_is_the_state_of_a_run_that_ended_there() {
    let model = hopping(6);
    let sample = |time| (time, run_until(&model, sequential(), time).states);
    let expected: Vec<_> = (1..=7).map(|number| sample(13 * number)).collect();
    for_each(every_way(3), move |execution| {
        let taken = samples(&model, execution, (13.0, Time::from_ticks(100)), |_| false);
        assert_eq!(taken, (expected.clone(), EndReason::EndTime));
    });
}

#[test]
fn a_predicate_stops_an_endless_run_at_the_first_sample_where_it_holds() {
    for_each(every_way(3), |execution| {
        let model = relay(3, 2.0, u64::MAX);
        let (taken, reason) = samples(&model, execution, (5.0, Time::MAX), |visits| visits[2] > 3);
        assert_eq!(reason, EndReason::Stopped);
        assert_eq!(taken.last(), Some(&(25, vec![5, 4, 4])));
    });
}

#[test]
fn sampling_ends_when_the_model_drains() {
    for_each(every_way(3), |execution| {
        let taken = samples(&relay(3, 2.0, 4), execution, (5.0, Time::MAX), |_| false);
        let expected = vec![(5, vec![1, 1, 1]), (10, vec![2, 1, 1])];
        assert_eq!(taken, (expected, EndReason::Drained));
    });
}

/// Asks to stop once, when it first hears of a time beyond its own.
struct Alarm(f64);

impl Observer for Alarm {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        if progress.time <= self.0 {
            return ControlFlow::Continue(());
        }
        self.0 = f64::INFINITY;
        ControlFlow::Break(())
    }
}

#[test]
fn an_observer_stops_an_endless_run_at_a_consistent_cut() {
    for_each(every_way(3), |execution| {
        let model = hopping(6);
        let mut simulation = Simulation::new(&model, execution).unwrap();
        let summary = simulation.run_observed(Time::MAX, &mut Alarm(100.0));
        let whole = run_until(&model, sequential(), simulation.time().ticks());
        assert_eq!(summary.unwrap().end_reason, EndReason::Interrupted);
        assert!(simulation.time().ticks() > 100);
        assert_eq!(states(&simulation), whole.states);
    });
}

#[test]
fn an_observer_stops_a_sampled_run_that_has_only_one_event_between_samples() {
    for_each(every_way(2), |execution| {
        let model = clocks(Topology::new(1));
        let mut simulation = Simulation::new(&model, execution).unwrap();
        let go_on = |_: &Snapshot<'_, u64>| ControlFlow::Continue(());
        let summary = simulation.run_sampled(1.0, 500.0, &mut Alarm(20.0), go_on);
        assert_eq!(summary.unwrap().end_reason, EndReason::Interrupted);
    });
}

#[test]
fn a_time_that_cannot_be_run_to_is_refused_and_nothing_is_lost() {
    let model = clocks(Topology::new(1));
    let mut simulation = Simulation::new(&model, sequential()).unwrap();
    simulation.run_until(10.0).unwrap();
    for end in [9.0, -1.0, f64::NAN, f64::INFINITY, 1e30] {
        assert!(matches!(simulation.run_until(end), Err(Error::Invalid(_))));
    }
    let sampled = simulation.run_sampled(0.0, 20.0, &mut (), |_| unreachable!());
    assert!(matches!(sampled, Err(Error::Invalid(_))));
    assert!(simulation.reconfigure(sequential().workers(0)).is_err());
    assert_eq!(simulation.run_until(20.0).unwrap().events, 20);
}

#[test]
fn rebalancing_moves_lps_off_a_hot_worker_and_keeps_the_result() {
    // Only the first half of the LPs, which blocks put on worker 0, have any events.
    let model = Toy::new(
        ring(32, 5.0),
        start(16, 0.0),
        |hash: &mut u64, payload, context| {
            *hash = hash.wrapping_mul(31) ^ payload ^ context.now().ticks();
            if payload == 0 {
                context.schedule(1.0, 0);
                context.send(LpId(context.lp().0 + 1), 5.0, *hash | 1);
            }
        },
    );
    let expected = run_until(&model, sequential(), 600);
    let parallel = Protocol::FIXED[1..].iter().map(|&protocol| {
        let execution = Execution::new(protocol).workers(2);
        execution.partition(Partition::Block).rebalance(true)
    });
    for_each(parallel.collect(), move |execution| {
        let helps = |&seed: &u64| {
            let ran = run_until(&model, execution.clone().schedule(seed), 600);
            assert_eq!(ran.states, expected.states);
            assert_eq!(ran.summary.digest, expected.summary.digest);
            // Without moves, worker 1 would have one event in 32.
            let has_share = ran.summary.per_worker[1].events > ran.summary.events / 5;
            has_share && ran.summary.overhead.moved_lps > 0
        };
        // On a fast simulated clock, the run is over before the balance is looked at.
        assert!((0..6).filter(helps).count() >= 2);
    });
}

#[test]
fn rebalancing_moves_lps_on_real_threads_too() {
    let model = Toy::new(Topology::new(32), start(16, 0.0), |count, _, context| {
        *count += 1;
        // Sleep, unlike work, outlasts the first look at the balance on any machine.
        std::thread::sleep(std::time::Duration::from_micros(200));
        context.schedule(1.0, 0);
    });
    let execution = Execution::new(Protocol::BoundedLag).workers(2);
    for_each(vec![execution.rebalance(true)], move |execution| {
        let ran = run_until(&model, execution, 60);
        assert_eq!(ran.states, [[60; 16], [0; 16]].concat());
        assert!(ran.summary.overhead.moved_lps > 0);
        assert!(ran.summary.per_worker[1].events > 0);
    });
}
