//! Compound simulation time: the paper's example, the order's laws, and where they fail.

use proptest::prelude::*;
use proptest::sample::Index;
use warpweft::{Execution, Output, Partition, Protocol, Record, Seeds, Simulation};
use warpweft_petri::{CompoundTime, Petri};

use crate::sketch::*;

fn papers_example() -> Sketch {
    Sketch::places("P1=1 P2 P3 P4 P5 Done")
        .general("T1: P1 -> P2 P3", "I[1]")
        .immediate("T2: P2 -> P4", 2, 1.0)
        .immediate("T3: P3 -> P5", 3, 1.0)
        .immediate("T4: P4 -> P1", 1, 1.0)
        .immediate("T5: P4 P5 -> Done", 1, 1.0)
}

fn stamped(net: &Petri, seed: u64, end: f64) -> (Vec<String>, Vec<CompoundTime>) {
    let outputs = firings(net, seed, end);
    let stamps = net
        .stamp(outputs.iter().map(|o| (o.time, o.text.as_str())))
        .unwrap();
    (outputs.into_iter().map(|o| o.text).collect(), stamps)
}

/// A seed under which the conflict in the fourth unit goes to T5.
fn seed_for_t5(net: &Petri) -> u64 {
    let fires_t5 = |&seed: &u64| stamped(net, seed, 10.0).0 == ["T1", "T3", "T2", "T5"];
    (0..100).find(fires_t5).unwrap()
}

#[test]
fn in_the_papers_example_priorities_order_what_the_clocks_cannot() {
    let net = papers_example().build(&[]);
    let units = ["T1", "T2", "T3", "T4", "T5"].map(|name| net.unit_of(name).unwrap().0);
    assert_eq!(units, [0, 1, 2, 3, 3]);
    let seed = seed_for_t5(&net);
    let (_, mut stamps) = stamped(&net, seed, 10.0);
    assert_eq!(CompoundTime::first_misordered(&stamps), None);
    stamps.swap(1, 2);
    assert_eq!(CompoundTime::first_misordered(&stamps), Some((1, 2)));

    let stamping = papers_example().build(&[("stamps", "true")]);
    let lines: Vec<String> = firings(&stamping, seed, 10.0)
        .into_iter()
        .map(|o| o.text)
        .collect();
    let expected = [
        "T1 V=1,0,0,0 P=0,inf,inf,inf",
        "T3 V=1,0,2,0 P=0,inf,3,inf",
        "T2 V=1,2,0,0 P=0,2,inf,inf",
        "T5 V=1,2,2,3 P=0,2,3,1",
    ];
    assert_eq!(lines, expected);
    assert_eq!(run(&stamping, seed, 10.0)["misordered"], 0);
}

#[test]
fn time_warp_rolls_back_the_firing_made_while_t3s_token_was_held_back() {
    let net = papers_example().build(&[]);
    let seed = seed_for_t5(&net);
    let fourth = net.unit_of("T4").unwrap();
    let mut wrong_firings = 0;
    for schedule in 0..200 {
        let execution = Execution::new(Protocol::TimeWarp)
            .workers(4)
            .partition(Partition::Explicit(vec![0, 1, 2, 3]))
            .schedule(schedule);
        let mut simulation = Simulation::seeded(&net, Seeds::new(seed), execution).unwrap();
        let (mut outputs, mut records) = (Vec::<Output>::new(), Vec::<Record>::new());
        simulation
            .run_observed(10.0, &mut (&mut outputs, &mut records))
            .unwrap();
        let lines: Vec<&str> = outputs.iter().map(|o| o.text.as_str()).collect();
        assert_eq!(lines, ["T1", "T3", "T2", "T5"]);
        assert_eq!(simulation.results(), run(&net, seed, 10.0));
        // In the fourth unit only T4 sends when it fires. With T3's token there, the same random
        // numbers would have chosen T5.
        let fired_t4 = records
            .iter()
            .filter(|r| r.lp == fourth && r.priority == 1 && r.sent == 1);
        for record in fired_t4 {
            assert!(record.undone);
            wrong_firings += 1;
        }
    }
    assert!(wrong_firings > 0, "no schedule held T3's message back");
}

#[test]
fn equal_path_priorities_are_decided_by_the_clock_of_the_unit_they_share() {
    // One unit fires twice, and each firing starts a path of its own.
    let net = Sketch::places("Go=1 Two Once=1 L R")
        .general("start: Go -> Two*2", "I[1]")
        .immediate("first: Two Once -> L", 2, 1.0)
        .immediate("second: Two -> R", 1, 1.0)
        .immediate("left: L ->", 3, 1.0)
        .immediate("right: R ->", 4, 1.0)
        .build(&[]);
    let (names, stamps) = stamped(&net, 1, 5.0);
    assert_eq!(names, ["start", "first", "left", "second", "right"]);
    assert_eq!(CompoundTime::first_misordered(&stamps), None);

    let time = stamps[0].time();
    let early = CompoundTime::new(time, [(1, Some(1)), (2, Some(3)), (0, None)]);
    let late = CompoundTime::new(time, [(2, Some(1)), (0, None), (2, Some(4))]);
    assert!(early.precedes(&late) && !late.precedes(&early));
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    /// Each immediate transition has one cause.
    Tree,
    /// It may wait for two causes, or fire once for each of two.
    Any,
}

/// A timed source and an acyclic net of immediate transitions, each a unit with its own priority.
/// Having no conflicts, it has no confusion; and no path meets a unit twice.
fn acyclic(shape: Shape) -> impl Strategy<Value = Sketch> {
    let causes = prop::collection::vec(any::<(Index, Index, Option<bool>)>(), 2..9);
    let priorities = Just(Vec::from_iter(1..9u32)).prop_shuffle();
    (causes, priorities).prop_map(move |(causes, priorities)| {
        let mut inputs = vec![String::new(); causes.len() + 1];
        let mut outputs = inputs.clone();
        for (t, (first, second, waits)) in (1..).zip(causes) {
            let (first, second) = (first.index(t), second.index(t));
            inputs[t] += &format!("a{t} ");
            outputs[first] += &format!("a{t} ");
            match waits.filter(|_| shape == Shape::Any && first != second) {
                None => {}
                Some(false) => outputs[second] += &format!("a{t} "),
                Some(true) => {
                    inputs[t] += &format!("b{t} ");
                    outputs[second] += &format!("b{t} ");
                }
            }
        }
        let source =
            Sketch::places(&inputs.concat()).general(&format!("t0: -> {}", outputs[0]), "I[1]");
        (1..inputs.len()).fold(source, |net, t| {
            net.immediate(
                &format!("t{t}: {} -> {}", inputs[t], outputs[t]),
                priorities[t - 1],
                1.0,
            )
        })
    })
}

fn is_trichotomous(stamps: &[CompoundTime]) -> bool {
    let holds = |a: &CompoundTime, b: &CompoundTime| {
        u8::from(a == b) + u8::from(a.precedes(b)) + u8::from(b.precedes(a)) == 1
    };
    stamps.iter().all(|a| stamps.iter().all(|b| holds(a, b)))
}

fn is_transitive(stamps: &[CompoundTime]) -> bool {
    stamps.iter().all(|a| {
        let mut later = stamps.iter().filter(|b| a.precedes(b));
        later.all(|b| stamps.iter().all(|c| !b.precedes(c) || a.precedes(c)))
    })
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(1000))]

    #[test]
    fn where_no_paths_meet_sorting_by_stamp_gives_the_executed_order(net in acyclic(Shape::Tree)) {
        let (_, stamps) = stamped(&net.build(&[]), 1, 2.5);
        prop_assert!(is_trichotomous(&stamps) && is_transitive(&stamps));
        prop_assert_eq!(CompoundTime::first_misordered(&stamps), None);
        let mut sorted = stamps.clone();
        sorted.reverse();
        sorted.sort_by(|a, b| b.precedes(a).cmp(&a.precedes(b)));
        prop_assert_eq!(sorted, stamps);
    }

    /// Trichotomy includes irreflexivity and asymmetry.
    #[test]
    fn where_paths_meet_the_stamps_are_still_totally_ordered(net in acyclic(Shape::Any)) {
        let (_, stamps) = stamped(&net.build(&[]), 1, 2.5);
        prop_assert!(is_trichotomous(&stamps) && is_transitive(&stamps));
    }
}

/// The net meets every condition of the paper, yet its equation 3 fails. `join` is charged with
/// the priority of `early`, although that had fired before `join` and `side` were enabled.
#[test]
fn counterexample_a_join_is_sorted_after_a_firing_that_it_preceded() {
    let sketch = Sketch::places("Go=1 A B C D E")
        .general("start: Go -> A B", "I[1]")
        .immediate("early: A -> C", 2, 1.0)
        .immediate("fork: B -> D E", 1, 1.0)
        .immediate("join: C D ->", 4, 1.0)
        .immediate("side: E ->", 3, 1.0);
    let (names, stamps) = stamped(&sketch.build(&[]), 1, 5.0);
    assert_eq!(names, ["start", "early", "fork", "join", "side"]);
    assert!(stamps[4].precedes(&stamps[3]));
    assert_eq!(CompoundTime::first_misordered(&stamps), Some((3, 4)));
    assert_eq!(
        run(&sketch.build(&[("stamps", "true")]), 1, 5.0)["misordered"],
        1
    );
}

/// The same without a join: `twice` fires once on each path, and its unit remembers the first.
#[test]
fn counterexample_a_second_firing_is_charged_with_the_path_of_the_first() {
    let sketch = Sketch::places("Go=1 A B C E")
        .general("start: Go -> A B", "I[1]")
        .immediate("early: A -> C", 2, 1.0)
        .immediate("fork: B -> C E", 1, 1.0)
        .immediate("twice: C ->", 4, 1.0)
        .immediate("side: E ->", 3, 1.0);
    let (names, stamps) = stamped(&sketch.build(&[]), 1, 5.0);
    assert_eq!(names, ["start", "early", "twice", "fork", "twice", "side"]);
    assert!(stamps[5].precedes(&stamps[4]));
}
