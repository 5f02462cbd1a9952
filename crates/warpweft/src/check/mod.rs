//! Finds where a model breaks its side of the ordering contract.

mod compare;
mod fingerprint;
mod rerun;

use std::fmt;

use serde::Serialize;
use warpweft_core::Lp;

use crate::memory::MemoryWatch;
use crate::simulation::rules;
use crate::{Delay, Error, Execution, LpId, Model, Partition, Protocol, Seeds, Time};

/// Tests that a model's handlers are deterministic and keep all their state where it is rolled back.
///
/// First each event is run, undone and run again. Then the model is run twice sequentially, and
/// under every protocol with hostile schedules, and the runs are compared event by event. States and
/// events are compared as `Debug` prints them.
///
/// ```
/// use std::sync::atomic::{AtomicU64, Ordering};
/// use warpweft::{Check, Context, FindingKind, Model, Topology};
///
/// /// Draws serial numbers from a counter that no rollback would restore.
/// struct Careless(AtomicU64);
///
/// impl Model for Careless {
///     type State = u64;
///     type Event = ();
///     fn topology(&self) -> Topology {
///         Topology::new(2)
///     }
///     fn init(&self, context: &mut Context<'_, ()>) -> u64 {
///         context.schedule(3.0, ());
///         0
///     }
///     fn handle(&self, serial: &mut u64, _: &(), _: &mut Context<'_, ()>) {
///         *serial = self.0.fetch_add(1, Ordering::Relaxed);
///     }
/// }
///
/// let finding = Check::new().run(&Careless(AtomicU64::new(0)))?.finding.unwrap();
/// assert_eq!((finding.kind, finding.time), (FindingKind::NotRepeatable, 3.0));
/// # Ok::<(), warpweft::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Check {
    seeds: Seeds,
    end: Delay,
    events: u64,
    schedules: u32,
}

/// What a [`Check`] covered, and what it found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CheckReport {
    /// Events that were run, undone and run again.
    pub events: u64,
    /// The time, in model units, up to which the model was checked.
    pub time: f64,
    /// Hostile schedules that were run.
    pub schedules: u32,
    /// The first fault, or `None` if the model passed.
    pub finding: Option<Finding>,
}

/// The first event at which a model misbehaved.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// What kind of fault it is.
    pub kind: FindingKind,
    /// The event's LP.
    pub lp: LpId,
    /// Its time, in model units.
    pub time: f64,
    /// Its id and payload, or `None` for initialisation.
    pub event: Option<String>,
    /// What differed.
    pub detail: String,
}

/// The ways in which a model can break the contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FindingKind {
    /// Run twice from the same state, the event did different things.
    NotRepeatable,
    /// The event changed a saved clone of its LP's state, so no rollback can undo it.
    SharedState,
    /// Two whole runs part at this event.
    RunsDiffer,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            lp, time, detail, ..
        } = self;
        let cause = match self.kind {
            FindingKind::NotRepeatable => {
                "the handler is not deterministic, or uses state that is not rolled back"
            }
            FindingKind::SharedState => {
                "the state shares memory with its clones, so it is not rolled back"
            }
            FindingKind::RunsDiffer => "two runs first differ here",
        };
        match &self.event {
            Some(event) => write!(
                f,
                "LP {lp} at time {time}, event {event}: {cause}: {detail}"
            ),
            None => write!(f, "LP {lp} in init: {cause}: {detail}"),
        }
    }
}

impl Default for Check {
    fn default() -> Self {
        Self::new()
    }
}

impl Check {
    /// A check of the first 20,000 events, with two hostile schedules for each parallel protocol.
    pub fn new() -> Self {
        Self {
            seeds: Seeds::default(),
            end: Time::MAX.into(),
            events: 20_000,
            schedules: 2,
        }
    }

    /// Sets the model's seeds.
    #[must_use]
    pub fn seeds(self, seeds: Seeds) -> Self {
        Self { seeds, ..self }
    }

    /// Checks no event at or after `end`.
    #[must_use]
    pub fn end(self, end: impl Into<Delay>) -> Self {
        Self {
            end: end.into(),
            ..self
        }
    }

    /// Sets how many events to check; the last instant is completed.
    #[must_use]
    pub fn events(self, events: u64) -> Self {
        Self { events, ..self }
    }

    /// Sets the number of hostile schedules for each parallel protocol.
    #[must_use]
    pub fn schedules(self, schedules: u32) -> Self {
        Self { schedules, ..self }
    }

    /// Checks `model`. An event that fails in the same way every time is the model's own error,
    /// and is returned as one.
    pub fn run<M: Model>(&self, model: &M) -> Result<CheckReport, Error> {
        let rules = rules(model, self.seeds)?;
        let lps = rules.network.lps();
        MemoryWatch::new(None).admit(lps, u64::from(lps) * size_of::<Lp<M::State>>() as u64)?;
        let end = rules
            .scale
            .ticks(self.end)
            .map_err(|cause| Error::Invalid(format!("bad end time: {cause}")))?;
        let covered = rerun::rerun(model, &rules, end, self.events)?;
        let mut report = CheckReport {
            events: covered.events,
            time: rules.scale.units(covered.last_event),
            schedules: 0,
            finding: covered.finding,
        };
        if report.finding.is_some() {
            return Ok(report);
        }
        let end = end.min(covered.last_event + Time::TICK);
        let sequential = Execution::new(Protocol::Sequential);
        let reference = compare::Run::new(model, self.seeds, sequential.clone(), end)?;
        let parallel = || {
            Protocol::FIXED
                .iter()
                .filter(|&&protocol| protocol != Protocol::Sequential)
        };
        let hostile =
            (0..self.schedules).flat_map(|seed| parallel().map(move |&protocol| (protocol, seed)));
        let hostile = hostile.map(|(protocol, seed)| {
            let workers = 2 + seed % 5;
            let partition = if seed % 2 == 0 {
                Partition::RoundRobin
            } else {
                Partition::Topology
            };
            let name = format!("{protocol} on {workers} workers with hostile schedule {seed}");
            (
                name,
                Execution::new(protocol)
                    .workers(workers)
                    .partition(partition)
                    .schedule(seed.into()),
            )
        });
        for (name, execution) in [("a second sequential run".to_owned(), sequential)]
            .into_iter()
            .chain(hostile)
        {
            report.schedules += u32::from(execution.schedule.is_some());
            let run = compare::Run::new(model, self.seeds, execution, end)?;
            report.finding = reference.first_difference(&run, &name, rules.scale);
            if report.finding.is_some() {
                break;
            }
        }
        Ok(report)
    }
}
