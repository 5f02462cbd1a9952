//! `--report`. What the pages look like is tested in the report crate.

use serde_json::Value;

use crate::support::{Folder, SMALL_PHOLD, answer};

/// The executions, committed and undone, in the space-time diagram of `page`.
fn drawn(page: &str) -> [u64; 2] {
    let (_, rest) = page.split_once("id=\"diagram-data\">").unwrap();
    let data: Value = serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap();
    let undone = data["executions"]["undone"].as_array().unwrap();
    [0, 1].map(|flag| undone.iter().filter(|&undone| undone == flag).count() as u64)
}

#[test]
fn the_pages_of_a_run_and_of_its_trace_hold_every_execution() {
    let folder = Folder::new();
    let run = format!("warpweft run {SMALL_PHOLD} --end 40 --protocol time-warp --workers 2");
    let files = "--verify --trace trace --trace-undone --report run.html";
    let reported = folder.json(&format!("{run} {files}"));
    assert_eq!(answer(&reported), answer(&folder.json(&run)));
    folder.json("warpweft analyze trace --report orders.html");

    let undone = &reported["overhead"]["rolled_back_events"];
    let executions = [&reported["events"], undone].map(|count| count.as_u64().unwrap());
    for (name, section) in [
        ("run.html", "Load per worker"),
        ("orders.html", "Spectrum of orders"),
    ] {
        let page = folder.read(name);
        assert_eq!(drawn(&page), executions, "{name}");
        assert!(page.contains(section) && page.contains("conforms to the partial order"));
    }
}

#[test]
fn the_page_of_a_resumed_run_begins_at_the_checkpoint() {
    let folder = Folder::new();
    let run = format!("warpweft run {SMALL_PHOLD} --protocol sequential");
    let first = folder.json(&format!("{run} --end 10 --checkpoint saved"));
    let both = folder.json("warpweft resume saved --end 20 --report page.html");
    let events = |run: &Value| run["events"].as_u64().unwrap();
    let [committed, _] = drawn(&folder.read("page.html"));
    assert_eq!(committed, events(&both) - events(&first));
}

#[test]
fn the_page_of_replications_gives_intervals() {
    let folder = Folder::new();
    folder.json("warpweft run federation --set updates=1 --replications 3 --report page.html");
    let page = folder.read("page.html");
    assert!(page.contains("means of 3 replications") && page.contains(" ± "));
}

#[test]
fn the_page_of_a_sweep_has_curves_and_a_row_for_each_run() {
    let folder = Folder::new();
    let compare = format!("warpweft compare {SMALL_PHOLD} --end 10 --protocols cmb,time-warp");
    let comparison = folder.json(&format!("{compare} --sweep seed=1,2 --report page.html"));
    let page = folder.read("page.html");
    assert!(page.contains("Against seed") && page.contains("The protocols agree"));
    for run in comparison["runs"].as_array().unwrap() {
        assert_eq!(page.matches(run["digest"].as_str().unwrap()).count(), 2);
    }
}
