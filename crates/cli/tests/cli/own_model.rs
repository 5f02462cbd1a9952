//! A user's own model, sound and faulty, behind `warpweft::cli::main`.

use crate::support::{Folder, PROTOCOLS};

#[test]
fn the_only_model_need_not_be_named() {
    let run = Folder::new().json("relay run --set runners=4 --set legs=10");
    assert_eq!(
        [&run["model"], &run["protocol"], &run["end_reason"]],
        ["relay", "auto", "drained"]
    );
    assert_eq!([&run["events"], &run["results"]["legs"]], [40, 40]);
}

#[test]
fn a_failing_event_gives_the_same_line_and_status_3_under_every_protocol() {
    let folder = Folder::new();
    for fault in ["error", "panic"] {
        let error = |protocol| {
            folder
                .run(&format!(
                    "relay run --set fault={fault} --protocol {protocol} --workers 3"
                ))
                .with_status(3)
                .stderr
        };
        let expected = error("sequential");
        assert!(
            expected.starts_with("error: LP 2 failed at time")
                && expected.ends_with("the baton was dropped\n"),
            "{expected}"
        );
        PROTOCOLS
            .into_iter()
            .for_each(|protocol| assert_eq!(error(protocol), expected));
    }
}

#[test]
fn a_panic_outside_a_handler_is_a_failed_run() {
    for command in ["run", "run --replications 3", "compare"] {
        let ended = Folder::new()
            .run(&format!("relay {command} --set fault=panic-in-results"))
            .with_status(3);
        assert!(
            ended.stderr.contains("the judges disagree"),
            "{}",
            ended.stderr
        );
    }
}

#[test]
fn a_model_that_cannot_fit_in_the_memory_limit_is_a_failed_run() {
    let ended = Folder::new()
        .run("warpweft run phold --set lps=50000 --end 1 --memory-limit 100K")
        .with_status(3);
    assert!(ended.stderr.contains("memory"), "{}", ended.stderr);
}

#[test]
fn check_passes_a_sound_model_and_names_the_event_that_uses_shared_state() {
    let folder = Folder::new();
    assert_eq!(folder.json("relay check --set legs=20")["passed"], true);
    assert!(
        folder
            .run("relay check --set fault=shared-counter")
            .with_status(1)
            .stdout
            .contains("LP ")
    );
    assert_eq!(
        folder
            .run("relay check --set fault=shared-counter --json")
            .with_status(1)
            .json()["passed"],
        false
    );
}
