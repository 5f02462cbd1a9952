//! The ways to run a model, for tests that must hold in all of them.

use warpweft::{Error, Execution, Failure, Output, Partition, Protocol, Simulation, Summary, Time};

use crate::toy::Toy;
use crate::watchdog::watched;

/// Every protocol on threads. Neighbouring LPs are on different workers.
pub fn on_threads(workers: u32) -> Vec<Execution> {
    let protocols = Protocol::ALL.iter();
    protocols
        .map(|&protocol| dealt(protocol, workers))
        .collect()
}

/// Every protocol, on threads and under six hostile schedules.
pub fn every_way(workers: u32) -> Vec<Execution> {
    let ways = on_threads(workers).into_iter().flat_map(|execution| {
        let hostile = (0..6).map(|seed| execution.clone().schedule(seed));
        hostile.chain([execution.clone()]).collect::<Vec<_>>()
    });
    ways.collect()
}

pub fn dealt(protocol: Protocol, workers: u32) -> Execution {
    Execution::new(protocol)
        .workers(workers)
        .partition(Partition::RoundRobin)
}

pub fn sequential() -> Execution {
    Execution::new(Protocol::Sequential)
}

/// Runs `test` with each of `ways`, and names the one that fails or does not end.
pub fn for_each(ways: Vec<Execution>, mut test: impl FnMut(Execution) + Send + 'static) {
    watched(move |begin| {
        for execution in ways {
            begin(format!("{execution:?}"));
            test(execution);
        }
    });
}

/// What a run came to.
pub struct Ran {
    pub summary: Summary,
    pub states: Vec<u64>,
    pub output: Vec<Output>,
}

pub fn run(model: &Toy, execution: Execution) -> Ran {
    run_until(model, execution, Time::MAX.ticks())
}

pub fn run_until(model: &Toy, execution: Execution, end: u64) -> Ran {
    let (mut simulation, mut output) = (Simulation::new(model, execution).unwrap(), Vec::new());
    let summary = simulation.run_observed(Time::from_ticks(end), &mut output);
    Ran {
        summary: summary.unwrap(),
        states: states(&simulation),
        output,
    }
}

pub fn states(simulation: &Simulation<'_, Toy>) -> Vec<u64> {
    let states = simulation.snapshot().states();
    states.map(|(_, &state)| state).collect()
}

/// How `model` fails, and the lines that came out before.
pub fn failure(model: &Toy, execution: Execution) -> (Failure, Vec<String>) {
    let mut output: Vec<Output> = Vec::new();
    let mut simulation = Simulation::new(model, execution).unwrap();
    match simulation.run_observed(Time::MAX, &mut output) {
        Err(Error::Model(failure)) => {
            (*failure, output.into_iter().map(|line| line.text).collect())
        }
        other => panic!("no event failed: {other:?}"),
    }
}
