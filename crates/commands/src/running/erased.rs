//! The only generic code of the command line. It hides a model's type behind trait objects, so that
//! the commands are compiled once and not once for each model.

use std::fmt::Debug;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use warpweft_core::{Plot, Scale};
use warpweft_input::{InputError, Parameter, Params};
use warpweft_order::Header;

use crate::running::{readings, signals};
use warpweft_engine::{
    Check, CheckReport, Checkpoint, Cluster, Definition, Digest, EndReason, Error, Execution,
    Model, Notice, Observer, Seeds, Simulation, Summary, Time, Value,
};

/// A [`Definition`].
pub(crate) trait AnyDefinition {
    fn name(&self) -> &str;
    fn about(&self) -> &str;
    fn parameters(&self) -> &[Parameter];
    fn default_end(&self) -> Option<f64>;
    fn build(&self, params: &Params) -> Result<Box<dyn AnyModel + '_>, InputError>;
}

/// A [`Model`].
pub(crate) trait AnyModel: Sync {
    fn ticks_per_unit(&self) -> u64;
    fn has_statistics(&self) -> bool;
    fn heeds_warmup(&self) -> bool;
    fn start<'a>(
        &'a self,
        origin: Origin<'_>,
        execution: Execution,
        cluster: Option<&'a Cluster>,
    ) -> Result<Box<dyn AnySimulation + 'a>, Error>;
    fn check(
        &self,
        check: &Check,
        report: &mut dyn FnMut(f64),
        tell: fn(&Notice),
    ) -> Result<CheckReport, Error>;
}

/// Where a simulation starts from.
#[derive(Clone, Copy)]
pub(crate) enum Origin<'a> {
    Start {
        seeds: Seeds,
        warmup: Time,
    },
    /// With other seeds than its own, the run is a branch.
    Checkpoint(&'a Checkpoint, Seeds),
}

/// Takes samples of a run.
pub(crate) trait Sampler {
    /// The time between them, if any more are wanted.
    fn period(&self) -> Option<Time>;
    /// Takes the [sample](readings::sample) at `time`, in model units. It is the last if no event is left.
    fn keep(&mut self, time: f64, sample: &Value, is_last: bool) -> io::Result<()>;
}

/// A [`Simulation`].
pub(crate) trait AnySimulation {
    fn run(
        &mut self,
        end: Time,
        observer: &mut dyn Observer,
        sampler: Option<&mut dyn Sampler>,
    ) -> Result<Summary, Error>;
    fn next_event_time(&self) -> Option<Time>;
    fn has_stopped(&self) -> bool;
    fn results(&self) -> Value;
    fn sample(&self) -> Value;
    fn plots(&self) -> Vec<Plot>;
    fn state_digest(&self) -> Digest;
    fn trace_header(&self) -> Header;
    fn rehearse_saving(&self) -> Result<(), Error>;
    fn save(&self, writer: &mut dyn Write, metadata: Value) -> Result<(), Error>;
    fn save_draft(&self, draft: &Path, metadata: Value) -> Result<(), Error>;
}

struct Built<'a, M: Model> {
    definition: &'a Definition<M>,
    model: M,
}

struct Started<'a, M: Model> {
    built: &'a Built<'a, M>,
    simulation: Simulation<'a, M>,
}

impl<M> AnyDefinition for Definition<M>
where
    M: Model<State: Serialize + DeserializeOwned, Event: Serialize + DeserializeOwned>,
{
    fn name(&self) -> &str {
        self.name()
    }

    fn about(&self) -> &str {
        self.about()
    }

    fn parameters(&self) -> &[Parameter] {
        self.parameters()
    }

    fn default_end(&self) -> Option<f64> {
        self.end()
    }

    fn build(&self, params: &Params) -> Result<Box<dyn AnyModel + '_>, InputError> {
        Ok(Box::new(Built {
            definition: self,
            model: self.build_from(params)?,
        }))
    }
}

impl<M> AnyModel for Built<'_, M>
where
    M: Model<State: Serialize + DeserializeOwned, Event: Serialize + DeserializeOwned>,
{
    fn ticks_per_unit(&self) -> u64 {
        self.model.ticks_per_unit()
    }

    fn has_statistics(&self) -> bool {
        !self.model.statistics().is_empty()
    }

    fn heeds_warmup(&self) -> bool {
        self.model.heeds_warmup()
    }

    fn start<'a>(
        &'a self,
        origin: Origin<'_>,
        execution: Execution,
        cluster: Option<&'a Cluster>,
    ) -> Result<Box<dyn AnySimulation + 'a>, Error> {
        let (model, _running) = (&self.model, signals::enter_model());
        let simulation = match (origin, cluster) {
            (Origin::Start { seeds, .. }, None) => Simulation::seeded(model, seeds, execution),
            (Origin::Start { seeds, .. }, Some(cluster)) => {
                Simulation::distributed(model, seeds, execution, cluster)
            }
            (Origin::Checkpoint(saved, _), None) => Simulation::restore(model, saved, execution),
            (Origin::Checkpoint(saved, _), Some(cluster)) => {
                Simulation::restore_distributed(model, saved, execution, cluster)
            }
        }?;
        let simulation = match origin {
            Origin::Start { warmup, .. } => simulation.with_warmup(warmup),
            Origin::Checkpoint(_, seeds) => simulation.reseeded(seeds),
        }?;
        Ok(Box::new(Started {
            built: self,
            simulation: simulation.comparing_events(encode_alike),
        }))
    }

    fn check(
        &self,
        check: &Check,
        report: &mut dyn FnMut(f64),
        tell: fn(&Notice),
    ) -> Result<CheckReport, Error> {
        check.run_reporting(&self.model, report, tell)
    }
}

/// Whether two events would be the same after a checkpoint. Those that print differently, as with a
/// field that serde skips, are not.
fn encode_alike<E: Serialize + Debug>(first: &E, second: &E) -> bool {
    let [bytes, others] = [first, second].map(|event| postcard::to_stdvec(event).ok());
    bytes.is_some() && bytes == others && format!("{first:?}") == format!("{second:?}")
}

impl<M> AnySimulation for Started<'_, M>
where
    M: Model<State: Serialize + DeserializeOwned, Event: Serialize + DeserializeOwned>,
{
    fn run(
        &mut self,
        end: Time,
        observer: &mut dyn Observer,
        sampler: Option<&mut dyn Sampler>,
    ) -> Result<Summary, Error> {
        let _running = signals::enter_model();
        let Some((period, sampler)) =
            sampler.and_then(|sampler| Some((sampler.period()?, sampler)))
        else {
            return self.simulation.run_observed(end, observer);
        };
        let (model, mut kept) = (&self.built.model, Ok(()));
        let scale = Scale::new(model.ticks_per_unit());
        let mut take = |simulation: &Simulation<'_, M>, reason| {
            // This comes a sample late, so that all ranks hear of it.
            let sample = simulation.inspect(&|snapshot| match kept {
                Ok(()) => readings::sample(model, snapshot),
                Err(_) => Value::Null,
            });
            if sample.is_null() {
                return ControlFlow::Break(());
            }
            kept = sampler.keep(
                scale.units(simulation.time()),
                &sample,
                reason == EndReason::Drained,
            );
            ControlFlow::Continue(())
        };
        let summary = self
            .simulation
            .run_pausing(period, end, observer, &mut take)?;
        kept.map(|()| summary).map_err(Error::Io)
    }

    fn next_event_time(&self) -> Option<Time> {
        self.simulation.next_event_time()
    }

    fn has_stopped(&self) -> bool {
        let Built { definition, model } = self.built;
        // On a cluster, a snapshot would copy every state to every rank.
        self.simulation
            .inspect(&|snapshot| definition.has_stopped(model, snapshot).into())
            == true
    }

    fn results(&self) -> Value {
        self.simulation.results()
    }

    fn sample(&self) -> Value {
        let model = &self.built.model;
        self.simulation
            .inspect(&|snapshot| readings::sample(model, snapshot))
    }

    fn plots(&self) -> Vec<Plot> {
        let model = &self.built.model;
        let plots = self
            .simulation
            .inspect(&|snapshot| readings::pack(&readings::plots(model, snapshot)));
        readings::unpack(plots)
    }

    fn state_digest(&self) -> Digest {
        self.simulation.state_digest()
    }

    fn trace_header(&self) -> Header {
        self.simulation.trace_header()
    }

    fn rehearse_saving(&self) -> Result<(), Error> {
        self.simulation.rehearse_saving()
    }

    fn save(&self, writer: &mut dyn Write, metadata: Value) -> Result<(), Error> {
        self.simulation.save(writer, metadata)
    }

    fn save_draft(&self, draft: &Path, metadata: Value) -> Result<(), Error> {
        self.simulation.save_draft(draft, metadata)
    }
}
