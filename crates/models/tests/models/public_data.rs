//! The models on public data: OpenFlights, and the ISCAS-85 and ISCAS-89 circuits.

use std::fs;

use warpweft::{Execution, Protocol};
use warpweft_models::airport;

use crate::circuit::{outputs, with_vectors};
use crate::support::{build, run, run_under};

fn read(path: &str) -> String {
    let path = format!("{}/../../../shared/data/{path}", env!("CARGO_MANIFEST_DIR"));
    fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path}: {error}"))
}

#[test]
#[ignore = "needs the OpenFlights files"]
fn the_world_network_has_its_known_size_and_loses_no_aircraft() {
    let (airports, routes) = (read("airports/airports.dat"), read("airports/routes.dat"));
    let files = [
        ("airports", airports.as_bytes()),
        ("routes", routes.as_bytes()),
    ];
    let (model, warnings) = build(airport::definition(), &[], &files).unwrap();
    assert!(
        warnings.len() == 1 && warnings[0].contains("skipped 893 of 67663 rows"),
        "{warnings:?}"
    );
    let outcome = run(&model, Some(600.0));
    let counts = ["airports", "routes", "dead_ends", "aircraft"]
        .map(|key| outcome.results[key].as_u64().unwrap());
    assert_eq!(counts, [3214, 36_906, 15, 8 * 3214]);
    for protocol in [Protocol::Cmb, Protocol::BoundedLag, Protocol::TimeWarp] {
        let parallel = run_under(&model, Execution::new(protocol).workers(2), Some(600.0));
        assert!(parallel == outcome, "{protocol} differs");
    }
}

#[test]
#[ignore = "needs the ISCAS circuits"]
fn the_iscas_circuits_give_the_expected_outputs() {
    for name in ["c17", "c432", "s27", "s1423", "s38417"] {
        let netlist = read(&format!("circuits/{name}.bench"));
        let [vectors, expected] =
            ["vectors", "outputs"].map(|kind| read(&format!("circuits/expected/{name}.{kind}")));
        let (model, _) = with_vectors(netlist, vectors, &[]).unwrap();
        for protocol in [
            Protocol::Sequential,
            Protocol::CmbFlush,
            Protocol::BoundedLag,
            Protocol::TimeWarp,
        ] {
            let lines = run_under(&model, Execution::new(protocol).workers(2), None).lines;
            assert_eq!(
                lines,
                expected.lines().collect::<Vec<_>>(),
                "{name} under {protocol}"
            );
        }
    }
}

#[test]
#[ignore = "needs the ISCAS circuits"]
fn c6288_multiplies() {
    let least_bit_first = |number: u32, bits| {
        (0..bits)
            .map(|bit| (number >> bit & 1).to_string())
            .collect::<String>()
    };
    let pairs = [
        (0, 0),
        (1, 1),
        (65_535, 65_535),
        (12_345, 54_321),
        (32_768, 32_768),
        (43_690, 21_845),
    ];
    let vectors = pairs.map(|(a, b)| least_bit_first(a, 16) + &least_bit_first(b, 16));
    // The netlist lists the two highest bits of the product the other way round.
    let products =
        pairs.map(|(a, b)| format!("{}{:02b}", least_bit_first(a * b, 30), (a * b) >> 30));
    assert_eq!(
        outputs(with_vectors(
            read("circuits/c6288.bench"),
            vectors.join("\n"),
            &[]
        )),
        products
    );
}
