//! Waveforms, read back by the `vcd` crate.

use std::collections::HashMap;
use std::fmt::Write;

use vcd::{Command, Parser, ScopeItem, TimescaleUnit};
use warpweft_models::circuit::Circuit;

use crate::circuit::{COUNTER, COUNTER_OUTPUTS, COUNTER_VECTORS, with_vectors};
use crate::support::{Built, run};

/// Each variable's changes, as picoseconds and level.
type Waves = HashMap<String, Vec<(u64, bool)>>;

fn read_back(built: Built<Circuit>) -> Waves {
    let file = run(&built.unwrap().0, None).lines.join("\n") + "\n";
    let mut parser = Parser::new(file.as_bytes());
    let header = parser.parse_header().unwrap();
    assert_eq!(header.timescale, Some((1, TimescaleUnit::PS)));
    let mut names = HashMap::new();
    for item in &header.find_scope(&["circuit"]).unwrap().items {
        let ScopeItem::Var(variable) = item else {
            panic!("{item:?} is not a variable")
        };
        assert_eq!(
            names.insert(variable.code, variable.reference.clone()),
            None
        );
    }
    let (mut waves, mut now) = (Waves::new(), None);
    for command in parser {
        match command.unwrap() {
            Command::Timestamp(time) => assert!(now.replace(time) < Some(time), "time must rise"),
            Command::ChangeScalar(code, level) => {
                let change = (now.unwrap(), level == vcd::Value::V1);
                waves.entry(names[&code].clone()).or_default().push(change);
            }
            _ => {}
        }
    }
    waves
}

#[test]
fn a_waveform_shows_each_delay_and_the_glitch_of_a_hazard() {
    let netlist = "INPUT(a)\nOUTPUT(y)\nn = NOT(a)\ny = AND(a, n)";
    let settings = [
        ("vcd", "true"),
        ("delay.not", "2.5"),
        ("delay.and", "0.25"),
        ("period", "10"),
    ];
    let waves = read_back(with_vectors(netlist, "1\n0", &settings));
    assert_eq!(waves["a"], [(0, false), (1000, true), (11_000, false)]);
    assert_eq!(waves["n"], [(0, true), (3500, false), (13_500, true)]);
    assert_eq!(waves["y"], [(0, false), (1250, true), (3750, false)]);
    assert_eq!(
        waves["clock"],
        [(0, false), (10_000, true), (15_000, false)]
    );
}

#[test]
fn a_waveform_holds_the_outputs_before_each_edge() {
    let waves = read_back(with_vectors(
        COUNTER,
        COUNTER_VECTORS,
        &[("vcd", "true"), ("period", "10")],
    ));
    let level =
        |net: &str, time| u8::from(waves[net].iter().rfind(|change| change.0 < time).unwrap().1);
    let edges = (1..=8).map(|edge| edge * 10_000);
    let sampled: Vec<_> = edges
        .map(|time| format!("{}{}", level("q1", time), level("q0", time)))
        .collect();
    assert_eq!(sampled, COUNTER_OUTPUTS);
}

#[test]
fn hundreds_of_nets_and_awkward_names_each_get_a_variable() {
    let mut netlist = "INPUT(clock)\nOUTPUT($end)\n$end = NOT(clock)\n".to_owned();
    for gate in 0..300 {
        writeln!(netlist, "n{gate} = BUFF(clock)").unwrap();
    }
    let waves = read_back(with_vectors(netlist, "1", &[("vcd", "true")]));
    assert_eq!(waves.len(), 303);
    assert_eq!(waves["\\$end"], [(0, true), (2000, false)]);
}
