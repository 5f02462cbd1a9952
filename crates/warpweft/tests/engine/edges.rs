//! Ties, extreme times and degenerate models: where users of other engines have met faults.

use warpweft::{
    Context, EndReason, Error, Execution, Fault, LpId, Partition, Protocol, Seeds, Simulation,
    Time, Topology,
};

use crate::toy::{Toy, clocks, hopping, relay, ring, start};
use crate::ways::{
    dealt, every_way, failure, for_each, on_threads, run, run_until, sequential, states,
};

/// LPs 1 to 8 each reach LP 0 at time 5, which keeps their numbers as decimal digits.
fn eight_senders() -> Toy {
    let topology = Topology::all_pairs(9, 2.0);
    Toy::new(
        topology,
        start(9, 3.0),
        |digits, sender, context| match context.lp() {
            LpId(0) => *digits = *digits * 10 + sender,
            LpId(own) => context.send(LpId(0), 2.0, own.into()),
        },
    )
}

fn arrivals(model: &Toy, tie_seed: u64, execution: Execution) -> u64 {
    let seeds = Seeds::default().ties(tie_seed);
    let mut simulation = Simulation::seeded(model, seeds, execution).unwrap();
    simulation.run().unwrap();
    *simulation.snapshot().state(LpId(0))
}

#[test]
fn eight_simultaneous_senders_arrive_in_one_order_under_every_partition() {
    let model = eight_senders();
    let order = arrivals(&model, 7, sequential());
    assert_eq!(order.to_string().len(), 8);
    let partitions = [
        Partition::Topology,
        Partition::Block,
        Partition::RoundRobin,
        Partition::Explicit(vec![2, 0, 0, 1, 2, 1, 1, 0, 0]),
    ];
    for_each(every_way(3), move |execution| {
        for partition in partitions.clone() {
            let execution = execution.clone().partition(partition);
            assert_eq!(arrivals(&model, 7, execution), order);
        }
        assert_eq!(arrivals(&model, 7, execution.worker_per_lp()), order);
    });
}

#[test]
fn over_many_tie_seeds_each_sender_is_first_about_equally_often() {
    let (model, mut firsts) = (eight_senders(), [0; 8]);
    for tie_seed in 0..4000 {
        let protocol = Protocol::FIXED[tie_seed as usize % Protocol::FIXED.len()];
        let order = arrivals(&model, tie_seed, dealt(protocol, 2).threads(1));
        firsts[order as usize / 10_000_000 - 1] += 1;
    }
    // Four standard deviations either side of 500.
    let is_fair = firsts.iter().all(|count| (416..=584).contains(count));
    assert!(is_fair, "{firsts:?}");
}

/// From `origin` on, a token makes `hops` of one tick round a ring whose lookahead is one tick.
fn one_tick_hops(origin: u64, hops: u64) -> Toy {
    let init = move |context: &mut Context<'_, u64>| {
        if context.lp() == LpId(0) {
            context.schedule(Time::from_ticks(origin), 1);
        }
        0
    };
    Toy::new(ring(3, 1.0), init, move |last, hop, context| {
        *last = context.now().ticks();
        context.emit(hop);
        if hop < hops {
            context.send(LpId((context.lp().0 + 1) % 3), 1.0, hop + 1);
        }
    })
}

#[test]
fn one_tick_delays_are_exact_near_two_to_the_53_and_up_to_the_largest_time() {
    for_each(every_way(3), |execution| {
        for origin in [(1 << 53) - 10, u64::MAX - 30] {
            let ran = run(&one_tick_hops(origin, 30), execution.clone());
            let times = ran.output.iter().map(|line| line.time.ticks());
            assert!(times.eq(origin..=origin + 29));
            assert_eq!(ran.states, [27, 28, 29].map(|hop| origin + hop));
        }
    });
}

#[test]
fn a_send_past_the_largest_time_is_an_error() {
    for_each(every_way(3), |execution| {
        let (failure, lines) = failure(&one_tick_hops(u64::MAX - 30, 31), execution);
        assert_eq!(
            (failure.lp, failure.time.ticks(), failure.fault, lines.len()),
            (LpId(2), u64::MAX - 1, Fault::TimeOverflow, 29)
        );
    });
}

#[test]
fn there_may_be_more_workers_than_lps() {
    let model = hopping(3);
    let expected = run_until(&model, sequential(), 200);
    for_each(every_way(11), move |execution| {
        let ran = run_until(&model, execution, 200);
        assert_eq!(ran.summary.digest, expected.summary.digest);
        assert_eq!(ran.output, expected.output);
    });
}

#[test]
fn an_island_goes_on_after_the_other_has_drained() {
    let mut topology = Topology::new(4);
    for lp in 0..4 {
        topology.link(LpId(lp), LpId(lp ^ 2), 1.0);
    }
    let model = Toy::new(topology, start(2, 0.0), |visits, hop, context| {
        *visits += 1;
        let LpId(own) = context.lp();
        if hop < [9, 399][own as usize % 2] {
            context.send(LpId(own ^ 2), 2.0, hop + 1);
        }
    });
    for_each([every_way(2), every_way(4)].concat(), move |execution| {
        assert_eq!(run(&model, execution).states, [5, 200, 5, 200]);
    });
}

#[test]
fn a_model_with_no_events_or_no_lps_drains_at_once() {
    for_each(every_way(3), |execution| {
        for topology in [ring(4, 1.0), Topology::new(0), Topology::all_pairs(0, 1.0)] {
            let model = Toy::new(topology, start(0, 0.0), |_, _, _| unreachable!());
            for (end, time) in [(50, 50.0), (u64::MAX, 0.0)] {
                let summary = run_until(&model, execution.clone(), end).summary;
                assert_eq!(
                    (summary.end_reason, summary.events, summary.time),
                    (EndReason::Drained, 0, time)
                );
            }
        }
    });
}

#[test]
fn an_end_time_in_mid_window_leaves_the_event_exactly_at_it_pending() {
    for_each(every_way(3), |execution| {
        let model = clocks(ring(3, 4.0));
        let mut simulation = Simulation::new(&model, execution.window(10.0)).unwrap();
        for end in [0u32, 25, 25, 26, 30] {
            let summary = simulation.run_until(f64::from(end)).unwrap();
            assert_eq!(summary.end_reason, EndReason::EndTime);
            assert_eq!(states(&simulation), [u64::from(end); 3]);
        }
    });
}

#[test]
fn a_cycle_that_runs_out_of_events_ends_with_no_end_time() {
    for_each(every_way(4), |execution| {
        let summary = run(&relay(4, 7.0, 41), execution).summary;
        assert_eq!(
            (summary.end_reason, summary.events, summary.time),
            (EndReason::Drained, 41, 280.0)
        );
    });
}

#[test]
fn sixty_four_threads_make_progress() {
    let model = relay(64, 1.0, 200);
    for_each(on_threads(64), move |execution| {
        assert_eq!(run(&model, execution.threads(64)).summary.events, 200);
    });
}

#[test]
fn settings_that_cannot_be_used_are_refused_with_their_cause() {
    let usual = || Execution::new(Protocol::TimeWarp).workers(2);
    let explicit = |owners: &[u32]| usual().partition(Partition::Explicit(owners.to_vec()));
    for (execution, cause) in [
        (usual().workers(100_000), "100000 workers are too many"),
        (usual().workers(0), "at least one worker"),
        (usual().threads(0), "at least one thread"),
        (usual().window(0.0), "at least one tick"),
        (usual().window(f64::NAN), "bad window: NaN"),
        (usual().state_interval(0), "at least 1"),
        (explicit(&[0, 1]), "places 2 LPs, and the model has 3"),
        (explicit(&[0, 1, 2]), "puts LP 2 on worker 2"),
    ] {
        let error = Simulation::new(&hopping(3), execution).err().unwrap();
        assert!(matches!(error, Error::Invalid(_)), "{error:?}");
        assert!(error.to_string().contains(cause), "{error}");
    }
}
