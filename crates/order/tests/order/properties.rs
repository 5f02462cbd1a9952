//! Random runs, held against the brute-force closure.

use std::collections::BTreeSet;

use proptest::prelude::{prop_assert, prop_assert_eq, proptest};
use proptest::test_runner::Config;
use rand::{RngExt, SeedableRng};
use warpweft_order::{Order, Trace, analyze, hasse_dot, verify};

use crate::brute_force::{Closure, is_sequential};
use crate::generate::{Rng, Run};

/// Each pair is a stricter order and a laxer one.
const INCLUSIONS: [(Order, Order); 7] = [
    (Order::Total, Order::Timestamp),
    (Order::Timestamp, Order::BoundedLag),
    (Order::BoundedLag, Order::Cmb),
    (Order::Cmb, Order::Partial),
    (Order::BoundedLag, Order::BoundedTimeWarp),
    (Order::BoundedTimeWarp, Order::Interval),
    (Order::Interval, Order::Partial),
];

/// Reschedules a run so that it only just keeps `closure`, less a few pairs at different LPs.
/// Verdicts then turn on single pairs.
fn reschedule(run: &mut Run, closure: &Closure, shortest: u64, rng: &mut Rng) {
    let workers = [1, 2, 3, 40][rng.random_range(0..4)];
    let carelessness = [0.0, 0.02, 0.2][rng.random_range(0..3)];
    for y in 0..run.rows.len() {
        let lp = run.rows[y].lp;
        let awaited = closure.ancestors(y).map(|x| run.rows[x]);
        let awaited = awaited.filter(|x| x.lp == lp || !rng.random_bool(carelessness));
        let start = awaited.map(|x| x.end).max().unwrap_or(0);
        let row = &mut run.rows[y];
        (row.start, row.end) = (start, start + rng.random_range(shortest..4));
        row.worker = lp * 7 % workers;
    }
}

proptest! {
    #![proptest_config(Config { cases: 600, failure_persistence: None, ..Config::default() })]

    #[test]
    fn verify_agrees_with_the_closure(seed: u64, window in 1..16u64, shortest in 0..2u64) {
        let mut run = Run::small(seed);
        let closures: Vec<_> = (Order::ALL.iter())
            .map(|&order| Closure::new(&run, order, window))
            .collect();
        let mut rng = Rng::seed_from_u64(!seed);
        for kept in &closures {
            reschedule(&mut run, kept, shortest, &mut rng);
            let trace = run.trace();
            for (&order, closure) in Order::ALL.iter().zip(&closures) {
                if order == Order::Total {
                    continue;
                }
                let verdict = verify(&trace, order, Some(window)).unwrap();
                prop_assert_eq!(verdict.conforms, closure.is_kept_by(&run.rows), "{}", order);
                for violation in verdict.violations {
                    let (x, y) = (run.position(&violation.before.id), run.position(&violation.after.id));
                    prop_assert!(closure.ancestors(y).any(|other| other == x), "{}", violation);
                    prop_assert!(run.rows[x].end > run.rows[y].start, "{}", violation);
                }
            }
        }
    }

    #[test]
    fn verify_agrees_with_the_total_orders_definition(seed: u64, overlap: bool) {
        let mut run = Run::small(seed);
        prop_assert!(verify(&run.trace(), Order::Total, None).unwrap().conforms);
        let partial = Closure::new(&run, Order::Partial, 1);
        let mut rng = Rng::seed_from_u64(!seed);
        for second in (1..run.rows.len()).step_by(2) {
            let (x, y) = (run.rows[second - 1], run.rows[second]);
            if x.lp == y.lp || x.time != y.time {
                continue;
            }
            let mut changed = run.clone();
            (changed.rows[second].start, changed.rows[second].end) = (x.start, x.end);
            if !overlap || rng.random_bool(0.2) {
                (changed.rows[second - 1].start, changed.rows[second - 1].end) = (y.start, y.end);
            }
            let expected = partial.is_kept_by(&changed.rows) && is_sequential(&changed.rows);
            prop_assert_eq!(verify(&changed.trace(), Order::Total, None).unwrap().conforms, expected);
            if expected {
                run = changed;
            }
        }
    }

    #[test]
    fn a_sequential_run_conforms_however_coarse_its_clock(seed: u64, tick in 1..100u64) {
        let mut run = Run::small(seed);
        for row in &mut run.rows {
            (row.start, row.end) = (row.start / tick, row.end / tick);
        }
        let trace = run.trace();
        for &order in Order::ALL {
            prop_assert_eq!(verify(&trace, order, Some(3)).unwrap().violations, []);
        }
    }

    #[test]
    fn analyze_agrees_with_the_closure(seed: u64, window in 1..16u64) {
        let run = Run::small(seed);
        for (order, measures) in analyze(&run.trace(), Some(window)).unwrap().orders {
            let closure = Closure::new(&run, order, window);
            prop_assert!(measures.exact);
            prop_assert_eq!(measures.comparable_pairs, closure.pairs(), "{}", order);
            prop_assert_eq!(measures.width, Some(closure.width()), "{}", order);
            prop_assert_eq!(measures.height, closure.profile().len() as u64, "{}", order);
            prop_assert_eq!(measures.profile, closure.profile(), "{}", order);
        }
    }

    #[test]
    fn each_order_contains_the_laxer_ones(seed: u64, window in 1..16u64) {
        let run = Run::small(seed);
        let orders = analyze(&run.trace(), Some(window)).unwrap().orders;
        for (strict, lax) in INCLUSIONS {
            let [larger, smaller] = [strict, lax].map(|order| Closure::new(&run, order, window).before);
            prop_assert!(smaller.iter().zip(larger).all(|(smaller, larger)| smaller & !larger == 0));
            let (strict, lax) = (&orders[&strict], &orders[&lax]);
            prop_assert!(strict.comparable_pairs >= lax.comparable_pairs);
            prop_assert!(strict.height >= lax.height && strict.width <= lax.width);
        }
    }

    #[test]
    fn the_hasse_diagram_has_exactly_the_covering_pairs(seed: u64, window in 1..16u64) {
        let run = Run::small(seed);
        let trace = run.trace();
        let row = |node: &str| run.position(trace.event(node[1..].parse().unwrap()).id);
        for &order in Order::ALL {
            let dot = hasse_dot(&trace, order, Some(window)).unwrap();
            let arrows = dot.lines().filter_map(|line| line.trim().split_once(" -> "));
            let drawn: BTreeSet<_> = arrows
                .map(|(x, y)| (row(x), row(y.split([' ', ';']).next().unwrap())))
                .collect();
            let closure = &Closure::new(&run, order, window);
            let covering: BTreeSet<_> = (0..run.rows.len())
                .flat_map(|y| closure.ancestors(y).map(move |x| (x, y)))
                .filter(|&(x, y)| closure.ancestors(y).all(|via| closure.before[via] >> x & 1 == 0))
                .collect();
            prop_assert_eq!(drawn, covering, "{}", order);
        }
    }

    #[test]
    fn a_written_trace_reads_back_the_same(seed: u64) {
        let run = Run::small(seed);
        let trace = Trace::read(run.text().as_bytes()).unwrap();
        prop_assert_eq!(trace.header(), &run.header);
        prop_assert_eq!(trace.len(), run.rows.len());
        prop_assert!(trace.events().eq(run.trace().events()), "the interleaving of LPs must not show");
        for event in trace.events() {
            let row = &run.rows[run.position(event.id)];
            prop_assert_eq!(
                (event.lp, event.time, event.priority, event.start, event.end),
                (row.lp, row.time, row.priority, row.start, row.end)
            );
            let sender = run.rows.iter().position(|other| crate::brute_force::has_sent(other, row));
            prop_assert_eq!(event.antecedent.map(|index| run.position(trace.event(index).id)), sender);
        }
    }
}
