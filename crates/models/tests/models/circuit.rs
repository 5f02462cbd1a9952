//! What the circuit model computes.

use std::fmt::Write;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use warpweft::json;
use warpweft_models::circuit::{Circuit, definition};

use crate::support::{
    Built, assert_every_protocol_agrees, assert_states_survive_saving, build, run,
};

/// A two-bit counter that counts while `en` is high.
pub const COUNTER: &str = "\
# counts 0, 1, 2, 3
INPUT(en)
INPUT(clear)
OUTPUT(q1)
OUTPUT(q0)

q0 = DFF(d0)
q1 = DFF(d1)
d0 = NOR(same0, clear)
d1 = AND(sum1, keep)
keep = NOT(clear)
same0 = XNOR(q0, en)
sum1 = XOR(q1, late)
late = BUFF(carry)
carry = AND(q0, en)
";
pub const COUNTER_VECTORS: &str = "10\n10\n00\n10\n10\n10\n11\n00\n";
pub const COUNTER_OUTPUTS: [&str; 8] = ["00", "01", "10", "10", "11", "00", "01", "00"];

pub fn with_vectors(
    netlist: impl AsRef<[u8]>,
    vectors: impl AsRef<[u8]>,
    settings: &[(&str, &str)],
) -> Built<Circuit> {
    build(
        definition(),
        settings,
        &[("file", netlist.as_ref()), ("vectors", vectors.as_ref())],
    )
}

pub fn with_random_inputs(netlist: impl AsRef<[u8]>, settings: &[(&str, &str)]) -> Built<Circuit> {
    build(definition(), settings, &[("file", netlist.as_ref())])
}

/// `results.outputs`, which the lines of output must repeat.
pub fn outputs(built: Built<Circuit>) -> Vec<String> {
    let outcome = run(&built.unwrap().0, None);
    assert_eq!(outcome.results["outputs"], json!(outcome.lines));
    outcome.lines
}

#[test]
fn every_gate_has_its_truth_table() {
    let vectors: String = (0..8).map(|row| format!("{row:03b}\n")).collect();
    for (gate, table) in [
        ("AND(a, b, c)", "00000001"),
        ("NAND(a, b, c)", "11111110"),
        ("OR(a, b, c)", "01111111"),
        ("NOR(a, b, c)", "10000000"),
        ("XOR(a, b, c)", "01101001"),
        ("XNOR(a, b, c)", "10010110"),
        ("XOR(a, c, c)", "00001111"),
        ("NAND(b)", "11001100"),
        ("NOT(a)", "11110000"),
        ("BUFF(c)", "01010101"),
        ("DFF(c)", "00101010"),
        ("vdd", "11111111"),
        ("gnd", "00000000"),
    ] {
        let netlist = format!("INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(y)\ny = {gate}");
        assert_eq!(
            outputs(with_vectors(netlist, &vectors, &[])).concat(),
            table,
            "{gate}"
        );
    }
}

#[test]
fn a_counter_counts_and_is_read_before_the_edge() {
    assert_eq!(
        outputs(with_vectors(COUNTER, COUNTER_VECTORS, &[])),
        COUNTER_OUTPUTS
    );
    assert_eq!(
        outputs(with_vectors(COUNTER, COUNTER_VECTORS, &[("cycles", "3")])),
        COUNTER_OUTPUTS[..3]
    );
}

#[test]
fn a_circuit_needs_no_input() {
    let toggle = "OUTPUT(q)\nq = DFF(n)\nn = NOT(q)";
    assert_eq!(
        outputs(with_random_inputs(toggle, &[("cycles", "5")])).concat(),
        "01010"
    );
}

#[test]
fn the_period_follows_the_critical_path_and_its_delays() {
    let settings = [
        ("gate_delay", "0.5"),
        ("delay.xor", "2"),
        ("delay.DFF", "3"),
    ];
    let results = run(
        &with_vectors(COUNTER, COUNTER_VECTORS, &settings).unwrap().0,
        None,
    )
    .results;
    let figures = [
        "inputs",
        "gates",
        "flip_flops",
        "cycles",
        "critical_path",
        "period",
    ];
    assert_eq!(
        figures.map(|key| results[key].as_f64().unwrap()),
        [2.0, 7.0, 2.0, 8.0, 6.5, 7.0]
    );
    assert_eq!(results["outputs"], json!(COUNTER_OUTPUTS));
}

#[test]
fn a_signal_that_arrives_at_the_edge_misses_it() {
    let netlist = "INPUT(a)\nOUTPUT(late)\nOUTPUT(q)\nlate = BUFF(a)\nq = DFF(late)";
    let at = |period| with_vectors(netlist, "1\n1\n1\n", &[("period", period)]);
    assert_eq!(at("2.001").unwrap().1, [""; 0]);
    assert_eq!(outputs(at("2.001")), ["10", "11", "11"]);
    assert!(at("2").unwrap().1[0].contains("critical path of 2 ns"));
    assert_eq!(outputs(at("2")), ["00", "10", "11"]);
}

#[test]
fn inputs_that_change_together_make_no_pulse_but_a_hazard_does() {
    let transitions = |gates: &str| {
        let built = with_vectors(format!("INPUT(a)\nINPUT(b)\nOUTPUT(y)\n{gates}"), "11", &[]);
        run(&built.unwrap().0, None).results["transitions"].take()
    };
    assert_eq!(transitions("y = XOR(a, b)"), 2);
    assert_eq!(transitions("y = XOR(a, late)\nlate = BUFF(b)"), 5);
}

#[test]
fn random_inputs_are_even_and_independent() {
    let netlist = "INPUT(a)\nINPUT(b)\nOUTPUT(a)\nOUTPUT(b)";
    let samples = outputs(with_random_inputs(netlist, &[("cycles", "4000")]));
    for pair in ["00", "01", "10", "11"] {
        assert!((900..1100).contains(&samples.iter().filter(|sample| *sample == pair).count()));
    }
}

#[test]
fn a_very_long_random_run_lists_only_its_first_cycles_and_says_so() {
    let (model, warnings) =
        with_random_inputs("OUTPUT(y)\ny = vdd", &[("cycles", "100001")]).unwrap();
    assert_eq!(
        warnings,
        ["the results list the first 100000 cycles; --output gets them all"]
    );
    let outcome = run(&model, None);
    assert_eq!(
        (
            outcome.results["outputs"].as_array().unwrap().len(),
            outcome.lines.len()
        ),
        (100_000, 100_001)
    );
}

#[test]
fn a_chain_of_fifty_thousand_gates_is_no_trouble() {
    let mut netlist = "INPUT(n50000)\nOUTPUT(n0)\n".to_owned();
    for gate in 0..50_000 {
        writeln!(netlist, "n{gate} = NOT(n{})", gate + 1).unwrap();
    }
    assert_eq!(outputs(with_vectors(netlist, "1\n0", &[])), ["1", "0"]);
}

#[test]
fn every_protocol_gives_the_same_outputs_and_waveform() {
    for settings in [
        &[][..],
        &[("vcd", "true"), ("delay.xor", "0.7"), ("period", "3")],
    ] {
        let (model, _) =
            with_random_inputs(COUNTER, &[settings, &[("cycles", "30")]].concat()).unwrap();
        assert_every_protocol_agrees(&model, None);
    }
}

#[test]
fn a_circuit_survives_saving_in_mid_cycle() {
    assert_states_survive_saving(&with_random_inputs(COUNTER, &[]).unwrap().0, 80.5);
}

const INPUTS: usize = 3;
const FLIP_FLOPS: usize = 4;

/// Nets are numbered: inputs, flip-flops, then gates, each of which reads only earlier nets.
#[derive(Debug)]
struct RandomCircuit {
    gates: Vec<(&'static str, Vec<usize>)>,
    flip_flop_inputs: [usize; FLIP_FLOPS],
}

impl RandomCircuit {
    fn any() -> impl Strategy<Value = Self> {
        let kind = select(&["AND", "NAND", "OR", "NOR", "XOR", "XNOR"][..]);
        let gates =
            prop::collection::vec((kind, prop::collection::vec(any::<Index>(), 1..4)), 1..70);
        (gates, any::<[Index; FLIP_FLOPS]>()).prop_map(|(gates, fed_by)| Self {
            flip_flop_inputs: fed_by.map(|net| net.index(INPUTS + FLIP_FLOPS + gates.len())),
            gates: (INPUTS + FLIP_FLOPS..)
                .zip(gates)
                .map(|(net, (kind, inputs))| {
                    (kind, inputs.iter().map(|input| input.index(net)).collect())
                })
                .collect(),
        })
    }

    /// Every net is an output, and the gates are written backwards.
    fn netlist(&self) -> String {
        let mut lines: Vec<String> = (0..INPUTS).map(|net| format!("INPUT(n{net})")).collect();
        lines.extend(
            (0..INPUTS + FLIP_FLOPS + self.gates.len()).map(|net| format!("OUTPUT(n{net})")),
        );
        for (gate, (kind, inputs)) in self.gates.iter().enumerate().rev() {
            let inputs: Vec<String> = inputs.iter().map(|net| format!("n{net}")).collect();
            lines.push(format!(
                "n{} = {kind}({})",
                INPUTS + FLIP_FLOPS + gate,
                inputs.join(", ")
            ));
        }
        lines.extend(
            (INPUTS..)
                .zip(self.flip_flop_inputs)
                .map(|(net, d)| format!("n{net} = DFF(n{d})")),
        );
        lines.join("\n")
    }

    /// Evaluates every gate in every cycle, with no events and no delays.
    fn evaluate(&self, vectors: &[[bool; INPUTS]]) -> Vec<String> {
        let mut held = [false; FLIP_FLOPS];
        let cycle = |vector: &[bool; INPUTS]| {
            let mut nets = [&vector[..], &held].concat();
            for (kind, inputs) in &self.gates {
                let levels = inputs.iter().map(|&net| nets[net]);
                let plain = levels.reduce(match *kind {
                    "AND" | "NAND" => |a, b| a & b,
                    "OR" | "NOR" => |a, b| a | b,
                    _ => |a, b| a ^ b,
                });
                nets.push(plain.unwrap() != matches!(*kind, "NAND" | "NOR" | "XNOR"));
            }
            held = self.flip_flop_inputs.map(|net| nets[net]);
            digits(&nets)
        };
        vectors.iter().map(cycle).collect()
    }
}

fn digits(levels: &[bool]) -> String {
    levels
        .iter()
        .map(|&high| if high { '1' } else { '0' })
        .collect()
}

proptest! {
    #[test]
    fn random_circuits_agree_with_evaluation_cycle_by_cycle_whatever_the_delays(
        circuit in RandomCircuit::any(),
        vectors in prop::collection::vec(any::<[bool; INPUTS]>(), 1..12),
        delays in any::<[Index; 3]>(),
    ) {
        let [xor, nand, dff] = delays.map(|delay| *delay.get(&["0.25", "1", "3"]));
        let settings = [("delay.xor", xor), ("delay.nand", nand), ("delay.dff", dff)];
        let text: Vec<String> = vectors.iter().map(|vector| digits(vector)).collect();
        let simulated = outputs(with_vectors(circuit.netlist(), text.join("\n"), &settings));
        prop_assert_eq!(simulated, circuit.evaluate(&vectors));
    }
}
