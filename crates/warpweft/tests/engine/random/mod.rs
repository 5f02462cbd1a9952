//! Random models, run in random ways, must equal a naive executor, conform to their order, and end.
//!
//! Case n of a test is generated from the number n alone. `WARPWEFT_SEED` is the first number, and
//! `WARPWEFT_CASES` says how many there are.

mod case;
mod coverage;
mod model;
mod reference;
mod script;
mod trial;

use proptest::strategy::BoxedStrategy;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use warpweft::{Protocol, Seeds};

use self::case::{Case, Dealing, Driver, Leg, cases, hostile, threads};
use self::coverage::Coverage;
use self::script::{Links, Script};
use crate::watchdog::watched;

const OPTIMISTIC: &[Protocol] = &[Protocol::TimeWarp, Protocol::BoundedTimeWarp];
const NULL_MESSAGES: &[Protocol] = &[
    Protocol::Cmb,
    Protocol::CmbDemand,
    Protocol::CmbFlush,
    Protocol::CmbCarrier,
];

fn setting(name: &str) -> Option<u64> {
    let text = std::env::var(name).ok()?;
    let number = text.parse();
    Some(number.unwrap_or_else(|_| panic!("{name} must be a whole number, and is {text:?}")))
}

fn explore(
    protocols: &'static [Protocol],
    driver: fn() -> BoxedStrategy<Driver>,
    most_legs: usize,
    count: u64,
) -> Coverage {
    let first = setting("WARPWEFT_SEED").unwrap_or(0);
    let count = setting("WARPWEFT_CASES").unwrap_or(count);
    watched(move |begin| {
        let (coverage, cases) = (Coverage::default(), cases(protocols, driver(), most_legs));
        for seed in first..first + count {
            let name = format!("the case WARPWEFT_SEED={seed} WARPWEFT_CASES=1");
            let mut runner = TestRunner::new(Config {
                cases: 1,
                rng_seed: RngSeed::Fixed(seed),
                failure_persistence: None,
                max_shrink_iters: 2_000,
                ..Config::default()
            });
            let outcome = runner.run(&cases, |case| {
                begin(name.clone());
                trial::run(&case, &coverage)
            });
            outcome.unwrap_or_else(|failure| panic!("{name}: {failure}"));
        }
        coverage
    })
}

#[test]
fn sequential_runs_equal_the_reference() {
    explore(&[Protocol::Sequential], hostile, 2, 300).demand(&[
        ("events", 10_000),
        ("rising zero-delay sends", 500),
        ("failures", 3),
    ]);
}

#[test]
fn null_message_protocols_survive_hostile_schedules() {
    explore(NULL_MESSAGES, hostile, 1, 1200).demand(&[
        ("null messages", 10_000),
        ("null requests", 500),
        ("verified events", 5_000),
        ("failures", 3),
    ]);
}

#[test]
fn bounded_lag_survives_hostile_schedules() {
    explore(&[Protocol::BoundedLag], hostile, 1, 500).demand(&[
        ("barriers", 1_000),
        ("verified events", 5_000),
        ("failures", 3),
    ]);
}

#[test]
fn time_warp_survives_hostile_schedules() {
    explore(OPTIMISTIC, hostile, 1, 2000).demand(&[
        ("rollbacks", 100),
        ("anti-messages", 200),
        ("coasted events", 100),
        ("executions ahead of a straggler", 200),
        ("failures rolled back", 15),
        ("verified events", 5_000),
        ("failures", 3),
    ]);
}

#[test]
fn a_run_may_pause_anywhere_and_go_on_in_any_way() {
    explore(Protocol::ALL, hostile, 6, 1000).demand(&[
        ("interruptions", 10),
        ("restores", 50),
        ("moved LPs", 10),
        ("rollbacks", 15),
    ]);
}

#[test]
fn real_threads_equal_the_reference() {
    explore(Protocol::ALL, threads, 3, 200).demand(&[("null messages", 1_000), ("rollbacks", 5)]);
}

#[test]
fn ties_priorities_and_zero_delays_give_one_answer_on_1_2_3_and_8_workers() {
    // Pairs of LPs are joined with no lookahead, and the pairs form a ring.
    let links = (0..16).flat_map(|lp| [(lp, lp ^ 1, 0), (lp, (lp + 2) % 16, 1)]);
    let script = Script {
        lps: 16,
        links: Links::Listed(links.collect()),
        salt: 1,
        origin: 0,
        fuel: 300,
        population: 3,
        fan_out: 2,
        spread: 4,
        tight: 3,
        remote: 6,
        priorities: vec![-1, 0, 1, 2],
        failing: None,
    };
    let coverage = watched(move |begin| {
        let coverage = Coverage::default();
        let ways = Protocol::ALL.iter();
        for (&protocol, workers) in ways.flat_map(|way| [1, 2, 3, 8].map(|count| (way, count))) {
            begin(format!("{protocol} on {workers} workers"));
            let leg = Leg::plain(protocol, workers, Driver::Threads(None));
            let case = Case::plain(script.clone(), leg);
            trial::run(&case, &coverage).unwrap();
        }
        coverage
    });
    assert!(coverage.count("rollbacks") > 0 && coverage.count("rising zero-delay sends") > 3600);
}

/// Workers that forgot the jump fell silent, and the rest crept on from zero with no round to stop them.
#[test]
fn demand_keeps_the_horizon_to_which_it_jumped_across_a_long_gap() {
    let script = Script {
        lps: 21,
        links: Links::AllPairs(10),
        salt: 5_951_116_347_868_222_938,
        origin: (1 << 53) - 50,
        fuel: 19,
        population: 2,
        fan_out: 4,
        spread: 31,
        tight: 5,
        remote: 2,
        priorities: vec![2],
        failing: None,
    };
    let seed = 14_066_491_076_943_198_576;
    let leg = Leg {
        dealing: Dealing::WorkerPerLp,
        reach: (1, 35),
        ..Leg::plain(Protocol::CmbDemand, 2, Driver::Hostile { seed })
    };
    let case = Case {
        seeds: Seeds::default().ties(5_097_268_913_996_511_171),
        is_bounded: true,
        ..Case::plain(script, leg)
    };
    watched(move |_| trial::run(&case, &Coverage::default()).unwrap());
}
