//! Decides, at each pause, which protocol runs next and where the LPs should be.

use std::rc::Rc;
use std::time::{Duration, Instant};

use warpweft_core::{LpId, Model, Network, mix};
use warpweft_runtime::partition::rebalance;

use super::Simulation;
use super::auto::Chooser;
use super::collector::Deadline;
use super::layout::{Layout, Plan};
use super::stretch::{Leg, Report};
use crate::{EndReason, Error, Interest, Observer, Protocol, Time};

/// Seconds between looks at the balance: soon after a move, and ever later while it is even.
const BALANCE_PERIOD: std::ops::Range<f64> = 0.04..0.4;

pub(super) struct Steering {
    /// `None` for a fixed protocol.
    pub chooser: Option<Chooser>,
    /// For sequential, conservative and optimistic protocols, as they come to be needed.
    layouts: [Option<Rc<Layout>>; 3],
    balance_period: f64,
    pub migration_seconds: f64,
}

impl Steering {
    pub fn new(plan: &Plan, network: &Network, is_distributed: bool) -> Self {
        let mut steering = Self {
            chooser: None,
            layouts: Default::default(),
            balance_period: BALANCE_PERIOD.start,
            migration_seconds: 0.0,
        };
        if plan.execution.protocol == Protocol::Auto {
            let mut candidates = Vec::new();
            let can_split = plan.roster.workers > 1 && network.lps() > 1;
            // On a cluster the model may not fit on one rank.
            if !can_split || !is_distributed {
                candidates.push(Protocol::Sequential);
            }
            if can_split
                && steering
                    .layout(Protocol::CmbFlush, plan, network)
                    .occupied()
                    > 1
            {
                candidates.extend([Protocol::BoundedLag, Protocol::CmbFlush]);
            }
            candidates.extend(can_split.then_some(Protocol::TimeWarp));
            steering.chooser = Some(Chooser::new(&candidates));
        }
        steering
    }

    /// The protocol that is in use, apart from trials.
    pub fn protocol(&self, plan: &Plan) -> Protocol {
        self.chooser
            .as_ref()
            .map_or(plan.execution.protocol, Chooser::chosen)
    }

    pub fn layout(&mut self, protocol: Protocol, plan: &Plan, network: &Network) -> Rc<Layout> {
        Rc::clone(
            self.layouts[kind(protocol)]
                .get_or_insert_with(|| Rc::new(plan.layout(protocol, network))),
        )
    }

    /// The layout of `protocol`, if it has been used.
    pub fn known_layout(&self, protocol: Protocol) -> Option<&Layout> {
        self.layouts[kind(protocol)].as_deref()
    }

    fn next_leg(&self, plan: &Plan, stretches: u64) -> Leg {
        let choice = self
            .chooser
            .as_ref()
            .filter(|chooser| chooser.candidates().count() > 1);
        let (mut protocol, mut seconds) =
            choice.map_or((self.protocol(plan), f64::INFINITY), Chooser::next);
        // A hostile schedule has no real time to go by, so it changes its mind at random.
        let draw = plan
            .execution
            .schedule
            .map(|seed| mix(mix(seed) ^ stretches) as usize);
        if let (Some(chooser), Some(draw)) = (choice, draw) {
            protocol = chooser
                .candidates()
                .nth(draw % chooser.candidates().count())
                .unwrap_or(protocol);
        }
        let measures_load =
            plan.execution.rebalance && protocol != Protocol::Sequential && plan.roster.workers > 1;
        if measures_load {
            seconds = seconds.min(self.balance_period);
        }
        let deadline = match (Duration::try_from_secs_f64(seconds.max(0.0)), draw) {
            (Err(_), _) => Deadline::Never,
            (Ok(_), Some(draw)) => Deadline::AfterPolls((draw >> 8) as u32 % 8 + 1),
            (Ok(length), None) => Deadline::At(Instant::now() + length),
        };
        Leg {
            protocol,
            deadline,
            measures_load,
        }
    }
}

fn kind(protocol: Protocol) -> usize {
    match protocol {
        Protocol::Sequential => 0,
        protocol if protocol.is_conservative() => 1,
        _ => 2,
    }
}

impl<M: Model> Simulation<'_, M> {
    /// Runs stretch after stretch until `end`, or until the observer asks to stop.
    pub(super) fn steer(
        &mut self,
        end: Time,
        interest: Interest,
        observer: &mut dyn Observer,
    ) -> Result<EndReason, Error> {
        loop {
            self.move_for(
                self.steering
                    .next_leg(&self.plan, self.account.stretches)
                    .protocol,
            );
            // Made again, so that its deadline counts from after the move.
            let leg = self.steering.next_leg(&self.plan, self.account.stretches);
            let start = self.cut.time;
            let report = self.run_stretch(leg, end, interest, observer)?;
            self.learn(&report, start, end);
            if report.is_drained {
                self.cut.time = if end == Time::MAX {
                    self.cut.last_event
                } else {
                    end
                };
                return Ok(EndReason::Drained);
            }
            if report.end() == end {
                return Ok(EndReason::EndTime);
            }
            if report.is_interrupted {
                return Ok(EndReason::Interrupted);
            }
            if leg.measures_load {
                self.consider_rebalancing(leg.protocol, &report);
            }
        }
    }

    fn move_for(&mut self, protocol: Protocol) {
        let layout = self
            .steering
            .layout(protocol, &self.plan, &self.rules.network);
        if Rc::ptr_eq(&layout, &self.world.layout) {
            return;
        }
        let began = Instant::now();
        self.world
            .migrate(&layout, &self.rules, self.distributed.as_ref());
        let seconds = self.on_rank_zero(began.elapsed().as_secs_f64());
        self.steering.migration_seconds = seconds.max(self.steering.migration_seconds / 2.0);
    }

    fn learn(&mut self, report: &Report, start: Time, end: Time) {
        let is_distributed = self.distributed.is_some();
        let Some(chooser) = self
            .steering
            .chooser
            .as_mut()
            .filter(|_| self.plan.execution.schedule.is_none())
        else {
            return;
        };
        // A caller who pauses often reaches `end` in every stretch, and will go on from there.
        let remaining = match report.end() {
            reached if reached == end => f64::INFINITY,
            reached => {
                report.seconds * (end - reached).ticks() as f64
                    / (reached - start).ticks().max(1) as f64
            }
        };
        chooser.migration_seconds = self.steering.migration_seconds;
        chooser.observe(report.events(), report.seconds, remaining, || {
            is_distributed || self.memory.can_migrate()
        });
    }

    fn consider_rebalancing(&mut self, protocol: Protocol, report: &Report) {
        let (layout, network) = (Rc::clone(&self.world.layout), &self.rules.network);
        let least_lookahead = match layout.channels.least_lookahead() {
            Some(lookahead) if protocol.is_conservative() => lookahead,
            None if protocol.is_conservative() => Time::TICK,
            _ => Time::ZERO,
        };
        let is_hostile = self.plan.execution.schedule.is_some();
        let steering = &mut self.steering;
        // A move pays if what it saves before the longest wait for the next look covers it.
        let horizon = BALANCE_PERIOD.end.max(steering.balance_period);
        let better = rebalance(
            network,
            &layout.placement,
            least_lookahead,
            &report.outcomes,
        )
        .filter(|better| is_hostile || better.gain * horizon > steering.migration_seconds);
        let soonest = BALANCE_PERIOD.start.max(20.0 * steering.migration_seconds);
        let Some(better) = better else {
            steering.balance_period = (steering.balance_period * 1.5)
                .min(BALANCE_PERIOD.end)
                .max(soonest);
            return;
        };
        steering.balance_period = soonest;
        let moved = (0..network.lps())
            .map(LpId)
            .filter(|&lp| better.placement.owner(lp) != layout.placement.owner(lp));
        self.account.moved_lps += moved.count() as u64;
        self.account.rebalancings += 1;
        steering.layouts[kind(protocol)] = Some(Rc::new(Layout::new(
            layout.roster,
            better.placement,
            network,
            layout.joined,
        )));
    }

    /// Rank 0's reading, so that all ranks decide alike.
    pub(super) fn on_rank_zero(&self, reading: f64) -> f64 {
        self.cluster()
            .map_or(reading, |cluster| cluster.all_gather(&reading)[0])
    }
}
