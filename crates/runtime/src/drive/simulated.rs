//! Steps the real workers on one thread, against the virtual clocks of many cores.
//!
//! It is itself a discrete-event simulation: the core that is free first takes in what has arrived
//! by then, and steps one of its workers. What the step sends leaves when the step ends.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};

use super::contention::Descheduling;
use super::crew::{Crew, Member};
use super::error::DriveError;
use super::machine::Machine;
use crate::transport::packet::Packet;
use crate::worker::clock::Stopwatch;
use crate::worker::executor::Executors;
use crate::{Distribution, Outcome, Step, WorkerId};

/// A worker, and how long it has waited.
struct Slot<'a> {
    member: Member<'a>,
    blocked_since: Option<u64>,
    blocked: u64,
    waits: Distribution,
}

#[derive(Default)]
struct Core<'a> {
    /// It is busy until then.
    free_at: u64,
    /// Its workers that have something to do.
    ready: VecDeque<usize>,
    /// By time of arrival, and then in the order sent.
    arrivals: BTreeMap<(u64, u64), (WorkerId, Packet<'a>)>,
}

impl Core<'_> {
    /// When it can next do something.
    fn next_turn(&self) -> Option<u64> {
        let arrival = self.arrivals.first_key_value().map(|((time, _), _)| *time);
        let work = (!self.ready.is_empty()).then_some(0).or(arrival);
        work.map(|time| time.max(self.free_at))
    }
}

pub(super) fn drive<'a>(
    crew: Crew<'a>,
    Executors(executors): Executors<'a>,
    machine: Machine,
) -> Result<Vec<Outcome>, DriveError> {
    let workers = executors.len();
    let count = (machine.cores as usize).min(workers);
    let core_of = |worker: usize| worker * count / workers;
    let slot = |(id, executor)| Slot {
        member: crew.member(
            WorkerId(id),
            executor,
            Stopwatch::simulated(machine.event_nanos),
        ),
        blocked_since: None,
        blocked: 0,
        waits: Distribution::default(),
    };
    let mut slots: Vec<_> = (0..).zip(executors).map(slot).collect();
    let mut cores: Vec<_> = (0..count).map(|_| Core::default()).collect();
    (0..workers).for_each(|worker| cores[core_of(worker)].ready.push_back(worker));
    // An entry is stale unless it is its core's next turn.
    let mut turns: BinaryHeap<_> = (0..count).map(|core| Reverse((0, core))).collect();
    let (mut unfinished, mut sent, mut descheduling) = (workers, 0, Descheduling::new());
    while unfinished > 0 {
        let Reverse((mut now, number)) = turns.pop().ok_or(DriveError::Deadlock)?;
        let core = &mut cores[number];
        if core.next_turn() != Some(now) {
            continue;
        }
        let began = now;
        while let Some(arrival) = core
            .arrivals
            .first_entry()
            .filter(|arrival| arrival.key().0 <= began)
        {
            let (to, packet) = arrival.remove();
            let slot = &mut slots[to.index()];
            if core_of(packet.header.from.index()) != number {
                now += machine.receiving_nanos(packet.events);
            }
            slot.member.endpoint.inbox.push_back(packet);
            if let Some(since) = slot.blocked_since.take() {
                slot.blocked += began - since;
                slot.waits.record(began - since);
                core.ready.push_back(to.index());
            }
        }
        let mut packets = Vec::new();
        if let Some(worker) = core.ready.pop_front() {
            let slot = &mut slots[worker];
            let mut step;
            loop {
                (step, now) = timed_step(&mut slot.member, now, &machine, &mut descheduling);
                let keeps_core = machine.event_nanos.is_none() && core.ready.is_empty();
                if !(keeps_core && step == Step::Working && is_unnoticed(&slot.member)) {
                    break;
                }
            }
            match step {
                Step::Finished => unfinished -= 1,
                Step::Blocked => slot.blocked_since = Some(now),
                Step::Working => core.ready.push_back(worker),
            }
            let endpoint = &mut slot.member.endpoint;
            endpoint
                .commits
                .drain(..)
                .for_each(|commit| crew.sink.commit(commit));
            packets = std::mem::take(&mut endpoint.outgoing);
        }
        for (to, packet) in packets {
            let (target, before) = (core_of(to.index()), cores[core_of(to.index())].next_turn());
            let is_remote = target != number;
            now += u64::from(is_remote) * machine.sending_nanos();
            sent += 1;
            cores[target].arrivals.insert(
                (now + u64::from(is_remote) * machine.flight_nanos(), sent),
                (to, packet),
            );
            let turn = cores[target]
                .next_turn()
                .filter(|&turn| is_remote && Some(turn) != before);
            turns.extend(turn.map(|turn| Reverse((turn, target))));
        }
        cores[number].free_at = now;
        turns.extend(
            cores[number]
                .next_turn()
                .map(|turn| Reverse((turn, number))),
        );
    }
    let report = |slot: Slot<'_>| {
        let mut outcome = slot.member.endpoint.finish();
        outcome.statistics.blocked_seconds = slot.blocked as f64 / 1e9;
        outcome.statistics.blocking_nanos = slot.waits;
        outcome
    };
    Ok(slots.into_iter().map(report).collect())
}

/// Whether the worker's last step sent nothing, and no other worker waits for it to pass on a round.
/// It may then go on out of turn: timed steps in turn would each find the cache full of other cores'
/// memory. What arrives meanwhile is seen a little late, which can only make the prediction lower.
fn is_unnoticed(Member { endpoint, .. }: &Member<'_>) -> bool {
    endpoint.outgoing.is_empty() && endpoint.commits.is_empty() && !endpoint.in_round()
}

/// Steps a worker at virtual time `now`, and returns when the step ends.
fn timed_step(
    member: &mut Member<'_>,
    now: u64,
    machine: &Machine,
    descheduling: &mut Descheduling,
) -> (Step, u64) {
    let events = member
        .endpoint
        .inbox
        .iter()
        .map(|packet| u64::from(packet.events))
        .sum();
    let before = Machine::tally(member.endpoint.statistics());
    member.endpoint.books.stopwatch.resume_at(now);
    let step = member.step();
    let books = &mut member.endpoint.books;
    let end = match machine.event_nanos {
        Some(event_nanos) => {
            books.stopwatch.nanos()
                + Machine::overhead_nanos(before, &books.statistics, events, event_nanos)
        }
        None => now + descheduling.without(books.stopwatch.nanos() - now),
    };
    books.stopwatch.stop_at(end);
    (step, end)
}
