//! An order as a sparse graph, of which the order is the transitive closure.

use std::ops::Range;

use super::link_edges::LinkEdges;
use crate::trace::NONE;
use crate::{Order, Trace};

/// What is directly before each event. Events are known by index, and edges lead forwards.
pub(super) struct Precedence<'a> {
    pub trace: &'a Trace,
    pub order: Order,
    pub window: u64,
    predecessors: Vec<u32>,
    /// Every event of index below `horizons[y]` is before `y`. This never falls as `y` rises.
    horizons: Vec<u32>,
    /// None if there are too many to list, in which case links must be followed as needed.
    link_edges: Option<LinkEdges>,
}

/// Consecutive events that are after all earlier ones and before all later ones, such as those of
/// one window. Each block can be measured alone, and often has far fewer LPs than the run.
pub(super) struct Block {
    pub events: Range<usize>,
    pub lps: usize,
    pub link_edges: usize,
}

impl<'a> Precedence<'a> {
    /// Gives up on listing link edges after `max_steps`.
    pub fn new(trace: &'a Trace, order: Order, window: u64, max_steps: u64) -> Self {
        let records = &trace.records;
        let mut latest = vec![NONE; trace.slots()];
        let predecessors = (records.iter().zip(0..))
            .map(|(event, index)| std::mem::replace(&mut latest[event.slot as usize], index))
            .collect();
        let mut below = 0;
        let horizons: Vec<u32> = match order {
            Order::Total => (0..records.len() as u32).collect(),
            _ => (records.iter())
                .map(|event| {
                    let horizon = order.horizon(event.time, window, trace.header().all_pairs);
                    while records[below].time < horizon {
                        below += 1;
                    }
                    below as u32
                })
                .collect(),
        };
        Precedence {
            link_edges: LinkEdges::list(trace, order, window, &horizons, max_steps),
            trace,
            order,
            window,
            predecessors,
            horizons,
        }
    }

    pub fn len(&self) -> usize {
        self.horizons.len()
    }

    pub fn horizon(&self, event: usize) -> usize {
        self.horizons[event] as usize
    }

    pub fn predecessor(&self, event: usize) -> Option<usize> {
        let predecessor = self.predecessors[event];
        (predecessor != NONE).then_some(predecessor as usize)
    }

    /// Whether [`sources`](Self::sources) and the horizons make up the whole graph.
    pub fn is_listed(&self) -> bool {
        self.link_edges.is_some()
    }

    /// The events with an edge to `event`, other than those below its horizon.
    pub fn sources(&self, event: usize) -> impl Iterator<Item = usize> {
        let causes = [
            self.predecessors[event],
            self.trace.records[event].antecedent,
        ];
        let linked = self
            .link_edges
            .as_ref()
            .map(|edges| edges.to(event..event + 1));
        let horizon = self.horizons[event];
        (causes.into_iter())
            .filter(move |cause| (horizon..NONE).contains(cause))
            .chain(linked.unwrap_or_default().iter().copied())
            .map(|source| source as usize)
    }

    pub fn blocks(&self) -> impl Iterator<Item = Block> {
        let mut start = 0;
        let ends = (1..=self.len()).filter(|&end| end == self.len() || self.horizon(end) == end);
        ends.map(move |end| {
            let events = std::mem::replace(&mut start, end)..end;
            let linked = self
                .link_edges
                .as_ref()
                .map(|edges| edges.to(events.clone()));
            Block {
                lps: self.first_at_each_lp(events.clone()).count(),
                link_edges: linked.map_or(0, <[u32]>::len),
                events,
            }
        })
    }

    pub fn first_at_each_lp(&self, events: Range<usize>) -> impl Iterator<Item = usize> {
        let start = events.start;
        events.filter(move |&event| self.predecessor(event).is_none_or(|other| other < start))
    }
}
