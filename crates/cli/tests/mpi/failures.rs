//! Whatever goes wrong on any rank ends the whole job, with one message.

use crate::support::Folder;
use crate::{SHARED_MEMORY, TCP};

#[test]
fn a_failing_event_gives_the_line_that_it_does_in_one_process() {
    let folder = Folder::new();
    for (fault, transport, protocol) in
        [("error", SHARED_MEMORY, "time-warp"), ("panic", TCP, "cmb")]
    {
        let line = format!("relay run --set fault={fault} --protocol {protocol} --trace trace");
        let expected = folder.run(&line).with_status(3).stderr;
        folder
            .launch(transport, &[(3, &line)])
            .says_once(3, expected.trim_end());
    }
    assert!(folder.names().is_empty());
}

#[test]
fn a_panic_outside_a_handler_ends_the_job_and_leaves_no_draft() {
    let folder = Folder::new();
    let line = "relay run --set legs=5 --set fault=panic-in-results --output lines";
    folder
        .launch(SHARED_MEMORY, &[(3, line)])
        .says_once(3, "the judges disagree");
    assert!(folder.names().is_empty());
}

#[test]
fn a_last_rank_that_differs_or_cannot_start_is_named() {
    let folder = Folder::new();
    folder.write("ours", "Ann\nBo\n");
    folder.write("theirs", "Ann\nCy\n");
    let line = "relay run --set names=ours";
    for (other, cause) in [
        (
            "relay run --set names=ours --set legs=7",
            "parameter `legs`: rank 0 has 200, and rank 2 has 7",
        ),
        (
            "relay run --set names=theirs",
            "the ranks differ in their parameter `names`: rank 0 has a file of 7 bytes",
        ),
        (
            "relay run --set names=ours --protocol cmb",
            "the ranks differ in their execution: rank 0 has auto",
        ),
        ("relay run --set names=missing", "error: rank 2: missing"),
        ("relay --help", "those of rank 2 do not start a run"),
    ] {
        folder
            .launch(SHARED_MEMORY, &[(2, line), (1, other)])
            .says_once(2, cause);
    }
}

#[test]
fn bad_input_and_commands_for_one_process_are_refused_once() {
    for (line, cause) in [
        ("warpweft run phold --set lps=0", "`lps`"),
        (
            "warpweft run phold --output no/such/folder",
            "--output no/such/folder",
        ),
        (
            "warpweft run phold --checkpoint saved --checkpoint-every 1e-12",
            "at least one tick",
        ),
        (
            "warpweft run phold --replications 3",
            "--replications runs in one process, not on 2 ranks",
        ),
        (
            "warpweft compare phold",
            "every command but `run` and `resume` runs in one process",
        ),
    ] {
        Folder::new()
            .launch(SHARED_MEMORY, &[(2, line)])
            .says_once(2, cause);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn output_that_cannot_be_written_ends_a_run_that_has_no_end() {
    let line =
        "warpweft run phold --set lps=256 --end inf --protocol bounded-lag --output /dev/full";
    Folder::new()
        .launch(TCP, &[(2, line)])
        .says_once(3, "cannot write /dev/full");
}
