//! Decides, at each pause, which protocol runs next, on how many threads, and where the LPs should be.

use std::ops::Range;

use warpweft_core::{LpId, Network, Time, mix};
use warpweft_runtime::WorkerStatistics;
use warpweft_runtime::partition::rebalance;

use super::auto::{Chooser, Outlook};
use super::deadline::Deadline;
use super::evidence::{Evidence, Options, Way};
use super::layout::{Layout, Plan};
use super::layouts::Layouts;
use super::report::EpochReport;
use super::sharing::{Sharing, machine_has_room};
use crate::execution::Workers;
use crate::memory::Headroom;
use crate::{Partition, Protocol};

/// Seconds between looks at the balance: soon after a move, and ever later while it is even.
const BALANCE_PERIOD: Range<f64> = 0.04..0.4;
/// About what it costs to move an LP, or an event.
const MOVE_SECONDS: f64 = 60e-9;
/// The same for a cell of a statistic, which goes from one hash table to another.
const CELL_SECONDS: f64 = 400e-9;
/// And to partition a graph, for each link.
const LINK_SECONDS: f64 = 120e-9;
/// And to clone a byte into new memory. Time Warp begins by weighing the LPs in that way.
const BYTE_SECONDS: f64 = 1e-9;
/// Memory beyond this, and this for each LP, event and cell, is taken to be the LPs' states.
const BASE_BYTES: f64 = 16e6;
const ITEM_BYTES: f64 = 128.0;

/// What the next epoch is to be.
pub(super) struct EpochPlan {
    pub way: Way,
    pub threads: u32,
    pub deadline: Deadline,
    /// Whether it also ends once a thread has had to share its core.
    pub yields_to_contention: bool,
    pub measures_load: bool,
}

pub(super) struct Steering {
    /// `None` for a fixed protocol.
    pub chooser: Option<Chooser>,
    /// `None` if the number of threads is not the engine's to choose.
    pub sharing: Option<Sharing>,
    pub layouts: Layouts,
    balance_period: f64,
    pub migration_seconds: f64,
    /// On a simulated machine: the events so far, and the seconds that they are predicted to take.
    pub predicted: (u64, f64),
    /// What an event was measured to cost the sequential protocol.
    pub sequential_event_seconds: Option<f64>,
}

impl Steering {
    pub fn new(
        plan: &Plan,
        network: &Network,
        tolerates_speculation: bool,
        is_distributed: bool,
    ) -> Self {
        let (execution, threads) = (&plan.execution, plan.threads.min(plan.roster.workers));
        let is_real = execution.schedule.is_none() && plan.machine.is_none();
        let mut steering = Self {
            chooser: None,
            sharing: (is_real && execution.threads.is_none() && !is_distributed && threads > 1)
                .then(|| Sharing::new(threads)),
            layouts: Layouts::new(network),
            balance_period: BALANCE_PERIOD.start,
            migration_seconds: 0.0,
            predicted: (0, 0.0),
            sequential_event_seconds: None,
        };
        if execution.protocol == Protocol::Auto {
            let most_workers = if network.lps() > 1 {
                plan.roster.workers
            } else {
                1
            };
            let is_explicit = execution.workers != Workers::Default
                || matches!(execution.partition, Partition::Explicit(_));
            let mut options = Options {
                most_workers,
                may_use_fewer: !is_explicit && !is_distributed,
                may_go_sequential: !is_distributed,
                may_speculate: tolerates_speculation,
                may_be_conservative: false,
                lookahead: 0.0,
            };
            // A large graph with no lookahead at all is not worth searching for parts that no link joins.
            let is_hopeless =
                network.lookaheads().max() == Some(Time::ZERO) && tolerates_speculation;
            if most_workers > 1 && !is_hopeless {
                let conservative = Way {
                    protocol: Protocol::BoundedLag,
                    workers: most_workers,
                };
                let layout = steering.layouts.get(conservative, plan, network);
                options.may_be_conservative = layout.occupied() > 1;
                options.lookahead = layout
                    .channels
                    .least_lookahead()
                    .unwrap_or(Time::MAX)
                    .ticks() as f64;
            }
            steering.chooser = Some(Chooser::new(options, network.lps()));
        }
        steering
    }

    /// The way that is in use, apart from trials.
    pub fn way(&self, plan: &Plan) -> Way {
        let protocol = plan.execution.protocol;
        let workers = if protocol.description().is_sequential {
            1
        } else {
            plan.roster.workers
        };
        self.chooser
            .as_ref()
            .map_or(Way { protocol, workers }, Chooser::chosen)
    }

    pub fn protocol(&self, plan: &Plan) -> Protocol {
        self.way(plan).protocol
    }

    pub fn next_epoch(&self, plan: &Plan, epochs: u64) -> EpochPlan {
        let (mut way, mut seconds, mut usual_rate) = (self.way(plan), f64::INFINITY, None);
        // A hostile schedule has no real time to go by, so it changes its mind at random.
        let draw = plan
            .execution
            .schedule
            .map(|seed| mix(mix(seed) ^ epochs) as usize);
        if let Some(chooser) = &self.chooser
            && let ways @ [_, _, ..] = &chooser.options.ways()[..]
        {
            let wish = chooser.next();
            way = draw.map_or(wish.way, |draw| ways[draw % ways.len()]);
            (seconds, usual_rate) = (wish.seconds, wish.usual_rate);
        }
        let sharing = self.sharing.as_ref().filter(|_| way.workers > 1);
        let (threads, spell) = sharing.map_or((plan.threads, None), Sharing::next);
        seconds = seconds.min(spell.unwrap_or(f64::INFINITY));
        let measures_load = plan.execution.rebalance && way.workers > 1;
        if measures_load {
            seconds = seconds.min(self.balance_period);
        }
        EpochPlan {
            way,
            threads,
            deadline: match draw {
                Some(draw) if seconds.is_finite() => {
                    Deadline::after_polls((draw >> 8) as u32 % 8 + 1)
                }
                _ => Deadline::after(seconds).or_when_rate_leaves(usual_rate),
            },
            yields_to_contention: sharing.is_some() && spell.is_none(),
            measures_load,
        }
    }

    /// Takes what an epoch did that was to cover `span` at most.
    pub fn learn(
        &mut self,
        plan: &Plan,
        epoch: &EpochPlan,
        report: &EpochReport,
        span: Range<Time>,
        memory: impl FnOnce() -> Headroom,
    ) {
        self.predicted = (
            self.predicted.0 + report.events(),
            self.predicted.1 + report.seconds,
        );
        if let Some(sharing) = self.sharing.as_mut().filter(|_| epoch.way.workers > 1) {
            sharing.observe(
                report.events(),
                report.seconds,
                report.contended_threads,
                machine_has_room,
            );
            if sharing.next().0 != epoch.threads {
                tracing::debug!(threads = sharing.next().0, "the cores are contended");
            }
        }
        let Some(chooser) = self
            .chooser
            .as_mut()
            .filter(|_| plan.execution.schedule.is_none())
        else {
            return;
        };
        let statistics = report.outcomes.iter().map(|outcome| &outcome.statistics);
        let mut evidence = Evidence {
            events: report.events() as f64,
            seconds: report.seconds,
            busy_seconds: statistics.clone().map(working_seconds).sum(),
            ticks: (report.end() - span.start).ticks() as f64,
            pending: report.pending as f64,
        };
        if let Some(change) = report.change {
            evidence.busy_seconds = (evidence.event_seconds() * change.events)
                .min(change.seconds * f64::from(epoch.way.workers));
            (evidence.events, evidence.seconds, evidence.ticks) =
                (change.events, change.seconds, change.ticks);
        }
        // A caller who pauses often reaches the end in every epoch, and will go on from there.
        let has_end = span.end < Time::MAX && report.end() < span.end;
        let lps: f64 = statistics.map(|worker| f64::from(worker.lps)).sum();
        let guess = (lps / 4.0 + evidence.pending) * MOVE_SECONDS
            + report.cells as f64 * CELL_SECONDS
            + self.layouts.unread_links() as f64 * LINK_SECONDS;
        let move_seconds = if plan.has_made_up_costs() {
            guess
        } else {
            guess.max(self.migration_seconds)
        };
        chooser.observe(&evidence, report.seconds, report.change.is_some(), || {
            let memory = match plan.has_made_up_costs() {
                true => Headroom::AMPLE,
                false => memory(),
            };
            let own_bytes =
                BASE_BYTES + ITEM_BYTES * (lps + evidence.pending + report.cells as f64);
            Outlook {
                weighing_seconds: (memory.resident_bytes as f64 - own_bytes).max(0.0)
                    * BYTE_SECONDS,
                remaining: has_end.then(|| {
                    evidence.seconds * (span.end - report.end()).ticks() as f64
                        / evidence.ticks.max(1.0)
                }),
                move_seconds: memory.allows_a_move.then_some(move_seconds),
            }
        });
    }

    /// Gives `way` a better layout, if the load in `report` is uneven and a move would pay. Returns
    /// how many LPs are to move.
    pub fn rebalance(
        &mut self,
        plan: &Plan,
        way: Way,
        network: &Network,
        layout: &Layout,
        report: &EpochReport,
    ) -> Option<u64> {
        // `auto` shares a layout between its protocols, so it keeps the lookahead for all of them.
        let is_shared = self
            .chooser
            .as_ref()
            .is_some_and(|chooser| chooser.options.may_be_conservative);
        let least_lookahead = match way.protocol.description().needs_lookahead || is_shared {
            true => layout.channels.least_lookahead().unwrap_or(Time::TICK),
            false => Time::ZERO,
        };
        let migration_seconds = if plan.has_made_up_costs() {
            0.0
        } else {
            self.migration_seconds
        };
        // A move pays if what it saves before the longest wait for the next look covers it.
        let horizon = BALANCE_PERIOD.end.max(self.balance_period);
        let better = rebalance(
            network,
            &layout.placement,
            least_lookahead,
            &report.outcomes,
        )
        .filter(|better| better.gain * horizon > migration_seconds);
        let soonest = BALANCE_PERIOD.start.max(20.0 * migration_seconds);
        let Some(better) = better else {
            self.balance_period = (self.balance_period * 1.5)
                .min(BALANCE_PERIOD.end)
                .max(soonest);
            return None;
        };
        self.balance_period = soonest;
        let lps = (0..network.lps()).map(LpId);
        let moved = lps
            .filter(|&lp| better.placement.owner(lp) != layout.placement.owner(lp))
            .count();
        tracing::debug!(moved, gain = better.gain, "rebalancing");
        self.layouts.replace(
            way,
            Layout::new(layout.roster, better.placement, network, layout.joined),
        );
        Some(moved as u64)
    }
}

/// Under speculation a part of each event's work, such as its statistics, is done as it commits.
fn working_seconds(worker: &WorkerStatistics) -> f64 {
    let committing = worker.counters.get("gvt_nanos");
    worker.busy_seconds + committing.map_or(0.0, |&nanos| nanos as f64 / 1e9)
}
