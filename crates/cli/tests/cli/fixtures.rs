//! Files that release 0.1 wrote, which every later release must open. Never write them again.

use std::path::Path;

use crate::support::{Folder, PROTOCOLS, answer};

/// Of the scenario's run.
const EVENTS: u64 = 27;
const DIGEST: &str = "41688e6d36837e8a";

fn folder_with_fixtures() -> Folder {
    let folder = Folder::new();
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/0.1");
    for name in ["scenario.toml", "halfway.ckpt", "trace.jsonl"] {
        folder.copy_in(fixtures.join(name));
    }
    folder
}

#[test]
fn the_first_release_s_scenario_gives_the_answer_it_gave_then() {
    let run = folder_with_fixtures().json("warpweft run scenario.toml");
    assert_eq!(run["events"], EVENTS);
    assert_eq!(run["digest"], DIGEST);
}

#[test]
fn the_first_release_s_checkpoint_resumes_under_every_protocol() {
    let folder = folder_with_fixtures();
    let whole = answer(&folder.json("warpweft run scenario.toml"));
    for protocol in PROTOCOLS {
        let line = format!("warpweft resume halfway.ckpt --end 4 --protocol {protocol}");
        assert_eq!(answer(&folder.json(&line)), whole, "{protocol}");
    }
}

#[test]
fn the_first_release_s_trace_verifies_and_can_be_analysed() {
    let folder = folder_with_fixtures();
    let verdict = folder.json("warpweft verify trace.jsonl");
    assert_eq!(verdict["order"], "bounded-lag");
    assert_eq!(verdict["events"], EVENTS);
    assert_eq!(
        folder.json("warpweft analyze trace.jsonl")["orders"]["total"]["height"],
        EVENTS
    );
}
