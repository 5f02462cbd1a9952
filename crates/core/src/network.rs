//! A topology checked, converted to ticks and indexed for look-up on every send.

use rustc_hash::FxHashMap;

use crate::hash::{absorb, mix};
use crate::{DelayError, LpId, Scale, Time, Topology};

/// A sender with more links than this is a hub, whose links are hashed and not searched.
const HUB_LINKS: usize = 8;

/// A directed link between two different LPs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Link {
    /// The sender.
    pub from: LpId,
    /// The receiver.
    pub to: LpId,
    /// The least delay of an event on the link.
    pub lookahead: Time,
}

/// Why a topology cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum TopologyError {
    /// A link's end is not an LP.
    #[error("the link from LP {0} to LP {1} leaves the model, which has {2} LPs")]
    NoSuchLp(LpId, LpId, u32),
    /// A link's lookahead is not a length of time.
    #[error("the link from LP {0} to LP {1} has a bad lookahead: {2}")]
    Lookahead(LpId, LpId, DelayError),
    /// The all-pairs lookahead is not a length of time.
    #[error("the topology has a bad lookahead: {0}")]
    AllPairsLookahead(DelayError),
    /// Links were added to an all-pairs topology.
    #[error("an all-pairs topology cannot have links of its own; start from Topology::new")]
    Mixed,
}

/// A checked topology.
#[derive(Clone, Debug)]
pub struct Network {
    lps: u32,
    all_pairs: Option<Time>,
    /// Sorted by sender, then receiver.
    links: Vec<Link>,
    /// Where each sender's links start. Empty if there are no links.
    starts: Vec<usize>,
    from_hubs: FxHashMap<(LpId, LpId), Time>,
}

impl Network {
    /// Checks and indexes `topology`.
    pub fn new(topology: Topology, scale: Scale) -> Result<Self, TopologyError> {
        let lps = topology.lps;
        let all_pairs = topology.all_pairs.map(|delay| scale.ticks(delay));
        let all_pairs = all_pairs
            .transpose()
            .map_err(TopologyError::AllPairsLookahead)?;
        if all_pairs.is_some() && !topology.links.is_empty() {
            return Err(TopologyError::Mixed);
        }
        let mut links = Vec::with_capacity(topology.links.len());
        for (from, to, lookahead) in topology.links {
            if from.0 >= lps || to.0 >= lps {
                return Err(TopologyError::NoSuchLp(from, to, lps));
            }
            let lookahead = scale
                .ticks(lookahead)
                .map_err(|cause| TopologyError::Lookahead(from, to, cause))?;
            if from != to {
                links.push(Link {
                    from,
                    to,
                    lookahead,
                });
            }
        }
        links.sort_unstable();
        links.dedup_by_key(|link| (link.from, link.to));
        let starts = match links.last() {
            None => Vec::new(),
            Some(last) => (0..=last.from.0 + 1)
                .map(|lp| links.partition_point(|link| link.from.0 < lp))
                .collect(),
        };
        let hubs = links
            .chunk_by(|a, b| a.from == b.from)
            .filter(|outgoing| outgoing.len() > HUB_LINKS);
        let from_hubs = hubs
            .flatten()
            .map(|link| ((link.from, link.to), link.lookahead))
            .collect();
        Ok(Self {
            lps,
            all_pairs,
            links,
            starts,
            from_hubs,
        })
    }

    /// The number of LPs.
    #[inline]
    pub fn lps(&self) -> u32 {
        self.lps
    }

    /// The lookahead between every two LPs, if the topology is of that kind.
    #[inline]
    pub fn all_pairs(&self) -> Option<Time> {
        self.all_pairs
    }

    /// Every listed link, by sender and then receiver.
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// The least lookahead that is not zero.
    pub fn least_positive_lookahead(&self) -> Option<Time> {
        let lookaheads = self
            .links
            .iter()
            .map(|link| link.lookahead)
            .chain(self.all_pairs);
        lookaheads.filter(|&lookahead| lookahead > Time::ZERO).min()
    }

    /// A hash of the whole topology. Checkpoints store it.
    pub fn fingerprint(&self) -> u64 {
        let links = self.links.iter();
        let words = links.flat_map(|link| {
            [
                u64::from(link.from.0) << 32 | u64::from(link.to.0),
                link.lookahead.ticks(),
            ]
        });
        words
            .chain(self.all_pairs.map(Time::ticks))
            .fold(mix(u64::from(self.lps) + 1), absorb)
    }

    /// The least delay with which `from` may send to `to`, or `None` if it may not.
    #[inline]
    pub fn lookahead(&self, from: LpId, to: LpId) -> Option<Time> {
        match self.all_pairs {
            Some(lookahead) => {
                // Whether a send stays at home is often a coin toss, so it must not be a branch.
                let lookahead = std::hint::select_unpredictable(from == to, Time::ZERO, lookahead);
                (to.0 < self.lps).then_some(lookahead)
            }
            None if from == to => Some(Time::ZERO),
            None => self.listed_lookahead(from, to),
        }
    }

    fn listed_lookahead(&self, from: LpId, to: LpId) -> Option<Time> {
        let bounds = self.starts.get(from.index()..from.index() + 2)?;
        let outgoing = &self.links[bounds[0]..bounds[1]];
        if outgoing.len() > HUB_LINKS {
            return self.from_hubs.get(&(from, to)).copied();
        }
        outgoing
            .iter()
            .find(|link| link.to == to)
            .map(|link| link.lookahead)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn network(topology: &Topology) -> Result<Network, String> {
        Network::new(topology.clone(), Scale::new(10)).map_err(|error| error.to_string())
    }

    #[test]
    fn links_are_directed_and_a_repeated_one_keeps_its_least_lookahead() {
        let mut topology = Topology::new(4);
        topology
            .link(LpId(1), LpId(2), 3.0)
            .link(LpId(1), LpId(2), 0.5);
        let network = network(&topology).unwrap();
        let lookahead = |from, to| network.lookahead(LpId(from), LpId(to)).map(Time::ticks);
        assert_eq!(lookahead(1, 2), Some(5));
        assert_eq!(
            [lookahead(2, 1), lookahead(0, 2), lookahead(3, 0)],
            [None; 3]
        );
        assert_eq!(lookahead(3, 3), Some(0));
    }

    #[test]
    fn a_hub_has_exactly_the_links_that_it_was_given() {
        let mut topology = Topology::new(100);
        (1..50)
            .for_each(|to| _ = topology.link(LpId(0), LpId(2 * to), Time::from_ticks(to.into())));
        let network = network(&topology).unwrap();
        for to in 1..101 {
            let expected = (to % 2 == 0 && to < 100).then_some(u64::from(to / 2));
            assert_eq!(
                network.lookahead(LpId(0), LpId(to)).map(Time::ticks),
                expected
            );
        }
    }

    #[test]
    fn a_bad_link_is_named() {
        assert_eq!(
            network(Topology::new(2).link(LpId(0), LpId(2), 1.0)).unwrap_err(),
            "the link from LP 0 to LP 2 leaves the model, which has 2 LPs"
        );
        assert_eq!(
            network(Topology::new(2).link(LpId(0), LpId(1), -1.0)).unwrap_err(),
            "the link from LP 0 to LP 1 has a bad lookahead: -1 is negative"
        );
    }
}
