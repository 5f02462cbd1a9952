//! Merges a scenario and the flags into the description of a run.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use clap::ValueEnum;
use serde_json::Value;
use warpweft_input::{InputError, Params, parse_integer};

use super::args::{ExecutionArgs, ModelArgs, ReplicationArgs, Vary};
use super::catalogue::Catalogue;
use super::erased::{AnyDefinition, AnyModel};
use super::failure::{Failure, Result};
use super::scenario::Scenario;
use super::values::{self, PartitionChoice};
use super::{console, format};
use crate::Seeds;

/// What a scenario may hold besides `model` and `[params]`.
const SCENARIO_KEYS: [&str; 13] = [
    "end",
    "seed",
    "tie_seed",
    "protocol",
    "workers",
    "threads",
    "window",
    "partition",
    "rebalance",
    "state_interval",
    "memory_limit",
    "replications",
    "vary",
];

#[derive(Clone)]
pub(super) struct Settings<'a> {
    pub definition: &'a dyn AnyDefinition,
    pub params: Params,
    /// In model units. Infinite, for a run that lasts until no event is left.
    pub end: f64,
    /// Whether `end` is the model's own, and nobody asked for it.
    pub end_is_default: bool,
    pub seed: u64,
    pub tie_seed: Option<u64>,
    pub execution: ExecutionArgs,
    pub replications: Option<u32>,
    pub vary: Option<Vary>,
    scenario: Option<Rc<Scenario>>,
    /// Parameters whose value does not come from the scenario.
    overridden: Vec<String>,
}

impl<'a> Settings<'a> {
    pub fn defaults(definition: &'a dyn AnyDefinition) -> Self {
        Self {
            definition,
            params: Params::new(definition.parameters()),
            end: definition.default_end().unwrap_or(f64::INFINITY),
            end_is_default: true,
            seed: Seeds::default().seed,
            tie_seed: None,
            execution: ExecutionArgs::default(),
            replications: None,
            vary: None,
            scenario: None,
            overridden: Vec::new(),
        }
    }

    /// The model or scenario that `args` name, with their flags applied.
    pub fn new(catalogue: &'a Catalogue, args: &ModelArgs) -> Result<Self> {
        let mut settings = match args.model.as_deref() {
            Some(name) if is_scenario(catalogue, name) => {
                Self::from_scenario(catalogue, Scenario::read(name.as_ref())?)?
            }
            name => Self::defaults(catalogue.find(name)?),
        };
        for (key, value) in &args.set {
            settings.set_parameter(key, value)?;
        }
        args.end.inspect(|&end| settings.set_end(end));
        settings.seed = args.seed.unwrap_or(settings.seed);
        settings.tie_seed = args.tie_seed.or(settings.tie_seed);
        Ok(settings)
    }

    fn from_scenario(catalogue: &'a Catalogue, scenario: Scenario) -> Result<Self, InputError> {
        let (model, others): (Vec<_>, Vec<_>) = scenario
            .settings
            .iter()
            .partition(|entry| entry.key == "model");
        let definition = match model.first() {
            Some(entry) => catalogue
                .find(Some(&format::plain(&entry.value)))
                .map_err(|error| scenario.blame(entry, error)),
            None => catalogue.find(None).map_err(|_| missing_model(&scenario)),
        };
        let mut settings = Self::defaults(definition?);
        for entry in others {
            settings
                .set(&entry.key, &format::plain(&entry.value))
                .map_err(|error| scenario.blame(entry, error))?;
        }
        if let Some(PartitionChoice::File(path)) = &mut settings.execution.partition {
            *path = scenario.resolve(&path);
        }
        for entry in &scenario.params {
            settings
                .refuse_flag(&entry.key, "put it above [params]")
                .map_err(|error| scenario.blame(entry, error))?;
            let value = match entry.value.as_str() {
                Some(path) if settings.is_path(&entry.key) => {
                    scenario.resolve(path).to_string_lossy().into()
                }
                _ => entry.value.clone(),
            };
            settings
                .params
                .set(&entry.key, value)
                .map_err(|error| scenario.blame(entry, error))?;
        }
        settings.scenario = Some(Rc::new(scenario));
        Ok(settings)
    }

    pub fn override_execution(&mut self, flags: &ExecutionArgs) {
        let earlier = &self.execution;
        self.execution = ExecutionArgs {
            protocol: flags.protocol.or(earlier.protocol),
            workers: flags.workers.or(earlier.workers),
            threads: flags.threads.or(earlier.threads),
            window: flags.window.or(earlier.window),
            partition: flags
                .partition
                .clone()
                .or_else(|| earlier.partition.clone()),
            rebalance: flags.rebalance || earlier.rebalance,
            state_interval: flags.state_interval.or(earlier.state_interval),
            memory_limit: flags.memory_limit.or(earlier.memory_limit),
        };
    }

    pub fn override_replication(&mut self, flags: &ReplicationArgs) -> Result<()> {
        self.replications = flags.replications.or(self.replications);
        self.vary = flags.vary.or(self.vary);
        if self.vary.is_some() && self.replications.is_none() {
            return Err(Failure::bad_input("--vary needs --replications N"));
        }
        Ok(())
    }

    /// Sets one of a scenario's top-level keys, which are also what a sweep can vary.
    pub fn set(&mut self, key: &str, text: &str) -> Result<(), InputError> {
        let execution = &mut self.execution;
        let outcome = match key.replace('-', "_").as_str() {
            "end" => values::end(text).map(|end| self.set_end(end)),
            "seed" => parse_integer(text).map(|seed| self.seed = seed),
            "tie_seed" => parse_integer(text).map(|seed| self.tie_seed = Some(seed)),
            "protocol" => {
                values::protocol(text).map(|protocol| execution.protocol = Some(protocol))
            }
            "workers" => values::workers(text).map(|workers| execution.workers = Some(workers)),
            "threads" => values::count(text).map(|threads| execution.threads = Some(threads)),
            "window" => values::span(text).map(|window| execution.window = Some(window)),
            "partition" => values::partition(text).map(|choice| execution.partition = Some(choice)),
            "rebalance" => {
                values::named("value", text, &[true, false]).map(|on| execution.rebalance = on)
            }
            "state_interval" => {
                values::state_interval(text).map(|events| execution.state_interval = Some(events))
            }
            "memory_limit" => values::size(text).map(|bytes| execution.memory_limit = Some(bytes)),
            "replications" => values::count(text).map(|count| self.replications = Some(count)),
            "vary" => Vary::from_str(&values::plain_name(text), false)
                .map(|vary| self.vary = Some(vary))
                .map_err(|_| InputError::unknown("value", text, ["seed", "tie-seed"])),
            _ if self.is_parameter(key) => {
                return Err(InputError::new(format!(
                    "`{key}` is a parameter of the model: put it under [params]"
                )));
            }
            _ => {
                return Err(InputError::unknown(
                    "key",
                    key,
                    ["model", "params"].into_iter().chain(SCENARIO_KEYS),
                ));
            }
        };
        outcome.map_err(|error| InputError::new(format!("`{key}`: {error}")))
    }

    pub fn set_parameter(&mut self, key: &str, text: &str) -> Result<(), InputError> {
        self.refuse_flag(key, &format!("give --{}", key.replace('_', "-")))?;
        self.overridden.push(key.to_owned());
        self.params.set(
            key,
            if self.is_path(key) {
                text.into()
            } else {
                values::parameter(text)
            },
        )
    }

    /// Catches a setting of the run that is given as if it were a parameter of the model.
    fn refuse_flag(&self, key: &str, remedy: &str) -> Result<(), InputError> {
        if !self.is_parameter(key) && SCENARIO_KEYS.contains(&key) {
            return Err(InputError::new(format!(
                "`{key}` is not a parameter of the model: {remedy}"
            )));
        }
        Ok(())
    }

    pub fn set_end(&mut self, end: f64) {
        self.end = end;
        self.end_is_default = false;
    }

    pub fn is_parameter(&self, key: &str) -> bool {
        self.definition
            .parameters()
            .iter()
            .any(|parameter| parameter.accepts(key))
    }

    pub fn is_path(&self, key: &str) -> bool {
        self.definition
            .parameters()
            .iter()
            .any(|parameter| parameter.is_path() && parameter.accepts(key))
    }

    /// Every file that the run reads.
    pub fn input_files(&self) -> Vec<PathBuf> {
        let paths = self
            .params
            .given()
            .iter()
            .filter(|(key, _)| self.is_path(key));
        let mut files: Vec<PathBuf> = paths
            .filter_map(|(_, value)| value.as_str())
            .map(PathBuf::from)
            .collect();
        files.extend(self.scenario.as_ref().map(|scenario| scenario.path.clone()));
        if let Some(PartitionChoice::File(path)) = &self.execution.partition {
            files.push(path.clone());
        }
        files
    }

    /// The parameters that the user gave, with paths that hold from any working directory.
    pub fn portable_params(&self) -> serde_json::Map<String, Value> {
        let mut params = self.params.given().clone();
        for (_, value) in params.iter_mut().filter(|(key, _)| self.is_path(key)) {
            if let Some(path) = value
                .as_str()
                .and_then(|path| std::path::absolute(path).ok())
            {
                *value = path.to_string_lossy().into();
            }
        }
        params
    }

    /// Builds the model, and passes on its warnings.
    pub fn build(&self) -> Result<Box<dyn AnyModel + 'a>> {
        let model = self.definition.build(&self.params);
        self.params.warnings().iter().for_each(console::warn);
        model.map_err(|error| self.locate(error).into())
    }

    /// Points an error about a parameter at the scenario's line that set it.
    fn locate(&self, error: InputError) -> InputError {
        let Some(scenario) = self.scenario.as_ref().filter(|_| error.file().is_none()) else {
            return error;
        };
        let named = error
            .cause()
            .strip_prefix("parameter `")
            .and_then(|rest| rest.split(['`', '[', '.']).next());
        let is_named = |key: &str| key.split('.').next() == named;
        match scenario.params.iter().find(|entry| is_named(&entry.key)) {
            Some(entry) if !self.overridden.iter().any(|key| is_named(key)) => {
                scenario.blame(entry, error)
            }
            _ if self.overridden.is_empty() => error.in_file(scenario.path.display()),
            _ => error,
        }
    }
}

fn is_scenario(catalogue: &Catalogue, name: &str) -> bool {
    catalogue.find(Some(name)).is_err()
        && (name.contains(['.', '/', '\\']) || Path::new(name).is_file())
}

fn missing_model(scenario: &Scenario) -> InputError {
    let misspelt =
        |entry: &&super::scenario::Entry| warpweft_input::nearest(&entry.key, ["model"]).is_some();
    match scenario.settings.iter().find(misspelt) {
        Some(entry) => scenario.blame(entry, InputError::unknown("key", &entry.key, ["model"])),
        None => InputError::new("no model is named: add `model = \"NAME\"` at the top")
            .in_file(scenario.path.display()),
    }
}
