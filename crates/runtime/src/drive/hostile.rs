//! A seeded, single-threaded scheduler that produces the interleavings two cores seldom do.
//!
//! It runs the real workers. Each channel stays first-in first-out, but any may be held back
//! while others flow, and any worker may be starved. Wall time is simulated too, so a seed
//! replays exactly.

use std::collections::{BTreeMap, VecDeque};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use warpweft_core::{Time, mix};

use super::DriveError;
use crate::{Commit, Directive, Outcome, Packet, Sink, Step, Transport, Worker, WorkerId};

/// Something that can happen next.
#[derive(Clone, Copy)]
enum Action {
    Step(WorkerId),
    Deliver(WorkerId, WorkerId),
}

struct Network<'a, E, S> {
    rng: Xoshiro256PlusPlus,
    in_flight: BTreeMap<(WorkerId, WorkerId), VecDeque<Packet<E, S>>>,
    inboxes: Vec<VecDeque<Packet<E, S>>>,
    /// A step of each worker that is not blocked, and a delivery on each channel that is not empty.
    enabled: Vec<Action>,
    current: WorkerId,
    nanos: u64,
    /// The most that passes between two readings of the clock. It decides the size of steps.
    tick: u64,
    /// Draws the victims: the workers and channels that seldom get their turn.
    mood: u64,
    sink: &'a dyn Sink,
}

impl<E, S> Network<'_, E, S> {
    /// The place in `enabled` of the next action.
    fn choose(&mut self) -> usize {
        if self.rng.random_ratio(1, 200) {
            self.mood = self.rng.random();
        }
        let victims_in_eight = self.mood % 5;
        loop {
            let place = self.rng.random_range(0..self.enabled.len());
            let name = match self.enabled[place] {
                Action::Step(worker) => u64::from(worker.0),
                Action::Deliver(from, to) => u64::from(from.0 + 1) << 32 | u64::from(to.0),
            };
            let is_victim = mix(self.mood ^ name) % 8 < victims_in_eight;
            if !is_victim || self.rng.random_ratio(1, 40) {
                return place;
            }
        }
    }

    /// Moves one packet into its inbox, and returns whether more are on that channel.
    fn deliver(&mut self, from: WorkerId, to: WorkerId) -> bool {
        let channel = self.in_flight.entry((from, to)).or_default();
        self.inboxes[to.index()].extend(channel.pop_front());
        !channel.is_empty()
    }
}

impl<E, S> Transport<E, S> for Network<'_, E, S> {
    fn send(&mut self, to: WorkerId, packet: Packet<E, S>) {
        let channel = self.in_flight.entry((self.current, to)).or_default();
        if channel.is_empty() {
            self.enabled.push(Action::Deliver(self.current, to));
        }
        channel.push_back(packet);
    }

    fn receive(&mut self) -> Option<Packet<E, S>> {
        self.inboxes[self.current.index()].pop_front()
    }

    fn nanos(&mut self) -> u64 {
        self.nanos += self.rng.random_range(0..self.tick);
        self.nanos
    }

    fn commit(&mut self, commit: Commit) {
        self.sink.commit(commit);
    }

    fn poll(&mut self, gvt: Time, events: u64) -> Directive {
        if self.current.0 == 0 {
            self.sink.poll(gvt, events)
        } else {
            Directive::Continue
        }
    }
}

pub(super) fn drive<W: Worker>(
    seed: u64,
    mut workers: Vec<W>,
    sink: &dyn Sink,
) -> Result<Vec<Outcome>, DriveError> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut network = Network {
        in_flight: BTreeMap::new(),
        inboxes: workers.iter().map(|_| VecDeque::new()).collect(),
        enabled: (0..workers.len() as u32)
            .map(|id| Action::Step(WorkerId(id)))
            .collect(),
        current: WorkerId(0),
        nanos: 0,
        tick: 1 << rng.random_range(10..19),
        mood: rng.random(),
        rng,
        sink,
    };
    let mut states = vec![Step::Working; workers.len()];
    while !network.enabled.is_empty() {
        let place = network.choose();
        let stays_enabled = match network.enabled[place] {
            Action::Step(worker) => {
                network.current = worker;
                states[worker.index()] = match workers[worker.index()].step(&mut network) {
                    Step::Blocked if !network.inboxes[worker.index()].is_empty() => Step::Working,
                    step => step,
                };
                states[worker.index()] == Step::Working
            }
            Action::Deliver(from, to) => {
                if states[to.index()] == Step::Blocked {
                    states[to.index()] = Step::Working;
                    network.enabled.push(Action::Step(to));
                }
                network.deliver(from, to)
            }
        };
        if !stays_enabled {
            network.enabled.swap_remove(place);
        }
    }
    if states.contains(&Step::Blocked) {
        return Err(DriveError::Deadlock);
    }
    Ok(workers.into_iter().map(Worker::finish).collect())
}
