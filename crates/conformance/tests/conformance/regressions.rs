//! Cases that once failed, or that random ones are too seldom like.

use warpweft::{Protocol, Seeds};
use warpweft_conformance::parts::{Bulk, Case, Dealing, Driver, Leg, Links, Script, Steering};
use warpweft_conformance::{Conformance, Coverage};

fn pass(cases: Vec<Case>) -> Coverage {
    let suite = Conformance::new(Protocol::Sequential);
    suite.run_each((0..).zip(cases)).unwrap()
}

fn options(pairs: &[(&str, &str)]) -> Vec<(String, String)> {
    let owned = |&(name, value): &(&str, &str)| (name.to_owned(), value.to_owned());
    pairs.iter().map(owned).collect()
}

fn all_pairs(lookahead: u64) -> Links {
    Links {
        all_pairs: Some(lookahead),
        ..Links::default()
    }
}

#[test]
fn ties_priorities_and_zero_delays_give_one_answer_on_1_2_3_and_8_workers() {
    // Pairs of LPs are joined with no lookahead, and the pairs form a ring.
    let links = (0..16).flat_map(|lp| [(lp, lp ^ 1, 0), (lp, (lp + 2) % 16, 1)]);
    let links = Links {
        listed: links.collect(),
        ..Links::default()
    };
    let script = Script {
        fuel: 300,
        population: 3,
        priorities: vec![-1, 0, 1, 2],
        ..Script::plain(16, links)
    };
    let ways = Protocol::ALL.iter().flat_map(|&protocol| {
        [1, 2, 3, 8].map(|workers| Leg::plain(protocol, workers, Driver::Threads(None)))
    });
    let coverage = pass(ways.map(|leg| Case::plain(script.clone(), leg)).collect());
    assert!(coverage.count("rollbacks") > 0 && coverage.count("rising zero-delay sends") > 3600);
}

/// Workers that forgot the jump fell silent, and the rest crept on from zero with no round to stop them.
#[test]
fn demand_keeps_the_horizon_to_which_it_jumped_across_a_long_gap() {
    let script = Script {
        salt: 5_951_116_347_868_222_938,
        origin: (1 << 53) - 50,
        fuel: 19,
        fan_out: 4,
        spread: 31,
        tight: 5,
        remote: 2,
        priorities: vec![2],
        ..Script::plain(21, all_pairs(10))
    };
    let seed = 14_066_491_076_943_198_576;
    let leg = Leg {
        dealing: Dealing::WorkerPerLp,
        reach: (1, 35),
        ..Leg::plain(Protocol::CmbDemand, 2, Driver::Hostile { seed })
    };
    pass(vec![Case {
        seeds: Seeds::default().ties(5_097_268_913_996_511_171),
        is_bounded: true,
        ..Case::plain(script, leg)
    }]);
}

/// The round that learned of a stop also ended the epoch, and what workers had speculated since they
/// joined it was never cancelled.
#[test]
fn what_is_speculated_beyond_a_stop_is_undone() {
    let pipeline = vec![(0, 1, 11), (1, 2, 1), (2, 3, 8), (3, 4, 1), (4, 5, 1)];
    let script = Script {
        salt: 3_700_676_471_709_987_544,
        steering: Steering::Count,
        fuel: 13,
        population: 1,
        fan_out: 4,
        spread: 2,
        spacing: 1_000_000_000,
        tight: 4,
        priorities: vec![2, 32767, 0, 2],
        stopping: Some((21, 0)),
        ..Script::plain(
            6,
            Links {
                listed: pipeline,
                ..Links::default()
            },
        )
    };
    let case = |seed| Case {
        seeds: Seeds::new(7_061_381_106_027_281_129).ties(13_570_893_965_335_001_207),
        has_floods: true,
        ..Case::plain(
            script.clone(),
            Leg::plain(Protocol::TimeWarp, 4, Driver::Hostile { seed }),
        )
    };
    assert!(pass((0..200).map(case).collect()).count("stops") >= 200);
}

#[test]
fn a_loop_through_many_lps_is_blamed_on_one_event_under_every_protocol() {
    let case = |salt, protocol| {
        let script = Script {
            salt,
            fuel: 400,
            spread: 0,
            population: 6,
            zero_delay_limit: Some(8),
            ..Script::plain(16, all_pairs(0))
        };
        let leg = Leg::plain(protocol, 3, Driver::Hostile { seed: salt });
        Case {
            has_traps: false,
            ..Case::plain(script, leg)
        }
    };
    let cases = (0..100).zip(Protocol::ALL.iter().cycle());
    let coverage = pass(
        cases
            .map(|(salt, &protocol)| case(salt, protocol))
            .collect(),
    );
    assert!(coverage.count("loops through many LPs") >= 50);
}

/// A timer ran, was undone, and was then cancelled for good. What it had sent stood for ever.
#[test]
fn lazy_cancellation_cancels_what_a_cancelled_timer_sent() {
    #[rustfmt::skip]
    let listed = vec![
        (9, 5, 0), (1, 7, 6), (4, 17, 1), (0, 13, 1), (9, 13, 0), (14, 12, 1), (9, 5, 0), (6, 12, 4),
        (4, 3, 1), (12, 4, 11), (5, 4, 6), (5, 14, 0), (5, 1, 8), (3, 5, 1), (2, 12, 0), (1, 7, 0),
        (2, 2, 0), (7, 2, 1), (2, 15, 0), (3, 14, 7), (3, 13, 1), (2, 9, 0),
    ];
    let script = Script {
        salt: 9_499_260_093_844_097_267,
        origin: 27,
        fuel: 8,
        fan_out: 3,
        spread: 1,
        spacing: 10_000_000,
        tight: 4,
        remote: 7,
        timers: 4,
        stopping: Some((163, 2)),
        ..Script::plain(
            18,
            Links {
                listed,
                ..Links::default()
            },
        )
    };
    let seed = 1_622_061_955_619_470_538;
    let leg = Leg {
        options: options(&[("throttle", "off"), ("cancellation", "lazy")]),
        window: Some(1_400_000_000),
        is_traced: false,
        reach: (1, 10),
        ..Leg::plain(Protocol::BoundedTimeWarp, 6, Driver::Hostile { seed })
    };
    let case = Case {
        seeds: Seeds::new(14_078_647_649_583_573_707).ties(1_546_648_549_557_554_270),
        wants_output: false,
        has_traps: false,
        ..Case::plain(script, leg)
    };
    assert!(pass(vec![case]).count("rollbacks") > 0);
}

/// Until a lazy send is cancelled, another may have its key. One such twin ran after the other had
/// failed, and was undone. Coasting forward then met the failure, and took it for final.
#[test]
fn nothing_runs_after_a_speculative_failure_even_with_the_same_key() {
    let script = Script {
        salt: 12_132_844_738_790_221_520,
        steering: Steering::Count,
        fuel: 25,
        fan_out: 1,
        spread: 2,
        spacing: 10_000_000,
        tight: 6,
        remote: 8,
        ..Script::plain(12, all_pairs(0))
    };
    let case = |seed| {
        let leg = Leg {
            options: options(&[
                ("state-interval", "5"),
                ("throttle", "off"),
                ("cancellation", "lazy"),
            ]),
            is_traced: false,
            reach: (2, 88),
            ..Leg::plain(Protocol::TimeWarp, 3, Driver::Hostile { seed })
        };
        Case {
            seeds: Seeds::new(12_001_077_017_529_246_166).ties(3_858_396_634_438_530_703),
            wants_output: false,
            ..Case::plain(script.clone(), leg)
        }
    };
    let schedules = (14_484_781_605_866_627_986..).take(200);
    assert!(pass(schedules.map(case).collect()).count("failures rolled back") > 0);
}

/// A clone that cost less than half a round was never made up for, so a flood could spend the whole
/// opening credit on them.
#[test]
fn a_flood_through_states_that_are_only_just_costly_saves_few_of_them() {
    let links = Links {
        listed: vec![(1, 2, 6), (0, 1, 0), (0, 1, 1), (1, 2, 10), (2, 0, 1)],
        ..Links::default()
    };
    let script = Script {
        salt: 674_024_762_217_120_464,
        fuel: 6,
        population: 1,
        fan_out: 4,
        spread: 2,
        spacing: 1_000_000_000,
        remote: 7,
        ..Script::plain(3, links)
    };
    let seed = 14_449_895_126_668_953_638;
    let leg = Leg {
        dealing: Dealing::WorkerPerLp,
        is_traced: false,
        ..Leg::plain(Protocol::TimeWarp, 1, Driver::Hostile { seed })
    };
    let case = Case {
        seeds: Seeds::new(18_295_536_361_389_747_355).ties(14_644_168_394_794_378_564),
        wants_output: false,
        has_traps: false,
        has_floods: true,
        bulk: Some(Bulk {
            hub: 0,
            others: 6000,
            growth: 8,
        }),
        ..Case::plain(script, leg)
    };
    let suite = Conformance::new(Protocol::TimeWarp).saved_bytes(64 << 10);
    let coverage = suite.run_each(std::iter::once((0, case))).unwrap();
    assert!(coverage.count("executions of a flood") > 0);
}

/// With no real clock a state was weighed at one save in 64, and the clones between were charged too little.
#[test]
fn clones_of_growing_states_fit_in_the_log() {
    let script = Script {
        salt: 14_448_281_181_171_708_977,
        fuel: 234,
        population: 1,
        fan_out: 8,
        spread: 0,
        tight: 1,
        remote: 7,
        ..Script::plain(4, all_pairs(4))
    };
    let seed = 2_024_626_473_296_834_296;
    let leg = Leg {
        options: options(&[("throttle", "off")]),
        is_traced: false,
        reach: (2, 5),
        ..Leg::plain(Protocol::BoundedTimeWarp, 1, Driver::Hostile { seed })
    };
    let case = Case {
        seeds: Seeds::new(3_892_588_970_344_870_485).ties(10_372_525_658_435_087_623),
        wants_output: false,
        has_traps: false,
        bulk: Some(Bulk {
            growth: 1000,
            ..Bulk::default()
        }),
        ..Case::plain(script, leg)
    };
    assert!(pass(vec![case]).count("events") > 900);
}
