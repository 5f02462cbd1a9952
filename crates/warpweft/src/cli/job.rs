//! A built model with all that is needed to run it.

use warpweft_core::Scale;
use warpweft_input::{InputError, read_text};

use super::erased::{AnyModel, AnySimulation, Origin};
use super::failure::{Failure, Result};
use super::partition_file;
use super::settings::Settings;
use super::values::{PARTITION_NAMES, PartitionChoice, Workers};
use crate::{Cluster, EndReason, Error, Execution, Observer, Partition, Seeds, Summary, Time};

#[derive(Clone)]
pub(super) struct Job<'a> {
    pub model: &'a dyn AnyModel,
    pub seeds: Seeds,
    pub execution: Execution,
    pub end: Time,
    end_is_default: bool,
    partition_file: Option<String>,
}

impl<'a> Job<'a> {
    pub fn new(settings: &Settings<'_>, model: &'a dyn AnyModel) -> Result<Self> {
        let partition_file = match &settings.execution.partition {
            Some(PartitionChoice::File(path)) => Some(path.display().to_string()),
            _ => None,
        };
        Ok(Self {
            model,
            seeds: Seeds::new(settings.seed).ties(settings.tie_seed.unwrap_or(settings.seed)),
            execution: execution(settings)?,
            end: if settings.end.is_finite() {
                ticks(model, "--end", settings.end)?
            } else {
                Time::MAX
            },
            end_is_default: settings.end_is_default,
            partition_file,
        })
    }

    pub fn start(&self, origin: Origin<'_>) -> Result<Box<dyn AnySimulation + 'a>> {
        self.start_on(origin, None)
    }

    pub fn start_on(
        &self,
        origin: Origin<'_>,
        cluster: Option<&'a Cluster>,
    ) -> Result<Box<dyn AnySimulation + 'a>> {
        self.model
            .start(origin, self.execution.clone(), cluster)
            .map_err(|error| match (&error, &self.partition_file) {
                (Error::Invalid(cause), Some(file)) if cause.contains("partition") => {
                    Failure::from(error).during(file)
                }
                _ => error.into(),
            })
    }

    /// Runs to the end, or until `observer` stops it.
    pub fn finish(
        &self,
        simulation: &mut dyn AnySimulation,
        observer: &mut dyn Observer,
    ) -> Result<Summary> {
        let mut summary = simulation.run(self.end, observer)?;
        if summary.end_reason == EndReason::Drained && self.end_is_default && self.end != Time::MAX
        {
            // A default end is only a limit. A run that drains before it ends at its last event.
            summary = simulation.run(Time::MAX, observer)?;
        }
        if summary.end_reason != EndReason::Interrupted && simulation.has_stopped() {
            summary.end_reason = EndReason::Stopped;
        }
        Ok(summary)
    }

    pub fn units(&self, time: Time) -> f64 {
        Scale::new(self.model.ticks_per_unit()).units(time)
    }
}

/// The value of `flag` in the model's ticks.
pub(super) fn ticks(model: &dyn AnyModel, flag: &str, units: f64) -> Result<Time> {
    Scale::new(model.ticks_per_unit())
        .ticks(units.into())
        .map_err(|error| Failure::bad_input(error).during(flag))
}

fn execution(settings: &Settings<'_>) -> Result<Execution> {
    let flags = &settings.execution;
    let mut execution =
        Execution::new(flags.protocol.unwrap_or_default()).rebalance(flags.rebalance);
    if let Some(choice) = &flags.partition {
        execution = execution.partition(partition(choice)?);
    }
    execution = match flags.workers {
        Some(Workers::Count(workers)) => execution.workers(workers),
        Some(Workers::OnePerLp) => execution.worker_per_lp(),
        None => execution,
    };
    execution = flags
        .threads
        .into_iter()
        .fold(execution, Execution::threads);
    execution = flags.window.into_iter().fold(execution, Execution::window);
    execution = flags
        .state_interval
        .into_iter()
        .fold(execution, Execution::state_interval);
    Ok(flags
        .memory_limit
        .into_iter()
        .fold(execution, Execution::memory_limit))
}

fn partition(choice: &PartitionChoice) -> Result<Partition, InputError> {
    match choice {
        PartitionChoice::Block => Ok(Partition::Block),
        PartitionChoice::RoundRobin => Ok(Partition::RoundRobin),
        PartitionChoice::Topology => Ok(Partition::Topology),
        PartitionChoice::File(path) if path.extension().is_none() && !path.exists() => {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            Err(InputError::unknown(
                "partition or file",
                &name,
                PARTITION_NAMES,
            ))
        }
        PartitionChoice::File(path) => {
            partition_file::parse(&read_text(path)?).map(Partition::Explicit)
        }
    }
}
