//! Runs one stretch: one protocol's workers, from one consistent cut to the next.

use std::time::Instant;

use serde::{Deserialize, Serialize};
use warpweft_bounded_lag::BoundedLag;
use warpweft_cmb::{Cmb, Policy};
use warpweft_core::{Model, mix};
use warpweft_runtime::drive::{DriveError, Driver, Remote, Roster};
use warpweft_runtime::{Outcome, Shard, Sink, Stretch};
use warpweft_sequential::Sequential;
use warpweft_time_warp::{Options, TimeWarp};

use super::Simulation;
use super::collector::{Collector, Deadline};
use super::distributed::unanimous;
use super::layout::Plan;
use crate::{Error, Interest, Observer, Protocol, Time};

/// About how many events a worker may be ahead of the slowest: enough that flow control seldom
/// binds, and few enough to queue in a megabyte and to catch up with in milliseconds.
const LEAD: u64 = 16_384;
/// Under a hostile schedule, small models must meet flow control too. Seeds take these in turn, and
/// the first, which `Check` uses, let workers run far apart.
const HOSTILE_LEADS: [u64; 6] = [LEAD, LEAD, LEAD, 512, 32, 2];

/// What the next stretch is to be.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    pub protocol: Protocol,
    pub deadline: Deadline,
    pub measures_load: bool,
}

/// What a stretch came to. It is the same on all ranks, so that all decide alike.
#[derive(Serialize, Deserialize)]
pub(super) struct Report {
    /// By worker.
    pub outcomes: Vec<Outcome>,
    pub seconds: f64,
    pub is_drained: bool,
    pub is_interrupted: bool,
}

impl Report {
    pub fn events(&self) -> u64 {
        self.outcomes
            .iter()
            .map(|outcome| outcome.statistics.events)
            .sum()
    }

    /// Where the stretch ended.
    pub fn end(&self) -> Time {
        self.outcomes[0].end
    }

    fn join(mut self, other: Self) -> Self {
        self.outcomes.extend(other.outcomes);
        self.is_drained &= other.is_drained;
        self
    }
}

impl<M: Model> Simulation<'_, M> {
    /// Runs `leg` up to `end` at most, in the present layout, and adds it to the account.
    pub(super) fn run_stretch(
        &mut self,
        leg: Leg,
        end: Time,
        interest: Interest,
        observer: &mut dyn Observer,
    ) -> Result<Report, Error> {
        let began = Instant::now();
        let cluster = self.cluster();
        let layout = &*self.world.layout;
        let schedule = self
            .plan
            .execution
            .schedule
            .map(|seed| mix(seed ^ mix(self.account.stretches)));
        let stretch = Stretch {
            model: self.model,
            rules: &self.rules,
            placement: &layout.placement,
            channels: &layout.channels,
            start: self.cut.time,
            end,
            lead: self.plan.execution.schedule.map_or(LEAD, |seed| {
                let turn = seed.wrapping_add(self.account.stretches);
                HOSTILE_LEADS[(turn % HOSTILE_LEADS.len() as u64) as usize]
            }),
            interest,
            measures_load: leg.measures_load,
            clock: self.clock,
        };
        let shards = &self.world.shards;
        let lps = shards.iter().map(|shard| shard.lps.len()).sum();
        let room = self.memory.room_for_states::<M::State>(lps, shards.len());
        let collector = Collector::new(
            observer,
            &mut self.memory,
            &self.rules,
            leg.deadline,
            self.cut.events,
            layout.roster.workers,
        );
        let outcomes = {
            let mut communicator = cluster.map(|cluster| cluster.communicator.borrow_mut());
            let remote = communicator.as_deref_mut().zip(self.distributed.as_ref());
            let remote = remote.map(|(communicator, distributed)| Remote {
                communicator,
                codec: &distributed.events,
            });
            let driver = match schedule {
                Some(seed) => Driver::Hostile { seed },
                None => Driver::Threads {
                    threads: self.plan.threads,
                    remote,
                },
            };
            launch(
                leg.protocol,
                (&self.plan, room),
                &stretch,
                driver,
                layout.roster,
                &mut self.world.shards,
                &collector,
            )
        };
        let mut report = Report {
            outcomes: outcomes.map_err(|cause| Error::Engine(cause.to_string()))?,
            seconds: began.elapsed().as_secs_f64(),
            is_drained: self.world.is_drained(),
            is_interrupted: false,
        };
        if let Some(cluster) = cluster {
            report = cluster
                .all_gather(&report)
                .into_iter()
                .reduce(Report::join)
                .unwrap_or(report);
        }

        let failures = report
            .outcomes
            .iter()
            .filter_map(|outcome| outcome.failure.as_ref());
        let keyed = failures.filter_map(|failure| Some((failure.key()?, failure)));
        let earliest = keyed.min_by(|a, b| self.rules.ties.compare(a.0, b.0));
        let is_interrupted = unanimous(cluster, collector.finish(earliest.map(|(key, _)| key)));
        // The workers stopped where they were, so there is no cut, and a failure may be speculative.
        if let Err(error @ Error::MemoryLimit { .. }) = is_interrupted {
            return Err(error);
        }
        if let Some((_, failure)) = earliest {
            return Err(Error::Model(failure.clone()));
        }
        self.cut.advance(&report);
        self.account.add(leg.protocol, &report);
        report
            .outcomes
            .iter()
            .for_each(|outcome| self.clock.witness(outcome.stamp));
        let is_interrupted = is_interrupted?;
        report.is_interrupted = cluster.map_or(is_interrupted, |cluster| {
            cluster.all_gather(&is_interrupted).contains(&true)
        });
        self.account.was_asked_to_stop = report.is_interrupted;
        Ok(report)
    }
}

fn launch<'a, M: Model>(
    protocol: Protocol,
    (plan, room): (&Plan, Option<usize>),
    stretch: &Stretch<'a, M>,
    driver: Driver<'_, M::Event>,
    roster: Roster,
    shards: &'a mut [Shard<M>],
    sink: &dyn Sink,
) -> Result<Vec<Outcome>, DriveError> {
    let Plan {
        window,
        state_interval,
        ..
    } = *plan;
    let policy = match protocol {
        Protocol::Cmb => Policy::Textbook,
        Protocol::CmbDemand => Policy::Demand,
        Protocol::CmbFlush => Policy::Flush,
        Protocol::CmbCarrier => Policy::Carrier,
        Protocol::Sequential | Protocol::Auto => {
            return driver.drive(roster, shards, sink, |id, shard| {
                Sequential::new(stretch, id, shard)
            });
        }
        Protocol::BoundedLag => {
            return driver.drive(roster, shards, sink, |id, shard| {
                BoundedLag::new(stretch, id, shard, window)
            });
        }
        Protocol::TimeWarp | Protocol::BoundedTimeWarp => {
            let options = Options {
                window: protocol.has_window().then_some(window),
                state_interval,
                room,
                is_crowded: plan.is_crowded(),
            };
            return driver.drive(roster, shards, sink, |id, shard| {
                TimeWarp::new(stretch, id, shard, options)
            });
        }
    };
    driver.drive(roster, shards, sink, |id, shard| {
        Cmb::new(stretch, id, shard, policy)
    })
}
