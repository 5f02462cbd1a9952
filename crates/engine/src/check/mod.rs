//! Finds where a model breaks its side of the ordering contract.

mod budget;
mod compare;
mod finding;
mod rerun;

use std::time::Duration;

use serde::Serialize;
use warpweft_core::{LoopLimits, Lp, Rules, ZERO_DELAY_LIMIT};

use self::budget::Budget;
pub use self::finding::{Finding, FindingKind};
use crate::memory::MemoryWatch;
use crate::outline::Outline;
use crate::{Delay, Error, Execution, Model, Notice, Observer, Partition, Protocol, Seeds, Time};

/// Tests that a model's handlers are deterministic and keep all their state where it is rolled back.
///
/// First each event is run, undone and run again. Then the model is run twice sequentially, and
/// under every protocol with hostile schedules, and the runs are compared event by event. States and
/// events are compared as `Debug` prints them; large states only after some of the events.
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
    protocols: Vec<Protocol>,
    zero_delay_limit: u32,
    time_budget: Option<Duration>,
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
    /// The runs' states were compared after one event in so many: 1, unless they are large.
    pub state_stride: u64,
    /// Whether the time budget left fewer events or schedules than were asked for.
    pub is_out_of_time: bool,
    /// The first fault, or `None` if the model passed.
    pub finding: Option<Finding>,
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
            protocols: Protocol::FIXED.to_vec(),
            zero_delay_limit: ZERO_DELAY_LIMIT,
            time_budget: None,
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

    /// Also runs the model under `protocol`, beside the built-in ones.
    #[must_use]
    pub fn protocol(mut self, protocol: Protocol) -> Self {
        self.protocols.retain(|&known| known != protocol);
        self.protocols.push(protocol);
        self
    }

    /// As [`Execution::zero_delay_limit`].
    #[must_use]
    pub fn zero_delay_limit(self, zero_delay_limit: u32) -> Self {
        Self {
            zero_delay_limit,
            ..self
        }
    }

    /// Checks fewer events and schedules if all would take longer than this. An instant or a run
    /// that has begun is finished. By default there is no limit.
    #[must_use]
    pub fn time_budget(self, budget: Duration) -> Self {
        Self {
            time_budget: Some(budget),
            ..self
        }
    }

    /// Checks `model`. An event that fails in the same way every time is the model's own error,
    /// and is returned as one.
    pub fn run<M: Model>(&self, model: &M) -> Result<CheckReport, Error> {
        self.run_reporting(model, &mut |_| {}, |notice| ().notice(notice))
    }

    /// As [`run`](Self::run), often telling `report` the share that is done, and `tell` of a handler
    /// that does not return.
    #[doc(hidden)]
    pub fn run_reporting<M: Model>(
        &self,
        model: &M,
        report: &mut dyn FnMut(f64),
        tell: fn(&Notice),
    ) -> Result<CheckReport, Error> {
        let mut budget = Budget::new(self.time_budget, report);
        let subject = Subject {
            lp_bytes: size_of::<Lp<M::State>>() as u64,
            rerun: &|rules, end, budget| rerun::rerun(model, rules, end, self.events, budget),
            run: &|execution, extent| compare::Run::new(model, self.seeds, execution, extent, tell),
        };
        self.examine(Outline::of(model, self.seeds)?, &subject, &mut budget)
    }

    fn examine(
        &self,
        Outline { mut rules, .. }: Outline,
        subject: &Subject<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<CheckReport, Error> {
        let lps = rules.network.lps();
        rules.loops = LoopLimits::new(self.zero_delay_limit, lps);
        MemoryWatch::new(None).admit(lps, u64::from(lps) * subject.lp_bytes)?;
        let end = rules
            .scale
            .ticks(self.end)
            .map_err(|cause| Error::Invalid(format!("bad end time: {cause}")))?;
        let covered = (subject.rerun)(&rules, end, budget)?;
        let mut report = CheckReport {
            events: covered.events,
            time: rules.scale.units(covered.last_event),
            schedules: 0,
            state_stride: covered.printing.stride(covered.events),
            is_out_of_time: covered.is_out_of_time,
            finding: covered.finding,
        };
        if report.finding.is_some() {
            return Ok(report);
        }
        let extent = (
            end.min(covered.last_event + Time::TICK),
            report.state_stride,
        );
        let under = |protocol| Execution::new(protocol).zero_delay_limit(self.zero_delay_limit);
        let sequential = under(Protocol::Sequential);
        let reference = (subject.run)(sequential.clone(), extent)?;
        let parallel = || {
            self.protocols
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
                under(protocol)
                    .workers(workers)
                    .partition(partition)
                    .schedule(seed.into()),
            )
        });
        let runs = 1.0 + f64::from(self.schedules) * parallel().count() as f64;
        let second = ("a second sequential run".to_owned(), sequential);
        for (done, (name, execution)) in [second].into_iter().chain(hostile).enumerate() {
            let done = rerun::SHARE + (1.0 - rerun::SHARE) * done as f64 / runs;
            if budget.spent(done) > 1.0 && execution.schedule.is_some() {
                report.is_out_of_time = true;
                break;
            }
            report.schedules += u32::from(execution.schedule.is_some());
            let run = (subject.run)(execution, extent)?;
            report.finding = reference.first_difference(&run, &name, rules.scale);
            if report.finding.is_some() {
                break;
            }
        }
        Ok(report)
    }
}

type Rerun<'a> = dyn Fn(&Rules, Time, &mut Budget<'_>) -> Result<rerun::Covered, Error> + 'a;

/// What a check does with a model, without its type, so that the rest is compiled once.
struct Subject<'a> {
    lp_bytes: u64,
    rerun: &'a Rerun<'a>,
    run: &'a dyn Fn(Execution, (Time, u64)) -> Result<compare::Run, Error>,
}
