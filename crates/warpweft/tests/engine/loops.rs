//! Zero-delay loops are named, by the same event under every protocol; large instants are not.

use warpweft::{Execution, Fault, LpId, Protocol, Topology, ZERO_DELAY_LIMIT};

use crate::toy::{Toy, ring, start};
use crate::ways::{dealt, every_way, failure, for_each, on_threads, run, sequential};

fn limited(ways: Vec<Execution>, limit: u32) -> Vec<Execution> {
    ways.into_iter()
        .map(|way| way.zero_delay_limit(limit))
        .collect()
}

fn assert_loop_is_stopped(model: Toy, limit: u32, ways: Vec<Execution>) {
    let (expected, _) = failure(&model, sequential().zero_delay_limit(limit));
    assert_eq!(
        (expected.time.ticks(), &expected.fault),
        (4, &Fault::ZeroDelayLoop)
    );
    assert!(expected.to_string().contains(&ZERO_DELAY_LIMIT.to_string()));
    for_each(limited(ways, limit), move |execution| {
        assert_eq!(failure(&model, execution).0, expected)
    });
}

#[test]
fn a_chain_stops_at_the_stated_limit() {
    let model = Toy::new(ring(2, 1.0), start(2, 4.0), |_, _, context| {
        if context.lp() == LpId(1) {
            context.schedule(0.0, 0);
        }
    });
    let (id, _) = failure(&model, sequential()).0.event.unwrap();
    assert_eq!(
        (id.sender, id.counter),
        (LpId(1), u64::from(ZERO_DELAY_LIMIT) + 1)
    );
    assert_loop_is_stopped(model, 5000, every_way(2));
}

#[test]
fn a_loop_that_fans_out_stops_too() {
    let model = Toy::new(ring(2, 1.0), start(1, 4.0), |_, _, context| {
        (0..1000).for_each(|_| context.schedule(0.0, 0));
    });
    assert_loop_is_stopped(model, 100_000, on_threads(2));
}

/// GVT stands still through all of its rounds.
#[test]
fn a_loop_between_time_warp_workers_stops_too() {
    let model = Toy::new(ring(2, 0.0), start(1, 4.0), |_, _, context| {
        context.send(LpId(1 - context.lp().0), 0.0, 0);
    });
    assert_loop_is_stopped(
        model,
        100_000,
        vec![dealt(Protocol::TimeWarp, 2).threads(1)],
    );
}

/// No chain and no LP comes near its own limit before the instant has run a hundred times as many events.
#[test]
fn a_loop_through_many_lps_stops_after_a_few_times_the_limit_in_all() {
    for (lookahead, hop) in [(0.0, 1), (1.0, 0)] {
        let model = Toy::new(
            ring(300, lookahead),
            start(300, 4.0),
            move |sends: &mut u64, _, context| {
                *sends += 1;
                if *sends > 1900 {
                    return context.fail("the loop went on");
                }
                context.send(LpId((context.lp().0 + hop) % 300), 0.0, 0);
            },
        );
        assert_loop_is_stopped(model, 2000, every_way(5));
    }
}

/// No worker's own count passes the limit, and the instant may be over before a round sums them.
#[test]
fn an_instant_that_ends_just_over_the_limit_fails_alike_everywhere() {
    let model = |sends_each: u64| {
        Toy::new(
            ring(10, 1.0),
            start(10, 4.0),
            move |sends: &mut u64, _, context| {
                *sends += 1;
                context.emit(*sends);
                match *sends {
                    sends if sends <= sends_each => context.schedule(0.0, 0),
                    sends if sends == sends_each + 1 => context.schedule(1.0, 0),
                    _ => {}
                }
            },
        )
    };
    // The limit is 4 × 20 + 2 × 10 repeats, and an LP's first send is none.
    let (within, over) = (model(11), model(12));
    let expected = failure(&over, sequential().zero_delay_limit(20));
    assert_eq!(expected.0.fault, Fault::ZeroDelayLoop);
    for_each(limited(every_way(5), 20), move |execution| {
        assert_eq!(run(&within, execution.clone()).summary.events, 130);
        assert_eq!(failure(&over, execution), expected);
    });
}

#[test]
fn a_broadcast_with_answers_and_acknowledgements_is_no_loop_however_wide() {
    let model = Toy::new(
        Topology::all_pairs(3000, 0.0),
        start(1, 4.0),
        |_, event, context| match (context.lp(), event) {
            (LpId(0), 0) => (1..3000).for_each(|lp| context.send(LpId(lp), 0.0, 0)),
            (LpId(0), lp) => context.send(LpId(lp as u32), 0.0, 1),
            (lp, 0) => context.send(LpId(0), 0.0, lp.0.into()),
            _ => {}
        },
    );
    for_each(limited(on_threads(3), 10), move |execution| {
        assert_eq!(run(&model, execution).summary.events, 1 + 3 * 2999)
    });
}
