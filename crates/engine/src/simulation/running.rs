//! A model at a consistent cut, and the calls that move it forward.

use std::cell::{Cell, OnceCell};
use std::ops::ControlFlow;

use serde_json::Value;
use warpweft_core::{Delay, Model, Readings, Snapshot, States, Store, Stores, Time};
use warpweft_order::Header;

use crate::control::controller::Controller;
use crate::shards::gather;
use crate::shards::local::LocalShards;
use crate::{Digest, EndReason, Error, Execution, Observer, Summary};

/// A model's LPs and pending events.
///
/// Between calls it is always at a consistent cut: every event before [`time`](Self::time) has
/// been executed, and no other. There its states can be read or saved, and it can go on under any
/// other [`Execution`], with the result of a run that never paused.
pub struct Simulation<'a, M: Model> {
    pub(super) controller: Controller<'a>,
    pub(super) shards: LocalShards<'a, M>,
    /// On a cluster, every LP's state and statistics, once a snapshot has asked for them.
    pub(super) gathered: OnceCell<(Vec<M::State>, Vec<Store>)>,
    pub(super) is_known_to_restore: Cell<bool>,
}

impl<M: Model> Simulation<'_, M> {
    /// Executes exactly the events before `end`, given in model units or as a [`Time`], unless a
    /// handler [stops](warpweft_core::Context::stop) the run sooner.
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
        let end = self.controller.ticks("end time", end.into())?;
        let outcome = self.advance(end, observer);
        self.conclude(outcome, observer)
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
        let period = self.controller.ticks("period", period.into())?;
        let end = self.controller.ticks("end time", end.into())?;
        self.run_pausing(period, end, observer, &mut |paused, _| {
            sample(&paused.snapshot())
        })
    }

    /// As [`run_sampled`](Self::run_sampled), but `sample` is shown the simulation and why it has
    /// paused, and reads what it needs.
    #[doc(hidden)]
    pub fn run_pausing(
        &mut self,
        period: Time,
        end: Time,
        observer: &mut dyn Observer,
        sample: &mut dyn FnMut(&Self, EndReason) -> ControlFlow<()>,
    ) -> Result<Summary, Error> {
        if period == Time::ZERO {
            return Err(Error::Invalid(
                "the period must be at least one tick".to_owned(),
            ));
        }
        let outcome = self.sample_until(period, end, observer, sample);
        self.conclude(outcome, observer)
    }

    fn sample_until(
        &mut self,
        period: Time,
        end: Time,
        observer: &mut dyn Observer,
        sample: &mut dyn FnMut(&Self, EndReason) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        loop {
            let pause = self.time().next_multiple(period);
            self.advance(pause.min(end), observer)?;
            if self.time() == pause && sample(self, self.controller.end_reason).is_break() {
                self.controller.end_reason = EndReason::Stopped;
            }
            match self.controller.end_reason {
                EndReason::Interrupted | EndReason::Stopped => return Ok(()),
                _ if pause >= end => return Ok(()),
                // Nothing can change any more, so the last sample stands for all that would follow.
                EndReason::Drained => return self.advance(end, observer),
                _ if self.controller.account.was_asked_to_stop => {
                    self.controller.end_reason = EndReason::Interrupted;
                    return Ok(());
                }
                _ => {}
            }
        }
    }

    /// Changes how the rest of the run is executed.
    pub fn reconfigure(&mut self, execution: Execution) -> Result<(), Error> {
        self.controller.reconfigure(execution)
    }

    /// The time reached: see [`Snapshot::time`].
    pub fn time(&self) -> Time {
        self.controller.cut.time
    }

    /// Every LP's state. After an event has failed, they are at no consistent cut.
    ///
    /// On a cluster this copies all states to every rank.
    pub fn snapshot(&self) -> Snapshot<'_, M::State> {
        let Some(wire) = &self.shards.wire else {
            return self.view(&self.shards, &self.shards);
        };
        let (states, stores) = self.gathered.get_or_init(|| {
            let states = gather::all_states(&self.shards, wire);
            (states, gather::all_stores(wire.cluster, &self.shards))
        });
        self.view(states, stores)
    }

    /// The model's [results](Model::results) at the time reached, with its statistics.
    ///
    /// On a cluster rank 0 computes them, and is sent a copy of all states if it reads any.
    pub fn results(&self) -> Value {
        self.inspect(&|snapshot| snapshot.complete(self.shards.model.results(snapshot)))
    }

    /// The simulation so far.
    pub fn summary(&self) -> Summary {
        self.controller.summary()
    }

    /// A hash of all that the run has come to: each LP's state and random stream, the statistics and
    /// the pending events. It is the same however the run was executed.
    ///
    /// States and events count as `Debug` prints them, with a map's or a set's entries in any order.
    /// So it compares runs of one program, and may change with the next version.
    pub fn state_digest(&self) -> Digest {
        self.controller
            .state_digest(&self.shards, &self.shards.stores(true))
    }

    /// The header for a [`LiveVerifier`](crate::LiveVerifier), [`Recorder`](crate::Recorder) or
    /// [`TraceFile`](crate::TraceFile): the topology, the seeds, and the order that the present
    /// protocol claims.
    pub fn trace_header(&self) -> Header {
        self.controller.trace_header()
    }

    /// What `read` makes of the states. On a cluster rank 0 alone calls it.
    #[doc(hidden)]
    pub fn inspect(&self, read: &dyn Fn(&Snapshot<'_, M::State>) -> Value) -> Value {
        match &self.shards.wire {
            None => read(&self.snapshot()),
            Some(wire) => gather::on_rank_zero(&self.shards, wire, &|states, stores| {
                read(&self.view(states, stores))
            }),
        }
    }

    /// The time of the earliest pending event on any rank.
    #[doc(hidden)]
    pub fn next_event_time(&self) -> Option<Time> {
        self.controller.begin("looking for the next event");
        let own = self.shards.next_time();
        self.controller
            .cluster
            .map_or(own, |cluster| cluster.earliest(own))
    }

    fn view<'s>(
        &'s self,
        states: &'s dyn States<M::State>,
        stores: &'s dyn Stores,
    ) -> Snapshot<'s, M::State> {
        let (rules, time) = (&self.controller.rules, self.time());
        Snapshot::new(time, rules.scale, states).with_statistics(Readings {
            declared: &rules.statistics,
            stores,
            warmup: rules.warmup,
            time,
        })
    }

    fn advance(&mut self, end: Time, observer: &mut dyn Observer) -> Result<(), Error> {
        self.gathered.take();
        let (start, warmup) = (self.time(), self.controller.rules.warmup);
        let outcome = self.controller.advance(&mut self.shards, end, observer);
        self.controller.injected.clear();
        if warmup > Time::ZERO && (start..self.time()).contains(&warmup) {
            let stores = self.shards.stores_mut();
            stores.into_iter().for_each(Store::end_warmup);
        }
        outcome
    }

    fn conclude(
        &mut self,
        outcome: Result<(), Error>,
        observer: &mut dyn Observer,
    ) -> Result<Summary, Error> {
        if self.controller.check_alive().is_ok() {
            self.controller.begin("running the simulation");
            self.controller.update_digest(&self.shards);
            self.controller.note_end(&self.shards, observer);
            if self.controller.needs_baseline()
                && self.controller.end_reason != EndReason::Interrupted
            {
                self.measure_baseline();
            }
        }
        outcome.map(|()| self.summary())
    }
}
