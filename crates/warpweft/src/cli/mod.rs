//! The whole command line, for your own model. It needs the `cli` feature.
//!
//! ```no_run
//! use warpweft::input::Parameter;
//! use warpweft::{Context, Definition, Model, Topology};
//!
//! struct Clocks(u32);
//!
//! impl Model for Clocks {
//!     type State = u64;
//!     type Event = ();
//!     fn topology(&self) -> Topology {
//!         Topology::new(self.0)
//!     }
//!     fn init(&self, context: &mut Context<'_, ()>) -> u64 {
//!         context.schedule(1.0, ());
//!         0
//!     }
//!     fn handle(&self, ticks: &mut u64, _: &(), context: &mut Context<'_, ()>) {
//!         *ticks += 1;
//!         context.schedule(1.0, ());
//!     }
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     let definition = Definition::new("clocks", "Clocks that tick", |params| {
//!         Ok(Clocks(params.integer("count", 1..=1000)? as u32))
//!     });
//!     let count = Parameter::new("count", "how many clocks").default(3);
//!     warpweft::cli::main(definition.parameter(count).default_end(100.0))
//! }
//! ```
//!
//! The program then takes `run --set count=8 --protocol time-warp --verify`, `compare`, `check` and
//! every other command of the `warpweft` binary. States and events must implement serde's traits,
//! for checkpoints.

mod args;
mod catalogue;
mod check;
mod checkpoint;
mod compare;
mod comparison;
mod console;
mod destination;
mod erased;
mod estimate;
mod failure;
mod format;
mod help;
mod histogram;
mod job;
mod lockstep;
mod memory;
mod outcome;
mod output_file;
mod partition_file;
mod progress;
mod ranks;
mod records;
mod replicate;
mod report;
mod results;
mod run;
mod scenario;
mod settings;
mod signals;
mod spreadsheet;
mod summary;
mod sweep;
mod traces;
mod values;
mod watcher;

use std::fmt;
use std::process::ExitCode;

use clap::FromArgMatches;
use clap::error::ErrorKind;
use serde::Serialize;
use serde::de::DeserializeOwned;
use warpweft_core::silence_panics;

use self::args::{Arguments, Command};
use self::catalogue::Catalogue;
use self::failure::{Failure, Result, Status};
use self::ranks::Ranks;
use crate::{Definition, Model};

/// Runs the command line for one model, which its commands then need not name.
///
/// Return the result from your own `main`: it is the exit status.
#[must_use = "this is the exit status: return it from `main`"]
pub fn main<M>(definition: Definition<M>) -> ExitCode
where
    M: Model + 'static,
    M::State: Serialize + DeserializeOwned,
    M::Event: Serialize + DeserializeOwned,
{
    let program = std::env::args_os().next().map(std::path::PathBuf::from);
    let name = program
        .as_deref()
        .and_then(|path| path.file_stem()?.to_str());
    App::new(name.unwrap_or(definition.name()))
        .about(definition.about())
        .model(definition)
        .main()
}

/// A command-line program that offers any number of models.
#[must_use]
pub struct App {
    name: String,
    about: String,
    version: Option<String>,
    catalogue: Catalogue,
}

impl App {
    /// A program with no models yet. `name` is what users type to start it.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            about: String::new(),
            version: None,
            catalogue: Catalogue::default(),
        }
    }

    /// Sets the line at the top of `--help`.
    pub fn about(mut self, about: impl Into<String>) -> Self {
        self.about = about.into();
        self
    }

    /// Sets what `--version` prints after the name.
    pub fn version(mut self, version: impl Into<String>) -> Self {
        self.version = Some(version.into());
        self
    }

    /// Offers a model.
    pub fn model<M>(mut self, definition: Definition<M>) -> Self
    where
        M: Model + 'static,
        M::State: Serialize + DeserializeOwned,
        M::Event: Serialize + DeserializeOwned,
    {
        self.catalogue.add(Box::new(definition));
        self
    }

    /// Carries out the command in the process's arguments, and returns the exit status.
    ///
    /// This takes over the process's handling of SIGINT and SIGTERM. Started by `mpirun` or `srun`
    /// on several ranks, a program built with the `mpi` feature runs one simulation on all of them.
    #[must_use = "this is the exit status: return it from `main`"]
    pub fn main(self) -> ExitCode {
        let ranks = Ranks::join();
        // A panic in a model's own code is a failed run like any other.
        let outcome = match &ranks {
            Ok(ranks) => ranks.conclude(silence_panics(|| self.parse_and_execute(ranks))),
            Err(failure) => Err(failure.clone()),
        };
        let report = |failure: Failure| {
            if !failure.is_silent {
                console::error(failure.message);
            }
            failure.status
        };
        outcome.unwrap_or_else(report).into()
    }

    fn parse_and_execute(&self, ranks: &Ranks) -> Result<Status> {
        match help::command(self)
            .try_get_matches()
            .and_then(|matches| Arguments::from_arg_matches(&matches))
        {
            Ok(arguments) => self.execute(&arguments, ranks),
            Err(error) if error.kind() == ErrorKind::ValueValidation => {
                let text = error.to_string();
                let cause = text.lines().next().unwrap_or_default();
                Err(Failure::bad_input(cause.trim_start_matches("error: ")))
            }
            Err(error) => {
                console::print_usage(&error);
                Ok(if error.use_stderr() {
                    Status::BadInput
                } else {
                    Status::Done
                })
            }
        }
    }

    fn execute(&self, arguments: &Arguments, ranks: &Ranks) -> Result<Status> {
        console::start_logging(arguments.verbose);
        signals::install();
        let style = Style {
            json: arguments.json,
            verbose: arguments.verbose > 0,
        };
        let catalogue = &self.catalogue;
        if !matches!(arguments.command, Command::Run(_) | Command::Resume(_)) {
            ranks.require_one("every command but `run` and `resume`")?;
        }
        match &arguments.command {
            Command::Run(args) => run::run(catalogue, args, style, ranks),
            Command::Resume(args) => run::resume(catalogue, args, style, ranks),
            Command::Compare(args) => compare::compare(catalogue, args, style),
            Command::Check(args) => check::check(catalogue, args, style),
            Command::Verify(args) => traces::verify(args, style),
            Command::Analyze(args) => traces::analyze(args, style),
            Command::Models { name } => catalogue::models(catalogue, name.as_deref(), style),
            Command::Protocols => catalogue::protocols(style),
            Command::Completions { shell } => help::completions(self, *shell),
        }
    }
}

impl fmt::Debug for App {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let models: Vec<&str> = self.catalogue.names().collect();
        f.debug_struct("App")
            .field("name", &self.name)
            .field("models", &models)
            .finish_non_exhaustive()
    }
}

/// How a command's result is printed.
#[derive(Clone, Copy)]
struct Style {
    json: bool,
    verbose: bool,
}
