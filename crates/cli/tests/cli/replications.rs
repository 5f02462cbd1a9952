use crate::support::{Folder, answer};

#[test]
fn the_interval_is_students_over_the_runs_with_consecutive_seeds() {
    let folder = Folder::new();
    let legs = [5, 6, 7].map(|seed| {
        folder.json(&format!("relay run --end 100 --seed {seed}"))["results"]["legs"]
            .as_f64()
            .unwrap()
    });
    let mean = legs.iter().sum::<f64>() / 3.0;
    let variance = legs.iter().map(|legs| (legs - mean).powi(2)).sum::<f64>() / 2.0;
    assert!(variance > 0.0);
    let run = folder.json("relay run --end 100 --seed 5 --replications 3");
    let estimate = |key: &str| run["results"]["legs"][key].as_f64().unwrap();
    assert!((estimate("mean") - mean).abs() < 1e-9);
    assert!((estimate("ci95") - 4.302_653 * (variance / 3.0).sqrt()).abs() < 1e-4);
    assert_eq!(run["events"].as_f64(), Some(legs.iter().sum()));
    assert!(
        folder
            .text("relay run --end 100 --replications 3")
            .contains('±')
    );
}

#[test]
fn replications_give_one_answer_under_any_protocol() {
    let folder = Folder::new();
    let run =
        |flags| answer(&folder.json(&format!("relay run --end 30 --replications 20 {flags}")));
    assert_eq!(run("--protocol time-warp --workers 3 --verify"), run(""));
    assert_eq!(
        folder.json("relay compare --end 30 --replications 3")["agree"],
        true
    );
}

#[test]
fn varying_the_tie_seed_alone_moves_only_what_depends_on_ties() {
    let folder = Folder::new();
    let spread = |vary| {
        let run = folder.json(&format!(
            "relay run --set runners=2 --end 99 --replications 30 --vary {vary}"
        ));
        run["results"]["legs"]["ci95"].as_f64().unwrap()
    };
    assert!(spread("seed") > 0.0);
    // Each runner hears from one other, whose simultaneous sends stay in order.
    assert_eq!(spread("tie-seed"), 0.0);
}

#[test]
fn one_replication_has_no_interval() {
    let run = Folder::new().json("relay run --set legs=5 --replications 1");
    assert_eq!(
        run["results"]["legs"],
        serde_json::json!({"mean": 30.0, "ci95": null})
    );
}

#[test]
fn replications_have_as_much_stack_as_workers() {
    let folder = Folder::new();
    let line = "relay run --end 100 --replications 3";
    assert_eq!(
        answer(&folder.json(&format!("{line} --set fault=large-stack"))),
        answer(&folder.json(line))
    );
}
