//! Which transitions share an LP, and that the split never changes a probability.

use proptest::prelude::*;

use crate::random_nets::{RandomNet, Step};
use crate::sketch::*;

#[test]
fn conflict_sets_are_units_and_independent_immediates_stay_apart() {
    let net = Sketch::places("A=1 B=1 C D")
        .exponential("one: A -> C", 1.0)
        .exponential("both: A B -> C D", 1.0)
        .exponential("other: B -> D", 1.0)
        .immediate("c: C -> A", 1, 1.0)
        .immediate("d: D -> B", 1, 1.0)
        .build(&[]);
    let units = ["one", "both", "other", "c", "d"].map(|name| net.unit_of(name).unwrap().0);
    assert_eq!((units, net.units()), ([0, 0, 0, 1, 2], 3));
}

/// `first` fires before `second` with probability 3/4, if the two are chosen between by weight.
fn race(places: &str, first: &str, second: &str) -> Sketch {
    Sketch::places(&format!("A=1 B=1 {places}"))
        .immediate(&format!("first: A {first}"), 1, 3.0)
        .immediate(&format!("second: B {second}"), 1, 1.0)
}

#[test]
fn weights_decide_between_transitions_that_share_no_input_but_affect_one_another() {
    let inhibiting = race("Won Lost", "!Lost -> Won", "-> Lost");
    let through_a_higher_priority =
        race("Won Lost Via", "!Lost -> Won", "-> Via").immediate("relay: Via -> Lost", 2, 1.0);
    let seen_by_a_third = race("X Y Won", "-> X", "-> Y").immediate("judge: X !Y -> Won", 2, 1.0);
    let seen_by_a_timer = race("X Y Job=1 Won", "-> X", "-> Y").transition(
        "timer: Job -> Won",
        "type='GEN' delay='I[1 + 100 * #Y]' guard='#X + #Y > 0'",
    );
    for net in [
        inhibiting.build(&[]),
        through_a_higher_priority.build(&[]),
        seen_by_a_third.build(&[]),
        seen_by_a_timer.build(&[]),
        race("Won Lost", "-> Won", "-> Lost").build(&[("until", "#Lost > 0")]),
    ] {
        assert_eq!(net.unit_of("first"), net.unit_of("second"));
        assert_estimates(replicate(&net, 400, 10.0, "/final_marking/Won"), 0.75);
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(1500))]

    /// Exact, with no sampling: whichever unit goes first, the next tangible marking is
    /// distributed as if one choice were made over the whole net.
    #[test]
    fn the_order_of_units_does_not_change_the_next_tangible_marking(seed: u64) {
        let random = RandomNet::new(seed, 12, 0, 7);
        let Some(whole) = random.settle(&random.initial, &|enabled| enabled) else {
            return Ok(());
        };
        let net = random.sketch().build(&[]);
        let units: Vec<i64> = (0..7).map(|t| net.unit_of(&format!("t{t}")).unwrap().0.into()).collect();
        for direction in [1, -1] {
            let one_unit = |mut enabled: Vec<Step>| {
                let first = enabled.iter().map(|step| direction * units[step.transition]).min();
                enabled.retain(|step| Some(direction * units[step.transition]) == first);
                enabled
            };
            let Some(split) = random.settle(&random.initial, &one_unit) else { continue };
            for (marking, chance) in &whole.markings {
                let other = split.markings.get(marking).unwrap_or(&0.0);
                prop_assert!((chance - other).abs() < 1e-6, "{}", random.sketch().xml());
            }
        }
    }
}
