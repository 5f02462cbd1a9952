//! Passes labels from each event to every event after it.
//!
//! Step numbers, vector clocks and sets of sampled events are all such labels.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::precedence::Precedence;
use crate::order::window_end;
use crate::trace::Record;
use crate::{Order, Trace};

/// Knowledge that only grows. The default is to know nothing.
pub(super) trait Label: Copy + Default + Ord {
    /// Adds what `other` knows.
    fn join(&mut self, other: &Self);

    /// Joins, and says whether that added anything.
    fn learn(&mut self, other: &Self) -> bool {
        let known = *self;
        self.join(other);
        *self != known
    }
}

impl Label for u32 {
    fn join(&mut self, other: &u32) {
        *self = (*self).max(*other);
    }
}

/// Calls `visit` on each of `events` in turn, with the join of the labels of those before it.
/// What `visit` leaves there is the event's own label. `events` must be whole blocks.
pub(super) fn run<L: Label>(
    precedence: &Precedence<'_>,
    events: Range<usize>,
    mut visit: impl FnMut(usize, &mut L),
) {
    let first = events.start;
    let mut labels: Vec<L> = Vec::with_capacity(events.len());
    let mut waves = (!precedence.is_listed()).then(|| Waves::new(precedence));
    let (mut horizon, mut below_horizon) = (first, L::default());
    for index in events {
        let newly_below = horizon - first..precedence.horizon(index) - first;
        horizon = precedence.horizon(index);
        for label in &labels[newly_below] {
            below_horizon.join(label);
        }
        let mut label = below_horizon;
        (precedence.sources(index)).for_each(|source| label.join(&labels[source - first]));
        let event = &precedence.trace.records[index];
        if let Some(waves) = &mut waves {
            label.join(waves.arrived_before(event));
        }
        visit(index, &mut label);
        if let Some(waves) = &mut waves {
            waves.send(event.slot, event.time, &label);
        }
        labels.push(label);
    }
}

/// Stands in for link edges where they are too many to list. Labels travel over the links in
/// simulation time, as null messages would, and go on only from where they are news.
struct Waves<'a, L> {
    trace: &'a Trace,
    /// Set if a wave goes on along paths. It stops at the end of its window.
    window: Option<u64>,
    arrived: Vec<L>,
    announced: Vec<L>,
    /// (arrival time, slot, label)
    in_flight: BinaryHeap<Reverse<(u64, u32, L)>>,
}

impl<'a, L: Label> Waves<'a, L> {
    fn new(precedence: &Precedence<'a>) -> Self {
        let trace = precedence.trace;
        Waves {
            trace,
            window: (precedence.order == Order::BoundedLag).then_some(precedence.window),
            arrived: vec![L::default(); trace.slots()],
            announced: vec![L::default(); trace.slots()],
            in_flight: BinaryHeap::new(),
        }
    }

    fn arrived_before(&mut self, event: &Record) -> &L {
        while let Some(&Reverse((time, slot, label))) = self.in_flight.peek()
            && time < event.time
        {
            self.in_flight.pop();
            if self.arrived[slot as usize].learn(&label) && self.window.is_some() {
                self.send(slot, time, &label);
            }
        }
        &self.arrived[event.slot as usize]
    }

    fn send(&mut self, slot: u32, time: u64, label: &L) {
        if !self.announced[slot as usize].learn(label) {
            return;
        }
        let limit = self
            .window
            .map_or(u64::MAX, |window| window_end(time, window));
        let links = self.trace.links.leaving(slot).iter();
        for link in links.take_while(|link| link.lookahead < limit - time) {
            let mut known = self.arrived[link.to as usize];
            if known.learn(label) {
                let arrival = time + link.lookahead;
                self.in_flight.push(Reverse((arrival, link.to, *label)));
            }
        }
    }
}
