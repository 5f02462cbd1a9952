//! A model at a consistent cut, and the calls that move it forward.

mod account;
mod auto;
mod collector;
mod create;
mod describe;
mod distributed;
mod layout;
mod steering;
mod stretch;
#[cfg(feature = "cli")]
mod upcoming;
mod world;

use std::ops::ControlFlow;
use std::time::Instant;

pub(crate) use account::Cut;
pub(crate) use create::rules;
use warpweft_core::Rules;
use warpweft_runtime::Clock;
pub(crate) use world::Parcel;

use self::account::Account;
use self::distributed::{Distributed, Trouble, unanimous};
use self::layout::Plan;
use self::steering::Steering;
use self::world::World;
use crate::memory::MemoryWatch;
use crate::{
    Cluster, Delay, EndReason, Error, Execution, Model, Observer, Output, Seeds, Snapshot, Summary,
    Time, Value,
};

/// A model's LPs and pending events.
///
/// Between calls it is always at a consistent cut: every event before [`time`](Self::time) has
/// been executed, and no other. There its states can be read or saved, and it can go on under any
/// other [`Execution`], with the result of a run that never paused.
pub struct Simulation<'a, M: Model> {
    model: &'a M,
    seeds: Seeds,
    rules: Rules,
    plan: Plan,
    steering: Steering,
    world: World<M>,
    cut: Cut,
    account: Account,
    end_reason: EndReason,
    digest: u64,
    /// What `init` emitted, until the first run has an observer for it.
    first_lines: Vec<Output>,
    clock: Clock,
    memory: MemoryWatch,
    distributed: Option<Distributed<'a, M>>,
    /// The error that left the LPs at no consistent cut.
    fatal: Option<Trouble>,
}

impl<'a, M: Model> Simulation<'a, M> {
    /// Executes exactly the events before `end`, given in model units or as a [`Time`].
    pub fn run_until(&mut self, end: impl Into<Delay>) -> Result<Summary, Error> {
        self.run_observed(end, &mut ())
    }

    /// Executes events until none is left.
    pub fn run(&mut self) -> Result<Summary, Error> {
        self.run_until(Time::MAX)
    }

    /// As [`run_until`](Self::run_until), telling `observer`, which may end the run sooner. An
    /// `end` of [`Time::MAX`] is no end.
    pub fn run_observed(
        &mut self,
        end: impl Into<Delay>,
        observer: &mut dyn Observer,
    ) -> Result<Summary, Error> {
        let end = self.ticks("end time", end.into())?;
        self.advance(end, observer)?;
        Ok(self.summary())
    }

    /// Runs to `end`, pausing at every multiple of `period` to show `sample` the states. If it
    /// returns `Break`, the run stops there. Once no event is left there is one last sample.
    /// The samples are the same under every protocol.
    ///
    /// ```
    /// # use warpweft::*;
    /// # use std::ops::ControlFlow;
    /// # struct Counters;
    /// # impl Model for Counters {
    /// #     type State = u32;
    /// #     type Event = ();
    /// #     fn topology(&self) -> Topology { Topology::new(4) }
    /// #     fn init(&self, context: &mut Context<'_, ()>) -> u32 { context.schedule(0.0, ()); 0 }
    /// #     fn handle(&self, count: &mut u32, _: &(), context: &mut Context<'_, ()>) { *count += 1; context.schedule(1.0, ()) }
    /// # }
    /// // Four LPs each count one event per time unit.
    /// let mut simulation = Simulation::new(&Counters, Execution::new(Protocol::TimeWarp))?;
    /// let summary = simulation.run_sampled(5.0, 1000.0, &mut (), |snapshot| {
    ///     let total: u32 = snapshot.states().map(|(_, count)| count).sum();
    ///     if total >= 100 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    /// })?;
    /// assert_eq!((summary.end_reason, summary.time), (EndReason::Stopped, 25.0));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn run_sampled(
        &mut self,
        period: impl Into<Delay>,
        end: impl Into<Delay>,
        observer: &mut dyn Observer,
        mut sample: impl FnMut(&Snapshot<'_, M::State>) -> ControlFlow<()>,
    ) -> Result<Summary, Error> {
        let (period, end) = (
            self.ticks("period", period.into())?,
            self.ticks("end time", end.into())?,
        );
        if period == Time::ZERO {
            return Err(Error::Invalid(
                "the period must be at least one tick".to_owned(),
            ));
        }
        loop {
            let pause =
                self.cut.time - Time::from_ticks(self.cut.time.ticks() % period.ticks()) + period;
            self.advance(pause.min(end), observer)?;
            if self.cut.time == pause && sample(&self.snapshot()).is_break() {
                self.end_reason = EndReason::Stopped;
                break;
            }
            match self.end_reason {
                EndReason::Interrupted => break,
                _ if pause >= end => break,
                // Nothing can change any more, so the last sample stands for all that would follow.
                EndReason::Drained => break self.advance(end, observer)?,
                _ if self.account.was_asked_to_stop => {
                    self.end_reason = EndReason::Interrupted;
                    break;
                }
                _ => {}
            }
        }
        Ok(self.summary())
    }

    /// Changes how the rest of the run is executed.
    pub fn reconfigure(&mut self, execution: Execution) -> Result<(), Error> {
        self.begin("reconfiguring the simulation");
        let memory = MemoryWatch::new(execution.memory_limit);
        let plan = unanimous(
            self.cluster(),
            Plan::new(execution, &self.rules, self.cluster()),
        )?;
        if let Some(cluster) = self.cluster() {
            cluster.agree("their execution", plan.outline())?;
        }
        self.steering = Steering::new(&plan, &self.rules.network, self.distributed.is_some());
        (self.plan, self.memory) = (plan, memory);
        Ok(())
    }

    /// The time reached: see [`Snapshot::time`].
    pub fn time(&self) -> Time {
        self.cut.time
    }

    /// Every LP's state. After an event has failed, they are at no consistent cut.
    ///
    /// On a cluster this copies all states to every rank.
    pub fn snapshot(&self) -> Snapshot<'_, M::State> {
        match &self.distributed {
            None => Snapshot::new(self.cut.time, self.rules.scale, &self.world),
            Some(distributed) => Snapshot::new(
                self.cut.time,
                self.rules.scale,
                distributed.all_states(&self.world),
            ),
        }
    }

    /// The model's [results](Model::results) at the time reached.
    ///
    /// On a cluster rank 0 computes them, and is sent a copy of all states if it reads any.
    pub fn results(&self) -> Value {
        self.inspect(|snapshot| self.model.results(snapshot))
    }

    fn advance(&mut self, end: Time, observer: &mut dyn Observer) -> Result<(), Error> {
        self.check_alive()?;
        self.begin("running the simulation");
        let mut interest = observer.interest();
        if let Some(distributed) = &mut self.distributed {
            distributed.gathered.take();
            distributed
                .cluster
                .agree("their end time", format!("{}", self.rules.scale.units(end)))?;
            interest = distributed.cluster.all_gather(&interest)[0];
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
        unanimous(self.cluster(), released.map_err(Error::Io))?;
        let outcome = self.steer(end, interest, observer);
        self.account.wall_seconds += began.elapsed().as_secs_f64();
        match &outcome {
            Err(error @ (Error::Model(_) | Error::Engine(_) | Error::MemoryLimit { .. })) => {
                self.fatal = Some(error.into())
            }
            _ => self.update_digest(),
        }
        self.end_reason = outcome?;
        Ok(())
    }

    fn update_digest(&mut self) {
        let own = self.world.digest();
        let parts = self
            .cluster()
            .map_or(vec![own], |cluster| cluster.all_gather(&own));
        self.digest = parts.into_iter().fold(0, u64::wrapping_add);
    }

    fn check_alive(&self) -> Result<(), Error> {
        self.fatal
            .clone()
            .map_or(Ok(()), |trouble| Err(trouble.into()))
    }

    fn ticks(&self, what: &str, time: Delay) -> Result<Time, Error> {
        self.rules
            .scale
            .ticks(time)
            .map_err(|cause| Error::Invalid(format!("bad {what}: {cause}")))
    }

    fn cluster(&self) -> Option<&'a Cluster> {
        self.distributed
            .as_ref()
            .map(|distributed| distributed.cluster)
    }
}
