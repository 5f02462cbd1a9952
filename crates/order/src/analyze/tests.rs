//! The methods for large traces, held against those for small ones.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::precedence::Precedence;
use super::{Measures, pairs};
use crate::{Header, Order, Row, Trace, TraceBuilder};

/// Unrelated events on LPs with random links, some of zero lookahead.
fn scattered(seed: u64, lps: u32, events: u64) -> Trace {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut header = Header::new("test", Order::Partial, 1, lps);
    for _ in 0..2 * lps {
        let [from, to] = [(); 2].map(|()| rng.random_range(0..lps));
        header.links.push((from, to, rng.random_range(0..6)));
    }
    let mut builder = TraceBuilder::new(header);
    let mut time = 0;
    for counter in 1..=events {
        time += rng.random_range(0..2);
        let lp = rng.random_range(0..lps);
        builder.push(&Row {
            counter,
            lp,
            time,
            ..Row::default()
        });
    }
    builder.finish().unwrap()
}

#[test]
fn following_links_as_needed_gives_what_listing_their_edges_does() {
    for seed in 0..200 {
        let trace = scattered(seed, 12, 150);
        for order in [Order::Cmb, Order::BoundedLag] {
            let window = 1 + seed % 40;
            let listed = Precedence::new(&trace, order, window, u64::MAX);
            let followed = Precedence::new(&trace, order, window, 0);
            assert!(listed.is_listed() && !followed.is_listed());
            assert_eq!(pairs::estimate(&followed), pairs::estimate(&listed));
            let (listed, followed) = (Measures::new(&listed), Measures::new(&followed));
            assert_eq!(followed.profile, listed.profile, "{order}, seed {seed}");
            assert!(listed.exact && !followed.exact);
        }
    }
}

#[test]
fn about_95_confidence_intervals_in_100_hold_the_exact_strictness() {
    let mut held = 0;
    for seed in 0..100 {
        let trace = scattered(seed, 40, 1000 + 13 * seed);
        for order in [
            Order::Partial,
            Order::Interval,
            Order::Cmb,
            Order::BoundedLag,
        ] {
            let precedence = Precedence::new(&trace, order, 30, u64::MAX);
            let exact = Measures::new(&precedence).strictness;
            let (_, [low, high]) = pairs::estimate(&precedence);
            assert!(high - low < 0.1, "{order}: {low} to {high}");
            held += u32::from((low..=high).contains(&exact));
        }
    }
    assert!((364..=394).contains(&held), "{held} of 400");
}
