//! The edges that the CMB and bounded-lag rules add along links and paths.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use crate::trace::Links;
use crate::{Order, Trace};

/// A few seconds' work: just over the most that a million events on 64 fully linked LPs can take.
pub(super) const MAX_STEPS: u64 = 1 << 28;
/// One step is one link of a shortest-path search. Placing an edge costs about this many.
const STEPS_PER_EDGE: u64 = 4;

/// For each event, the events that a link or a path puts directly before it.
#[derive(Default)]
pub(super) struct LinkEdges {
    /// Where each event's sources start. Empty if the order follows no link.
    starts: Vec<usize>,
    sources: Vec<u32>,
}

impl LinkEdges {
    /// None if that takes more than `max_steps`.
    pub fn list(
        trace: &Trace,
        order: Order,
        window: u64,
        horizons: &[u32],
        max_steps: u64,
    ) -> Option<Self> {
        if !matches!(order, Order::Cmb | Order::BoundedLag) || trace.links.all().is_empty() {
            return Some(LinkEdges::default());
        }
        let mut chains = vec![Vec::new(); trace.slots()];
        for (event, index) in trace.records.iter().zip(0..) {
            chains[event.slot as usize].push((event.time, index));
        }
        let reversed = trace.links.all().iter().map(|link| link.reversed());
        let finder = Finder {
            chains,
            incoming: Links::new(trace.slots(), reversed),
            longest_path: (order == Order::BoundedLag).then(|| window - 1),
            horizons,
            max_steps,
        };

        // Finding the edges twice, to count and then to place them, takes a third of the memory.
        let mut starts = vec![0; trace.len() + 1];
        finder.find(|_, event| starts[event] += 1)?;
        let mut edges = 0;
        for start in &mut starts {
            edges += *start;
            *start = edges;
        }
        let mut sources = vec![0; edges];
        finder.find(|source, event| {
            starts[event] -= 1;
            sources[starts[event]] = source;
        })?;
        Some(LinkEdges { starts, sources })
    }

    pub fn to(&self, events: Range<usize>) -> &[u32] {
        match self.starts.get(events.end) {
            Some(&end) => &self.sources[self.starts[events.start]..end],
            None => &[],
        }
    }
}

struct Finder<'a> {
    /// The (time, index) of each slot's events.
    chains: Vec<Vec<(u64, u32)>>,
    incoming: Links,
    /// Set if paths count as well as single links. A longer one always leaves the window.
    longest_path: Option<u64>,
    horizons: &'a [u32],
    max_steps: u64,
}

impl Finder<'_> {
    fn find(&self, mut found: impl FnMut(u32, usize)) -> Option<()> {
        let mut steps = 0;
        let mut distances = vec![None; self.chains.len()];
        for (events, slot) in self.chains.iter().zip(0..) {
            if events.is_empty() {
                continue;
            }
            let upstream = match self.longest_path {
                Some(longest) => self.paths_to(slot, longest, &mut distances, &mut steps),
                None => (self.incoming.leaving(slot).iter())
                    .map(|link| (link.to, link.lookahead))
                    .collect(),
            };
            for (other, distance) in upstream.into_iter().filter(|path| path.0 != slot) {
                let sources = &self.chains[other as usize];
                join_chains(sources, distance, events, |source, event| {
                    steps += STEPS_PER_EDGE;
                    if source >= self.horizons[event as usize] {
                        found(source, event as usize);
                    }
                });
            }
            if steps > self.max_steps {
                return None;
            }
        }
        Some(())
    }

    /// Each slot within `longest` of `target`, and its distance. `distances` is left all None.
    fn paths_to(
        &self,
        target: u32,
        longest: u64,
        distances: &mut [Option<u64>],
        steps: &mut u64,
    ) -> Vec<(u32, u64)> {
        let mut reached = Vec::new();
        let mut frontier = BinaryHeap::from([Reverse((0, target))]);
        distances[target as usize] = Some(0);
        while let Some(Reverse((distance, slot))) = frontier.pop() {
            if distances[slot as usize] != Some(distance) {
                continue;
            }
            reached.push((slot, distance));
            *steps += STEPS_PER_EDGE;
            let links = self.incoming.leaving(slot).iter();
            for link in links.take_while(|link| link.lookahead <= longest - distance) {
                *steps += 1;
                let further = distance + link.lookahead;
                if distances[link.to as usize].is_none_or(|known| further < known) {
                    distances[link.to as usize] = Some(further);
                    frontier.push(Reverse((further, link.to)));
                }
            }
        }
        for &(slot, _) in &reached {
            distances[slot as usize] = None;
        }
        reached
    }
}

/// Finds the pairs with `source.time + distance < event.time` that the two chains do not imply:
/// the source is the last for that event, and the event is the first for that source.
fn join_chains(
    mut sources: &[(u64, u32)],
    distance: u64,
    mut events: &[(u64, u32)],
    mut found: impl FnMut(u32, u32),
) {
    while let Some(&(earliest, _)) = sources.first() {
        let arrival = earliest.saturating_add(distance);
        events = &events[leading(events, |time| time <= arrival)..];
        let Some(&(time, event)) = events.first() else {
            return;
        };
        let before = leading(sources, |sent| sent < time - distance);
        found(sources[before - 1].1, event);
        sources = &sources[before..];
    }
}

/// How many events at the front of `chain` pass `test`, in time logarithmic in the answer.
fn leading(chain: &[(u64, u32)], test: impl Fn(u64) -> bool) -> usize {
    let mut bound = 1;
    while chain.get(bound).is_some_and(|event| test(event.0)) {
        bound *= 2;
    }
    let from = bound / 2;
    from + chain[from..bound.min(chain.len())].partition_point(|event| test(event.0))
}
