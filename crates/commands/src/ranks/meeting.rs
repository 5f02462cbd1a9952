//! The command line under `mpirun` or `srun`.
//!
//! Every rank reads the arguments and builds the model. From then on rank 0 goes through a run as a
//! lone process does, printing and writing, and the others follow its calls.
//!
//! The ranks meet before the simulation is created, before each call on it, and at the end. A rank
//! whose command has ended, for whatever reason, says so at the next meeting. That is then the last
//! for all, and rank 0 reports the cause.

use std::cell::{Cell, OnceCell};
use std::collections::BTreeMap;
use std::fmt::Display;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::failure::{Failure, Result, Status};
use crate::files::destination;
use crate::print::console;
use crate::print::format;
use crate::running::erased::{AnySimulation, Origin};
use crate::running::job::Job;
use crate::running::outcome::Outcome;
use crate::settings::merge::Settings;
use crate::settings::values::Workers;
use warpweft_engine::Launch;
use warpweft_engine::cores;
use warpweft_engine::{Cluster, Protocol, Time};

/// A launcher kills all ranks when one fails, so those that fail in silence give rank 0 this long
/// to say why.
const TIME_TO_SPEAK: Duration = Duration::from_secs(5);

/// What decides the result and is not compared by the engine, by its name for the user.
type Identity = BTreeMap<String, String>;

/// A call in which all ranks must take part.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Call {
    /// With samples, if it has their period.
    Run {
        end: Time,
        period: Option<Time>,
    },
    NextEventTime,
    HasStopped,
    Results,
    Sample,
    Plots,
    StateDigest,
    RehearseSaving,
    Save,
}

/// What a rank says at a meeting.
#[derive(Serialize, Deserialize)]
pub(crate) enum Word {
    /// It is about to create the simulation.
    Ready(Identity),
    /// Rank 0 is about to make this call.
    Calling(Call),
    /// It waits for rank 0's call.
    Following { peak_memory: u64 },
    /// Its command has ended.
    Ended(Result<Status>),
}

/// The processes that were started together. Without a launcher there is only this one.
pub(crate) struct Ranks {
    cluster: Option<Cluster>,
    /// What a launcher said, if this program has no MPI with which to reach the others.
    stranded: Option<Launch>,
    /// How the command has ended, once a meeting has found that it has.
    conclusion: OnceCell<Result<Status>>,
    /// The sum over the other ranks.
    peak_memory: Cell<u64>,
}

impl Ranks {
    pub fn alone() -> Self {
        Self {
            cluster: None,
            stranded: None,
            conclusion: OnceCell::new(),
            peak_memory: Cell::new(0),
        }
    }

    pub fn join() -> Result<Self> {
        let Some(launch) = Launch::detect() else {
            return Ok(Self::alone());
        };
        let cluster = connect(launch).map_err(|failure| refuse(launch, failure))?;
        cluster
            .iter()
            .for_each(|cluster| cluster.before_abort(destination::remove_drafts));
        if cluster.is_some() && launch.rank != 0 {
            console::mute();
        }
        Ok(Self {
            stranded: cluster.is_none().then_some(launch),
            cluster,
            ..Self::alone()
        })
    }

    /// Refuses to run a simulation on ranks that cannot reach each other.
    pub fn require_transport(&self) -> Result<()> {
        self.stranded.map_or(Ok(()), |launch| {
            let ranks = launch.ranks;
            let cause = match cfg!(feature = "mpi") {
                true => launch.unseen_by_mpi(),
                false => format!(
                    "this program was started on {ranks} ranks, but was built without MPI: build it with Warpweft's `mpi` feature"
                ),
            };
            let message = format!("{cause}. To run it in one process, {}", launch.way_out());
            Err(refuse(launch, Failure::bad_input(message)))
        })
    }

    /// Whether other ranks make the same calls.
    pub(super) fn has_others(&self) -> bool {
        self.cluster.is_some()
    }

    /// Whether this is the process that prints and writes.
    pub fn is_leader(&self) -> bool {
        self.cluster
            .as_ref()
            .is_none_or(|cluster| cluster.rank() == 0)
    }

    /// Refuses `what` if there are several ranks.
    pub fn require_one(&self, what: &str) -> Result<()> {
        let message = |ranks, way_out| {
            Failure::bad_input(format!(
                "{what} runs in one process, not on {ranks} ranks: {way_out}"
            ))
        };
        match (&self.cluster, self.stranded) {
            (Some(cluster), _) => Err(message(
                cluster.ranks(),
                "start it without mpirun or srun".to_owned(),
            )),
            (None, Some(launch)) => Err(refuse(launch, message(launch.ranks, launch.way_out()))),
            (None, None) => Ok(()),
        }
    }

    /// Meets the other ranks, and creates the simulation.
    pub(super) fn start<'a>(
        &'a self,
        settings: &Settings<'_>,
        job: &Job<'a>,
        origin: Origin<'_>,
    ) -> Result<Box<dyn AnySimulation + 'a>> {
        let Some(cluster) = &self.cluster else {
            return job.start(origin);
        };
        let words = self.meet(&Word::Ready(identity(settings, &origin)));
        compare(&words.ok_or_else(Self::ended_elsewhere)?)?;
        warn_of_idle_cores(settings);
        job.start_on(origin, Some(cluster))
    }

    /// Tells `outcome` of the other ranks.
    pub fn add_to(&self, outcome: &mut Outcome) {
        outcome.ranks = self.cluster.as_ref().map_or(1, Cluster::ranks);
        outcome.peak_memory = outcome.peak_memory.map(|own| own + self.peak_memory.get());
    }

    /// Ends the command on all ranks, given how it ended on this one or what it panicked with. The
    /// others wait for this rank until it is dropped.
    pub fn conclude(&self, ending: Result<Result<Status>, String>) -> Result<Status> {
        let ending = ending.map_err(|panic| Failure::panicked(&panic));
        let Some(cluster) = &self.cluster else {
            return ending?;
        };
        // After a panic the others may be anywhere, so there is no meeting them.
        let ending = cluster.or_abort(ending.map_err(|failure| failure.message));
        self.meet(&Word::Ended(ending));
        let conclusion = self.conclusion.get().cloned();
        conclusion.expect("a meeting at which a rank has ended is the last")
    }

    /// Every rank's word, or `None` if the command has ended on any.
    pub fn meet(&self, word: &Word) -> Option<Vec<Word>> {
        let cluster = self
            .cluster
            .as_ref()
            .filter(|_| self.conclusion.get().is_none())?;
        cluster.begin("between the steps of its command");
        let words = cluster.all_gather(word);
        if let Some(conclusion) = conclusion(&words) {
            self.conclusion.get_or_init(|| conclusion);
            return None;
        }
        let peaks = words.iter().map(|word| match word {
            Word::Following { peak_memory } => *peak_memory,
            _ => 0,
        });
        self.peak_memory.set(peaks.sum());
        Some(words)
    }

    /// Leads out to [`conclude`](Self::conclude), which puts the real cause in its place.
    fn ended_elsewhere() -> Failure {
        Failure::run_failed("the command has ended on another rank")
    }
}

/// `None` if the ranks cannot reach each other.
#[cfg(feature = "mpi")]
fn connect(_: Launch) -> Result<Option<Cluster>> {
    match Cluster::mpi() {
        Err(warpweft_engine::Error::Invalid(_)) => Ok(None),
        cluster => Ok(Some(cluster?)),
    }
}

#[cfg(not(feature = "mpi"))]
fn connect(_: Launch) -> Result<Option<Cluster>> {
    Ok(None)
}

fn refuse(launch: Launch, failure: Failure) -> Failure {
    if launch.rank != 0 {
        console::mute();
        std::thread::sleep(TIME_TO_SPEAK);
    }
    failure
}

/// How the command ends, if it has on any rank: with the least rank's failure, or as on rank 0.
fn conclusion(words: &[Word]) -> Option<Result<Status>> {
    let endings = || {
        words
            .iter()
            .enumerate()
            .filter_map(|(rank, word)| match word {
                Word::Ended(ending) => Some((rank, ending)),
                _ => None,
            })
    };
    let failure = endings().find_map(|(rank, ending)| Some((rank, ending.clone().err()?)));
    let is_anyone_ready = words.iter().any(|word| matches!(word, Word::Ready(_)));
    Some(match (failure, endings().next()?) {
        (Some((0, failure)), _) => Err(failure),
        (Some((rank, failure)), _) => Err(failure.during(format_args!("rank {rank}"))),
        (None, (rank, _)) if is_anyone_ready => Err(Failure::bad_input(format!(
            "the ranks differ in their arguments: those of rank {rank} do not start a run"
        ))),
        (None, (_, ending)) => ending.clone(),
    })
}

fn identity(settings: &Settings<'_>, origin: &Origin<'_>) -> Identity {
    let mut identity = Identity::new();
    let mut add = |what: &dyn Display, value: &dyn Display| {
        identity.insert(what.to_string(), value.to_string());
    };
    let command = match origin {
        Origin::Start { .. } => "run",
        Origin::Checkpoint(..) => "resume",
    };
    add(&"Warpweft's version", &env!("CARGO_PKG_VERSION"));
    add(&"their command", &command);
    add(&"their model", &settings.definition.name());
    add(&"their end time", &settings.end);
    for parameter in settings.definition.parameters() {
        if let Some(default) = parameter.default_value() {
            add(
                &format_args!("their parameter `{}`", parameter.name()),
                &default,
            );
        }
    }
    for (key, value) in settings.params.given() {
        add(
            &format_args!("their parameter `{key}`"),
            &format::plain(value),
        );
    }
    // A file may lie in another place on each host. Its content takes the place of its path.
    for (key, file) in settings.params.files_read() {
        let content = format!(
            "a file of {} bytes with checksum {:08x}",
            file.length, file.checksum
        );
        add(&format_args!("their parameter `{key}`"), &content);
    }
    identity
}

/// Refuses the first difference from rank 0.
fn compare(words: &[Word]) -> Result<()> {
    let mut identities = words
        .iter()
        .enumerate()
        .filter_map(|(rank, word)| match word {
            Word::Ready(identity) => Some((rank, identity)),
            _ => None,
        });
    let Some((_, first)) = identities.next() else {
        return Ok(());
    };
    for (rank, other) in identities {
        let mut subjects = other.keys().chain(first.keys());
        if let Some(what) = subjects.find(|&what| first.get(what) != other.get(what)) {
            let [first, other] = [first, other].map(|identity| match identity.get(what) {
                Some(value) => warpweft_core::describe(&format_args!("{value}")),
                None => "none".to_owned(),
            });
            return Err(Failure::bad_input(format!(
                "the ranks differ in {what}: rank 0 has {first}, and rank {rank} has {other}"
            )));
        }
    }
    Ok(())
}

fn warn_of_idle_cores(settings: &Settings<'_>) {
    let flags = &settings.execution;
    if flags.protocol == Some(Protocol::Sequential) {
        console::warn("the sequential protocol runs on rank 0 alone, and the other ranks wait");
    } else if let (Some(Workers::Count(workers)), None) = (flags.workers(), flags.threads())
        && workers > cores()
    {
        console::warn(format!(
            "a rank has {workers} workers but may use only {}; see how the launcher binds ranks \
             (mpirun --map-by slot:PE={workers}, srun --cpus-per-task {workers})",
            format::counted(cores().into(), "core")
        ));
    }
}
