//! One network, one answer, however it is run.

use warpweft::{
    Check, Checkpoint, Execution, Partition, Protocol, Recorder, Simulation, Time, Value,
};
use warpweft_network::Network;

use crate::support::{matrix, run, scenario, star};

/// Between them they trim, drop, mark, pause, time out, draw flows and fire triggers.
fn networks() -> Vec<Network> {
    let ring = (0..12).map(|step| {
        let start = if step < 3 {
            "start 0".to_owned()
        } else {
            format!("trigger {}", step - 2)
        };
        let (from, to) = (step * 5 % 16, (step + 1) * 7 % 16);
        format!(
            "{from}->{to} {start} size 30000 recv_done_trigger {}",
            step + 1
        )
    });
    let triggers = (1..=12).map(|id| format!("trigger id {id} oneshot"));
    let scenarios = [
        scenario("hosts=16 pattern=incast size=60000 queue=4 timeout=60"),
        scenario("transport=dctcp hosts=16 load=0.8 duration=15 queue=6 timeout=40")
            .file("sizes", "0 0\n50000 1"),
        scenario("transport=dcqcn pattern=incast size=100000 queue=4 mark_full=9 timeout=50")
            .file("topology", star(6, "100Gbps 1us 0.02")),
        scenario("").file("flows", matrix(16, ring.chain(triggers))),
    ];
    scenarios.iter().map(|scenario| scenario.build()).collect()
}

#[test]
fn every_protocol_gives_the_same_flows_bit_for_bit() {
    for network in networks() {
        let expected = run(&network, Execution::new(Protocol::Sequential), None);
        expected.assert_complete();
        for &protocol in Protocol::ALL
            .iter()
            .filter(|&&protocol| protocol != Protocol::Sequential)
        {
            let on_threads = Execution::new(protocol).workers(2);
            let with_delays = Execution::new(protocol)
                .workers(3)
                .partition(Partition::RoundRobin)
                .schedule(7);
            for execution in [on_threads, with_delays] {
                assert!(
                    run(&network, execution.clone(), None) == expected,
                    "{execution:?} differs"
                );
            }
        }
    }
}

#[test]
fn every_protocol_conforms_to_its_order() {
    let network = &networks()[1];
    for &protocol in Protocol::ALL {
        let mut simulation = Simulation::new(network, Execution::new(protocol).workers(2)).unwrap();
        let mut recorder = Recorder::new(simulation.trace_header());
        simulation.run_observed(Time::MAX, &mut recorder).unwrap();
        let verdict = recorder.verify().unwrap();
        assert!(verdict.conforms, "{protocol}: {verdict:?}");
    }
}

#[test]
fn handlers_keep_the_rules() {
    for network in networks() {
        let report = Check::new().events(4000).run(&network).unwrap();
        assert!(report.finding.is_none(), "{report:?}");
    }
}

#[test]
fn a_run_goes_on_from_a_checkpoint_as_if_it_had_not_stopped() {
    let sequential = || Execution::new(Protocol::Sequential);
    for network in networks() {
        let (mut simulation, mut saved) =
            (Simulation::new(&network, sequential()).unwrap(), Vec::new());
        simulation.run_until(17.3).unwrap();
        simulation.save(&mut saved, Value::Null).unwrap();
        let checkpoint = Checkpoint::read(saved.as_slice()).unwrap();
        let mut resumed = Simulation::restore(&network, &checkpoint, sequential()).unwrap();
        let (digest, whole) = (
            resumed.run().unwrap().digest,
            run(&network, sequential(), None),
        );
        assert_eq!((digest, resumed.results()), (whole.digest, whole.results));
    }
}
