//! Seven small traces whose answers were worked out independently, by brute force.

use std::path::PathBuf;

use serde_json::Value;
use warpweft_order::{Order, Trace, analyze, verify};

pub fn path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "traces", name]
        .iter()
        .collect()
}

/// Each trace's name, the trace, and the answers for each order.
fn cases() -> Vec<(String, Trace, Value)> {
    let expected = std::fs::read_to_string(path("expected.json")).unwrap();
    let expected: serde_json::Map<_, _> = serde_json::from_str(&expected).unwrap();
    assert_eq!(expected.len(), 7);
    let open = |(name, answers): (String, Value)| {
        let trace = Trace::open(path(&name)).unwrap();
        (name, trace, answers)
    };
    expected.into_iter().map(open).collect()
}

#[test]
fn verdicts_match_the_known_answers_on_the_failures_too() {
    for (name, trace, answers) in cases() {
        for &order in Order::ALL {
            let verdict = verify(&trace, order, None).unwrap();
            assert_eq!(
                verdict.conforms,
                answers[order.name()]["conforms"],
                "{name} under {order}"
            );
            assert_eq!(verdict.events, 40);
        }
    }
}

#[test]
fn pairs_heights_and_widths_match_the_known_answers() {
    for (name, trace, answers) in cases() {
        let analysis = serde_json::to_value(analyze(&trace, None).unwrap()).unwrap();
        for order in Order::ALL {
            let (found, known) = (&analysis["orders"][order.name()], &answers[order.name()]);
            for key in ["comparable_pairs", "height", "width"] {
                assert_eq!(found[key], known[key], "{key} of {name} under {order}");
            }
            assert_eq!(found["exact"], true);
            assert_eq!(
                found["strictness"],
                known["comparable_pairs"].as_f64().unwrap() / 780.0
            );
            assert_eq!(
                found["parallelism"],
                40.0 / known["height"].as_f64().unwrap()
            );
        }
    }
}
