//! A topology checked, converted to ticks and indexed for look-up on every send.

use crate::hash::{absorb, mix};
use crate::{DelayError, LpId, Scale, Time, Topology, prefetch};

/// Up to this many links of one sender are compared all at once, and more are bisected.
const FEW_LINKS: usize = 16;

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
    /// The links cannot be numbered.
    #[error("the topology lists over {} links", u32::MAX)]
    TooManyLinks,
}

/// A checked topology. Listed links are kept in compressed rows of four bytes a link, as a look-up
/// costs what it misses in the cache.
#[derive(Clone, Debug)]
pub struct Network {
    lps: u32,
    all_pairs: Option<Time>,
    /// Where each sender's links start, and where the last one's end. Empty if there are no links.
    starts: Vec<u32>,
    /// Each sender's receivers, in rising order.
    receivers: Vec<LpId>,
    /// By link; or only one, if all links have the same.
    lookaheads: Vec<Time>,
}

/// Brings LPs' links into the cache before they send. Where a row lies must be fetched before the
/// row can be, so that is done in two stages.
#[derive(Default)]
pub struct LinkFetcher {
    /// The LPs between the two.
    queue: [u32; 4],
}

impl LinkFetcher {
    /// Takes an LP that is soon to execute, and returns the one that has reached the second stage.
    #[inline]
    pub fn expect(&mut self, network: &Network, lp: LpId) -> LpId {
        network
            .starts
            .get(lp.index())
            .into_iter()
            .for_each(prefetch);
        let [nearest, second, third, fourth] = self.queue;
        self.queue = [second, third, fourth, lp.0];
        let rest = network.receivers.get(network.row(LpId(nearest)).start..);
        rest.and_then(<[_]>::first_chunk::<FEW_LINKS>)
            .into_iter()
            .for_each(prefetch);
        LpId(nearest)
    }
}

impl Network {
    /// Checks and indexes `topology`.
    pub fn new(topology: Topology, scale: Scale) -> Result<Self, TopologyError> {
        let all_pairs = topology.all_pairs.map(|delay| scale.ticks(delay));
        let mut network = Self {
            lps: topology.lps,
            all_pairs: all_pairs
                .transpose()
                .map_err(TopologyError::AllPairsLookahead)?,
            starts: Vec::new(),
            receivers: Vec::new(),
            lookaheads: Vec::new(),
        };
        if u32::try_from(topology.links.len()).is_err() {
            return Err(TopologyError::TooManyLinks);
        }
        let check = |(from, to, lookahead): (LpId, LpId, _)| {
            if from.0.max(to.0) >= network.lps {
                return Err(TopologyError::NoSuchLp(from, to, network.lps));
            }
            let lookahead = scale
                .ticks(lookahead)
                .map_err(|cause| TopologyError::Lookahead(from, to, cause))?;
            Ok(Link {
                from,
                to,
                lookahead: lookahead.min(network.all_pairs.unwrap_or(Time::MAX)),
            })
        };
        let links = topology.links.into_iter().map(check);
        let mut links = links.collect::<Result<Vec<_>, _>>()?;
        links.retain(|link| link.from != link.to);
        network.index(links);
        Ok(network)
    }

    /// Sorts `links` into rows by counting.
    fn index(&mut self, links: Vec<Link>) {
        let Some(last) = links.iter().map(|link| link.from).max() else {
            return;
        };
        let mut ends = vec![0u32; last.index() + 2];
        links
            .iter()
            .for_each(|link| ends[link.from.index() + 1] += 1);
        (1..ends.len()).for_each(|sender| ends[sender] += ends[sender - 1]);
        let mut rows = vec![(LpId(0), Time::ZERO); links.len()];
        for link in links {
            let end = &mut ends[link.from.index()];
            rows[*end as usize] = (link.to, link.lookahead);
            *end += 1;
        }
        self.starts.push(0);
        let mut start = 0;
        for &end in &ends[..=last.index()] {
            let row = &mut rows[start..end as usize];
            row.sort_unstable();
            for repeats in row.chunk_by(|a, b| a.0 == b.0) {
                self.receivers.push(repeats[0].0);
                self.lookaheads.push(repeats[0].1);
            }
            self.starts.push(self.receivers.len() as u32);
            start = end as usize;
        }
        if self
            .lookaheads
            .iter()
            .all(|&lookahead| lookahead == self.lookaheads[0])
        {
            self.lookaheads = vec![self.lookaheads[0]];
        }
    }

    /// The number of LPs.
    #[inline]
    pub fn lps(&self) -> u32 {
        self.lps
    }

    /// The lookahead between every two LPs, if there is one. Listed links may have less.
    #[inline]
    pub fn all_pairs(&self) -> Option<Time> {
        self.all_pairs
    }

    /// What the listed links take.
    pub fn bytes(&self) -> usize {
        size_of_val(self.starts.as_slice()) + size_of_val(self.receivers.as_slice())
    }

    /// Whether any link is listed.
    pub fn has_links(&self) -> bool {
        !self.receivers.is_empty()
    }

    /// Every listed link, by sender and then receiver.
    pub fn links(&self) -> impl Iterator<Item = Link> + Clone {
        let senders = (0..).map(LpId).zip(self.starts.windows(2));
        senders.flat_map(move |(from, row)| {
            (row[0] as usize..row[1] as usize).map(move |link| Link {
                from,
                to: self.receivers[link],
                lookahead: self.lookahead_of(link),
            })
        })
    }

    /// The LPs to which `from` has a listed link, in rising order.
    #[inline]
    pub fn neighbours(&self, from: LpId) -> &[LpId] {
        &self.receivers[self.row(from)]
    }

    /// Every lookahead that occurs, some of them several times.
    pub fn lookaheads(&self) -> impl Iterator<Item = Time> {
        self.lookaheads.iter().copied().chain(self.all_pairs)
    }

    /// The least lookahead that is not zero.
    pub fn least_positive_lookahead(&self) -> Option<Time> {
        self.lookaheads()
            .filter(|&lookahead| lookahead > Time::ZERO)
            .min()
    }

    /// A hash of the whole topology. Checkpoints store it.
    pub fn fingerprint(&self) -> u64 {
        let words = self.links().flat_map(|link| {
            [
                u64::from(link.from.0) << 32 | u64::from(link.to.0),
                link.lookahead.ticks(),
            ]
        });
        words
            .chain(self.all_pairs.map(Time::ticks))
            .fold(mix(u64::from(self.lps) + 1), absorb)
    }

    /// Whether `from` may send to `to` with `delay`.
    #[inline(always)]
    pub fn admits(&self, from: LpId, to: LpId, delay: Time) -> bool {
        // Whether a send stays at home is often a coin toss, so it must not be a branch.
        let is_far = self.all_pairs.is_some_and(|lookahead| delay >= lookahead) & (to.0 < self.lps);
        (is_far | (from == to))
            || self
                .listed(from, to)
                .is_some_and(|lookahead| delay >= lookahead)
    }

    /// The least delay with which `from` may send to `to`, or `None` if it may not.
    pub fn lookahead(&self, from: LpId, to: LpId) -> Option<Time> {
        let own = (from == to).then_some(Time::ZERO);
        own.or(self.listed(from, to))
            .or(self.all_pairs.filter(|_| to.0 < self.lps))
    }

    fn listed(&self, from: LpId, to: LpId) -> Option<Time> {
        let row = self.row(from);
        let receivers = &self.receivers[row.clone()];
        let place = match self.receivers.get(row.start..row.start + FEW_LINKS) {
            // A fixed number of comparisons needs no loop. Those past the row's end are masked.
            Some(few) if row.len() <= FEW_LINKS => {
                let is_earlier =
                    |(&receiver, place): (&LpId, u32)| (receiver < to) & (place < row.len() as u32);
                few.iter()
                    .zip(0..FEW_LINKS as u32)
                    .map(is_earlier)
                    .map(u32::from)
                    .sum::<u32>() as usize
            }
            _ => receivers.partition_point(|&receiver| receiver < to),
        };
        (receivers.get(place) == Some(&to)).then(|| self.lookahead_of(row.start + place))
    }

    #[inline]
    fn row(&self, from: LpId) -> std::ops::Range<usize> {
        match self.starts.get(from.index()..from.index() + 2) {
            Some(&[start, end]) => start as usize..end as usize,
            _ => 0..0,
        }
    }

    #[inline]
    fn lookahead_of(&self, link: usize) -> Time {
        self.lookaheads[link.min(self.lookaheads.len() - 1)]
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
    fn a_listed_link_can_only_shorten_the_lookahead_of_all_pairs() {
        let mut topology = Topology::all_pairs(3, 1.0);
        topology
            .link(LpId(0), LpId(1), 0.2)
            .link(LpId(0), LpId(2), 7.0);
        let network = network(&topology).unwrap();
        let least = |from, to| {
            (0..20).find(|&delay| network.admits(LpId(from), LpId(to), Time::from_ticks(delay)))
        };
        assert_eq!(
            [least(0, 1), least(0, 2), least(1, 0)],
            [Some(2), Some(10), Some(10)]
        );
        assert_eq!([least(1, 1), least(1, 3)], [Some(0), None]);
        assert_eq!(network.neighbours(LpId(0)), [LpId(1), LpId(2)]);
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
