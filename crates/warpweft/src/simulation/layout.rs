//! Turns an [`Execution`] into workers, a placement and channels.

use std::num::NonZero;

use warpweft_core::{Network, Rules, Time, describe};
use warpweft_runtime::drive::Roster;
use warpweft_runtime::partition::{Placement, by_topology, join_zero_lookahead};
use warpweft_runtime::{Channels, WorkerId};

use crate::execution::{Workers, cores};
use crate::{Cluster, Error, Execution, MAX_WORKERS, Partition, Protocol};

/// An [`Execution`] that has been checked against a model.
pub(super) struct Plan {
    pub execution: Execution,
    /// The workers of a parallel protocol.
    pub roster: Roster,
    pub threads: u32,
    pub window: Time,
    pub state_interval: Option<NonZero<u16>>,
}

/// Where everything is, under one kind of protocol.
pub(super) struct Layout {
    pub roster: Roster,
    pub placement: Placement,
    pub channels: Channels,
    /// LPs that zero-lookahead links kept with others.
    pub joined: u32,
}

impl Plan {
    pub fn new(
        execution: Execution,
        rules: &Rules,
        cluster: Option<&Cluster>,
    ) -> Result<Self, Error> {
        let invalid = |cause: &str| Error::Invalid(cause.to_owned());
        if cluster.is_some() && execution.schedule.is_some() {
            return Err(invalid(
                "a hostile schedule runs in one process, not on a cluster",
            ));
        }
        let roster = roster(&execution, rules.network.lps(), cluster)?;
        if let Partition::Explicit(owners) = &execution.partition
            && execution.protocol != Protocol::Sequential
        {
            check_owners(owners, rules.network.lps(), roster.workers)?;
        }
        let window = match execution.window.map(|window| rules.scale.ticks(window)) {
            Some(Ok(Time::ZERO)) => return Err(invalid("the window must be at least one tick")),
            Some(window) => {
                window.map_err(|cause| Error::Invalid(format!("bad window: {cause}")))?
            }
            None => default_window(rules),
        };
        let threads = match execution.threads {
            Some(0) => return Err(invalid("there must be at least one thread")),
            // A launcher may tie a rank to one core, or put many ranks on a host; either way the
            // user has said how many workers fit.
            None if cluster.is_some() && execution.workers != Workers::PerLp => roster.per_rank,
            threads => threads.unwrap_or_else(cores),
        };
        let state_interval = execution.state_interval.map(|interval| {
            NonZero::new(interval).ok_or_else(|| invalid("the state interval must be at least 1"))
        });
        Ok(Self {
            state_interval: state_interval.transpose()?,
            execution,
            roster,
            threads,
            window,
        })
    }

    /// Whether this process has more workers than it can run at once.
    pub fn is_crowded(&self) -> bool {
        self.execution.schedule.is_none() && self.roster.per_rank > self.threads.min(cores())
    }

    /// The settings that all ranks must share, in a few words.
    pub fn outline(&self) -> String {
        let Execution {
            protocol,
            partition,
            rebalance,
            ..
        } = &self.execution;
        let partition = match partition {
            Partition::Explicit(owners) => {
                format!("{:08x}", crc32fast::hash(format!("{owners:?}").as_bytes()))
            }
            named => describe(named),
        };
        let (workers, window) = (self.roster.per_rank, self.window.ticks());
        format!(
            "{protocol}, {workers} workers, a window of {window} ticks, partition {partition}, rebalance {rebalance}"
        )
    }

    /// The layout in which `protocol` starts.
    pub fn layout(&self, protocol: Protocol, network: &Network) -> Layout {
        let (lps, workers) = (network.lps(), self.roster.workers);
        if protocol == Protocol::Sequential {
            return Layout::new(
                Roster {
                    workers: 1,
                    ..self.roster
                },
                Placement::blocks(lps, 1),
                network,
                0,
            );
        }
        let placement = match &self.execution.partition {
            Partition::Topology => by_topology(network, workers, protocol.is_conservative()),
            Partition::Block => Placement::blocks(lps, workers),
            Partition::RoundRobin => {
                Placement::from_fn(lps, workers, |lp| WorkerId(lp.0 % workers))
            }
            Partition::Explicit(owners) => {
                Placement::from_fn(lps, workers, |lp| WorkerId(owners[lp.index()]))
            }
        };
        let (placement, joined) = match protocol.is_conservative() && workers > 1 {
            true => join_zero_lookahead(network, placement),
            false => (placement, 0),
        };
        Layout::new(self.roster, placement, network, joined)
    }
}

impl Layout {
    pub fn new(roster: Roster, placement: Placement, network: &Network, joined: u32) -> Self {
        Self {
            roster,
            channels: Channels::new(network, &placement),
            placement,
            joined,
        }
    }

    /// The place of `worker`'s shard in this process, if it is here.
    pub fn shard_of(&self, worker: WorkerId) -> Option<usize> {
        let local = self.roster.local();
        local
            .contains(&worker.0)
            .then(|| (worker.0 - local.start) as usize)
    }

    /// How many workers hold an LP.
    pub fn occupied(&self) -> usize {
        (0..self.roster.workers)
            .filter(|&worker| self.placement.size(WorkerId(worker)) > 0)
            .count()
    }
}

fn roster(execution: &Execution, lps: u32, cluster: Option<&Cluster>) -> Result<Roster, Error> {
    let (rank, ranks) = cluster.map_or((0, 1), |cluster| (cluster.rank(), cluster.ranks()));
    let workers = match (execution.workers, &execution.partition) {
        (Workers::PerRank(0), _) => {
            return Err(Error::Invalid(
                "there must be at least one worker".to_owned(),
            ));
        }
        (Workers::PerRank(workers), _) => u64::from(workers) * u64::from(ranks),
        (_, _) if execution.protocol == Protocol::Sequential => 1,
        (Workers::PerLp, _) => u64::from(lps.max(1)),
        (Workers::Default, Partition::Explicit(owners)) => {
            owners.iter().max().map_or(1, |&last| u64::from(last) + 1)
        }
        (Workers::Default, _) => u64::from(cluster.map_or_else(cores, Cluster::ranks)),
    };
    match u32::try_from(workers) {
        Ok(workers @ ..=MAX_WORKERS) => Ok(Roster {
            workers,
            per_rank: workers.div_ceil(ranks),
            rank,
        }),
        _ => Err(Error::Invalid(format!(
            "{workers} workers are too many: the most is {MAX_WORKERS}"
        ))),
    }
}

fn check_owners(owners: &[u32], lps: u32, workers: u32) -> Result<(), Error> {
    let cause = match owners.iter().position(|&owner| owner >= workers) {
        _ if owners.len() != lps as usize => format!(
            "the partition places {} LPs, and the model has {lps}",
            owners.len()
        ),
        Some(lp) => format!(
            "the partition puts LP {lp} on worker {}, and the workers are 0 to {}",
            owners[lp],
            workers - 1
        ),
        None => return Ok(()),
    };
    Err(Error::Invalid(cause))
}

fn default_window(rules: &Rules) -> Time {
    let unit = rules.scale.ticks(1.0.into()).unwrap_or(Time::MAX);
    let lookahead = rules
        .network
        .least_positive_lookahead()
        .unwrap_or(Time::ZERO);
    unit.max(Time::from_ticks(lookahead.ticks().saturating_mul(8)))
}
