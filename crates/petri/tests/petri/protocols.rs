//! Every protocol gives the sequential run.

use warpweft::{Execution, Output, Partition, Protocol, Seeds, Simulation};
use warpweft_petri::Petri;

use crate::markov::exact;
use crate::random_nets::RandomNet;
use crate::semantics::looping;
use crate::sketch::*;

/// Each protocol under a hostile scheduler, and Time Warp on threads.
fn executions(seed: u64) -> impl Iterator<Item = Execution> {
    let spread = |protocol| {
        Execution::new(protocol)
            .workers(3)
            .partition(Partition::RoundRobin)
    };
    let scheduled = Protocol::ALL
        .iter()
        .map(move |&protocol| spread(protocol).schedule(seed));
    scheduled.chain([spread(Protocol::TimeWarp).workers(2)])
}

/// Returns how many rollbacks that took.
pub fn assert_every_protocol_agrees(net: &Petri, seed: u64, end: f64) -> u64 {
    let outcome = |execution| {
        let mut simulation = Simulation::seeded(net, Seeds::new(seed), execution).unwrap();
        let mut outputs: Vec<Output> = Vec::new();
        let summary = simulation.run_observed(end, &mut outputs).unwrap();
        let states: Vec<_> = simulation
            .snapshot()
            .states()
            .map(|(_, s)| s.clone())
            .collect();
        (
            (summary.digest, simulation.results(), outputs, states),
            summary.overhead.rollbacks,
        )
    };
    let (expected, _) = outcome(Execution::new(Protocol::Sequential));
    let rollbacks = executions(seed).map(|execution| {
        let (found, rollbacks) = outcome(execution.clone());
        assert!(found == expected, "{execution:?} differs with seed {seed}");
        rollbacks
    });
    rollbacks.sum()
}

#[test]
fn random_nets_with_ties_guards_and_halts_run_alike_under_every_protocol() {
    let lively = (0..)
        .map(|seed| RandomNet::new(seed, 6, 7, 4))
        .filter(|net| exact(net).is_some());
    let (mut rollbacks, mut halts) = (0, 0);
    for (seed, random) in (0..16).zip(lively) {
        // These move no token of the random net, so they cannot lead it into a loop.
        let sketch = random
            .sketch()
            .node("<place name='Count'/><place name='Other'/>")
            .general("tick: -> Count", "I[0.5]")
            .general("tock: !Other -> Other", "I[0.5]")
            .transition(
                "reset: Other ->",
                "type='GEN' delay='I[0.5]' guard='#p2 <= #Count'",
            )
            .general("idle: !p3 ->", "Erlang[4, 2]");
        let settings = [
            ("measure", "#p0 * #Other"),
            ("stamps", "true"),
            ("until", "#Count > 9 && #p1 > 0"),
        ];
        let net = sketch.build(&settings[..seed as usize % 4]);
        rollbacks += assert_every_protocol_agrees(&net, seed, 12.0);
        halts += u32::from(run(&net, seed, 12.0)["reached"] == 1);
    }
    assert!(
        rollbacks > 100 && halts > 0,
        "{rollbacks} rollbacks, {halts} halts"
    );
}

#[test]
fn a_loop_is_the_same_error_under_every_protocol() {
    let proven = looping("True").build(&[]);
    let long = looping("#A > 0").build(&[("loop_limit", "200")]);
    for net in [proven, long] {
        for execution in executions(1) {
            let mut simulation = Simulation::seeded(&net, Seeds::new(1), execution).unwrap();
            assert_eq!(
                simulation.run_until(100.0).unwrap_err().to_string(),
                failure(&net)
            );
        }
    }
}
