use serde_json::{Value, json};

use crate::support::{Folder, PROTOCOLS, SMALL_PHOLD, answer};

fn column(comparison: &Value, key: &str) -> Vec<Value> {
    comparison["runs"]
        .as_array()
        .unwrap()
        .iter()
        .map(|run| run[key].clone())
        .collect()
}

#[test]
fn all_fixed_protocols_are_compared_and_agree() {
    let folder = Folder::new();
    let model = format!("{SMALL_PHOLD} --end 10 --workers 2 --verify");
    let comparison = folder.json(&format!("warpweft compare {model}"));
    assert_eq!(comparison["agree"], true);
    assert_eq!(column(&comparison, "protocol"), PROTOCOLS[..9]);
    assert_eq!(column(&comparison, "workers"), [1, 2, 2, 2, 2, 2, 2, 2, 2]);
    assert_eq!(comparison["runs"][0]["speedup"], 1.0);
    assert_eq!(
        answer(&comparison["runs"][7]),
        answer(&folder.json(&format!("warpweft run {model}")))
    );
    let table = folder.text(&format!("warpweft compare {model} --histograms"));
    for part in [
        "speed-up",
        "nulls/event",
        "bounded-time-warp",
        "agree",
        "conform",
        "blocking time",
    ] {
        assert!(table.contains(part), "{part} is not in\n{table}");
    }
}

#[test]
fn runs_that_differ_give_status_1() {
    let folder = Folder::new();
    let line = "relay compare --set fault=shared-counter --protocols cmb,time-warp --workers 2";
    assert_eq!(
        folder.run(&format!("{line} --json")).with_status(1).json()["agree"],
        false
    );
    assert!(folder.run(line).with_status(1).stdout.contains("DIFFER"));
}

#[test]
fn sweeps_give_every_combination_and_only_like_runs_must_agree() {
    let sweeps = "--sweep runners=4,5 --sweep workers=2,lp --sweep window=3";
    let comparison = Folder::new().json(&format!(
        "relay compare --set legs=10 --protocols bounded-lag {sweeps}"
    ));
    assert_eq!(comparison["agree"], true);
    assert_eq!(column(&comparison, "events"), [40, 40, 50, 50]);
    assert_eq!(column(&comparison, "workers"), [2, 4, 2, 5]);
    assert_eq!(
        comparison["runs"][3]["sweep"],
        json!({"runners": 5, "workers": "lp", "window": 3})
    );
    assert!(column(&comparison, "speedup").iter().all(Value::is_f64));
}

#[test]
fn a_bad_value_late_in_a_sweep_is_refused_before_anything_runs() {
    let folder = Folder::new();
    folder.refuses(
        "relay compare --set fault=error --sweep runners=4,0",
        "runners",
    );
    folder.refuses(
        "relay compare --set fault=error --sweep window=1,0",
        "window",
    );
}

#[test]
fn the_csv_has_a_row_for_each_run_and_no_formula() {
    let folder = Folder::new();
    folder.write("=cmd()", "a,\"b\n@c\n");
    let csv = folder
        .text("relay compare --set legs=5 --protocols sequential,cmb --sweep names==cmd() --csv -");
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    let header = reader.headers().unwrap().clone();
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    let cells = |name| {
        rows.iter()
            .map(|row| &row[header.iter().position(|key| key == name).unwrap()])
            .collect::<Vec<_>>()
    };
    assert_eq!(cells("protocol"), ["sequential", "cmb"]);
    assert_eq!(cells("events"), ["10", "10"]);
    assert_eq!(cells("overhead.rollbacks"), ["0", "0"]);
    assert_eq!(cells("sweep.names"), ["'=cmd()"; 2]);
    assert_eq!(cells("results.last_baton.a,\"b"), ["0", "0"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_small_run_after_a_large_one_reports_its_own_memory() {
    let line = "warpweft compare phold --end 0.5 --protocols time-warp --workers 2 --sweep lps=16,200000,17";
    let peaks = column(&Folder::new().json(line), "peak_memory_bytes");
    let [before, large, after] = [0, 1, 2].map(|run| peaks[run].as_f64().unwrap());
    assert!(large > 2.0 * before && after < 1.25 * before, "{peaks:?}");
}
