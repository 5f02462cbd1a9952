//! The chooser against pretended models, whose rates are known.

use super::*;
use crate::Protocol;

/// A pretended model: events of 1 µs, so many in each lookahead, and these rates under
/// sequential, either conservative protocol, and Time Warp.
struct Pretence {
    per_lookahead: f64,
    rates: [f64; 3],
    move_seconds: f64,
}

fn chooser(lps: u32) -> Chooser {
    let options = Options {
        most_workers: 2,
        may_use_fewer: false,
        may_go_sequential: true,
        may_speculate: true,
        may_be_conservative: true,
        lookahead: 1.0,
    };
    Chooser::new(options, lps)
}

/// Runs for `seconds`, and returns the mean rate and every protocol that was used.
fn run(chooser: &mut Chooser, seconds: f64, model: &Pretence) -> (f64, Vec<Protocol>) {
    let (mut elapsed, mut done, mut used, mut workers) =
        (0.0, 0.0, Vec::new(), chooser.chosen().workers);
    while elapsed < seconds {
        let Wish {
            way,
            seconds: length,
            usual_rate,
        } = chooser.next();
        let kind = [
            way.protocol != Protocol::Sequential,
            way.protocol == Protocol::TimeWarp,
        ];
        let rate = model.rates[usize::from(kind[0]) + usize::from(kind[1])];
        let has_changed = usual_rate.is_some_and(|usual| !(0.6..1.6).contains(&(rate / usual)));
        let length = if has_changed {
            length.min(0.2)
        } else {
            length.min(seconds - elapsed)
        };
        let events = length * rate;
        let evidence = Evidence {
            events,
            seconds: length,
            busy_seconds: events * 1e-6,
            ticks: events / model.per_lookahead,
            pending: 1e4,
        };
        elapsed += length
            + f64::from(u8::from(
                std::mem::replace(&mut workers, way.workers) != way.workers,
            )) * model.move_seconds;
        done += events;
        used.push(way.protocol);
        chooser.observe(&evidence, length, has_changed, || Outlook {
            remaining: Some(seconds - elapsed),
            move_seconds: Some(model.move_seconds),
            weighing_seconds: 0.0,
        });
    }
    (done / elapsed, used)
}

fn small(per_lookahead: f64, rates: [f64; 3]) -> Pretence {
    Pretence {
        per_lookahead,
        rates,
        move_seconds: 1e-4,
    }
}

#[test]
fn it_settles_on_the_fastest_and_loses_a_twentieth_at_most() {
    for model in [
        small(100.0, [1e6, 0.7e6, 0.4e6]),
        small(1e3, [1e6, 1.9e6, 1.5e6]),
        small(0.1, [1e6, 1e2, 1.7e6]),
    ] {
        for lps in [10, 100_000] {
            let (rate, _) = run(&mut chooser(lps), 2.0, &model);
            assert!(
                rate > 0.95 * model.rates.into_iter().fold(0.0, f64::max),
                "{rate} on {lps} LPs"
            );
        }
    }
}

#[test]
fn it_never_tries_a_conservative_protocol_with_under_an_event_in_a_lookahead() {
    let (_, used) = run(&mut chooser(10), 10.0, &small(0.5, [1e6, 1e3, 0.5e6]));
    assert!(
        used.contains(&Protocol::TimeWarp)
            && !used.iter().any(|used| used.description().needs_lookahead)
    );
}

#[test]
fn a_large_model_that_runs_well_where_it_was_created_is_never_moved() {
    let model = Pretence {
        move_seconds: 0.1,
        ..small(1e4, [1e6, 1.7e6, 1.5e6])
    };
    let (_, used) = run(&mut chooser(100_000), 10.0, &model);
    assert!(!used.contains(&Protocol::Sequential));
}

#[test]
fn a_large_model_with_no_lookahead_starts_under_time_warp_only_on_four_workers_or_more() {
    let first = |most_workers| {
        let options = Options {
            most_workers,
            may_be_conservative: false,
            ..chooser(10).options
        };
        options.first_way(100_000).protocol
    };
    assert_eq!(first(3), Protocol::Sequential);
    assert_eq!(first(4), Protocol::TimeWarp);
}

#[test]
fn cheap_events_on_large_states_are_not_worth_a_clone_of_each() {
    let tries_time_warp = |weighing_seconds| {
        let mut chooser = chooser(10);
        let evidence = Evidence {
            events: 8e4,
            seconds: FIRST_SPELL,
            busy_seconds: FIRST_SPELL,
            ticks: 8e4,
            pending: 1e4,
        };
        chooser.observe(&evidence, FIRST_SPELL, false, || Outlook {
            remaining: Some(2.0),
            move_seconds: Some(1e-4),
            weighing_seconds,
        });
        chooser.next().way.protocol == Protocol::TimeWarp
    };
    assert!(tries_time_warp(0.0) && !tries_time_warp(0.15));
}

#[test]
fn a_model_that_is_dying_out_is_not_moved_however_far_its_end_is() {
    let moves = |decay: f64| {
        let (mut chooser, mut pending) = (chooser(10), 1e6);
        (0..5).any(|_| {
            let seconds = chooser.next().seconds;
            pending *= decay;
            let evidence = Evidence {
                events: seconds * 1e6,
                seconds,
                busy_seconds: seconds,
                ticks: seconds * 1e6,
                pending,
            };
            chooser.observe(&evidence, seconds, false, || Outlook {
                remaining: Some(1e3),
                move_seconds: Some(0.3),
                weighing_seconds: 0.0,
            });
            chooser.next().way.workers > 1
        })
    };
    assert!(moves(1.0) && moves(0.99) && !moves(0.3));
}

#[test]
fn it_looks_again_when_the_rate_changes() {
    let mut chooser = chooser(10);
    run(&mut chooser, 60.0, &small(1e3, [1e6, 1.9e6, 1e5]));
    assert!(chooser.chosen().protocol.description().needs_lookahead);
    run(&mut chooser, 1.0, &small(1.0, [1e6, 1e4, 1.8e6]));
    assert_eq!(chooser.chosen().protocol, Protocol::TimeWarp);
}

#[test]
fn a_rival_that_was_unlucky_in_its_first_trial_gets_another() {
    let mut chooser = chooser(10);
    run(&mut chooser, 0.1, &small(0.1, [1e6, 1e3, 0.4e6]));
    assert_eq!(chooser.chosen(), Way::SEQUENTIAL);
    run(&mut chooser, 0.9, &small(0.1, [1e6, 1e3, 1.8e6]));
    assert_eq!(chooser.chosen().protocol, Protocol::TimeWarp);
}

#[test]
fn a_short_run_stays_sequential_and_says_why() {
    let mut chooser = chooser(10);
    run(&mut chooser, 0.005, &small(1e3, [1e6, 9e6, 9e6]));
    assert!(
        chooser
            .note()
            .starts_with("auto chose sequential: the run was too short")
    );
}
