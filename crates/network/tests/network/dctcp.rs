//! DCTCP on a dumbbell, all of whose links are of 10 Gb/s and 10 µs.

use crate::support::{Scenario, assert_near, fairness, link_list, matrix, scenario};

/// Microseconds for a packet of 1,460 bytes with the headers of TCP, IP and PPP.
const PACKET_TIME: f64 = 1502.0 * 8.0 / 10e3;

fn dumbbell(pairs: u32, size: u32) -> Scenario {
    let (hosts, left, right) = (2 * pairs, 2 * pairs, 2 * pairs + 1);
    let access = (0..hosts).map(|host| (host, if host < pairs { left } else { right }));
    let flows = (0..pairs).map(|from| format!("{from}->{} start 0 size {size}", pairs + from));
    scenario("transport=dctcp mtu=1460 header=42 window=10 queue=1000")
        .file(
            "topology",
            link_list(hosts, 2, access.chain([(left, right)]), "10Gbps 10us 0"),
        )
        .file("flows", matrix(hosts, flows))
}

/// The figures are ns-3.37's, taken as docs/network.md says.
#[test]
fn completion_times_and_the_queue_are_within_a_tenth_of_ns3s() {
    for (pairs, mark, mean, last, queue, peak) in [
        (2, 65, 48_216.0, 48_217.0, 58.76, 185.0),
        (10, 65, 47_101.0, 48_428.0, 56.70, 120.0),
        (4, 40, 46_079.0, 48_420.0, 32.22, 135.0),
    ] {
        let run = dumbbell(pairs, 58_400_000 / pairs)
            .set(&format!("mark={mark}"))
            .run();
        assert_near(run.get("fct_mean"), mean, 0.1);
        assert_near(run.get("last_finish"), last, 0.1);
        assert_near(run.get("busiest_queues/0/mean_packets"), queue, 0.1);
        assert_near(run.get("busiest_queues/0/peak_packets"), peak, 0.1);
    }
}

#[test]
fn long_flows_fill_the_link_share_it_fairly_and_hold_the_queue_at_its_threshold() {
    for (pairs, threshold) in [(2, 30.0), (5, 100.0)] {
        let run = dumbbell(pairs, 0)
            .set(&format!("mark={threshold} duration=60000"))
            .run();
        let bytes = run.column("bytes");
        assert_near(
            bytes.iter().sum::<f64>() / 1460.0 * PACKET_TIME,
            run.get("last_finish"),
            0.01,
        );
        assert!(fairness(&bytes) > 0.99, "{bytes:?}");
        // The paper's sawtooth peaks at K + N packets, and falls by √(N (C × RTT + K) / 2).
        let (flows, in_flight) = (bytes.len() as f64, 63.0 / PACKET_TIME);
        let (top, fall) = (
            threshold + flows,
            (flows * (in_flight + threshold) / 2.0).sqrt(),
        );
        let queue = run.get("busiest_queues/0/mean_packets");
        assert!((top - fall..top).contains(&queue), "{queue}");
        assert_eq!(run.get("drops"), 0.0);
    }
}

#[test]
fn with_no_marks_it_fills_the_queue_and_repairs_losses_without_waiting() {
    let run = dumbbell(2, 0)
        .set("queue=60 mark=1000 duration=40000")
        .run();
    run.assert_complete();
    assert!(run.get("drops") > 10.0);
    assert_eq!(run.get("busiest_queues/0/peak_packets"), 60.0);
    assert!(run.get("recovery/timeouts") <= 2.0, "{}", run.results);
    assert_near(
        run.get("bytes/delivered") / 1460.0 * PACKET_TIME,
        run.get("last_finish"),
        0.1,
    );
}

#[test]
fn slow_start_doubles_the_window_in_each_round_trip() {
    // Windows of 1, 2, 4 and 8 packets, the last of which leave back to back.
    let run = dumbbell(1, 15 * 1460).set("window=1").run();
    let round_trip = 60.0 + 3.0 * (PACKET_TIME + 42.0 * 8.0 / 10e3);
    assert_near(
        run.get("fct_mean"),
        4.0 * round_trip + 7.0 * PACKET_TIME,
        1e-9,
    );
}
