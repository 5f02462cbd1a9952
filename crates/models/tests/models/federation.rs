use warpweft::{Checkpoint, Execution, Protocol, Seeds, Simulation, Value};
use warpweft_delivery::Service;
use warpweft_models::federation::{Federation, definition};

const STORIES: [&str; 4] = ["observer", "pilots", "gun", "diversion"];

fn model(scenario: &str, service: Service, settings: &[(&str, &str)]) -> Federation {
    let chosen = [("scenario", scenario), ("delivery", service.name())];
    definition().build(&[&chosen, settings].concat()).unwrap()
}

fn run(model: &Federation, seed: u64) -> Value {
    let execution = Execution::new(Protocol::Sequential);
    let mut simulation = Simulation::seeded(model, Seeds::new(seed), execution).unwrap();
    simulation.run().unwrap();
    simulation.results()
}

fn count(results: &Value, key: &str) -> u64 {
    results[key].as_u64().unwrap()
}

fn assert_delivered_exactly_once(results: &Value, federates: u64) {
    assert!(count(results, "multicasts") > 0);
    let due = count(results, "multicasts") * federates;
    assert_eq!(count(results, "deliveries"), due, "{results}");
    assert_eq!(count(results, "undelivered"), 0);
    assert_eq!(count(results, "duplicates"), 0);
}

#[test]
fn each_anomaly_occurs_under_exactly_the_services_that_permit_it() {
    let permitted = [
        (Service::Receive, [true, true, true, true]),
        (Service::CausalVector, [false, true, true, true]),
        (Service::CausalBarrier, [false, true, true, true]),
        // One dispatcher makes one sequence, so it gives total order as well.
        (Service::CausalDispatcher, [false, false, true, true]),
        (Service::CausalTotal, [false, false, true, true]),
        (Service::Timestamp, [false, false, false, false]),
    ];
    for (service, permitted) in permitted {
        for ((story, permitted), cast) in STORIES.into_iter().zip(permitted).zip([3, 4, 3, 4]) {
            let model = model(story, service, &[]);
            for seed in 0..25 {
                let results = run(&model, seed);
                let occurs = count(&results, "anomalies") > 0;
                assert_eq!(occurs, permitted, "{story}, {service}, seed {seed}");
                assert_delivered_exactly_once(&results, cast);
            }
        }
    }
}

/// With transit uniform on [1, 11], the effect wins with chance 0.9³/6, a message sent 1 later
/// wins with chance p = 0.9²/2, and two receivers disagree with chance 2p(1 − p).
#[test]
fn under_receive_order_anomalies_are_as_frequent_as_theory_says() {
    for (story, chance) in STORIES.into_iter().zip([0.1215, 0.48195, 0.405, 0.405]) {
        let results = run(&model(story, Service::Receive, &[("trials", "10000")]), 1);
        let share = count(&results, "anomalies") as f64 / 10_000.0;
        assert!((share - chance).abs() < 0.02, "{story}: {share}");
    }
}

#[test]
fn without_jitter_nothing_overtakes() {
    for story in STORIES {
        let results = run(&model(story, Service::Receive, &[("jitter", "0")]), 1);
        assert_eq!(count(&results, "anomalies"), 0, "{story}");
    }
}

#[test]
fn the_checker_finds_violations_of_exactly_the_orders_a_service_does_not_promise() {
    for &service in Service::ALL {
        let model = model("random", service, &[("federates", "9"), ("silent", "2")]);
        for seed in 0..25 {
            let results = run(&model, seed);
            let is_clean = |key| count(&results, key) == 0;
            assert_eq!(is_clean("anomalies"), service.is_causal());
            assert_eq!(is_clean("causal_violations"), service.is_causal());
            assert_eq!(is_clean("total_violations"), service.is_total());
            let is_timestamp = service == Service::Timestamp;
            assert_eq!(is_clean("timestamp_violations"), is_timestamp);
            assert_delivered_exactly_once(&results, 9);
        }
    }
}

#[test]
fn a_lone_message_to_silent_federates_costs_what_its_hops_add_up_to() {
    let settings = [
        ("federates", "5"),
        ("silent", "4"),
        ("updates", "1"),
        ("jitter", "0"),
        ("payload", "1000"),
    ];
    // Packets with the payload, control packets, and hops beyond the first.
    let costs = [
        (Service::Receive, 4, 0, 0.0),
        (Service::CausalVector, 4, 0, 0.0),
        (Service::CausalDispatcher, 6, 0, 1.0),
        (Service::CausalBarrier, 4, 16, 3.0),
        (Service::CausalTotal, 4, 6, 1.0),
        (Service::Timestamp, 4, 16, 3.0),
    ];
    for (service, loaded, control, delay) in costs {
        let results = run(&model("random", service, &settings), 1);
        assert_delivered_exactly_once(&results, 5);
        assert_eq!(count(&results, "messages"), loaded + control, "{service}");
        assert_eq!(count(&results, "control_messages"), control, "{service}");
        assert_eq!(count(&results, "bytes") / 1000, loaded, "{service}");
        assert_eq!(results["mean_delay"], delay, "{service}");
        assert_eq!(results["mean_latency"], delay + 1.0, "{service}");
    }
}

#[test]
fn the_random_workload_runs_with_256_federates() {
    let settings = [("federates", "256"), ("updates", "1"), ("replies", "0.2")];
    for &service in Service::ALL {
        let results = run(&model("random", service, &settings), 1);
        assert_delivered_exactly_once(&results, 256);
        let is_causal = count(&results, "causal_violations") == 0;
        assert_eq!(is_causal, service.is_causal(), "{service}");
    }
}

#[test]
fn every_protocol_gives_the_same_run() {
    for &service in Service::ALL {
        for (scenario, size) in [("random", "updates"), ("pilots", "trials")] {
            let model = model(scenario, service, &[("federates", "6"), (size, "4")]);
            let outcome = |protocol| {
                let execution = Execution::new(protocol).workers(2);
                let mut simulation = Simulation::new(&model, execution).unwrap();
                (simulation.run().unwrap().digest, simulation.results())
            };
            let expected = outcome(Protocol::Sequential);
            for &protocol in Protocol::ALL.iter() {
                assert_eq!(outcome(protocol), expected, "{service}, {protocol}");
            }
        }
    }
}

#[test]
fn a_checkpoint_keeps_held_messages_and_logs_through_rollbacks() {
    // So little latency that Time Warp finds almost nothing safe.
    let settings = [("federates", "24"), ("updates", "3"), ("latency", "0.001")];
    let mut rollbacks = 0;
    for (&service, schedule) in Service::ALL.iter().cycle().zip((0..36).map(|run| run / 6)) {
        let model = model("random", service, &settings);
        let execution = || {
            Execution::new(Protocol::TimeWarp)
                .workers(3)
                .schedule(schedule)
        };
        let mut first = Simulation::seeded(&model, Seeds::new(7), execution()).unwrap();
        rollbacks += first.run_until(100.0).unwrap().overhead.rollbacks;
        let mut saved = Vec::new();
        first.save(&mut saved, Value::Null).unwrap();

        let checkpoint = Checkpoint::read(&saved[..]).unwrap();
        let mut resumed = Simulation::restore(&model, &checkpoint, execution()).unwrap();
        resumed.run().unwrap();
        assert_eq!(resumed.results(), run(&model, 7), "{service}");
    }
    assert!(rollbacks > 0);
}

#[test]
fn a_run_cut_short_has_undelivered_messages_and_no_false_violations() {
    let model = model("random", Service::Timestamp, &[]);
    let mut simulation = Simulation::new(&model, Execution::new(Protocol::Sequential)).unwrap();
    simulation.run_until(200.0).unwrap();
    let results = simulation.results();
    assert!(count(&results, "deliveries") > 0 && count(&results, "undelivered") > 0);
    for order in ["causal", "total", "timestamp"] {
        assert_eq!(count(&results, &format!("{order}_violations")), 0);
    }
}

#[test]
fn bad_parameters_are_named() {
    let cases: [(&[_], _); 6] = [
        (&[("scenario", "pilots"), ("federates", "3")], "federates"),
        (&[("delivery", "causal-vectr")], "causal-vector"),
        (&[("latency", "0")], "latency"),
        (&[("replies", "1")], "replies"),
        (&[("silent", "17")], "silent"),
        (&[("federates", "10000"), ("updates", "1e6")], "deliveries"),
    ];
    for (settings, named) in cases {
        let error = definition().build(settings).unwrap_err().to_string();
        assert!(error.contains(named), "{error}");
    }
}
