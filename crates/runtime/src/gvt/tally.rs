//! What each worker brings to a round, and how that adds up.

use std::ops::Range;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};
use warpweft_core::{TieOrder, Time};

use super::frontier::LeastKeys;
use super::loops::Repeats;
use crate::{Channels, Directive, WorkerId};

/// What one worker has to do, as far as the contributors so far know.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Due {
    pub worker: WorkerId,
    /// Batches sent to it for this round.
    pub batches: u32,
    /// The least time among those batches and its own pending events.
    pub earliest: Time,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tally {
    /// By worker; one with nothing to do is left out.
    pub due: Vec<Due>,
    /// Set in a sum that has been cut down for some workers on other ranks. `due` is then only theirs.
    pub excerpt: Option<Excerpt>,
    /// The safe time of every worker, once an excerpt has needed it.
    #[serde(skip)]
    pub safe_times: OnceLock<Vec<Time>>,
    /// Only under a protocol that speculates.
    pub least_keys: LeastKeys,
    /// The earliest failure, which may be speculative, or [`Time::MAX`].
    pub failed_at: Time,
    /// The same for a request to stop.
    pub stop_requested: Time,
    /// The earliest next event of a worker that contributed before its protocol needed it to.
    pub held_back_at: Time,
    /// No event at or after these has been executed for good, and speculatively.
    pub reached: Time,
    pub speculated: Time,
    pub repeats: Repeats,
    /// The most effort that a worker spent since the last round.
    pub effort: u64,
    /// Events executed in this epoch and not undone.
    pub events: u64,
    pub empty_steps: u64,
    pub directive: Directive,
}

/// What a run of workers would have worked out from everybody's dues.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Excerpt {
    gvt: Time,
    has_batches: bool,
    first: u32,
    safe_times: Vec<Time>,
}

impl Excerpt {
    pub fn safe_time(&self, worker: WorkerId) -> Time {
        self.safe_times[(worker.0 - self.first) as usize]
    }
}

impl Tally {
    /// As much of this sum as `workers` need. Sent whole down the tree, it would make a round's
    /// bytes grow as n².
    pub fn excerpt_for(&self, workers: Range<u32>, channels: &Channels) -> Self {
        let (first, safe_times) = match &self.excerpt {
            Some(excerpt) => (excerpt.first, &excerpt.safe_times),
            None => {
                let earliest = self.due.iter().map(|due| (due.worker, due.earliest));
                (
                    0,
                    self.safe_times
                        .get_or_init(|| channels.earliest_arrivals(earliest)),
                )
            }
        };
        let safe_times = safe_times[(workers.start - first) as usize..]
            .iter()
            .take(workers.len());
        let place = |worker| self.due.partition_point(|due| due.worker.0 < worker);
        Self {
            due: self.due[place(workers.start)..place(workers.end)].to_vec(),
            excerpt: Some(Excerpt {
                gvt: self.gvt(),
                has_batches: self.has_batches(),
                first: workers.start,
                safe_times: safe_times.copied().collect(),
            }),
            safe_times: OnceLock::new(),
            least_keys: self.least_keys.clone(),
            repeats: self.repeats.clone(),
            ..*self
        }
    }

    /// Whether anybody sent a batch for this round.
    pub fn has_batches(&self) -> bool {
        match &self.excerpt {
            Some(excerpt) => excerpt.has_batches,
            None => self.due.iter().any(|due| due.batches > 0),
        }
    }

    /// No event before this time is pending or in flight, and none ever will be.
    pub fn gvt(&self) -> Time {
        if let Some(excerpt) = &self.excerpt {
            return excerpt.gvt;
        }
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

    pub fn add(&mut self, other: &Self, ties: TieOrder) {
        self.due.extend_from_slice(&other.due);
        self.normalise();
        self.failed_at = self.failed_at.min(other.failed_at);
        self.least_keys.join(&other.least_keys, ties);
        self.stop_requested = self.stop_requested.min(other.stop_requested);
        self.held_back_at = self.held_back_at.min(other.held_back_at);
        self.reached = self.reached.max(other.reached);
        self.speculated = self.speculated.max(other.speculated);
        self.repeats.join(&other.repeats, ties);
        self.effort = self.effort.max(other.effort);
        self.events += other.events;
        self.empty_steps += other.empty_steps;
        self.directive = self.directive.max(other.directive);
    }
}

#[cfg(test)]
mod tests {
    use warpweft_core::{LpId, Network, Scale, Topology, mix};

    use super::*;
    use crate::gvt::reduction::Reduction;
    use crate::partition::Placement;

    /// A worker for each LP; a ring with chords, or all pairs. Two in three have something to do.
    fn round(workers: u32, seed: u64) -> (Channels, Tally) {
        let draw = |salt: u32, below: u64| mix(mix(seed) ^ u64::from(salt)) % below;
        let mut topology = Topology::new(workers);
        for lp in 0..workers {
            for (salt, to) in [(1 << 20, lp + 1), (2 << 20, lp + 2 + draw(lp, 3) as u32)] {
                let lookahead = draw(salt + lp, 5) as f64;
                if to % workers != lp && draw(4 * salt + lp, 8) > 0 {
                    topology.link(LpId(lp), LpId(to % workers), lookahead);
                }
            }
        }
        if seed % 4 == 3 {
            topology = Topology::all_pairs(workers, 3.0);
        }
        let network = Network::new(topology, Scale::new(1)).unwrap();
        let due = |worker| Due {
            worker: WorkerId(worker),
            batches: draw(16 << 20 | worker, 2) as u32,
            earliest: Time::from_ticks(draw(32 << 20 | worker, 40)),
        };
        let busy = (0..workers).filter(|worker| draw(64 << 20 | worker, 3) > 0);
        let sum = Tally {
            due: busy.map(due).collect(),
            ..Tally::default()
        };
        (
            Channels::new(&network, &Placement::blocks(workers, workers)),
            sum,
        )
    }

    #[test]
    fn an_excerpt_tells_each_worker_what_the_whole_sum_would() {
        for (workers, seed) in (6..40).flat_map(|workers| (0..8).map(move |seed| (workers, seed))) {
            let (channels, sum) = round(workers, seed);
            for worker in (4..workers.min(8)).map(WorkerId) {
                let excerpt = sum
                    .excerpt_for(4..8, &channels)
                    .excerpt_for(worker.0..worker.0 + 1, &channels);
                let distances = channels.distances_to(worker);
                let arrivals = sum
                    .due
                    .iter()
                    .map(|due| due.earliest + distances.from(due.worker));
                let safe = excerpt.excerpt.as_ref().unwrap().safe_time(worker);
                assert_eq!(safe, arrivals.min().unwrap_or(Time::MAX));
                assert_eq!(
                    (excerpt.gvt(), excerpt.has_batches()),
                    (sum.gvt(), sum.has_batches())
                );
                assert!(
                    excerpt
                        .due
                        .iter()
                        .eq(sum.due.iter().filter(|due| due.worker == worker))
                );
            }
        }
    }

    #[test]
    fn the_bytes_sent_down_the_tree_grow_as_n_log_n() {
        let bytes = |workers: u32| -> usize {
            let (channels, sum) = round(workers, 0);
            let children = (1..workers).filter(|&child| child != workers / 2);
            let excerpt = |child| sum.excerpt_for(Reduction::subtree(WorkerId(child)), &channels);
            children
                .map(|child| postcard::to_stdvec(&excerpt(child)).unwrap().len())
                .sum()
        };
        // Sixteen times the workers have a logarithm that is half as large again.
        assert!(bytes(4096) < 16 * bytes(256) * 3 / 2);
    }
}
