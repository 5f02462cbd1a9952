//! One pass backwards over the wall clock.
//!
//! An event starts too early if something before it in the order is still unfinished. Going
//! backwards, the set of unfinished events only grows, and each rule needs only its minima: the
//! earliest event overall, the earliest at each LP, or the earliest that could reach each LP.

use super::distance::Distances;
use super::neighbours::Neighbours;
use super::{EarlyStarts, sorted_by};
use crate::trace::{NONE, Record};
use crate::{Order, Rule, Trace};

/// The first of the unfinished events, by index and so by time.
pub(super) struct Unfinished {
    pub first: u32,
    pub first_at_slot: Vec<u32>,
}

/// For each slot, the earliest time at which an unfinished event could reach it, and that event.
pub(super) struct Arrivals(Vec<(u64, u32)>);

impl Arrivals {
    pub fn new(slots: usize) -> Self {
        Arrivals(vec![(u64::MAX, NONE); slots])
    }

    pub fn time(&self, slot: u32) -> u64 {
        self.0[slot as usize].0
    }

    /// Says whether `time` is earlier than what was known.
    pub fn lower(&mut self, slot: u32, time: u64, source: u32) -> bool {
        let is_earlier = time < self.time(slot);
        if is_earlier {
            self.0[slot as usize] = (time, source);
        }
        is_earlier
    }

    /// An unfinished event that could reach the LP of `event` before its time.
    pub fn blocker(&self, event: &Record) -> Option<u32> {
        let (time, source) = self.0[event.slot as usize];
        (time < event.time).then_some(source)
    }
}

/// The part of an order that follows single links.
enum LinkRule<'a> {
    None,
    Neighbours(Neighbours<'a>),
    Distances(Distances<'a>),
}

pub(super) fn check(
    trace: &Trace,
    order: Order,
    window: u64,
    by_start: &[u32],
    early: &mut EarlyStarts,
) {
    let records = &trace.records[..];
    let mut by_end = sorted_by(trace, |record| record.end);
    let mut unfinished = Unfinished {
        first: NONE,
        first_at_slot: vec![NONE; trace.slots()],
    };
    let mut link_rule = match order {
        _ if trace.links.all().is_empty() => LinkRule::None,
        Order::Cmb => LinkRule::Neighbours(Neighbours::new(trace)),
        Order::BoundedLag => LinkRule::Distances(Distances::new(trace, window, by_start)),
        _ => LinkRule::None,
    };

    for &index in by_start.iter().rev() {
        let event = &records[index as usize];
        let is_unfinished = |other: u32| records[other as usize].end > event.start;
        while let Some(other) = by_end.pop_if(|other| is_unfinished(*other)) {
            let at_slot = &mut unfinished.first_at_slot[records[other as usize].slot as usize];
            if other < *at_slot {
                *at_slot = other;
                unfinished.first = unfinished.first.min(other);
                match &mut link_rule {
                    LinkRule::None => {}
                    LinkRule::Neighbours(neighbours) => neighbours.add(other),
                    LinkRule::Distances(distances) => distances.add(other),
                }
            }
        }

        let at_slot = unfinished.first_at_slot[event.slot as usize];
        if at_slot < index {
            early.note(Rule::Predecessor, at_slot, index);
        }
        if ![NONE, index].contains(&event.antecedent) && is_unfinished(event.antecedent) {
            early.note(Rule::Antecedent, event.antecedent, index);
        }
        if let Some(first) = records.get(unfinished.first as usize)
            && first.time < order.horizon(event.time, window, trace.header().all_pairs)
        {
            let rule = horizon_rule(order, window, first, event);
            early.note(rule, unfinished.first, index);
        }
        let (rule, blocker) = match &mut link_rule {
            LinkRule::None => continue,
            LinkRule::Neighbours(rule) => (Rule::Channel, rule.blocker(event, &unfinished)),
            LinkRule::Distances(rule) => (Rule::Distance, rule.check_off(event)),
        };
        if let Some(blocker) = blocker {
            early.note(rule, blocker, index);
        }
    }
}

/// Why `before` lies below the horizon of `after`.
fn horizon_rule(order: Order, window: u64, before: &Record, after: &Record) -> Rule {
    match order {
        Order::Interval => Rule::Interval,
        Order::Cmb => Rule::Channel,
        Order::BoundedLag if before.time / window == after.time / window => Rule::Distance,
        Order::BoundedLag | Order::BoundedTimeWarp => Rule::Window,
        Order::Partial | Order::Timestamp | Order::Total => Rule::Timestamp,
    }
}
