//! The queueing models against queueing theory.

use warpweft::{Definition, Value, json};
use warpweft_models::queueing::{QueueingNetwork, cpipe, definition, lpipe, min, phold_grid};

use crate::support::{
    assert_every_protocol_agrees, assert_near, assert_states_survive_saving, results, run,
};

fn network(centres: Value, settings: &[(&str, &str)]) -> QueueingNetwork {
    let centres = centres.to_string();
    definition()
        .build(&[settings, &[("centres", &centres)]].concat())
        .unwrap()
}

fn steady_state(
    definition: Definition<QueueingNetwork>,
    settings: &[(&str, &str)],
    end: f64,
) -> Value {
    results(
        &definition
            .build(&[settings, &[("warmup", "500")]].concat())
            .unwrap(),
        end,
    )
}

/// The results of one centre with Poisson arrivals.
fn lone_centre(rate: f64, servers: Value, service: Value) -> Value {
    let centre =
        json!({"name": "only", "arrivals": {"rate": rate}, "servers": servers, "service": service});
    results(&network(json!([centre]), &[]), 300_000.0 / rate)["centres"]["only"].take()
}

#[test]
fn the_linear_pipeline_has_the_sojourn_of_its_closed_form() {
    let results = steady_state(
        lpipe(),
        &[("n", "4"), ("rho", "0.6"), ("transit", "2")],
        300_000.0,
    );
    assert_near(&results["mean_sojourn"], 4.0 / 0.4 + 3.0 * 2.0, 0.015);
    assert_near(&results["throughput"], 0.6, 0.01);
    assert_near(&results["mean_jobs"], 0.6 / 0.4, 0.03);
}

#[test]
fn the_multistage_network_has_the_sojourn_of_its_closed_form() {
    let results = steady_state(min(), &[("n", "5"), ("p", "3"), ("rho", "0.5")], 80_000.0);
    assert_near(&results["mean_sojourn"], 3.0 / 0.5 + 2.0, 0.015);
    assert_near(&results["throughput"], 0.5, 0.01);
    assert_near(&results["exit_rate"], 2.5, 0.01);
}

#[test]
fn closed_networks_have_the_throughput_of_mean_value_analysis() {
    for (definition, settings, jobs, throughput) in [
        (cpipe(), &[("n", "16"), ("m", "4")][..], 64, 0.774209),
        (cpipe(), &[("n", "9"), ("m", "2")], 18, 0.606071),
        (
            phold_grid(),
            &[("n", "4"), ("p", "4"), ("m", "4")],
            64,
            0.774209,
        ),
        (
            phold_grid(),
            &[("n", "3"), ("p", "3"), ("m", "2")],
            18,
            0.606071,
        ),
        (
            phold_grid(),
            &[("n", "1"), ("p", "9"), ("m", "2")],
            18,
            0.606071,
        ),
    ] {
        let results = steady_state(definition, settings, 40_000.0);
        assert_near(&results["throughput"], throughput, 0.006);
        assert_eq!(results["jobs"], jobs);
        assert_eq!(results.get("mean_sojourn"), None);
    }
}

/// Where jobs went from the centre numbered `from`.
fn successors(
    definition: Definition<QueueingNetwork>,
    settings: &[(&str, &str)],
    from: &str,
) -> Vec<String> {
    let lines = run(&definition.build(settings).unwrap(), Some(200.0)).lines;
    let moves = lines
        .iter()
        .filter_map(|line| line.split_once(&format!(" {from} -> ")));
    let mut next: Vec<String> = moves.map(|(_, to)| to.to_owned()).collect();
    next.sort();
    next.dedup();
    next
}

#[test]
fn the_benchmarks_are_wired_as_described() {
    let grid = [("n", "3"), ("p", "4")];
    assert_eq!(successors(phold_grid(), &grid, "0"), ["1", "3", "4", "8"]);
    assert_eq!(successors(phold_grid(), &grid, "11"), ["10", "3", "7", "8"]);
    assert_eq!(successors(min(), &grid, "0"), ["3", "4"]);
    assert_eq!(successors(min(), &grid, "5"), ["6", "8"]);
    assert_eq!(successors(min(), &grid, "9"), ["exit"]);
    assert_eq!(successors(cpipe(), &[("n", "5")], "4"), ["0"]);
    assert_eq!(successors(lpipe(), &[("n", "5")], "4"), ["exit"]);
}

#[test]
fn three_servers_wait_as_erlang_c_says() {
    // At a load of 2 on 3 servers, 4 jobs in 9 wait, for 1 / (3 - 2) on average.
    let centre = lone_centre(2.0, json!(3), json!({"mean": 1}));
    assert_near(&centre["mean_wait"], 4.0 / 9.0, 0.05);
    assert_near(&centre["mean_queue"], 8.0 / 9.0, 0.05);
    assert_near(&centre["mean_response"], 13.0 / 9.0, 0.02);
    assert_near(&centre["utilisation"], 2.0 / 3.0, 0.01);
}

#[test]
fn with_infinite_servers_no_job_waits() {
    let centre = lone_centre(5.0, json!("infinite"), json!({"mean": 4}));
    assert_near(&centre["mean_jobs"], 20.0, 0.01);
    assert_eq!(
        (&centre["mean_wait"], &centre["utilisation"]),
        (&json!(0.0), &Value::Null)
    );
}

#[test]
fn every_service_distribution_waits_as_pollaczek_and_khinchine_say() {
    let pi = std::f64::consts::PI;
    // With each, its mean and its variance.
    for (service, mean, variance) in [
        (json!({"distribution": "exponential", "rate": 2}), 0.5, 0.25),
        (
            json!({"distribution": "deterministic", "value": 2}),
            2.0,
            0.0,
        ),
        (
            json!({"distribution": "uniform", "min": 1, "max": 7}),
            4.0,
            3.0,
        ),
        (
            json!({"distribution": "triangular", "min": 0, "mode": 3, "max": 6}),
            3.0,
            1.5,
        ),
        (
            json!({"distribution": "erlang", "shape": 4, "mean": 2}),
            2.0,
            1.0,
        ),
        (
            json!({"distribution": "gamma", "shape": 0.8, "mean": 2}),
            2.0,
            5.0,
        ),
        (
            json!({"distribution": "normal", "mean": 1e-6, "sd": 1}),
            (2.0 / pi).sqrt(),
            1.0 - 2.0 / pi,
        ),
        (
            json!({"distribution": "lognormal", "mean": 3, "sd": 2}),
            3.0,
            4.0,
        ),
        (
            json!({"distribution": "weibull", "shape": 2, "scale": 4}),
            2.0 * pi.sqrt(),
            16.0 - 4.0 * pi,
        ),
        (
            json!({"distribution": "pareto", "shape": 5, "scale": 4}),
            5.0,
            5.0 / 3.0,
        ),
    ] {
        let (load, rate) = (0.4, 0.4 / mean);
        let centre = lone_centre(rate, json!(1), service);
        assert_near(&centre["utilisation"], load, 0.01);
        assert_near(
            &centre["mean_wait"],
            rate * (variance + mean * mean) / (2.0 * (1.0 - load)),
            0.04,
        );
    }
}

fn with_feedback() -> Value {
    json!([
        {"name": "cpu", "arrivals": {"rate": 0.2}, "service": {"mean": 1}, "routes": [
            {"to": "disk", "probability": 0.25, "transit": 3},
            {"to": "cpu", "probability": 0.25, "transit": 0},
            {"to": "exit", "probability": 0.5},
        ]},
        {"name": "disk", "service": {"mean": 5}, "routes": [{"to": "cpu"}]},
    ])
}

#[test]
fn a_network_with_feedback_has_the_sojourn_of_jacksons_theorem() {
    let results = results(&network(with_feedback(), &[("transit", "1")]), 1e6);
    // A job visits the cpu twice and the disk half a time, which loads them to 0.4 and 0.5.
    assert_near(&results["centres"]["cpu"]["throughput"], 0.4, 0.01);
    assert_near(&results["centres"]["disk"]["utilisation"], 0.5, 0.02);
    assert_near(
        &results["mean_sojourn"],
        2.0 / 0.6 + 0.5 * (5.0 / 0.5 + 3.0 + 1.0),
        0.02,
    );
}

fn batch_of_five() -> Value {
    json!([{"name": "oven", "jobs": 5, "servers": 2, "service": {"distribution": "deterministic", "value": 4}}])
}

#[test]
fn a_batch_drains_with_exact_statistics() {
    let outcome = run(&network(batch_of_five(), &[]), None);
    assert_eq!(outcome.lines[4], "12.000000 oven -> exit");
    assert_eq!(
        outcome.results["mean_sojourn"],
        (4.0 + 4.0 + 8.0 + 8.0 + 12.0) / 5.0
    );
    let oven = json!({
        "throughput": 5.0 / 12.0, "utilisation": 20.0 / 24.0, "mean_jobs": 3.0, "mean_queue": 16.0 / 12.0,
        "mean_wait": 3.2, "mean_response": 7.2, "departures": 5,
    });
    assert_eq!(outcome.results["centres"]["oven"], oven);
}

#[test]
fn nothing_inside_the_warm_up_is_counted() {
    let model = network(batch_of_five(), &[("warmup", "6")]);
    let after = results(&model, 16.0);
    assert_eq!(
        (&after["exits"], &after["throughput"]),
        (&json!(3), &json!(0.3))
    );
    assert_eq!(after["mean_jobs"], (3.0 * 2.0 + 4.0) / 10.0);
    let during = results(&model, 5.0);
    assert_eq!(
        (&during["throughput"], &during["jobs"]),
        (&Value::Null, &json!(3))
    );
}

#[test]
fn every_protocol_agrees_on_the_benchmarks() {
    for definition in [lpipe(), cpipe(), min(), phold_grid()] {
        assert_every_protocol_agrees(&definition.build(&[]).unwrap(), Some(60.0));
    }
}

#[test]
fn every_protocol_agrees_with_ties_and_no_transit_time() {
    let fixed = |value| json!({"distribution": "deterministic", "value": value});
    let centres = json!([
        {"name": "a", "arrivals": fixed(1), "service": fixed(0), "routes": [
            {"to": "b", "probability": 0.5}, {"to": "c", "probability": 0.5, "transit": 1},
        ]},
        {"name": "b", "jobs": 3, "servers": 2, "service": fixed(2), "routes": [{"to": "c", "transit": 1}]},
        {"name": "c", "service": fixed(1), "routes": [
            {"to": "a", "probability": 0.3, "transit": 2}, {"to": "exit", "probability": 0.7},
        ]},
    ]);
    assert_every_protocol_agrees(&network(centres, &[]), Some(100.0));
}

#[test]
fn a_centre_with_several_busy_servers_survives_saving() {
    let centres = json!([{"name": "a", "jobs": 40, "servers": 9, "service": {"mean": 1}}]);
    assert_states_survive_saving(&network(centres, &[]), 2.0);
}
