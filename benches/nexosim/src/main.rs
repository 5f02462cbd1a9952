//! PHOLD on NeXosim, with the generator and the distributions that Warpweft's `phold` uses.
//!
//! Each LP is a model. Ports between all pairs would take memory in the square of the LPs, and a
//! second message for each remote event. So each LP has one event source, which the others schedule
//! through the simulation's scheduler: an event costs one queue entry and one message. Set-up is
//! not timed.
#![forbid(unsafe_code)]

use std::error::Error;
use std::fmt::Debug;
use std::ops::RangeInclusive;
use std::process::ExitCode;
use std::str::FromStr;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use nexosim::model::{BuildContext, Context, Model, ProtoModel, schedulable};
use nexosim::ports::EventSource;
use nexosim::simulation::{EventId, Mailbox, Scheduler, SimInit};
use nexosim::time::MonotonicTime;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoroshiro128PlusPlus;
use serde::{Deserialize, Serialize};

const USAGE: &str = "usage: nexosim-phold THREADS LPS POPULATION REMOTE LOOKAHEAD END";

/// What all LPs share. A time unit is a second, and the mean delay is 1.
struct Phold {
    population: u32,
    remote: f64,
    lookahead: f64,
    /// For each LP, the source of the events that others send it.
    sources: Vec<EventId<()>>,
    /// There is none until the LPs have been initialised.
    scheduler: OnceLock<Scheduler>,
    events: AtomicU64,
}

/// One LP's view of the run. It counts alone and adds up at the end, so threads share no counter.
struct Environment {
    phold: Arc<Phold>,
    events: u64,
}

impl Drop for Environment {
    fn drop(&mut self) {
        // Read once the simulation is dropped, which joins its threads.
        self.phold.events.fetch_add(self.events, Ordering::Relaxed);
    }
}

#[derive(Serialize, Deserialize)]
struct Lp {
    rng: Xoroshiro128PlusPlus,
}

#[Model(type Env = Environment)]
impl Lp {
    #[nexosim(init)]
    async fn init(&mut self, context: &Context<Self>, environment: &mut Environment) {
        for _ in 0..environment.phold.population {
            let delay = self.delay(&environment.phold);
            let scheduled = context.schedule_event(delay, schedulable!(Self::handle), ());
            scheduled.expect("the delay is positive");
        }
    }

    #[nexosim(schedulable)]
    fn handle(&mut self, _: (), context: &Context<Self>, environment: &mut Environment) {
        environment.events += 1;
        let phold = &*environment.phold;
        let delay = self.delay(phold);
        let scheduled = if self.rng.random::<f64>() < phold.remote {
            let source = &phold.sources[self.rng.random_range(0..phold.sources.len())];
            let scheduler = phold.scheduler.get().expect("the run has begun");
            scheduler.schedule_event(delay, source, ())
        } else {
            context.schedule_event(delay, schedulable!(Self::handle), ())
        };
        scheduled.expect("the delay is positive");
    }

    fn delay(&mut self, phold: &Phold) -> Duration {
        let units = phold.lookahead + (1.0 - phold.lookahead) * self.rng.sample::<f64, _>(Exp1);
        // NeXosim cannot schedule for the present instant.
        Duration::from_nanos(((units * 1e9) as u64).max(1))
    }
}

struct ProtoLp {
    id: u64,
    phold: Arc<Phold>,
}

impl ProtoModel for ProtoLp {
    type Model = Lp;

    fn build(self, _: &mut BuildContext<Self>) -> (Lp, Environment) {
        let Self { id, phold } = self;
        let rng = Xoroshiro128PlusPlus::seed_from_u64(id);
        (Lp { rng }, Environment { phold, events: 0 })
    }
}

fn argument<T>(name: &str, text: &str, allowed: RangeInclusive<T>) -> Result<T, String>
where
    T: FromStr + PartialOrd + Debug,
{
    match text.parse() {
        Ok(value) if allowed.contains(&value) => Ok(value),
        _ => Err(format!("{name} must be in {allowed:?}, and is `{text}`")),
    }
}

/// Returns the events executed, and how long they took.
fn run(arguments: &[String]) -> Result<(u64, Duration), Box<dyn Error>> {
    let [threads, lps, population, remote, lookahead, end] = arguments else {
        return Err(USAGE.into());
    };
    let end = Duration::from_secs_f64(argument("END", end, 1e-9..=1e9)?);
    let mut bench = SimInit::with_num_threads(argument("THREADS", threads, 1..=64)?);
    let lps = argument("LPS", lps, 1..=100_000_000)?;
    // An LP seldom has two events at one instant, and a longer mailbox only crowds the cache.
    let mailboxes: Vec<Mailbox<Lp>> = (0..lps).map(|_| Mailbox::with_capacity(1)).collect();
    let register = |mailbox| {
        let source = EventSource::new().connect(Lp::handle, mailbox);
        source.register(&mut bench)
    };
    let phold = Arc::new(Phold {
        population: argument("POPULATION", population, 1..=1_000_000)?,
        remote: argument("REMOTE", remote, 0.0..=1.0)?,
        lookahead: argument("LOOKAHEAD", lookahead, 0.0..=1.0)?,
        sources: mailboxes.iter().map(register).collect(),
        scheduler: OnceLock::new(),
        events: AtomicU64::new(0),
    });
    for (id, mailbox) in (0..).zip(mailboxes) {
        let phold = Arc::clone(&phold);
        bench = bench.add_model(ProtoLp { id, phold }, mailbox, &id.to_string());
    }
    let mut simulation = bench.init(MonotonicTime::EPOCH)?;
    phold.scheduler.get_or_init(|| simulation.scheduler());

    let began = Instant::now();
    simulation.step_until(end)?;
    let elapsed = began.elapsed();
    drop(simulation);
    Ok((phold.events.load(Ordering::Relaxed), elapsed))
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    match run(&arguments) {
        Ok((events, elapsed)) => println!("events {events} seconds {}", elapsed.as_secs_f64()),
        Err(cause) => {
            eprintln!("error: {cause}");
            return ExitCode::from(2);
        }
    }
    ExitCode::SUCCESS
}
