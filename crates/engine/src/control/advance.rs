//! Runs epoch after epoch, and acts on what steering decides between them.

use std::rc::Rc;
use std::time::Instant;

use warpweft_core::Time;
use warpweft_runtime::Interest;

use super::controller::Controller;
use super::evidence::Way;
use crate::memory::Headroom;
use crate::shards::any::AnyShards;
use crate::trouble::unanimous;
use crate::{EndReason, Error, Observer};

impl Controller<'_> {
    /// Executes the events before `end`, unless a handler or the observer stops the run.
    pub(crate) fn advance(
        &mut self,
        shards: &mut dyn AnyShards,
        end: Time,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        self.check_alive()?;
        self.begin("running the simulation");
        let mut interest = observer.interest();
        if let Some(cluster) = self.cluster {
            cluster.agree("their end time", format!("{}", self.rules.scale.units(end)))?;
            interest = cluster.all_gather(&interest)[0];
        }
        if end < self.cut.time {
            let [end, now] = [end, self.cut.time].map(|time| self.rules.scale.units(time));
            return Err(Error::Invalid(format!(
                "the end time, {end}, is before the time already reached, {now}"
            )));
        }
        let began = Instant::now();
        let mut first_lines = std::mem::take(&mut self.first_lines)
            .into_iter()
            .filter(|_| interest.output);
        let released = first_lines.try_for_each(|line| observer.output(&line));
        unanimous(self.cluster, released.map_err(Error::Io))?;
        if interest.notes {
            self.note_start(shards, observer);
        }
        let outcome = self.steer(shards, end, interest, observer);
        self.account.wall_seconds += began.elapsed().as_secs_f64();
        if let Err(error @ (Error::Model(_) | Error::Engine(_) | Error::MemoryLimit { .. })) =
            &outcome
        {
            self.fatal = Some(error.into());
        }
        self.end_reason = outcome?;
        Ok(())
    }

    fn steer(
        &mut self,
        shards: &mut dyn AnyShards,
        end: Time,
        interest: Interest,
        observer: &mut dyn Observer,
    ) -> Result<EndReason, Error> {
        loop {
            let plan = self.steering.next_epoch(&self.plan, self.account.epochs);
            self.move_for(shards, plan.way)?;
            let start = self.cut.time;
            let report = self.run_epoch(shards, &plan, end, interest, observer)?;
            // Ranks must decide alike, so they cannot go by their own memory.
            let memory = || match self.cluster {
                Some(_) => Headroom::AMPLE,
                None => self.memory.headroom(),
            };
            self.steering
                .learn(&self.plan, &plan, &report, start..end, memory);
            let stop = self.cut.stop_requested.zip(self.rules.stop_notice);
            if stop.is_some_and(|(requested, notice)| requested + notice <= report.end()) {
                self.cut.stop_requested = None;
                return Ok(EndReason::Stopped);
            }
            // A stop that is under way has the last word, so that a pause changes nothing.
            if report.pending == 0 && (stop.is_none() || report.end() == end) {
                self.cut.time = if end == Time::MAX {
                    self.cut.last_event
                } else {
                    end
                };
                return Ok(if stop.is_none() {
                    EndReason::Drained
                } else {
                    EndReason::EndTime
                });
            }
            if report.end() == end {
                return Ok(EndReason::EndTime);
            }
            if report.is_interrupted {
                return Ok(EndReason::Interrupted);
            }
            if plan.measures_load {
                let network = &self.rules.network;
                let moved = self.steering.rebalance(
                    &self.plan,
                    plan.way,
                    network,
                    shards.layout(),
                    &report,
                );
                self.account.moved_lps += moved.unwrap_or(0);
                self.account.rebalancings += u64::from(moved.is_some());
            }
        }
    }

    fn move_for(&mut self, shards: &mut dyn AnyShards, way: Way) -> Result<(), Error> {
        let layout = self
            .steering
            .layouts
            .get(way, &self.plan, &self.rules.network);
        if Rc::ptr_eq(&layout, shards.layout()) {
            return Ok(());
        }
        let began = Instant::now();
        shards.migrate(&layout, &self.rules, &self.plan.team)?;
        let seconds = self.on_rank_zero(began.elapsed().as_secs_f64());
        tracing::debug!(way.workers, seconds, "moved the LPs");
        self.steering.migration_seconds = seconds.max(self.steering.migration_seconds / 2.0);
        Ok(())
    }
}
