//! The largest antichain. By Dilworth's theorem its size is the fewest chains that cover the events.
//!
//! The LPs are such a cover to begin with. Each augmenting path of the bipartite matching "x comes
//! just before y on a chain" saves one chain, so there is at most one search for each LP.

use std::collections::VecDeque;
use std::ops::Range;

use super::precedence::{Block, Precedence};

/// A few seconds' work.
const MAX_STEPS: u64 = 400_000_000;

/// None if the trace is too large.
pub(super) fn find(precedence: &Precedence<'_>) -> Option<u64> {
    let steps = |block: Block| block.lps as u64 * (block.events.len() + block.link_edges) as u64;
    if !precedence.is_listed() || precedence.blocks().map(steps).sum::<u64>() > MAX_STEPS {
        return None;
    }
    let mut width = 0;
    for Block { events, lps, .. } in precedence.blocks() {
        if lps > width {
            let mut cover = Cover::new(precedence, events.clone());
            let heads = precedence.first_at_each_lp(events);
            width = width.max(heads.filter(|&head| !cover.absorb(head)).count());
        }
    }
    Some(width as u64)
}

/// Chains over one block. Events are numbered from the start of the block.
struct Cover<'a> {
    precedence: &'a Precedence<'a>,
    first: usize,
    previous: Vec<Option<u32>>,
    next: Vec<Option<u32>>,
    /// The event from which a search reached each event. What a failed search reached can never be
    /// on an augmenting path, so those marks stay.
    reached_from: Vec<Option<u32>>,
    /// Failed searches have reached every event below this.
    exhausted: usize,
}

impl<'a> Cover<'a> {
    fn new(precedence: &'a Precedence<'a>, events: Range<usize>) -> Self {
        let first = events.start;
        let previous: Vec<_> = (events.clone())
            .map(|event| Some(precedence.predecessor(event)?.checked_sub(first)? as u32))
            .collect();
        let mut next = vec![None; events.len()];
        for (previous, event) in previous.iter().zip(0..) {
            if let Some(previous) = previous {
                next[*previous as usize] = Some(event);
            }
        }
        Cover {
            precedence,
            first,
            previous,
            next,
            reached_from: vec![None; events.len()],
            exhausted: 0,
        }
    }

    /// Tries to put some event ahead of `head`, the first of its chain, so as to save a chain.
    fn absorb(&mut self, head: usize) -> bool {
        let (precedence, first) = (self.precedence, self.first);
        let mut seekers = VecDeque::from([(head - first) as u32]);
        let mut horizon = self.exhausted;
        let (mut reached, mut candidates) = (Vec::new(), Vec::new());
        while let Some(seeker) = seekers.pop_front() {
            let its_horizon = precedence.horizon(first + seeker as usize) - first;
            candidates.extend(horizon..its_horizon);
            horizon = horizon.max(its_horizon);
            let sources = |event| precedence.sources(first + event).map(|other| other - first);
            candidates.extend(sources(seeker as usize));
            while let Some(event) = candidates.pop() {
                if self.reached_from[event].is_some() {
                    continue;
                }
                self.reached_from[event] = Some(seeker);
                reached.push(event);
                let Some(displaced) = self.next[event] else {
                    self.augment(event);
                    reached
                        .iter()
                        .for_each(|&event| self.reached_from[event] = None);
                    return true;
                };
                seekers.push_back(displaced);
                candidates.extend(sources(event));
            }
        }
        self.exhausted = horizon;
        false
    }

    /// Follows the search back from `tail`, the last of its chain, rejoining chains on the way.
    fn augment(&mut self, tail: usize) {
        let mut free = Some(tail as u32);
        while let Some(event) = free
            && let Some(seeker) = self.reached_from[event as usize]
        {
            self.next[event as usize] = Some(seeker);
            free = self.previous[seeker as usize].replace(event);
        }
    }
}
