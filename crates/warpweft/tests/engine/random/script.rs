//! A random model as plain data, with a pure step function. It knows nothing of the engine.

use proptest::prelude::*;
use proptest::{collection, option, sample};
use serde::{Deserialize, Serialize};

/// Who may send to whom, with lookaheads in ticks.
#[derive(Clone, Debug)]
pub enum Links {
    AllPairs(u64),
    /// (from, to, lookahead). A pair may be repeated, and then the least lookahead holds.
    Listed(Vec<(u32, u32, u64)>),
}

#[derive(Clone, Debug)]
pub struct Script {
    pub lps: u32,
    pub links: Links,
    /// Decides every choice that a step makes.
    pub salt: u64,
    /// When the first events happen.
    pub origin: u64,
    /// The most sends of one LP, which makes every run finite, speculative ones too.
    pub fuel: u32,
    /// The most events that an LP starts with.
    pub population: u64,
    /// The most sends of one event.
    pub fan_out: u64,
    /// A delay is the lookahead and up to this much more, so a small spread gives many ties.
    pub spread: u64,
    /// Of eight sends, how many have exactly the lookahead as their delay, which may be zero.
    pub tight: u64,
    /// Of eight sends, how many go to another LP if there is a link.
    pub remote: u64,
    pub priorities: Vec<i16>,
    /// One event in this many fails.
    pub failing: Option<u64>,
}

/// An LP's state. It depends on the order of all events that the LP has executed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cell {
    pub hash: u64,
    pub fuel: u32,
}

pub struct Send {
    pub to: u32,
    pub delay: u64,
    pub priority: i16,
    pub payload: u64,
}

#[derive(Default)]
pub struct Effects {
    pub sends: Vec<Send>,
    pub lines: Vec<String>,
    /// If so, the sends and lines must come to nothing.
    pub fails: bool,
}

/// SplitMix64.
pub struct Dice(pub u64);

impl Dice {
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let word = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let word = (word ^ word >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        word ^ word >> 31
    }

    fn below(&mut self, bound: u64) -> u64 {
        self.next() % bound
    }
}

impl Script {
    pub fn init(&self, lp: u32) -> (Cell, Effects) {
        let mut dice = Dice(self.salt ^ u64::from(lp) << 32);
        let mut cell = Cell {
            hash: dice.next(),
            fuel: self.fuel,
        };
        let sends = dice.below(self.population + 1).max(u64::from(lp == 0));
        let mut effects = self.act(lp, &mut cell, sends, dice);
        for send in &mut effects.sends {
            send.delay += self.origin;
        }
        (cell, effects)
    }

    pub fn step(&self, lp: u32, cell: &mut Cell, now: u64, payload: u64) -> Effects {
        cell.hash = Dice(Dice(cell.hash ^ now).next() ^ payload).next();
        let mut dice = Dice(cell.hash);
        let fails = self.failing.is_some_and(|odds| dice.below(odds) == 0);
        let sends = match dice.below(12) {
            0 => 0,
            1..=7 => 1,
            _ => 1 + dice.below(self.fan_out),
        };
        let effects = self.act(lp, cell, sends, dice);
        Effects { fails, ..effects }
    }

    fn act(&self, lp: u32, cell: &mut Cell, sends: u64, mut dice: Dice) -> Effects {
        let mut effects = Effects::default();
        for _ in 0..sends.min(cell.fuel.into()) {
            cell.fuel -= 1;
            let (to, lookahead) = self.destination(lp, &mut dice);
            let slack = match dice.below(64) {
                draw if draw % 8 < self.tight => 0,
                63 => dice.below(20 * self.spread),
                _ => dice.below(self.spread + 1),
            };
            effects.sends.push(Send {
                to,
                delay: lookahead + slack,
                priority: self.priorities[dice.below(self.priorities.len() as u64) as usize],
                payload: dice.next(),
            });
        }
        let lines = 0..dice.below(5).saturating_sub(2);
        effects.lines = lines.map(|n| format!("{:x}/{n}", cell.hash)).collect();
        effects
    }

    fn destination(&self, lp: u32, dice: &mut Dice) -> (u32, u64) {
        if dice.below(8) >= self.remote {
            return (lp, 0);
        }
        match &self.links {
            Links::AllPairs(lookahead) => (dice.below(self.lps.into()) as u32, *lookahead),
            Links::Listed(links) => {
                let mut outgoing = links.iter().filter(|link| link.0 == lp);
                let choice = dice.below(outgoing.clone().count().max(1) as u64);
                let link = outgoing.nth(choice as usize);
                link.map_or((lp, 0), |&(_, to, lookahead)| (to, lookahead))
            }
        }
    }
}

fn links(lps: u32) -> impl Strategy<Value = Links> {
    let lookahead = || prop_oneof![1 => Just(0), 3 => Just(1), 4 => 1..12u64];
    let some = move |most| collection::vec((0..lps, 0..lps, lookahead()), 0..=most as usize);
    // With `cut`, the ring is a pipeline whose first LP is a source.
    let ring = (
        collection::vec(lookahead(), lps as usize),
        0..2usize,
        some(2),
    );
    let ring = ring.prop_map(move |(lookaheads, cut, chords)| {
        let ring = (0..).zip(lookaheads);
        let ring = ring.map(|(lp, lookahead)| ((lp + lps - 1) % lps, lp, lookahead));
        ring.skip(cut).chain(chords).collect()
    });
    prop_oneof![
        2 => lookahead().prop_map(Links::AllPairs),
        2 => ring.prop_map(Links::Listed),
        // Sparse enough for islands, sources and sinks.
        1 => some(lps).prop_map(Links::Listed),
        2 => some(4 * lps).prop_map(Links::Listed),
    ]
}

pub fn scripts() -> impl Strategy<Value = Script> {
    let topology = prop_oneof![4 => 1..7u32, 3 => 7..25u32];
    let topology = topology.prop_flat_map(|lps| (Just(lps), links(lps)));
    let size = prop_oneof![
        30 => (1..50u32, 1..4u64),
        // Enough pending events for the calendar queue, and enough steps for every adaptation.
        1 => (50..400u32, 1..60u64),
    ];
    let priority = prop_oneof![8 => -2..3i16, 1 => sample::select(&[i16::MIN, i16::MAX][..])];
    let timing = (
        prop_oneof![
            150 => Just(0),
            50 => 0..30u64,
            // Rare, as null messages creep for a long while before they give up.
            1 => sample::select(&[(1 << 53) - 50, u64::MAX - (1 << 24)][..]),
        ],
        prop_oneof![1..4u64, 4..40u64],
        0..7u64,
    );
    let behaviour = (
        1..5u64,
        2..=8u64,
        collection::vec(priority, 1..5),
        option::weighted(0.2, 20..400u64),
    );
    (topology, any::<u64>(), size, timing, behaviour).prop_map(
        |((lps, links), salt, (fuel, population), timing, behaviour)| {
            let (origin, spread, tight) = timing;
            let (fan_out, remote, priorities, failing) = behaviour;
            Script {
                lps,
                links,
                salt,
                origin,
                fuel,
                population,
                fan_out,
                spread,
                tight,
                remote,
                priorities,
                failing,
            }
        },
    )
}
