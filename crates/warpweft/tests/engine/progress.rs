//! Models on which speculation runs wild unless it is bounded: in work, and in bytes.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use warpweft::rand::RngExt;
use warpweft::{Context, Execution, LpId, Model, Protocol, Simulation, Summary, Topology};

use crate::toy::{Toy, hopping, ring, start};
use crate::ways::{dealt, for_each, run_until, sequential};

fn optimistic(workers: u32) -> Vec<Execution> {
    let ways = [Protocol::TimeWarp, Protocol::BoundedTimeWarp]
        .map(|protocol| dealt(protocol, workers).window(1e18));
    let drivers = |way: Execution| {
        [
            way.clone().threads(1),
            way.clone().schedule(0),
            way.clone().schedule(1),
            way,
        ]
    };
    ways.into_iter().flat_map(drivers).collect()
}

/// Two LPs keep each other alive. One that hears nothing for too long raises an alarm, which each
/// passes on once, after `lookahead`. No committed run has an alarm, so every one is cancelled, and
/// the LP that was rolled back is then ready to pass it on again.
fn flood(lookahead: f64) -> Toy {
    const BEAT: u64 = 0;
    const ALIVE: u64 = 1;
    const ALARM: u64 = 2;
    const RAISED: u64 = 1 << 63;
    Toy::new(
        ring(2, lookahead),
        start(2, 1.0),
        move |heard: &mut u64, event, context| {
            let other = LpId(1 - context.lp().0);
            match event {
                BEAT => {
                    context.send(other, lookahead, ALIVE);
                    let pause = context.rng().random_range(5e8..1e9);
                    context.schedule(pause, BEAT);
                }
                ALIVE => {
                    *heard += 4;
                    context.schedule(1.1e9, *heard & !RAISED);
                }
                _ if *heard & RAISED == 0 && (event == ALARM || event == *heard) => {
                    *heard |= RAISED;
                    context.send(other, lookahead, ALARM);
                }
                _ => {}
            }
        },
    )
}

#[test]
fn waste_is_bounded_by_what_commits_whatever_the_lookahead() {
    for (throttle, rate) in [("on", 2), ("off", 32)] {
        for (lookahead, cancellation) in [(0.0, "aggressive"), (1.0, "aggressive"), (1.0, "lazy")] {
            let expected = run_until(&flood(lookahead), sequential(), 50_000_000_000).summary;
            let ways = optimistic(2).into_iter().map(|way| {
                way.option("throttle", throttle)
                    .option("cancellation", cancellation)
            });
            for_each(ways.collect(), move |execution| {
                // One epoch, as each starts with fresh credit.
                let summary =
                    run_until(&flood(lookahead), execution.threads(2), 50_000_000_000).summary;
                assert_eq!(summary.digest, expected.digest);
                for worker in &summary.per_worker {
                    assert!(
                        worker.rolled_back_events <= 256 + rate * worker.events,
                        "{worker:?}"
                    );
                }
            });
        }
    }
}

/// A table that counts its clones, and the most of them that were alive at once.
struct Table {
    words: Vec<u64>,
    clones: Arc<[AtomicU64; 2]>,
}

impl Clone for Table {
    fn clone(&self) -> Self {
        let is_large = u64::from(!self.words.is_empty());
        self.clones[0].fetch_add(is_large, Relaxed);
        let clones = Arc::clone(&self.clones);
        self.clones[1].fetch_max(is_large * Arc::strong_count(&clones) as u64, Relaxed);
        Self {
            words: self.words.clone(),
            clones,
        }
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.words.fmt(f)
    }
}

/// At each tick, with no lookahead, every node reports to LP 0, which holds 16 MB and answers.
#[test]
fn a_hub_that_is_costly_to_save_waits_even_when_all_events_are_at_one_instant() {
    const NODES: u32 = 2000;
    let coordinator = |clones: Arc<[AtomicU64; 2]>| {
        let init = move |context: &mut Context<'_, u64>| {
            let is_hub = context.lp() == LpId(0);
            if !is_hub {
                context.schedule(1.0, 0);
            }
            Table {
                words: vec![1; usize::from(is_hub) << 21],
                clones: if is_hub {
                    Arc::clone(&clones)
                } else {
                    Arc::default()
                },
            }
        };
        Toy::new(
            Topology::all_pairs(NODES, 0.0),
            init,
            |table: &mut Table, event, context| match (context.lp(), event) {
                (LpId(0), node) => {
                    table.words[node as usize] += 1;
                    context.send(LpId(node as u32), 0.0, 1);
                }
                (node, 0) => {
                    context.send(LpId(0), 0.0, node.0.into());
                    context.schedule(1.0, 0);
                }
                _ => {}
            },
        )
    };
    let run = move |execution| -> (Summary, [u64; 2]) {
        let clones = Arc::<[AtomicU64; 2]>::default();
        let model = coordinator(Arc::clone(&clones));
        let summary = Simulation::new(&model, execution)
            .unwrap()
            .run_until(4.0)
            .unwrap();
        (summary, [0, 1].map(|place| clones[place].load(Relaxed)))
    };
    let expected = run(sequential()).0.digest;
    // On real threads the log's room follows the whole process's memory, which other tests share.
    // A simulated machine has a fixed room, which the hub exceeds.
    let protocols = [Protocol::TimeWarp, Protocol::BoundedTimeWarp];
    let ways = protocols.into_iter().flat_map(|protocol| {
        let way = dealt(protocol, 2).window(1e18);
        let fixed = way
            .clone()
            .simulate_cores(2)
            .event_cost(std::time::Duration::from_micros(1));
        [
            way.clone().schedule(0),
            way.threads(2),
            fixed.clone().option("throttle", "off"),
            fixed,
        ]
    });
    for_each(ways.collect(), move |execution| {
        let (summary, [clones, holders]) = run(execution);
        assert_eq!(summary.digest, expected);
        // The test, the model and the hub itself hold the counts too. The hub has 6,000 events.
        let most = if summary.predicted.is_some() {
            (0, 3)
        } else {
            (60, 3 + 8)
        };
        assert!(
            clones <= most.0 && holders <= most.1,
            "{clones} clones, {holders} holders"
        );
        // An instant does not take a round for each of its events.
        assert!(
            summary.overhead.gvt_rounds < summary.events / 2,
            "{:?}",
            summary.overhead
        );
    });
}

/// A model that has not said that it tolerates speculation.
struct Wary(Toy);

impl Model for Wary {
    type State = u64;
    type Event = u64;

    fn topology(&self) -> Topology {
        self.0.topology()
    }

    fn ticks_per_unit(&self) -> u64 {
        1
    }

    fn init(&self, context: &mut Context<'_, u64>) -> u64 {
        self.0.init(context)
    }

    fn handle(&self, state: &mut u64, event: &u64, context: &mut Context<'_, u64>) {
        self.0.handle(state, event, context);
    }
}

#[test]
fn auto_speculates_only_on_a_model_that_tolerates_it_and_says_what_it_may_have_lost() {
    let saved = |summary: Summary| summary.overhead.saved_states;
    let hostile = || (0..8).map(|seed| dealt(Protocol::Auto, 2).schedule(seed));
    assert!(hostile().any(|way| saved(run_until(&hopping(16), way, 2000).summary) > 0));
    let wary = |model, way| {
        Simulation::new(&Wary(model), way)
            .unwrap()
            .run_until(2000.0)
            .unwrap()
    };
    assert!(hostile().all(|way| saved(wary(hopping(16), way)) == 0));

    let no_lookahead = crate::toy::clocks(Topology::all_pairs(4, 0.0));
    let advice = wary(no_lookahead, Execution::default().simulate_cores(4)).advice;
    assert!(
        advice.contains("time-warp might pay") && advice.contains("tolerates_speculation"),
        "{advice}"
    );
}

/// Runs 64 LPs that each hold `words` and `tokens`, which they pass on at random, with no lookahead, on two
/// simulated cores. Returns the summary, and the number of clones.
fn pass_tokens(words: usize, tokens: u32, event_micros: u64) -> (Summary, u64) {
    let clones = Arc::<[AtomicU64; 2]>::default();
    let counts = Arc::clone(&clones);
    let init = move |context: &mut Context<'_, u64>| {
        (0..tokens).for_each(|token| context.schedule(f64::from(token), 0));
        Table {
            words: vec![1; words],
            clones: Arc::clone(&counts),
        }
    };
    let model = Toy::new(Topology::all_pairs(64, 0.0), init, |_, _, context| {
        let to = LpId(context.rng().random_range(0..64));
        let delay = context.rng().random_range(1.0..2000.0);
        context.send(to, delay, 0);
    });
    let execution = dealt(Protocol::TimeWarp, 2)
        .simulate_cores(2)
        .event_cost(std::time::Duration::from_micros(event_micros));
    let mut simulation = Simulation::new(&model, execution).unwrap();
    let summary = simulation.run_until(100_000.0).unwrap();
    (summary, clones[0].load(Relaxed))
}

#[test]
fn where_every_lp_is_heavy_few_are_cloned_to_find_that_out() {
    let (summary, clones) = pass_tokens(1 << 18, 1, 1);
    assert!(summary.events > 5000, "{}", summary.events);
    assert!((4..16).contains(&clones), "{clones} clones of 64 LPs");
}

#[test]
fn slow_events_get_a_round_every_few_dozen() {
    let (summary, _) = pass_tokens(1, 32, 20);
    let rounds = summary.overhead.gvt_rounds;
    assert!(
        summary.events < 40 * rounds,
        "{} events, {rounds} rounds",
        summary.events
    );
}
