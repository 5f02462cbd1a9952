//! Runs one epoch: one protocol's workers, from one consistent cut to the next.

use std::rc::Rc;
use std::time::Instant;

use warpweft_core::{Time, mix};
use warpweft_runtime::drive::Driver;
use warpweft_runtime::{Epoch, Interest, Room, Sink, Vigil};

use super::collector::Collector;
use super::controller::Controller;
use super::merger::merging_apart;
use super::report::EpochReport;
use super::steering::EpochPlan;
use super::watchdog::watched;
use crate::execution::cores;
use crate::shards::any::AnyShards;
use crate::trouble::unanimous;
use crate::{Error, Observer};

/// About how many events a worker may be ahead of the slowest: enough that flow control seldom
/// binds, and few enough to queue in a megabyte and to catch up with in milliseconds.
const LEAD: u64 = 16_384;
/// So many threads are held up more by merging output themselves than by one more that does it.
const MANY_THREADS: u32 = 4;
/// Under a hostile schedule, small models must meet flow control and a full log too. Seeds take
/// these in turn, and the first, which `Check` uses, let workers run far apart.
const HOSTILE_LEADS: [u64; 6] = [LEAD, LEAD, LEAD, 512, 32, 2];
const HOSTILE_LOG_BYTES: [u64; 7] = [
    8 << 20,
    8 << 20,
    8 << 20,
    8 << 20,
    8 << 20,
    64 << 10,
    2 << 10,
];

impl Controller<'_> {
    /// Runs `plan` up to `end` at most, in the present layout, and adds it to the account.
    pub(super) fn run_epoch(
        &mut self,
        shards: &mut dyn AnyShards,
        plan: &EpochPlan,
        end: Time,
        interest: Interest,
        observer: &mut dyn Observer,
    ) -> Result<EpochReport, Error> {
        let began = Instant::now();
        let (cluster, layout) = (self.cluster, Rc::clone(shards.layout()));
        let protocol = plan.way.protocol.synchroniser().expect("auto has chosen");
        let description = protocol.description();
        let (number, local_workers) = (self.account.epochs, layout.roster.local().len());
        let _span = tracing::debug_span!("epoch", number, protocol = description.name).entered();
        let (schedule, machine) = (self.plan.execution.schedule, self.plan.machine);
        let cores = machine.map_or(plan.threads.min(cores()), |machine| machine.cores);
        let turn = schedule.map(|seed| seed.wrapping_add(number));
        let vigils: Vec<_> = (0..local_workers).map(|_| Vigil::default()).collect();
        let interest = self.note_epoch(shards, description, interest, observer);
        let epoch = Epoch {
            rules: &self.rules,
            description,
            options: &self.plan.options,
            window: self.plan.window,
            roster: layout.roster,
            placement: &layout.placement,
            channels: &layout.channels,
            start: self.cut.time,
            end,
            stop_requested: self.cut.stop_requested.unwrap_or(Time::MAX),
            lead: turn.map_or(LEAD, |turn| HOSTILE_LEADS[(turn % 6) as usize]),
            room: match turn
                .or(self.plan.has_made_up_costs().then_some(0))
                .filter(|_| self.plan.execution.memory_limit.is_none())
            {
                None => self.memory.room(description.speculates, local_workers),
                Some(turn) => Room {
                    log_bytes: HOSTILE_LOG_BYTES[(turn % 7) as usize],
                    is_tight: turn % 11 == 10,
                    is_limited: turn % 11 == 10,
                },
            },
            is_crowded: schedule.is_none() && layout.roster.per_rank > cores,
            interest,
            measures_load: plan.measures_load,
            clock: self.clock,
            vigils: &vigils,
        };
        let collector = Collector::new(
            observer,
            &mut self.memory,
            &epoch,
            plan.deadline,
            self.cut.events,
        )
        .yielding_to_contention(plan.yields_to_contention);
        // On a small machine with no core to spare, one more thread would only get in the way.
        let threads = plan.threads.min(local_workers as u32);
        let merges_apart = (interest.output || interest.events)
            && (schedule.is_none() && machine.is_none() && local_workers > 1)
            && (threads >= MANY_THREADS || threads < crate::execution::cores());
        let mut drive = || {
            let mut communicator = cluster.map(|cluster| cluster.communicator.borrow_mut());
            let driver = match (schedule, machine) {
                (None, Some(machine)) => Driver::Simulated(machine),
                (Some(seed), _) => Driver::Hostile {
                    seed: mix(seed ^ mix(number)),
                },
                (None, None) => Driver::Threads {
                    team: &self.plan.team,
                    threads: plan.threads,
                    communicator: communicator.as_deref_mut(),
                },
            };
            let run = |sink: &dyn Sink| shards.drive(driver, protocol, &epoch, sink);
            match merges_apart {
                true => merging_apart(&collector, local_workers, run),
                false => run(&collector),
            }
        };
        // Tests run millions of tiny hostile epochs, and have their own watchdogs.
        let outcomes = if description.speculates
            && (schedule.is_none() || self.rules.probe.is_some())
        {
            let is_tolerated = self.tolerates_speculation;
            watched(
                &vigils,
                &|lp, time, length| collector.name_stuck_handler(lp, time, length, is_tolerated),
                drive,
            )
        } else {
            drive()
        };
        let mut report = EpochReport {
            outcomes: outcomes.map_err(|cause| Error::Engine(cause.to_string()))?,
            seconds: began.elapsed().as_secs_f64(),
            pending: shards.pending() as u64,
            cells: shards.cells() as u64,
            is_interrupted: false,
            change: collector.change(),
            contended_threads: collector.contended_threads(),
        };
        if machine.is_some() {
            report.seconds = report
                .outcomes
                .iter()
                .map(|outcome| outcome.seconds)
                .fold(0.0, f64::max);
        }
        if let Some(cluster) = cluster {
            report = cluster
                .all_gather(&report)
                .into_iter()
                .reduce(EpochReport::join)
                .unwrap_or(report);
        }

        let failure = report.failure(&self.rules);
        let is_interrupted = unanimous(
            cluster,
            collector.finish(failure.and_then(|failure| failure.key())),
        );
        // The workers stopped where they were, so there is no cut, and a failure may be speculative.
        if let Err(error @ Error::MemoryLimit { .. }) = is_interrupted {
            return Err(error);
        }
        if let Some(failure) = failure {
            return Err(Error::Model(Box::new(failure.clone())));
        }
        self.note_last_cancelled(&report, observer);
        self.cut.advance(&report);
        self.account.was_traced |= interest.events;
        self.account.add(plan.way.protocol, &report);
        report
            .outcomes
            .iter()
            .for_each(|outcome| self.clock.witness(outcome.stamp));
        let (time, events) = (self.rules.scale.units(self.cut.time), report.events());
        tracing::debug!(
            time,
            events,
            seconds = report.seconds,
            workers = layout.roster.workers,
            threads = plan.threads,
            "ended"
        );
        let is_interrupted = is_interrupted?;
        report.is_interrupted = cluster.map_or(is_interrupted, |cluster| {
            cluster.all_gather(&is_interrupted).contains(&true)
        });
        self.account.was_asked_to_stop = report.is_interrupted;
        Ok(report)
    }
}
