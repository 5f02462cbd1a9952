//! What the airport model computes.

use std::collections::HashMap;

use warpweft::Value;
use warpweft_models::airport::{AirTraffic, definition};

use crate::support::{
    assert_every_protocol_agrees, assert_near, assert_states_survive_saving, build, results, run,
};

fn three_airports(settings: &[(&str, &str)]) -> AirTraffic {
    definition().build(settings).unwrap()
}

/// Airports `P0`, `P1` and so on, at the given latitudes and longitudes.
fn network(places: &[(f64, f64)], routes: &[(u32, u32)], settings: &[(&str, &str)]) -> AirTraffic {
    let airport = |(id, (latitude, longitude)): (usize, &(f64, f64))| {
        format!("{id},Name,City,Land,P{id},\\N,{latitude},{longitude}\n")
    };
    let airports: String = places.iter().enumerate().map(airport).collect();
    let routes: String = routes
        .iter()
        .map(|(from, to)| format!("XX,1,A,{from},B,{to}\n"))
        .collect();
    let files = [
        ("airports", airports.as_bytes()),
        ("routes", routes.as_bytes()),
    ];
    build(definition(), settings, &files).unwrap().0
}

struct Landing {
    time: f64,
    aircraft: u32,
    airport: String,
    waited: f64,
}

fn landings(lines: &[String]) -> Vec<Landing> {
    let landing = |line: &String| match line.split(' ').collect::<Vec<_>>()[..] {
        [
            time,
            "aircraft",
            aircraft,
            "landed",
            "at",
            airport,
            "after",
            "waiting",
            waited,
        ] => Landing {
            time: time.parse().unwrap(),
            aircraft: aircraft.parse().unwrap(),
            airport: airport.to_owned(),
            waited: waited.parse().unwrap(),
        },
        _ => panic!("not a landing: {line}"),
    };
    lines.iter().map(landing).collect()
}

/// The minutes that a lone aircraft takes to fly between two places.
fn flight_time(from: (f64, f64), to: (f64, f64)) -> f64 {
    let settings = [
        ("aircraft", "1"),
        ("ground_time", "0"),
        ("landing_time", "0"),
    ];
    let model = network(&[from, to], &[(0, 1), (1, 0)], &settings);
    landings(&run(&model, Some(2000.0)).lines)[0].time
}

#[test]
fn a_flight_takes_the_overhead_plus_the_great_circle_at_cruising_speed() {
    let at_degrees = |degrees: f64| 20.0 + degrees.to_radians() * 6371.0 / 850.0 * 60.0;
    for (from, to, degrees) in [
        ((0.0, 0.0), (0.0, 90.0), 90.0),
        ((0.0, 179.0), (0.0, -179.0), 2.0),
        ((60.0, 0.0), (60.0, 180.0), 60.0),
        ((45.0, 10.0), (-45.0, -170.0), 180.0),
        ((12.5, 7.0), (12.5, 7.0), 0.0),
        ((90.0, 0.0), (90.0, 120.0), 0.0),
    ] {
        assert_near(&flight_time(from, to).into(), at_degrees(degrees), 1e-5);
    }
}

#[test]
fn without_files_there_are_three_airports() {
    let outcome = run(&three_airports(&[]), Some(2000.0));
    let counts = ["airports", "routes", "aircraft"].map(|key| outcome.results[key].as_u64());
    assert_eq!(counts, [Some(3), Some(6), Some(24)]);
    let mut codes: Vec<_> = landings(&outcome.lines)
        .into_iter()
        .map(|landing| landing.airport)
        .collect();
    assert_eq!(outcome.results["landings"], codes.len());
    codes.sort();
    codes.dedup();
    assert_eq!(codes, ["JFK", "ORD", "SFO"]);
}

#[test]
fn aircraft_that_arrive_together_land_one_after_another() {
    let settings = [
        ("aircraft", "6"),
        ("ground_time", "0"),
        ("landing_time", "2"),
    ];
    let model = network(&[(0.0, 0.0); 2], &[(0, 1), (1, 0)], &settings);
    let outcome = run(&model, Some(30.0));
    let at_first = landings(&outcome.lines)
        .into_iter()
        .filter(|landing| landing.airport == "P0");
    let seen: Vec<_> = at_first
        .map(|landing| (landing.aircraft, landing.time, landing.waited))
        .collect();
    assert_eq!(seen, [(3, 22.0, 0.0), (4, 24.0, 2.0), (5, 26.0, 4.0)]);
    assert_eq!(outcome.results["wait_mean"], 2.0);
    assert_eq!(outcome.results["wait_max"], 4.0);
}

#[test]
fn a_runway_never_holds_two_aircraft_and_is_never_idle_while_one_waits() {
    let model = three_airports(&[("aircraft", "400"), ("landing_time", "2")]);
    let mut last_landing = HashMap::new();
    let mut waiters = 0;
    for landing in landings(&run(&model, Some(5000.0)).lines) {
        if let Some(previous) = last_landing.insert(landing.airport, landing.time) {
            let idle = landing.time - previous - 2.0;
            assert!(idle > -0.002);
            assert!(landing.waited == 0.0 || idle < 0.002);
            waiters += u32::from(landing.waited > 0.0);
        }
    }
    assert!(waiters > 1000);
}

#[test]
fn percentiles_match_the_waits_in_the_output() {
    let outcome = run(&three_airports(&[("aircraft", "800")]), Some(5000.0));
    let mut waits: Vec<f64> = landings(&outcome.lines)
        .iter()
        .map(|landing| landing.waited)
        .collect();
    waits.sort_by(f64::total_cmp);
    for (key, fraction) in [
        ("wait_p50", 0.5),
        ("wait_p90", 0.9),
        ("wait_p99", 0.99),
        ("wait_max", 1.0),
    ] {
        let exact = waits[(fraction * waits.len() as f64).ceil() as usize - 1];
        assert_near(&outcome.results[key], exact, 0.01 + 0.01 / exact);
    }
    assert_near(
        &outcome.results["wait_mean"],
        waits.iter().sum::<f64>() / waits.len() as f64,
        1e-4,
    );
}

#[test]
fn before_any_landing_there_are_no_percentiles() {
    let results = results(&three_airports(&[]), 1.0);
    assert_eq!(
        (&results["landings"], &results["wait_p50"]),
        (&0.into(), &Value::Null)
    );
}

#[test]
fn every_aircraft_keeps_flying_though_an_airport_has_no_outbound_route() {
    let places = [(0.0, 0.0), (1.0, 1.0), (2.0, 0.0)];
    let model = network(&places, &[(0, 1), (1, 0), (1, 2)], &[("aircraft", "37")]);
    for end in [0.0, 30.0, 100.0, 1234.5] {
        assert_eq!(results(&model, end)["aircraft"], 37);
    }
    let outcome = run(&model, Some(5000.0));
    assert_eq!(
        (&outcome.results["routes"], &outcome.results["dead_ends"]),
        (&3.into(), &1.into())
    );
    let late = landings(&outcome.lines)
        .into_iter()
        .filter(|landing| landing.time > 4700.0);
    let mut active: Vec<u32> = late.map(|landing| landing.aircraft).collect();
    active.sort();
    active.dedup();
    assert_eq!(active, (0..37).collect::<Vec<_>>());
}

#[test]
fn every_protocol_gives_the_same_landings() {
    assert_every_protocol_agrees(&three_airports(&[("aircraft", "500")]), Some(1500.0));
}

#[test]
fn every_protocol_gives_the_same_landings_when_everything_ties() {
    let settings = [("aircraft", "40"), ("ground_time", "0")];
    let routes = [(0, 1), (0, 2), (1, 2), (2, 0), (2, 3), (3, 1), (3, 4)];
    assert_every_protocol_agrees(&network(&[(5.0, 5.0); 5], &routes, &settings), Some(500.0));
}

#[test]
fn an_airport_with_a_histogram_survives_saving() {
    assert_states_survive_saving(&three_airports(&[("aircraft", "2000")]), 3000.0);
}

#[test]
fn a_flight_cannot_be_made_to_take_no_time() {
    let error = definition().build(&[("flight_overhead", "0")]).unwrap_err();
    assert!(
        error
            .cause()
            .starts_with("parameter `flight_overhead`: 0 is out of range")
    );
}
