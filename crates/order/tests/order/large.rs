//! Shapes on which a pairwise loop, a distance matrix or recursion would not finish.

use rand::SeedableRng;
use warpweft_order::{Header, Order, Row, Rule, Trace, TraceBuilder, analyze, verify};

use crate::generate::{Rng, Run, header};

/// Unrelated events from their (LP, time, start), each taking one nanosecond. The lower half of
/// the LPs is on one worker and the upper half on another.
fn unrelated(header: Header, events: impl IntoIterator<Item = (u32, u64, u64)>) -> Trace {
    let half = header.lps / 2;
    let mut builder = TraceBuilder::new(header);
    for ((lp, time, start), counter) in events.into_iter().zip(1..) {
        let worker = u32::from(lp >= half);
        builder.push(&Row {
            counter,
            lp,
            time,
            worker,
            start,
            end: start + 1,
            ..Row::default()
        });
    }
    builder.finish().unwrap()
}

#[test]
fn a_distance_is_found_all_the_way_round_a_long_ring() {
    let lps = 50_000;
    let ring: Vec<_> = (0..lps).map(|lp| (lp, (lp + 1) % lps, 1)).collect();
    for (time, conforms) in [(49_999, true), (50_000, false)] {
        let trace = unrelated(header(lps, &ring), [(1, 0, 0), (0, time, 0)]);
        assert_eq!(
            verify(&trace, Order::BoundedLag, Some(u64::MAX))
                .unwrap()
                .conforms,
            conforms
        );
    }
}

#[test]
fn one_worker_may_lead_another_across_long_zero_lookahead_pipelines() {
    let (half, lead) = (20_000, 30_000);
    let links: Vec<_> = (1..2 * half)
        .map(|lp| (lp - 1, lp, if lp == half { lead } else { 0 }))
        .collect();
    let at = move |step: u64| {
        [
            (step as u32 % half, step, step),
            (half + step as u32 % half, step + lead, step),
        ]
    };
    let trace = unrelated(header(2 * half, &links), (0..50_000).flat_map(at));
    assert!(
        verify(&trace, Order::BoundedLag, Some(u64::MAX))
            .unwrap()
            .conforms
    );
}

#[test]
fn a_busy_hub_is_checked_against_every_spoke_and_all_violations_are_counted() {
    let spokes = 30_000;
    let star: Vec<_> = (1..=spokes)
        .flat_map(|lp| [(0, lp, 1), (lp, 0, 1)])
        .collect();
    let at = |lp: u32| {
        [
            (0, 10 * u64::from(lp), lp.into()),
            (lp, 10 * u64::from(lp) + 2, lp.into()),
        ]
    };
    let verdict = verify(
        &unrelated(header(spokes + 1, &star), (1..=spokes).flat_map(at)),
        Order::Cmb,
        None,
    )
    .unwrap();
    assert_eq!(
        (verdict.violation_count, verdict.violations.len()),
        (30_000, 100)
    );
    assert!(
        verdict
            .violations
            .iter()
            .all(|violation| violation.rule == Rule::Channel)
    );
}

#[test]
fn lps_that_do_nothing_cost_nothing() {
    let mut header = header(1 << 30, &[]);
    header.all_pairs = Some(3);
    let trace = unrelated(header, [(0, 0, 0), ((1 << 30) - 1, 4, 0)]);
    assert!(!verify(&trace, Order::Cmb, None).unwrap().conforms);
    assert_eq!(
        analyze(&trace, None).unwrap().orders[&Order::Cmb].comparable_pairs,
        1
    );
}

#[test]
fn a_long_zero_delay_chain_given_backwards_is_put_in_order() {
    let lps = 100_000;
    let mut header = header(lps, &[]);
    header.all_pairs = Some(0);
    let mut builder = TraceBuilder::new(header);
    for lp in (1..lps).rev() {
        builder.push(&Row {
            sender: lp - 1,
            counter: 1,
            lp,
            first_sent: 1,
            sent: 1,
            ..Row::default()
        });
    }
    let trace = builder.finish().unwrap();
    assert!(trace.events().map(|event| event.lp).eq(1..lps));
}

#[test]
fn vector_clocks_of_many_passes_count_independent_lps_exactly() {
    let trace = unrelated(
        header(50, &[]),
        (0..5000).map(|step| (step as u32 % 50, step, step)),
    );
    let orders = analyze(&trace, Some(10)).unwrap().orders;
    let (partial, total) = (&orders[&Order::Partial], &orders[&Order::Total]);
    assert_eq!(
        (partial.comparable_pairs, partial.height, partial.width),
        (50 * 4950, 100, Some(50))
    );
    assert_eq!(orders[&Order::Interval].width, Some(11));
    assert_eq!(
        (total.profile_stride, &total.profile),
        (5, &vec![1.0; 1000])
    );
}

#[test]
fn a_run_on_very_many_lps_is_sampled_and_says_so() {
    let mut header = header(100_000, &[]);
    header.all_pairs = Some(100_000);
    let run = Run::simulate(
        header,
        100_000,
        80_000,
        1_000_000,
        &mut Rng::seed_from_u64(1),
    );
    let orders = analyze(&run.trace(), Some(1000)).unwrap().orders;
    let cmb = &orders[&Order::Cmb];
    let [low, high] = cmb.strictness_ci95.unwrap();
    assert!(!cmb.exact && cmb.width.is_none());
    assert!(low < cmb.strictness && cmb.strictness < high && high - low < 0.01);
    assert!(orders[&Order::Timestamp].exact);
}
