//! A test case: a random model, and a random way to run it.

use proptest::prelude::*;
use proptest::{collection, option, sample};
use warpweft::{Execution, Partition, Protocol, Seeds, Time};

use super::script::{Dice, Script, scripts};

#[derive(Clone, Debug)]
pub struct Case {
    pub script: Script,
    pub seeds: Seeds,
    /// One after another, with a pause between each two.
    pub legs: Vec<Leg>,
    /// Whether the last leg has an end time.
    pub is_bounded: bool,
    pub wants_output: bool,
    pub has_traps: bool,
    pub has_ballast: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Driver {
    Hostile { seed: u64 },
    Threads(Option<u32>),
}

#[derive(Clone, Copy, Debug)]
pub enum Dealing {
    Topology,
    Block,
    RoundRobin,
    Scattered { seed: u64 },
    WorkerPerLp,
}

/// One call that runs the simulation.
#[derive(Clone, Debug)]
pub struct Leg {
    pub protocol: Protocol,
    pub workers: u32,
    pub dealing: Dealing,
    pub driver: Driver,
    pub window: Option<u64>,
    pub state_interval: Option<u16>,
    pub rebalances: bool,
    pub is_traced: bool,
    /// It ends this many ticks after the event that is this many hundredths through what is left.
    pub reach: (u64, usize),
    /// The observer asks to stop when it has been told of progress this often.
    pub patience: Option<u32>,
    /// Whether it starts from a checkpoint of the leg before.
    pub restores: bool,
}

impl Case {
    /// One leg, until no event is left.
    pub fn plain(script: Script, leg: Leg) -> Self {
        Self {
            script,
            seeds: Seeds::default(),
            legs: vec![leg],
            is_bounded: false,
            wants_output: true,
            has_traps: true,
            has_ballast: false,
        }
    }
}

impl Leg {
    /// A traced run with neighbouring LPs on different workers, and otherwise the defaults.
    pub fn plain(protocol: Protocol, workers: u32, driver: Driver) -> Self {
        Self {
            protocol,
            workers,
            dealing: Dealing::RoundRobin,
            driver,
            window: None,
            state_interval: None,
            rebalances: false,
            is_traced: true,
            reach: (0, 0),
            patience: None,
            restores: false,
        }
    }

    pub fn execution(&self, lps: u32) -> Execution {
        let mut execution = Execution::new(self.protocol)
            .workers(self.workers)
            .rebalance(self.rebalances);
        execution = match self.dealing {
            Dealing::Topology => execution,
            Dealing::Block => execution.partition(Partition::Block),
            Dealing::RoundRobin => execution.partition(Partition::RoundRobin),
            Dealing::WorkerPerLp => execution.worker_per_lp(),
            Dealing::Scattered { seed } => {
                let mut dice = Dice(seed);
                let owners = (0..lps).map(|_| dice.next() as u32 % self.workers);
                execution.partition(Partition::Explicit(owners.collect()))
            }
        };
        if let Some(window) = self.window {
            execution = execution.window(Time::from_ticks(window));
        }
        if let Some(interval) = self.state_interval {
            execution = execution.state_interval(interval);
        }
        match self.driver {
            Driver::Hostile { seed } => execution.schedule(seed),
            Driver::Threads(Some(threads)) => execution.threads(threads),
            Driver::Threads(None) => execution,
        }
    }
}

pub fn hostile() -> BoxedStrategy<Driver> {
    let seeds = any::<u64>().no_shrink();
    seeds.prop_map(|seed| Driver::Hostile { seed }).boxed()
}

pub fn threads() -> BoxedStrategy<Driver> {
    option::of(1..6u32).prop_map(Driver::Threads).boxed()
}

fn legs(
    protocols: &'static [Protocol],
    driver: BoxedStrategy<Driver>,
) -> impl Strategy<Value = Leg> {
    let dealing = prop_oneof![
        2 => Just(Dealing::Topology),
        1 => Just(Dealing::Block),
        2 => Just(Dealing::RoundRobin),
        3 => any::<u64>().prop_map(|seed| Dealing::Scattered { seed }),
        1 => Just(Dealing::WorkerPerLp),
    ];
    let layout = (
        prop_oneof![1 => Just(1), 8 => 2..6u32, 2 => 6..=16u32],
        dealing,
        driver,
        prop::bool::weighted(0.2),
    );
    let tuning = (
        option::weighted(0.7, prop_oneof![1..8u64, 8..300u64]),
        option::weighted(0.4, 1..10u16),
    );
    let course = (
        any::<bool>(),
        (0..3u64, 0..100usize),
        option::weighted(0.25, 0..12u32),
        prop::bool::weighted(0.3),
    );
    (sample::select(protocols), layout, tuning, course).prop_map(
        |(protocol, layout, (window, state_interval), course)| {
            let (workers, dealing, driver, rebalances) = layout;
            let (is_traced, reach, patience, restores) = course;
            Leg {
                protocol,
                workers,
                dealing,
                driver,
                window,
                state_interval,
                rebalances,
                is_traced,
                reach,
                patience,
                restores,
            }
        },
    )
}

/// Cases of up to `most_legs`, each under one of `protocols`.
pub fn cases(
    protocols: &'static [Protocol],
    driver: BoxedStrategy<Driver>,
    most_legs: usize,
) -> impl Strategy<Value = Case> {
    let seeds = any::<(u64, u64)>().prop_map(|(seed, ties)| Seeds::new(seed).ties(ties));
    let legs = collection::vec(legs(protocols, driver), 1..=most_legs);
    let choices = (prop::bool::weighted(0.25), any::<[bool; 3]>());
    (scripts(), seeds.no_shrink(), legs, choices).prop_map(
        |(script, seeds, legs, (is_bounded, [wants_output, has_traps, has_ballast]))| Case {
            script,
            seeds,
            legs,
            is_bounded,
            wants_output,
            has_traps,
            has_ballast,
        },
    )
}
