//! What sets the four null-message policies apart.

use warpweft::{Execution, Overhead, Protocol, Topology};

use crate::toy::{Toy, clocks, relay, ring};
use crate::watchdog::watched;
use crate::ways::{every_way, for_each, run, run_until};

/// The overhead with a worker for each LP. They take turns on one thread, so that the machine's
/// load hardly moves the counts.
fn overheads<const N: usize>(model: Toy, end: u64, protocols: [Protocol; N]) -> [Overhead; N] {
    watched(move |_| {
        protocols.map(|protocol| {
            let execution = Execution::new(protocol).worker_per_lp().threads(1);
            run_until(&model, execution, end).summary.overhead
        })
    })
}

#[test]
fn the_textbook_sends_a_null_on_each_channel_after_each_event_and_flushing_sends_fewer() {
    let model = clocks(Topology::all_pairs(4, 50.0));
    let [textbook, flush] = overheads(model, 1000, [Protocol::Cmb, Protocol::CmbFlush]);
    assert!(textbook.null_messages >= 4 * 1000 * 3, "{textbook:?}");
    assert!(flush.null_messages > 0);
    assert!(
        flush.null_messages < textbook.null_messages / 2,
        "{flush:?}"
    );
}

#[test]
fn carrier_sends_five_times_fewer_on_a_ring_whose_events_lie_a_thousand_lookaheads_apart() {
    let protocols = [Protocol::Cmb, Protocol::CmbCarrier];
    let [textbook, carrier] = overheads(relay(4, 1000.0, 40), 40_000, protocols);
    assert!(textbook.null_messages > 30_000, "{textbook:?}");
    assert!(
        carrier.null_messages * 5 < textbook.null_messages,
        "{carrier:?}"
    );
}

#[test]
fn demand_sends_no_null_unasked() {
    for seed in 0..20 {
        let execution = Execution::new(Protocol::CmbDemand).worker_per_lp();
        let ran = run(&relay(4, 9.0, 30), execution.schedule(seed));
        let workers = &ran.summary.per_worker;
        // In a ring, a worker is asked by the next one alone.
        for (place, worker) in workers.iter().enumerate() {
            assert!(worker.null_messages <= workers[(place + 1) % 4].null_requests);
        }
        assert!(ran.summary.overhead.null_messages > 0);
    }
    // With a lookahead beyond the end nobody is ever blocked.
    let protocols = [Protocol::CmbDemand, Protocol::Cmb];
    let [demand, textbook] = overheads(clocks(ring(4, 500.0)), 400, protocols);
    assert_eq!((demand.null_requests, demand.null_messages), (0, 0));
    assert!(textbook.null_messages >= 4 * 400);
}

#[test]
fn a_gap_of_a_trillion_lookaheads_is_not_crossed_one_null_at_a_time() {
    for_each(every_way(3), |execution| {
        assert_eq!(run(&relay(3, 1e12, 3), execution).states, [1, 1, 1]);
    });
}
