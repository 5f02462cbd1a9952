//! Mistakes get one line that names the cause, and exit status 2.

use crate::support::Folder;

#[test]
fn an_unknown_name_suggests_the_nearest() {
    let folder = Folder::new();
    for (line, nearest) in [
        ("run phlod", "phold"),
        ("models airprt", "airport"),
        ("run phold --protocol timewarp", "time-warp"),
        ("compare phold --protocols cmb,cmb-flsh", "cmb-flush"),
        ("run phold --set lookahed=1", "lookahead"),
        ("run phold --partition roundrobin", "round-robin"),
        ("compare phold --sweep worker=1,2", "workers"),
        ("verify t --order parital", "partial"),
    ] {
        folder.refuses(
            &format!("warpweft {line}"),
            &format!("did you mean `{nearest}`?"),
        );
    }
}

#[test]
fn a_value_out_of_range_is_refused() {
    let folder = Folder::new();
    for (flags, cause) in [
        ("--set lps=0", "parameter `lps`: 0 is out of range"),
        ("--set lps=1e12", "parameter `lps`: 1e12 is out of range"),
        ("--set remote=0,5", "use a point"),
        ("--set lps", "KEY=VALUE"),
        ("--set seed=3", "give --seed"),
        ("--workers 0", "at least 1"),
        ("--workers -2", "negative"),
        ("--workers 100000 --protocol cmb", "workers"),
        ("--end -1", "negative"),
        ("--end nan", "not a finite number"),
        ("--end 1e300", "largest time"),
        ("--window 0", "above 0"),
        ("--window 1e-30 --protocol bounded-lag", "window"),
        ("--seed 1.5", "not a whole number"),
        ("--memory-limit lots", "not a size"),
        ("--replications 0", "at least 1"),
        ("--state-interval 0", "at least 1"),
        ("--checkpoint c --checkpoint-every 1e-30", "one tick"),
    ] {
        folder.refuses(&format!("warpweft run phold {flags}"), cause);
    }
    assert!(folder.names().is_empty());
}

#[test]
fn flags_that_cannot_go_together_are_refused() {
    let folder = Folder::new();
    folder.refuses("warpweft run", "name a scenario file or a model");
    folder.refuses("warpweft run phold --vary tie-seed", "needs --replications");
    folder.refuses("warpweft run phold --replications 2 --trace t", "--trace");
    folder.refuses(
        "warpweft run phold --output - --json",
        "--json already writes to standard output",
    );
    folder.refuses(
        "warpweft compare phold --sweep lps=1,,2",
        "a value is missing",
    );
    folder.refuses(
        "warpweft compare phold --sweep lps=4 --sweep lps=8",
        "swept twice",
    );
    for usage in [
        "",
        "frobnicate",
        "run phold --wrokers 2",
        "run phold --checkpoint-every 1",
    ] {
        assert!(
            folder
                .run(&format!("warpweft {usage}"))
                .with_status(2)
                .stderr
                .contains("Usage:")
        );
    }
}

#[test]
fn a_file_that_cannot_be_read_is_named() {
    let folder = Folder::new();
    folder.write("folder.toml/file", "");
    folder.write("short.txt", "0\n1\n");
    folder.refuses("warpweft run absent.toml", "absent.toml: no such file");
    folder.refuses(
        "warpweft run folder.toml",
        "folder.toml: this is a directory",
    );
    folder.refuses("warpweft resume absent", "absent: no such file");
    folder.refuses("warpweft verify absent", "absent: ");
    folder.refuses("warpweft analyze folder.toml", "directory");
    folder.refuses("relay run --set names=absent", "absent: no such file");
    folder.refuses(
        "relay run --protocol cmb --partition short.txt",
        "short.txt: the partition places 2 LPs, and the model has 6",
    );
    folder.refuses(
        "relay run --set runners=2 --protocol cmb --workers 1 --partition short.txt",
        "short.txt: the partition puts LP 1 on worker 1",
    );
}

#[test]
fn a_name_cannot_act_on_the_terminal() {
    Folder::new().refuses("warpweft run \u{1b}[2Jx", "`\\u001b[2Jx`");
}
