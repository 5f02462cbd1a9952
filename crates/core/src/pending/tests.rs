use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::{Key, LpId};

/// A delay of the given kind: all equal, few values, uniform, bimodal or heavy-tailed.
fn delay(kind: u8, scale: u64, rng: &mut Xoshiro256PlusPlus) -> u64 {
    match kind {
        0 => scale,
        1 => scale * rng.random_range(0..3),
        2 => rng.random_range(0..=scale),
        3 => rng.random_range(0..=scale) << if rng.random() { 10 } else { 0 },
        _ => (scale as f64 / rng.random::<f64>().powi(3)) as u64,
    }
}

/// Keys in a list, the next one last.
struct Reference(Vec<Key>, TieOrder);

impl Reference {
    fn push(&mut self, key: Key) {
        let place = self
            .0
            .partition_point(|other| self.1.compare(other, &key).is_gt());
        self.0.insert(place, key);
    }

    fn pop_before(&mut self, limit: Time) -> Option<Key> {
        self.0.pop_if(|key| key.time() < limit)
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(200))]

    #[test]
    fn events_leave_in_the_order_of_a_sorted_list(
        seed: u64,
        start in prop_oneof![Just(0), Just(u64::MAX - 5_000)],
        phases in prop::collection::vec((0..5u8, 0..45u32, 0.2..0.8f64, 1..4_000usize), 1..6),
    ) {
        let ties = TieOrder::new(seed);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut set, mut reference) = (PendingSet::new(ties), Reference(Vec::new(), ties));
        let mut last = Key::delayed(Time::from_ticks(start), LpId(0), 1, 0);
        let mut counter = 1;
        for (kind, scale_log2, growth, steps) in phases {
            for _ in 0..steps {
                if rng.random_bool(growth) {
                    counter += 1;
                    let (sender, priority) = (LpId(rng.random_range(0..9)), rng.random_range(0..3));
                    let delay = Time::from_ticks(delay(kind, 1 << scale_log2, &mut rng));
                    // Time Warp also adds events earlier than those it has taken.
                    let time = if rng.random_bool(0.03) { last.time() - delay } else { last.time() + delay };
                    let key = match delay {
                        Time::ZERO => last.immediate(sender, counter, priority),
                        _ => Key::delayed(time.min(Time::MAX - Time::TICK), sender, counter, priority),
                    };
                    let envelope = Envelope { key, to: sender, incarnation: 0, event: () };
                    set.push(envelope.clone());
                    reference.push(envelope.key);} else if rng.random_bool(0.05) {
                    let mut wanted = rng.random_range(0..20);
                    set.consume(rng.random_range(1..20), |envelope, _| {
                        wanted -= 1;
                        if wanted >= 0 {
                            last = reference.pop_before(Time::MAX).unwrap();
                            assert_eq!(envelope.key, last);
                        }
                        wanted >= 0
                    });
                } else if rng.random_bool(0.05) {
                    let accepted = set.survey(rng.random_range(1..20), |_, _| true);
                    for envelope in set.take(accepted) {
                        last = reference.pop_before(Time::MAX).unwrap();
                        prop_assert_eq!(&envelope.key, &last);
                    }
                } else {
                    let limit = if rng.random_bool(0.1) { last.time() + Time::TICK } else { Time::MAX };
                    let expected = reference.pop_before(limit);
                    prop_assert_eq!(&set.pop_before(limit).map(|envelope| envelope.key), &expected);
                    last = expected.unwrap_or(last);
                }
            }
            if rng.random_bool(0.3) {
                set.retain(|envelope| envelope.to.0 != 3);
                reference.0.retain(|key| key.sender().0 != 3);

            }
            prop_assert_eq!(set.len(), reference.0.len());
            prop_assert_eq!(set.iter().count(), set.len());
        }
        while let Some(expected) = reference.pop_before(Time::MAX) {
            prop_assert_eq!(set.next_time(), expected.time());
            prop_assert_eq!(set.pop_before(Time::MAX).map(|envelope| envelope.key), Some(expected));
        }
        prop_assert!(set.is_empty());
    }
}
