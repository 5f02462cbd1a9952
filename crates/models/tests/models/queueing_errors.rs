//! What the queueing models say of a faulty description.

use warpweft::{Value, json};
use warpweft_models::queueing::{cpipe, definition, lpipe, phold_grid};

use crate::support::{build, run};

/// A sound network of `cpu` and `disk`, but for one key of `disk`.
fn with_disk(key: &str, value: Value) -> Value {
    let mut centres = json!([
        {"name": "cpu", "arrivals": {"rate": 0.5}, "service": {"mean": 1}, "routes": [{"to": "disk"}]},
        {"name": "disk", "service": {"mean": 1}},
    ]);
    centres[1][key] = value;
    centres
}

fn refusal(centres: Value) -> String {
    definition()
        .build(&[("centres", &centres.to_string())])
        .unwrap_err()
        .to_string()
}

#[test]
fn probabilities_that_do_not_add_up_name_the_centre() {
    let routes =
        |second| json!([{"to": "cpu", "probability": 0.7}, {"to": "exit", "probability": second}]);
    assert_eq!(
        refusal(with_disk("routes", routes(0.2))),
        "centre `disk`: the probabilities of its routes add up to 0.9, not 1; \
         jobs that leave the network need a route to \"exit\""
    );
    assert_eq!(
        refusal(with_disk("routes", routes(0.4))),
        "centre `disk`: the probabilities of its routes add up to 1.1, not 1"
    );
}

#[test]
fn a_route_to_nowhere_names_the_centre_and_the_nearest_destination() {
    assert_eq!(
        refusal(with_disk("routes", json!([{"to": "cpus"}]))),
        "centre `disk`: route 1: unknown centre `cpus`; did you mean `cpu`?"
    );
}

#[test]
fn each_faulty_key_is_named_with_its_centre() {
    for (key, value, cause) in [
        (
            "server",
            json!(2),
            "unknown key `server`; did you mean `servers`?",
        ),
        (
            "servers",
            json!(0),
            "`servers` is 0, but must be from 1 to 1000000; give a count, or \"infinite\"",
        ),
        ("jobs", json!(1.5), "`jobs`: `1.5` is not a whole number"),
        ("Service", json!({"mean": 1}), "`service` is given twice"),
        ("service", json!(3), "service: expected a table such as"),
        (
            "service",
            json!({"mean": -1}),
            "service: `mean` is -1, but must be from",
        ),
        (
            "service",
            json!({"mean": "0,5"}),
            "service: `mean`: `0,5` is not a number",
        ),
        (
            "service",
            json!({"mean": 1, "rate": 1}),
            "service: give one of `mean` and `rate`",
        ),
        (
            "service",
            json!({"distribution": "gama"}),
            "service: unknown distribution `gama`; did you mean `gamma`?",
        ),
        (
            "service",
            json!({"distribution": "gamma", "mean": 1}),
            "service: `shape` is missing",
        ),
        (
            "service",
            json!({"distribution": "uniform", "min": 2, "max": 1}),
            "service: `max` is 1, but must be from 2",
        ),
        (
            "arrivals",
            json!({"distribution": "deterministic", "value": 0}),
            "arrivals: the time between them must be above zero",
        ),
        ("routes", json!("cpu"), "`routes` must be a list"),
        (
            "routes",
            json!([{"to": "cpu"}, {"to": "exit"}]),
            "route 1: `probability` is missing",
        ),
        (
            "routes",
            json!([{"to": "cpu", "transit": -1}]),
            "route 1: `transit` is -1",
        ),
        (
            "routes",
            json!([{"to": "exit", "transit": 1}]),
            "route 1: a route that leaves the network has no `transit`",
        ),
    ] {
        let refusal = refusal(with_disk(key, value));
        assert!(
            refusal.starts_with(&format!("centre `disk`: {cause}")),
            "{refusal}"
        );
    }
}

#[test]
fn names_must_be_distinct_and_not_the_exit() {
    assert_eq!(
        refusal(with_disk("name", json!("CPU"))),
        "centre 2: the name `CPU` is already that of centre 1"
    );
    assert_eq!(
        refusal(with_disk("name", json!("exit"))),
        "centre 2: the name `exit` is kept for routes that leave the network"
    );
}

#[test]
fn a_network_with_no_centres_or_no_work_is_refused() {
    assert!(
        definition()
            .build(&[])
            .unwrap_err()
            .cause()
            .contains("[[params.centres]]")
    );
    assert!(refusal(json!([])).contains("from 1 to"));
    assert!(refusal(json!([{"name": "idle", "service": {"mean": 1}}])).contains("has no work"));
}

#[test]
fn letter_case_makes_no_difference() {
    let outcome = |centres: Value| {
        run(
            &definition()
                .build(&[("centres", &centres.to_string())])
                .unwrap(),
            Some(50.0),
        )
    };
    let shouted = json!([
        {"Name": "cpu", "ARRIVALS": {"Distribution": "Exponential", "Rate": 0.5}, "Service": {"Mean": 1}, "Routes": [{"To": "DISK"}]},
        {"name": "disk", "service": {"mean": 1}, "routes": [{"to": "Exit"}]},
    ]);
    assert_eq!(outcome(shouted), outcome(with_disk("servers", json!(1))));
}

#[test]
fn a_centre_that_no_job_reaches_and_an_overloaded_pipeline_get_warnings() {
    let mut centres = with_disk("jobs", json!(0));
    centres[0]["routes"] = json!([]);
    let (_, warnings) = build(definition(), &[("centres", &centres.to_string())], &[]).unwrap();
    assert_eq!(warnings, ["no job can reach centre `disk`"]);
    let (_, warnings) = build(lpipe(), &[("rho", "1.5")], &[]).unwrap();
    assert!(warnings[0].contains("no steady state"));
}

#[test]
fn networks_too_large_to_hold_are_refused() {
    let grid = phold_grid()
        .build(&[("n", "1e6"), ("p", "1e6")])
        .unwrap_err();
    assert!(
        grid.cause()
            .ends_with("more than the limit of 1000000 centres")
    );
    let jobs = cpipe().build(&[("n", "1000"), ("m", "1e6")]).unwrap_err();
    assert!(jobs.cause().ends_with("at most 20000"));
}
