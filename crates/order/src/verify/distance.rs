//! The bounded-lag rule: an event waits for whatever could reach its LP along any path.
//!
//! No distance matrix is built. Each unfinished event starts a shortest-path search, which stops
//! where an earlier arrival is known, at the end of the event's window (the window rule covers the
//! rest), and wherever it is too late to catch any event that is still to be checked.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::sweep::Arrivals;
use crate::Trace;
use crate::order::window_end;
use crate::trace::Record;

/// LPs are grouped by worker, with neighbouring workers merged beyond this many.
const MAX_GROUPS: usize = 16;

pub(super) struct Distances<'a> {
    trace: &'a Trace,
    window: u64,
    arrivals: Arrivals,
    frontier: BinaryHeap<Reverse<(u64, u32)>>,
    groups: Groups,
    /// For each group, the greatest time of its events that are still to be checked.
    latest: Vec<u64>,
    /// What `latest` falls back to as each event is checked off; the next one is last.
    fallbacks: Vec<u64>,
}

impl<'a> Distances<'a> {
    pub fn new(trace: &'a Trace, window: u64, by_start: &[u32]) -> Self {
        let groups = Groups::new(trace);
        let mut latest = vec![0; groups.gaps.len()];
        let fallbacks = by_start.iter().map(|&index| {
            let event = &trace.records[index as usize];
            let latest = &mut latest[groups.of(event.slot)];
            std::mem::replace(latest, event.time.max(*latest))
        });
        Distances {
            trace,
            window,
            arrivals: Arrivals::new(trace.slots()),
            frontier: BinaryHeap::new(),
            fallbacks: fallbacks.collect(),
            groups,
            latest,
        }
    }

    /// Takes in an event that has become the first unfinished one at its LP.
    pub fn add(&mut self, index: u32) {
        let event = &self.trace.records[index as usize];
        if self.arrivals.lower(event.slot, event.time, index) {
            self.frontier.push(Reverse((event.time, event.slot)));
        }
        let latest = self.latest.iter().copied().max().unwrap_or(0);
        let limit = latest.min(window_end(event.time, self.window));
        while let Some(Reverse((time, slot))) = self.frontier.pop() {
            if time > self.arrivals.time(slot) || !self.may_catch_an_event(slot, time) {
                continue;
            }
            for link in self.trace.links.leaving(slot) {
                let arrival = time.saturating_add(link.lookahead);
                if arrival >= limit {
                    break;
                }
                if self.arrivals.lower(link.to, arrival, index) {
                    self.frontier.push(Reverse((arrival, link.to)));
                }
            }
        }
    }

    /// An unfinished event that `event` should have waited for. Events come latest start first.
    pub fn check_off(&mut self, event: &Record) -> Option<u32> {
        self.latest[self.groups.of(event.slot)] = self.fallbacks.pop().unwrap_or(0);
        self.arrivals.blocker(event)
    }

    /// Whether a path that leaves `slot` at `time` could be in time for an unchecked event.
    fn may_catch_an_event(&self, slot: u32, time: u64) -> bool {
        let Some(shortest) = self.trace.links.leaving(slot).first() else {
            return false;
        };
        let gaps = &self.groups.gaps[self.groups.of(slot)];
        (gaps.iter().zip(&self.latest))
            .any(|(&gap, &latest)| time.saturating_add(gap.max(shortest.lookahead)) < latest)
    }
}

/// A grouping of the LPs, with a lower bound on the distance from each group to each other.
///
/// Any grouping gives the same verdict. Grouping by worker gives it fastest: a protocol that keeps
/// its workers within these bounds leaves nothing to search, even across zero-lookahead links.
struct Groups {
    of_slot: Vec<u8>,
    gaps: Vec<Vec<u64>>,
}

impl Groups {
    fn new(trace: &Trace) -> Self {
        let last_worker = trace.records.iter().map(|event| event.worker).max();
        let workers = u64::from(last_worker.unwrap_or(0)) + 1;
        let count = workers.min(MAX_GROUPS as u64);
        let mut known = vec![None; trace.slots()];
        for event in &trace.records {
            known[event.slot as usize] = Some((u64::from(event.worker) * count / workers) as u8);
        }
        let of_slot = adopt_idle_lps(trace, known);

        let count = count as usize;
        let mut gaps = vec![vec![u64::MAX; count]; count];
        for (group, row) in gaps.iter_mut().enumerate() {
            row[group] = 0;
        }
        for link in trace.links.all() {
            let [from, to] = [link.from, link.to].map(|slot| of_slot[slot as usize] as usize);
            gaps[from][to] = gaps[from][to].min(link.lookahead);
        }
        for via in 0..count {
            let onward = gaps[via].clone();
            for row in &mut gaps {
                let first_leg = row[via];
                for (gap, &second_leg) in row.iter_mut().zip(&onward) {
                    *gap = first_leg.saturating_add(second_leg).min(*gap);
                }
            }
        }
        Groups { of_slot, gaps }
    }

    fn of(&self, slot: u32) -> usize {
        self.of_slot[slot as usize].into()
    }
}

/// The trace names no worker for an LP without events. Each joins the group it has the shortest
/// link with, so that it does not narrow the gaps.
fn adopt_idle_lps(trace: &Trace, mut known: Vec<Option<u8>>) -> Vec<u8> {
    let links = trace.links.all().iter();
    let both_ways = links.flat_map(|link| [*link, link.reversed()]);
    let to_idle = both_ways.filter(|link| known[link.to as usize].is_none());
    let to_idle = crate::trace::Links::new(trace.slots(), to_idle);
    let mut frontier: BinaryHeap<_> = (to_idle.all().iter())
        .filter(|link| known[link.from as usize].is_some())
        .map(|link| Reverse((link.lookahead, link.from, link.to)))
        .collect();
    while let Some(Reverse((_, from, to))) = frontier.pop() {
        if known[to as usize].is_none() {
            known[to as usize] = known[from as usize];
            let onward = to_idle.leaving(to).iter();
            frontier.extend(onward.map(|link| Reverse((link.lookahead, to, link.to))));
        }
    }
    known.into_iter().map(|group| group.unwrap_or(0)).collect()
}
