//! Runs on 2, 3 and 4 ranks give what one process does.

use crate::support::{Folder, PROTOCOLS, answer, repository};
use crate::{SHARED_MEMORY, TCP};

const PHOLD: &str = "warpweft run phold --set lps=48 --set population=4 --set lookahead=0.5";

#[test]
fn every_protocol_gives_the_sequential_answer_and_output_and_conforms() {
    let folder = Folder::new();
    let expected = folder.json(&format!(
        "{PHOLD} --end 12 --protocol sequential --output expected --verify"
    ));
    // Each protocol meets both transports, and each transport every number of ranks.
    let shapes = [(2, 1), (3, 1), (4, 1), (2, 2)].into_iter().cycle();
    let cases = [SHARED_MEMORY, TCP]
        .into_iter()
        .flat_map(|transport| PROTOCOLS.map(|protocol| (transport, protocol)));
    for ((transport, protocol), (ranks, workers)) in cases.zip(shapes) {
        let line = format!(
            "{PHOLD} --end 12 --protocol {protocol} --workers {workers} --verify --output lines --json"
        );
        let run = folder
            .launch(transport, &[(ranks, &line)])
            .with_status(0)
            .json();
        let case = format!("{protocol} on {ranks} ranks over {transport}");
        assert_eq!(answer(&run), answer(&expected), "{case}");
        assert_eq!(folder.read("lines"), folder.read("expected"), "{case}");
        assert_eq!(run["verification"]["conforms"], true, "{case}");
        assert_eq!(run["state_digest"], expected["state_digest"], "{case}");
        assert_eq!(run["ranks"], ranks);
        assert!(protocol == "sequential" || run["workers"] == ranks * workers);
    }
    assert_eq!(folder.names(), ["expected", "lines"]);
}

#[test]
fn a_scenario_gives_the_sequential_results_and_a_trace_that_verifies() {
    let folder = Folder::new();
    folder.copy_in(repository().join("configs/queueing.toml"));
    let line = "warpweft run queueing.toml --end 20 --protocol";
    let expected = folder.json(&format!("{line} sequential"));
    let line = format!("{line} bounded-lag --trace trace.jsonl --json");
    let run = folder.launch(TCP, &[(4, &line)]).with_status(0).json();
    assert_eq!(answer(&run), answer(&expected));
    let verdict = folder.json("warpweft verify trace.jsonl");
    assert_eq!(
        [&verdict["conforms"], &verdict["events"]],
        [&true.into(), &run["events"]]
    );
}

#[test]
fn a_checkpoint_written_on_four_ranks_resumes_on_two_and_with_no_launcher() {
    let folder = Folder::new();
    let expected = folder.json(&format!(
        "{PHOLD} --end 12 --protocol sequential --output expected"
    ));
    let line = format!(
        "{PHOLD} --end 6 --protocol time-warp --checkpoint saved --checkpoint-every 2 --output lines"
    );
    let printed = folder
        .launch(SHARED_MEMORY, &[(4, &line)])
        .with_status(0)
        .stdout;
    assert_eq!(
        printed.matches("time-warp, 4 workers on 4 ranks").count(),
        1,
        "{printed}"
    );

    let line = "warpweft resume saved --end 12 --protocol cmb-flush --json";
    let resumed = folder.launch(TCP, &[(2, line)]).with_status(0).json();
    assert_eq!(answer(&resumed), answer(&expected));
    assert_eq!(folder.read("lines"), folder.read("expected"));
    assert_eq!(
        answer(&folder.json("warpweft resume saved --end 12")),
        answer(&expected)
    );
}

#[test]
fn statistics_are_summed_over_the_ranks_and_survive_a_checkpoint() {
    let folder = Folder::new();
    let expected = folder.json("warpweft run pcs --end 4 --warmup 1 --protocol sequential");
    let line = "warpweft run pcs --end 2 --warmup 1 --protocol time-warp --checkpoint saved";
    folder.launch(SHARED_MEMORY, &[(3, line)]).with_status(0);
    let line = "warpweft resume saved --end 4 --protocol bounded-lag --json";
    let resumed = folder.launch(TCP, &[(2, line)]).with_status(0).json();
    assert_eq!(answer(&resumed), answer(&expected));
}

#[test]
fn a_users_own_program_runs_with_a_copy_of_its_input_and_a_partition_over_all_ranks() {
    let folder = Folder::new();
    folder.write("names", "Ann\nBo\nCy\n");
    folder.write("copy", "Ann\nBo\nCy\n");
    folder.write("owners.txt", "0\n2\n2\n");
    let line = |file| {
        format!(
            "relay run --set legs=9 --set names={file} --protocol cmb --partition owners.txt --json"
        )
    };
    let run = folder.launch(SHARED_MEMORY, &[(1, &line("names")), (2, &line("copy"))]);
    let run = run.with_status(0).json();
    let expected = folder.json("relay run --set legs=9 --set names=names");
    assert_eq!(answer(&run), answer(&expected));
    let workers = run["per_worker"].as_array().unwrap();
    assert_eq!(
        workers
            .iter()
            .map(|worker| &worker["lps"])
            .collect::<Vec<_>>(),
        [1, 0, 2]
    );
}

#[test]
fn help_is_printed_once() {
    let ended = Folder::new().launch(SHARED_MEMORY, &[(3, "warpweft --help")]);
    assert_eq!(ended.with_status(0).stdout.matches("Usage:").count(), 1);
}
