//! Other tools' own example files, and the exact values published for two of them.

use warpweft::input::InputError;
use warpweft_petri::{Petri, definition};

use crate::sketch::*;

fn open(file: &str, settings: Settings<'_>) -> Result<Petri, InputError> {
    let path = format!(
        "{}/../../../shared/data/petri/{file}",
        env!("CARGO_MANIFEST_DIR")
    );
    definition().build(&[&[("file", path.as_str())], settings].concat())
}

#[test]
#[ignore = "needs the public nets in shared/data"]
fn four_philosophers_deadlock_at_the_published_time() {
    let net = open("qcomp/philosophers.4.PNPRO", &[]).unwrap();
    assert_estimates(replicate(&net, 20_000, 1e4, "/time"), 550.0 / 101.0);
}

#[test]
#[ignore = "needs the public nets in shared/data"]
fn five_readers_and_writers_all_wait_at_the_published_time() {
    let settings = [
        ("const.K", "5"),
        ("until", "#p_r + #p_w + #p_lan_r + #p_lan_w > 4"),
    ];
    let net = open("qcomp/readers-writers.pnpro", &settings).unwrap();
    assert_estimates(replicate(&net, 1000, 1e4, "/time"), 263.0296);
}

#[test]
#[ignore = "needs the public nets in shared/data"]
fn the_tools_examples_give_the_values_worked_out_from_their_structure() {
    let times = "greatspn/TestFiringTimes.PNPRO";
    for (file, name, end, key, exact) in [
        (times, "GSPN 4", 100.0, "/transitions/T1", 30.0),
        (times, "GSPN 5", 2e4, "/transitions/T1", 1.0 / 2.25),
        (times, "GSPN 7", 200.0, "/places/P0", 6.0),
        (
            "pipe/ClassicGSPN.xml",
            "Net-One",
            2e3,
            "/transitions/T0",
            0.5,
        ),
        (
            "pipe/simple_vanishing.xml",
            "",
            100.0,
            "/final_marking/7",
            5.0 / 8.0 * 0.25 * 0.6,
        ),
        (
            "pipe/fragments/transitionRateParameter.xml",
            "",
            100.0,
            "/transitions/T0",
            6.0,
        ),
    ] {
        let settings = [("net", name)];
        let net = open(file, &settings[..usize::from(!name.is_empty())]).unwrap();
        let (mean, error) = replicate(&net, 200, end, key);
        assert_estimates((mean, error.max(1e-4)), exact);
    }
}

#[test]
#[ignore = "needs the public nets in shared/data"]
fn every_other_example_runs_or_is_refused_by_name() {
    let fires = |file, settings: Settings<'_>, end| {
        let net = open(file, settings).unwrap();
        crate::protocols::assert_every_protocol_agrees(&net, 1, end);
        assert!(
            run(&net, 1, end)["firings"].as_u64().unwrap() > 2,
            "{file} {settings:?}"
        );
    };
    let book = [
        "FaultTolerant",
        "FaultTolerant2",
        "FaultTolerant3",
        "FaultTolerant4",
    ];
    for name in book
        .into_iter()
        .chain(["NewGSPNexample", "FactorySystem", "GSPN"])
    {
        fires("greatspn/BookChapter.PNPRO", &[("net", name)], 50.0);
    }
    for name in ["GSPN 1", "GSPN 2", "GSPN 3"] {
        fires("greatspn/TestFiringTimes.PNPRO", &[("net", name)], 50.0);
    }
    fires("greatspn/ReaderWriter.PNPRO", &[("const.K", "1")], 50.0);
    fires("pipe/gspn1.xml", &[], 50.0);
    fires("pipe/Courier_Protocol.xml", &[], 0.2);
    fires("pnml/Philosophers-5.pnml", &[], 50.0);

    let refused = |file, settings: Settings<'_>| open(file, settings).unwrap_err().to_string();
    assert!(refused("greatspn/Multiprocessor.PNPRO", &[]).contains("coloured"));
    assert!(refused("pipe/Accident_Emergency_Coloured.xml", &[]).contains("coloured"));
    assert!(refused("greatspn/ReaderWriter.PNPRO", &[]).contains("--set const.K="));
    assert!(refused("greatspn/BookChapter.PNPRO", &[]).contains("--set net="));
    assert!(
        refused("greatspn/TestFiringTimes.PNPRO", &[("net", "GSPN 6")]).contains("`R[1,lambda]`")
    );
    let endless = open("pipe/fragments/inhibitorArc.xml", &[]).unwrap();
    assert!(failure(&endless).contains("a loop of immediate firings: `T0`"));
}
