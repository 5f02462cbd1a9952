use serde_json::{Value, json};
use warpweft_order::{Order, Row, verify};
use warpweft_report::{Run, Timeline, WorkerLoad, compare_page, run_page};

use crate::samples::{self, MARKUP, TICKS_PER_UNIT};

fn diagram_data(page: &str) -> Value {
    let (_, rest) = page.split_once("id=\"diagram-data\">").unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn numbers(list: &Value) -> Vec<i64> {
    serde_json::from_value(list.clone()).unwrap()
}

/// The executions committed and undone in all cells of a grid.
fn totals(grid: &Value) -> [i64; 2] {
    let columns = grid["columns"].as_array().unwrap();
    let counts: Vec<_> = columns.iter().flat_map(numbers).collect();
    [0, 1].map(|kind| counts.iter().skip(kind).step_by(2).sum())
}

fn page_of(timeline: &Timeline) -> String {
    run_page(&samples::run("time-warp", 1.0), Some(timeline))
}

#[test]
fn a_small_run_is_kept_whole_with_each_message_joined_to_its_sender() {
    let data = diagram_data(&page_of(&samples::timeline(12, 4)));
    let executions = &data["executions"];
    assert_eq!(
        numbers(&executions["lp"]),
        [0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 1, 2, 3]
    );
    assert_eq!(executions["undone"][9], 1);
    assert_eq!(
        numbers(&executions["cause"]),
        [-1, 0, 1, 2, 3, 4, 5, 6, 7, -1, 8, 10, 11]
    );
    assert_eq!(data["byTime"]["detailed"], json!([0, null]));
}

#[test]
fn ten_million_events_are_all_counted_in_under_five_megabytes() {
    let mut timeline = Timeline::new(8191, TICKS_PER_UNIT);
    for index in 0..10_000_000 {
        let row = samples::hop(index, 8191);
        let row = Row {
            worker: row.lp,
            ..row
        };
        timeline.committed(&row);
        if index % 10 == 9 {
            timeline.undone(&row);
        }
    }
    let page = page_of(&timeline);
    assert!(page.len() < 5_000_000, "{} bytes", page.len());
    let data = diagram_data(&page);
    assert_eq!(totals(&data["byTime"]), [10_000_000, 1_000_000]);
    assert_eq!(totals(&data["byWall"]), [10_000_000, 1_000_000]);
}

#[test]
fn the_detail_of_a_large_run_is_its_earliest_stretch_with_nothing_missing() {
    let data = diagram_data(&page_of(&samples::timeline(200_000, 4)));
    // 27,273 hops and the 2,727 undone among them fill the detail.
    assert_eq!(
        data["byTime"]["detailed"],
        json!([0, 27_273 * TICKS_PER_UNIT])
    );
    assert_eq!(data["byWall"]["detailed"], json!([0, 27_273_000]));
    let steps = numbers(&data["executions"]["timeStep"]);
    assert_eq!(steps.len(), 30_000);
    assert!(steps.iter().all(|&step| step <= TICKS_PER_UNIT as i64));
}

#[test]
fn the_detail_of_a_large_trace_surrounds_its_first_violation() {
    let page = samples::analysis(&samples::trace(45_000, Some(40_000)));
    assert!(page.contains("violates the partial order: 1 violation in 45,000 events"));
    let data = diagram_data(&page);
    assert_eq!(
        data["violations"][0]["after"]["time"],
        40_000 * TICKS_PER_UNIT
    );
    assert_eq!(
        data["byTime"]["detailed"],
        json!([32_500 * TICKS_PER_UNIT, null])
    );
}

#[test]
fn names_stay_text_on_every_page() {
    let pages = [
        page_of(&samples::timeline(12, 4)),
        compare_page(&[samples::run(MARKUP, 1.0)], true),
        samples::sweep(&[json!(MARKUP), json!("<img>")]),
        samples::analysis(&samples::trace(12, Some(5))),
    ];
    for page in pages {
        assert!(page.contains("&lt;/script&gt;&lt;img src=x onerror=alert(1)&gt;&amp;&quot;"));
        assert!(!page.contains("<img") && !page.contains("<!--"));
    }
}

#[test]
fn results_become_tables_and_estimates_one_cell() {
    let mut run = Run::default();
    run.results = json!({
        "sojourn": {"mean": 2.0 / 3.0, "ci95": 0.01234},
        "centres": {"cpu": {"jobs": 1200, "wait": 0.5}, "disk": {"jobs": 7, "wait": null}},
    });
    let page = run_page(&run, None);
    assert!(page.contains("sojourn</td><td>0.666667 ± 0.012</td>"));
    assert!(page.contains("<th>jobs</th><th>wait</th>"));
    assert!(page.contains("cpu</td><td>1,200</td><td>0.5</td>"));
}

#[test]
fn huge_results_crowds_of_workers_and_long_sweeps_leave_the_page_small() {
    let mut run = samples::run("cmb", 1.0);
    run.results = json!({"outputs": vec![vec!["&".repeat(500); 100]; 200]});
    run.loads = vec![WorkerLoad::default(); 10_000];
    let page = run_page(&run, None);
    assert!(page.len() < 1_000_000 && page.contains("left out"));
    assert!(page.contains("workers 0–312"));
    let values: Vec<_> = (0..10_000).map(Value::from).collect();
    assert!(samples::sweep(&values).len() < 2_000_000);
}

#[test]
fn a_comparison_charts_what_is_not_zero_and_says_when_runs_disagree() {
    let page = compare_page(
        &[samples::run("sequential", 1.0), samples::run("cmb", 0.8)],
        false,
    );
    assert!(page.contains("The protocols disagree"));
    assert!(page.contains("Null messages and requests") && !page.contains("Anti-messages"));
    assert!(page.contains("\n1.25\n</text>") && page.contains("\n0.25\n</text>"));
}

#[test]
fn a_comparison_names_the_protocols_that_violated_their_order() {
    let checked = |protocol, early| {
        let mut run = samples::run(protocol, 1.0);
        run.verdict = verify(&samples::trace(9, early), Order::Partial, None).ok();
        run
    };
    let runs = [checked("cmb", None), checked("time-warp", Some(4))];
    assert!(compare_page(&runs[..1], true).contains("Every run conforms"));
    assert!(compare_page(&runs, true).contains("These violated their order: time-warp."));
}

#[test]
fn empty_and_extreme_data_still_make_a_page() {
    let mut extreme = Timeline::new(u32::MAX, 0);
    for (lp, time) in [(u32::MAX, u64::MAX), (0, 0)] {
        let (worker, start) = (lp, time);
        extreme.committed(&Row {
            lp,
            worker,
            time,
            start,
            ..Row::default()
        });
    }
    let pages = [
        run_page(&Run::default(), Some(&Timeline::new(0, 1))),
        page_of(&samples::timeline(1, 1)),
        page_of(&extreme),
        compare_page(&[], true),
        compare_page(&[Run::default(), samples::run("cmb", 0.0)], true),
        samples::sweep(&[json!(1e-300), json!(1e300), json!(-5)]),
        samples::sweep(&[json!(1), json!(1.0)]),
        samples::analysis(&samples::trace(0, None)),
        samples::analysis(&samples::trace(1, None)),
    ];
    for page in pages {
        assert!(page.ends_with("</html>\n") && !page.contains("NaN"));
    }
}
