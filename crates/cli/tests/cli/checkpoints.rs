use std::fs;

use warpweft::{Checkpoint, Execution, Simulation, json};

use crate::support::{Folder, PROTOCOLS, SMALL_PHOLD, answer};

#[test]
fn two_hundred_resumes_under_changing_protocols_end_as_one_run_does() {
    let folder = Folder::new();
    let whole = folder.json("relay run --end 201 --seed 3 --tie-seed 4 --output whole");
    let mut last =
        folder.json("relay run --end 1 --seed 3 --tie-seed 4 --output out --checkpoint c");
    for end in 2..=201 {
        // Up to 8 workers, for 6 LPs.
        let execution = format!(
            "--protocol {} --workers {}",
            PROTOCOLS[end % 9],
            1 + end % 8
        );
        last = folder.json(&format!(
            "relay resume c --end {end} --checkpoint c {execution}"
        ));
    }
    assert_eq!(answer(&last), answer(&whole));
    assert!(folder.read("out") == folder.read("whole"));
    assert_eq!(folder.names(), ["c", "out", "whole"]);
}

#[test]
fn no_checkpoint_period_changes_the_answer_the_output_or_the_trace() {
    let folder = Folder::new();
    for model in [
        "relay run --set legs=8".to_owned(),
        format!("warpweft run {SMALL_PHOLD} --end 1"),
    ] {
        let whole = answer(&folder.json(&format!("{model} --output whole")));
        let program = model.split(' ').next().unwrap();
        for (period, protocol) in ["1e-9", "0.03", "0.25", "0.3", "0.5", "1", "3", "7.5", "1e9"]
            .iter()
            .zip(PROTOCOLS)
        {
            let files = "--output out --trace t --verify --checkpoint c";
            let line = format!(
                "{model} --protocol {protocol} --workers 2 {files} --checkpoint-every {period}"
            );
            assert_eq!(answer(&folder.json(&line)), whole, "{line}");
            assert!(folder.read("out") == folder.read("whole"), "{line}");
            assert_eq!(
                folder.json("warpweft verify t")["events"],
                whole[0],
                "{line}"
            );
            assert_eq!(
                answer(&folder.json(&format!("{program} resume c"))),
                whole,
                "{line}"
            );
        }
    }
}

#[test]
fn a_run_resumes_from_another_directory_and_to_another_output_file() {
    let (here, elsewhere) = (Folder::new(), Folder::new());
    here.write("names", "Ann\nBo\nCy\n");
    let whole = here.json("relay run --set names=names --output whole");
    here.json("relay run --set names=names --end 50 --output half --checkpoint c");
    let half = here.read("half");
    elsewhere.copy_in(here.path("c"));
    for _ in 0..2 {
        assert_eq!(
            answer(&elsewhere.json("relay resume c --end inf --output out --verify")),
            answer(&whole)
        );
        assert!(elsewhere.read("out") == here.read("whole"));
    }
    assert!(here.read("half") == half);
    assert!(half + &elsewhere.text("relay resume c --end inf --output -") == here.read("whole"));
}

#[test]
fn a_changed_input_is_refused_and_a_moved_one_can_be_pointed_at() {
    let folder = Folder::new();
    folder.write("names", "Ann\nBo\n");
    folder.json("relay run --set names=names --end 5 --checkpoint c");
    folder.write("names", "Ann\nJo\n");
    folder.refuses("relay resume c", "names has changed since");
    fs::remove_file(folder.path("names")).unwrap();
    folder.refuses("relay resume c", "names: no such file");
    folder.write("moved", "Ann\r\nBo\r\n");
    folder.json("relay resume c --set names=moved --end 9");
    folder.refuses("relay resume c --set legs=3", "cannot change");
}

#[test]
fn a_damaged_checkpoint_or_one_of_another_model_is_refused() {
    let folder = Folder::new();
    folder.json("relay run --end 5 --checkpoint c");
    folder.refuses(
        "warpweft resume c",
        "c: this is a checkpoint of the model `relay`",
    );
    folder.refuses("relay resume c --end 4", "the time already reached, 5");
    folder.refuses("relay resume c --output c", "also an input");
    let sound = fs::read(folder.path("c")).unwrap();
    for at in (0..sound.len()).step_by(sound.len() / 20) {
        let mut flipped = sound.clone();
        flipped[at] ^= 0x10;
        for damaged in [&flipped[..], &sound[..at]] {
            folder.write("damaged", damaged);
            folder.refuses("relay resume damaged", "damaged: ");
        }
    }
}

#[test]
fn output_that_was_edited_or_never_kept_is_not_passed_off_as_whole() {
    let folder = Folder::new();
    folder.json("relay run --end 5 --checkpoint silent");
    assert!(
        folder
            .run("relay resume silent --end 9 --output out")
            .with_status(0)
            .stderr
            .contains("from time 5")
    );
    folder.json("relay run --end 5 --checkpoint c --output out");
    folder.write("out", "my notes");
    folder.refuses(
        "relay resume c --end 9 --output out",
        "missing or has changed",
    );
    assert!(
        folder
            .run("relay resume c --end 9")
            .with_status(0)
            .stderr
            .contains("give --output")
    );
    assert_eq!(folder.read("out"), "my notes");
}

#[test]
fn a_failed_run_leaves_its_last_checkpoint_usable() {
    let folder = Folder::new();
    folder
        .run("relay run --set fault=error --output out --checkpoint c --checkpoint-every 10")
        .with_status(3);
    folder.json("relay resume c --end 35");
    folder.json("relay run --end 35 --output whole");
    assert!(folder.read("out") == folder.read("whole"));
}

#[test]
fn a_default_that_has_changed_since_does_not_change_a_resumed_model() {
    let folder = Folder::new();
    let line = "warpweft run phold --set remote=0.5";
    let whole = folder.json(&format!("{line} --end 4"));
    folder.json(&format!("{line} --end 2 --checkpoint given"));

    // The same checkpoint, as a build in which that value was the default would have written it.
    let checkpoint = Checkpoint::open(fs::File::open(folder.path("given")).unwrap()).unwrap();
    let mut metadata = checkpoint.metadata().clone();
    assert_eq!(metadata["defaults"]["lps"], "8192");
    (metadata["params"], metadata["defaults"]["remote"]) = (json!({}), json!("0.5"));
    let model = warpweft_models::phold::definition()
        .build(&[("remote", "0.5")])
        .unwrap();
    let simulation = Simulation::restore(&model, &checkpoint, Execution::default()).unwrap();
    simulation
        .save(fs::File::create(folder.path("old")).unwrap(), metadata)
        .unwrap();

    assert_eq!(
        answer(&folder.json("warpweft resume old --end 4")),
        answer(&whole)
    );
}
