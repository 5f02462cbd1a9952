//! [`Check`] against models that break the contract, and against ones that only seem to.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use warpweft::rand::RngExt;
use warpweft::{Check, Context, Error, Finding, FindingKind, LpId, Notice, Topology};

use crate::toy::{Toy, hopping, relay, ring, start};
use crate::watchdog::watched;

#[derive(Clone, Debug, Default)]
struct State {
    value: u64,
    cell: Arc<AtomicU64>,
    table: HashMap<u64, u64>,
}

type Act = fn(&mut State, &AtomicU64, &mut Context<'_, u64>);

/// Four LPs on one clock. At each tick, each runs `act` with a word that all of them share, which
/// is cleared when a run begins.
fn suspect(act: Act) -> Toy<State> {
    let shared = Arc::new(AtomicU64::new(0));
    let cleared = Arc::clone(&shared);
    let init = move |context: &mut Context<'_, u64>| {
        cleared.store(0, Relaxed);
        start(4, 1.0)(context)
    };
    Toy::new(
        Topology::all_pairs(4, 10.0),
        init,
        move |state, event, context| {
            if event == 0 {
                context.schedule(1.0, 0);
                act(state, &shared, context);
            }
        },
    )
}

fn finding(model: Toy<State>) -> Option<Finding> {
    watched(move |_| Check::new().end(300.0).run(&model).unwrap().finding)
}

fn is_culprit(context: &Context<'_, u64>) -> bool {
    context.lp() == LpId(2) && context.now().ticks() >= 40
}

#[test]
fn a_sound_model_passes_and_the_report_says_what_was_covered() {
    let report = watched(|_| Check::new().end(50.0).schedules(3).run(&relay(4, 2.0, 99)));
    let report = report.unwrap();
    assert!(report.finding.is_none(), "{report:?}");
    assert_eq!(
        (report.events, report.time, report.schedules),
        (25, 48.0, 24)
    );

    let report = watched(|_| Check::new().events(500).run(&hopping(8))).unwrap();
    assert!(report.finding.is_none(), "{report:?}");
    assert!((500..508).contains(&report.events));
}

#[test]
fn a_hash_map_in_the_state_is_no_fault() {
    let model = suspect(|state, _, context| {
        state.table = (0..9).map(|key| (key, context.rng().random())).collect();
    });
    assert!(finding(model).is_none());
}

#[test]
fn a_counter_outside_the_state_is_found_whichever_effect_it_reaches() {
    fn serial(shared: &AtomicU64, context: &Context<'_, u64>) -> u64 {
        shared.fetch_add(is_culprit(context).into(), Relaxed)
    }
    let cases: [(Act, &str); 6] = [
        (
            |state, shared, context| state.value = serial(shared, context),
            "it left the state",
        ),
        (
            |_, shared, context| context.emit(serial(shared, context)),
            "it emitted",
        ),
        (
            |_, shared, context| context.schedule(1e6, serial(shared, context)),
            "it sent",
        ),
        (
            |_, shared, context| context.schedule(1e6 + serial(shared, context) as f64, 0),
            "it sent",
        ),
        (
            |_, shared, context| assert_eq!(serial(shared, context), 0),
            "it ended with",
        ),
        (
            |_, shared, context| {
                (0..serial(shared, context)).for_each(|_| _ = context.rng().random::<u64>())
            },
            "a different amount of random numbers",
        ),
    ];
    for (act, detail) in cases {
        let found = finding(suspect(act)).unwrap();
        assert_eq!(
            (found.kind, found.lp, found.time),
            (FindingKind::NotRepeatable, LpId(2), 40.0)
        );
        assert!(found.detail.contains(detail), "{found}");
    }
}

#[test]
fn acting_on_the_order_of_a_hash_map_is_found() {
    let found = finding(suspect(|state, _, context| {
        if is_culprit(context) {
            let table: HashMap<u64, u64> = (0..99).map(|key| (key, key)).collect();
            state.value = table.keys().fold(0, |hash, key| hash.rotate_left(5) ^ key);
        }
    }));
    let found = found.unwrap();
    assert_eq!(
        (found.kind, found.lp, found.time),
        (FindingKind::NotRepeatable, LpId(2), 40.0)
    );
}

#[test]
fn a_state_that_shares_memory_with_its_clones_is_found() {
    let found = finding(suspect(|state, _, context| {
        state.cell.fetch_add(is_culprit(context).into(), Relaxed);
    }));
    let found = found.unwrap();
    assert_eq!(found.kind, FindingKind::SharedState);
    let title = "LP 2 at time 40, event 2.40 (0): the state shares memory";
    assert!(found.to_string().starts_with(title), "{found}");
}

#[test]
fn an_init_that_is_not_deterministic_is_found() {
    let serial = AtomicU64::new(0);
    let init =
        move |context: &mut Context<'_, u64>| serial.fetch_add(context.lp().0.into(), Relaxed);
    let model = Toy::new(Topology::new(3), init, |_, _, _| {});
    let found = Check::new().run(&model).unwrap().finding.unwrap();
    assert!(found.to_string().starts_with("LP 1 in init: "), "{found}");
}

/// Each of these does the same when an event is run twice, and in every sequential run.
#[test]
fn lps_that_talk_behind_the_engines_back_are_found_by_hostile_schedules() {
    let reads = suspect(|state, shared, context| match context.lp() {
        LpId(1) => shared.store(context.now().ticks(), Relaxed),
        LpId(2) => state.value = shared.load(Relaxed),
        _ => {}
    });
    let fails = suspect(|_, shared, context| match context.lp() {
        LpId(1) => shared.store(context.now().ticks(), Relaxed),
        LpId(2) if shared.load(Relaxed).abs_diff(context.now().ticks()) > 1 => context.fail("late"),
        _ => {}
    });
    for (model, detail) in [(reads, "leaves another state"), (fails, "it fails: late")] {
        let found = finding(model).unwrap();
        assert_eq!(
            (found.kind, found.lp),
            (FindingKind::RunsDiffer, LpId(2)),
            "{found}"
        );
        assert!(found.detail.contains("with hostile schedule"), "{found}");
        assert!(found.detail.contains(detail), "{found}");
    }
}

/// Only a rollback over several events shows this: running one event twice changes nothing.
#[test]
fn a_high_water_mark_outside_the_state_is_found_by_a_rollback() {
    let found = finding(suspect(|state, latest, context| {
        let now = context.now().ticks();
        if context.lp() == LpId(2) {
            state.value = latest.fetch_max(now, Relaxed).max(now);
        } else if now.is_multiple_of(10) && context.lp() == LpId(1) {
            context.send(LpId(2), 10.0, 1);
        }
    }));
    let found = found.unwrap();
    assert_eq!((found.kind, found.lp), (FindingKind::RunsDiffer, LpId(2)));
    assert!(found.detail.contains("time-warp"), "{found}");
}

#[test]
fn what_one_run_leaves_behind_for_the_next_is_found() {
    let runs = Arc::new(AtomicU64::new(0));
    let counter = Arc::clone(&runs);
    let init = move |context: &mut Context<'_, u64>| {
        counter.fetch_add(1, Relaxed);
        start(1, 7.0)(context)
    };
    let model = Toy::new(Topology::new(1), init, move |state, _, _| {
        *state = runs.load(Relaxed)
    });
    let found = Check::new().run(&model).unwrap().finding.unwrap();
    assert_eq!((found.kind, found.time), (FindingKind::RunsDiffer, 7.0));
    assert!(found.detail.contains("a second sequential run"), "{found}");
}

#[test]
fn a_failure_that_always_happens_is_the_models_own_error() {
    let model = suspect(|_, _, context| assert!(!is_culprit(context)));
    let outcome = Check::new().run(&model);
    assert!(matches!(outcome, Err(Error::Model(failure)) if failure.time.ticks() == 40));
}

/// A state that prints a megabyte, and counts how often.
#[derive(Clone)]
struct Bulky(u64, Arc<AtomicU64>);

impl std::fmt::Debug for Bulky {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.1.fetch_add(1, Relaxed);
        write!(out, "{} {}", self.0, "x".repeat(1 << 20))
    }
}

#[test]
fn large_states_are_printed_after_few_events_and_a_fault_in_them_is_still_found() {
    for is_sound in [true, false] {
        let (prints, outside) = (Arc::new(AtomicU64::new(0)), AtomicU64::new(0));
        let counted = Arc::clone(&prints);
        let init = move |context: &mut Context<'_, u64>| {
            context.schedule(1.0, 0);
            Bulky(0, Arc::clone(&counted))
        };
        let model = Toy::new(
            Topology::all_pairs(4, 1.0),
            init,
            move |state: &mut Bulky, _, context| {
                context.schedule(1.0, 0);
                if !is_sound && context.now().ticks() == 50 {
                    state.0 += outside.fetch_add(1, Relaxed);
                }
            },
        );
        let report = watched(move |_| Check::new().events(400).schedules(1).run(&model).unwrap());
        assert_eq!((report.events, report.finding.is_none()), (400, is_sound));
        // Printing at every event would take some 5,600.
        assert!(
            report.state_stride > 1 && prints.load(Relaxed) < 200,
            "{prints:?}"
        );
    }
}

#[test]
fn a_check_that_is_out_of_time_finishes_its_instant_and_says_so() {
    let check = Check::new()
        .end(300.0)
        .time_budget(std::time::Duration::ZERO);
    let report = watched(move |_| check.run(&suspect(|_, _, _| {})).unwrap());
    assert_eq!(
        (report.events, report.schedules, report.is_out_of_time),
        (4, 0, true)
    );
}

#[test]
fn a_handler_that_waits_in_a_state_that_only_speculation_reaches_is_told_of() {
    static IS_TOLD: AtomicBool = AtomicBool::new(false);
    // At each tick an LP expects to have heard of the other's last.
    let model = Toy::new(
        ring(2, 1.0),
        start(2, 2.0),
        |heard: &mut u64, event, context| {
            if event == 1 {
                return *heard += 1;
            }
            while *heard + 1 < context.now().ticks() / 2 && !IS_TOLD.load(Relaxed) {
                std::thread::sleep(Duration::from_millis(10));
            }
            context.send(LpId(1 - context.lp().0), 1.0, 1);
            context.schedule(2.0, 0);
        },
    );
    let tell =
        |notice: &Notice| IS_TOLD.store(notice.message.contains("has not returned"), Relaxed);
    let report = watched(move |_| {
        Check::new()
            .end(100.0)
            .run_reporting(&model, &mut |_| {}, tell)
            .unwrap()
    });
    assert!(IS_TOLD.load(Relaxed) && report.finding.is_none());
}
