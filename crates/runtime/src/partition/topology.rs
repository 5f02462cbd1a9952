//! A partitioner that reads the links.
//!
//! What limits a parallel run is the *least* lookahead between workers, which the usual graph
//! partitioners, minimising the *sum* of the cut, do not aim at. So this first merges LPs along
//! the shortest links for as long as the groups can still be balanced. Then it grows each worker's
//! share along the links, and moves groups that are better connected elsewhere.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use warpweft_core::{Network, Time};

use super::Placement;
use super::groups::leaders;
use crate::WorkerId;

/// A worker may carry this much more than an even share.
const TOLERANCE: f64 = 1.03;
const REFINING_PASSES: usize = 6;

/// Places the LPs of `network` on `workers` workers. With `joins_zero_lookahead`, no link of zero
/// lookahead is cut, whatever that does to the balance.
pub fn by_topology(network: &Network, workers: u32, joins_zero_lookahead: bool) -> Placement {
    if !network.has_links() || workers == 1 || workers >= network.lps() {
        return Placement::blocks(network.lps(), workers);
    }
    // Before a run, the best guess at an LP's load is how many LPs can send to it.
    let mut loads = vec![1; network.lps() as usize];
    network.links().for_each(|link| loads[link.to.index()] += 1);

    let least = if joins_zero_lookahead {
        Time::TICK
    } else {
        Time::ZERO
    };
    let mut thresholds: Vec<Time> = network
        .lookaheads()
        .map(|lookahead| lookahead.max(least))
        .collect();
    thresholds.extend([least, Time::MAX]);
    thresholds.sort_unstable();
    thresholds.dedup();
    let groups_at = |threshold| Groups::new(network, &loads, threshold, workers);
    let capacity = (groups_at(least).pack().1 as f64 * TOLERANCE) as u64;
    let balanced =
        thresholds.partition_point(|&threshold| groups_at(threshold).pack().1 <= capacity);
    let groups = groups_at(thresholds[balanced.saturating_sub(1)]);

    let neighbours = groups.neighbours(network);
    let mut owners = groups
        .grow(&neighbours, capacity)
        .unwrap_or_else(|| groups.pack().0);
    groups.refine(&neighbours, &mut owners, capacity);
    Placement::from_fn(network.lps(), workers, |lp| {
        WorkerId(owners[groups.of[lp.index()] as usize] as u32)
    })
}

/// LPs merged along short links.
struct Groups {
    /// By LP, its group.
    of: Vec<u32>,
    loads: Vec<u64>,
    workers: usize,
}

/// By group, the other group of each link that leaves or enters it, in compressed rows.
struct Neighbours {
    starts: Vec<usize>,
    others: Vec<u32>,
}

impl Neighbours {
    fn of(&self, group: usize) -> impl ExactSizeIterator<Item = usize> {
        let row = &self.others[self.starts[group]..self.starts[group + 1]];
        row.iter().map(|&other| other as usize)
    }
}

impl Groups {
    fn new(network: &Network, lp_loads: &[u64], threshold: Time, workers: u32) -> Self {
        let (mut of, mut loads) = (Vec::<u32>::new(), Vec::new());
        for (lp, leader) in leaders(network, threshold).into_iter().enumerate() {
            let group = of
                .get(leader as usize)
                .map_or(loads.len(), |&group| group as usize);
            loads.resize(loads.len().max(group + 1), 0);
            loads[group] += lp_loads[lp];
            of.push(group as u32);
        }
        Self {
            of,
            loads,
            workers: workers as usize,
        }
    }

    fn neighbours(&self, network: &Network) -> Neighbours {
        let ends = network
            .links()
            .map(|link| [link.from, link.to].map(|lp| self.of[lp.index()] as usize));
        let ends = ends.filter(|[from, to]| from != to);
        let mut starts = vec![0; self.loads.len() + 2];
        ends.clone()
            .for_each(|ends| ends.into_iter().for_each(|group| starts[group + 2] += 1));
        (1..starts.len()).for_each(|place| starts[place] += starts[place - 1]);
        let mut others = vec![0; starts[starts.len() - 1]];
        ends.for_each(|[from, to]| {
            for (near, far) in [(from, to), (to, from)] {
                others[starts[near + 1]] = far as u32;
                starts[near + 1] += 1;
            }
        });
        Neighbours { starts, others }
    }

    /// Heaviest group first, each to the lightest worker. Returns the owners and the largest load.
    fn pack(&self) -> (Vec<usize>, u64) {
        let mut by_load: Vec<usize> = (0..self.loads.len()).collect();
        by_load.sort_by_key(|&group| Reverse(self.loads[group]));
        let mut lightest: BinaryHeap<_> = (0..self.workers)
            .map(|worker| Reverse((0, worker)))
            .collect();
        let mut owners = vec![0; self.loads.len()];
        for group in by_load {
            if let Some(mut entry) = lightest.peek_mut() {
                let Reverse((load, worker)) = &mut *entry;
                *load += self.loads[group];
                owners[group] = *worker;
            }
        }
        (
            owners,
            lightest
                .iter()
                .map(|Reverse((load, _))| *load)
                .max()
                .unwrap_or(0),
        )
    }

    /// Fills one worker after another, always with the group that has the most links to it.
    /// Returns `None` if the last worker is left with too much.
    fn grow(&self, neighbours: &Neighbours, capacity: u64) -> Option<Vec<usize>> {
        let last = self.workers - 1;
        let mut owners = vec![last; self.loads.len()];
        let mut remaining: u64 = self.loads.iter().sum();
        // Each share starts beside the last, so that what is left stays in one piece.
        let mut border = None;
        for worker in 0..last {
            let share = remaining / (self.workers - worker) as u64;
            let mut links = vec![0u32; owners.len()];
            let mut frontier = BinaryHeap::<(u32, Reverse<u32>)>::new();
            let mut seeds = border.into_iter().chain(0..owners.len());
            let mut load = 0;
            while load < share
                && let Some(group) = frontier
                    .pop()
                    .map(|(_, Reverse(group))| group as usize)
                    .or_else(|| seeds.next())
            {
                if owners[group] == last && load + self.loads[group] <= capacity {
                    owners[group] = worker;
                    load += self.loads[group];
                    for next in neighbours.of(group).filter(|&next| owners[next] == last) {
                        links[next] += 1;
                        frontier.push((links[next], Reverse(next as u32)));
                    }
                }
            }
            remaining -= load;
            border = frontier
                .into_iter()
                .map(|(_, Reverse(group))| group as usize)
                .find(|&group| owners[group] == last);
        }
        (remaining <= capacity).then_some(owners)
    }

    /// Moves each group to the worker that it has the most links to, where there is room.
    fn refine(&self, neighbours: &Neighbours, owners: &mut [usize], capacity: u64) {
        let mut loads = vec![0; self.workers];
        owners
            .iter()
            .zip(&self.loads)
            .for_each(|(&owner, load)| loads[owner] += load);
        let mut links = vec![0u32; self.workers];
        // A group with half its links at home has no reason to move, until a neighbour does.
        let mut is_content = vec![false; owners.len()];
        for group in (0..REFINING_PASSES).flat_map(|_| 0..self.loads.len()) {
            if is_content[group] {
                continue;
            }
            let (owner, load) = (owners[group], self.loads[group]);
            let near = || neighbours.of(group).map(|next| owners[next]);
            is_content[group] =
                2 * near().filter(|&worker| worker == owner).count() >= near().len();
            if is_content[group] {
                continue;
            }
            near().for_each(|worker| links[worker] += 1);
            let has_room =
                |&worker: &usize| links[worker] > links[owner] && loads[worker] + load <= capacity;
            let best = near().filter(has_room).max_by_key(|&worker| links[worker]);
            near().for_each(|worker| links[worker] = 0);
            if let Some(worker) = best.filter(|_| loads[owner] > load) {
                (loads[owner], loads[worker]) = (loads[owner] - load, loads[worker] + load);
                owners[group] = worker;
                neighbours
                    .of(group)
                    .for_each(|next| is_content[next] = false);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use warpweft_core::{LpId, Scale, Topology};

    use super::*;
    use crate::Channels;

    /// A ring whose LPs are numbered out of order, and whose `step`th link has `lookahead(step)`.
    fn shuffled_ring(lookahead: impl Fn(u32) -> f64) -> Network {
        let mut topology = Topology::new(120);
        for step in 0..120 {
            topology.link(
                LpId(step * 49 % 120),
                LpId((step + 1) * 49 % 120),
                lookahead(step),
            );
        }
        Network::new(topology, Scale::new(1)).unwrap()
    }

    fn cut(network: &Network, placement: &Placement) -> usize {
        let links = network.links();
        links
            .filter(|link| placement.owner(link.from) != placement.owner(link.to))
            .count()
    }

    #[test]
    fn a_ring_is_cut_once_per_worker_into_even_shares() {
        let network = shuffled_ring(|_| 1.0);
        let placement = by_topology(&network, 4, true);
        assert_eq!(cut(&network, &placement), 4);
        assert_eq!(
            [0, 1, 2, 3].map(|worker| placement.size(WorkerId(worker))),
            [30; 4]
        );
    }

    #[test]
    fn only_long_links_are_cut_when_balance_allows() {
        let network = shuffled_ring(|step| if step % 10 == 3 { 50.0 } else { 1.0 });
        let placement = by_topology(&network, 3, true);
        assert_eq!(
            Channels::new(&network, &placement).least_lookahead(),
            Some(Time::from_ticks(50))
        );
        assert_eq!(
            [0, 1, 2].map(|worker| placement.size(WorkerId(worker))),
            [40; 3]
        );
    }

    #[test]
    fn zero_lookahead_links_are_cut_only_for_an_optimistic_protocol() {
        let network = shuffled_ring(|_| 0.0);
        assert_eq!(cut(&network, &by_topology(&network, 2, true)), 0);
        assert_eq!(cut(&network, &by_topology(&network, 2, false)), 2);
    }
}
