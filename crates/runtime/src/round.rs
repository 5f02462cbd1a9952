//! A global round: every worker contributes a [`Tally`], and every worker learns their sum.
//!
//! Bounded Lag waits for a round, which makes it a barrier. The other protocols go on working,
//! which makes it a GVT computation. Tallies travel up and down a binomial tree whose two halves
//! exchange their sums directly: 2(n − 1) messages for n workers, and one hop for two.
//!
//! Messages in flight are counted as in Mattern's vector method. A tally says, for each
//! destination, how many batches the worker has sent since its last contribution and their least
//! time. The round is over for a worker once it has the sum and has received that many. So an
//! event is always covered: by its sender in this round, or by its receiver in the next.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use warpweft_core::Time;

use crate::{Directive, WorkerId};

/// What one worker has to do, as far as the contributors so far know.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Due {
    pub worker: WorkerId,
    /// Batches sent to it for this round.
    pub batches: u32,
    /// The least time among those batches and its own pending events.
    pub earliest: Time,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tally {
    /// By worker; one with nothing to do is left out.
    pub due: Vec<Due>,
    /// The earliest failure, which may be speculative, or [`Time::MAX`].
    pub failed_at: Time,
    /// No event at or after this has been executed.
    pub reached: Time,
    /// The most effort that a worker spent since the last round.
    pub effort: u64,
    /// Events executed in this stretch and not undone.
    pub events: u64,
    pub directive: Directive,
}

impl Tally {
    /// No event before this time is pending or in flight, and none ever will be.
    pub fn gvt(&self) -> Time {
        self.due
            .iter()
            .map(|due| due.earliest)
            .min()
            .unwrap_or(Time::MAX)
    }

    /// Sorts `due` by worker, and joins the entries of each.
    pub fn normalise(&mut self) {
        self.due.sort_by_key(|due| due.worker);
        self.due.dedup_by(|next, kept| {
            let same = next.worker == kept.worker;
            if same {
                kept.batches += next.batches;
                kept.earliest = kept.earliest.min(next.earliest);
            }
            same
        });
    }

    fn add(&mut self, other: &Self) {
        self.due.extend_from_slice(&other.due);
        self.normalise();
        self.failed_at = self.failed_at.min(other.failed_at);
        self.reached = self.reached.max(other.reached);
        self.effort = self.effort.max(other.effort);
        self.events += other.events;
        self.directive = self.directive.max(other.directive);
    }
}

/// A message of a round.
#[derive(Serialize, Deserialize)]
pub(crate) enum Relay {
    /// A subtree's sum, to its parent.
    Up(Tally),
    /// One half's sum, to the root of the other.
    Across(Tally),
    /// The whole sum, to a child.
    Down(Arc<Tally>),
}

/// One worker's place in the tree. It does no I/O: it says what to send.
pub(crate) struct Reduction {
    /// The parent, or for a root the other root, or for a lone worker itself.
    above: WorkerId,
    is_root: bool,
    is_alone: bool,
    children: Vec<WorkerId>,
    /// The sum of this worker's subtree so far, and the number of tallies in it.
    subtree: Option<Tally>,
    gathered: usize,
    /// The sum of whichever half was complete first.
    half: Option<Tally>,
    sum: Option<Arc<Tally>>,
}

impl Reduction {
    pub fn new(WorkerId(id): WorkerId, workers: u32) -> Self {
        let half = workers.next_power_of_two() / 2;
        let is_root = id == 0 || id == half;
        let span = if is_root {
            half
        } else {
            1 << id.trailing_zeros()
        };
        let steps = (0..31).map(|bit| 1 << bit).take_while(|&step| step < span);
        let children = steps.map(|step| WorkerId(id + step));
        Self {
            above: WorkerId(if is_root { half - id } else { id - span }),
            is_root,
            is_alone: workers == 1,
            children: children.filter(|child| child.0 < workers).collect(),
            subtree: None,
            gathered: 0,
            half: None,
            sum: None,
        }
    }

    /// Takes a message. This worker's own tally comes in as [`Relay::Up`].
    pub fn accept(&mut self, relay: Relay, send: &mut dyn FnMut(WorkerId, Relay)) {
        match relay {
            Relay::Up(tally) => {
                let Some(subtree) = self.gather(tally) else {
                    return;
                };
                if self.is_alone {
                    self.sum = Some(Arc::new(subtree));
                } else if self.is_root {
                    send(self.above, Relay::Across(subtree.clone()));
                    self.accept(Relay::Across(subtree), send);
                } else {
                    send(self.above, Relay::Up(subtree));
                }
            }
            Relay::Across(tally) => match self.half.take() {
                None => self.half = Some(tally),
                Some(mut sum) => {
                    sum.add(&tally);
                    self.accept(Relay::Down(Arc::new(sum)), send);
                }
            },
            Relay::Down(sum) => {
                for &child in self.children.iter().rev() {
                    send(child, Relay::Down(Arc::clone(&sum)));
                }
                self.sum = Some(sum);
            }
        }
    }

    /// Takes the round's sum, if it is known and `ready` accepts it.
    pub fn take_sum(&mut self, ready: impl FnOnce(&Tally) -> bool) -> Option<Arc<Tally>> {
        self.sum.take_if(|sum| ready(sum))
    }

    /// Returns the subtree's sum once this worker and all its children have contributed.
    fn gather(&mut self, tally: Tally) -> Option<Tally> {
        match &mut self.subtree {
            Some(subtree) => subtree.add(&tally),
            None => self.subtree = Some(tally),
        }
        self.gathered = (self.gathered + 1) % (self.children.len() + 1);
        self.subtree.take_if(|_| self.gathered == 0)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use super::*;

    #[test]
    fn every_worker_learns_the_sum_from_two_messages_per_worker() {
        for workers in 1..40 {
            let mut tree: Vec<_> = (0..workers)
                .map(|id| Reduction::new(WorkerId(id), workers))
                .collect();
            let tally = |id: u32| Tally {
                due: vec![Due {
                    worker: WorkerId(0),
                    batches: 1,
                    earliest: Time::from_ticks(99 - u64::from(id)),
                }],
                failed_at: Time::MAX,
                reached: Time::ZERO,
                effort: 0,
                events: 1,
                directive: Directive::Continue,
            };
            let mut queue: VecDeque<_> = (0..workers)
                .map(|id| (WorkerId(id), Relay::Up(tally(id))))
                .collect();
            let mut messages = 0;
            while let Some((to, relay)) = queue.pop_front() {
                tree[to.index()].accept(relay, &mut |to, relay| {
                    messages += 1;
                    queue.push_back((to, relay));
                });
            }
            assert_eq!(messages, 2 * (workers - 1));
            for node in &mut tree {
                let sum = node.take_sum(|_| true).unwrap();
                assert_eq!(
                    (sum.events, sum.due[0].batches),
                    (u64::from(workers), workers)
                );
                assert_eq!(sum.gvt().ticks(), 100 - u64::from(workers));
            }
        }
    }
}
