//! What things cost on a simulated machine.

use std::hint::black_box;
use std::sync::LazyLock;
use std::thread;
use std::time::Instant;

use crossbeam_channel::{Receiver, unbounded};

use crate::WorkerStatistics;

/// The stated model, in nanoseconds: a message, and each event in it.
const LATENCY: u64 = 400;
const CARRIED_EVENT: f64 = 8.0;
/// A step; filing an event that has arrived; logging an execution; a rollback, besides its coasting.
const STEP: u64 = 100;
const FILING: u64 = 10;
const LOGGING: u64 = 40;
const ROLLBACK: u64 = 300;

/// A simulated machine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Machine {
    /// How many cores it has.
    pub cores: u32,
    /// From the start of a send to the end of its receipt. Each end is busy for a quarter of it.
    pub latency_nanos: u64,
    /// What the receiver pays besides, for each event in a message.
    pub carried_event_nanos: f64,
    /// What an event costs; or `None`, if steps are timed.
    pub event_nanos: Option<u64>,
}

impl Machine {
    /// What is not given is measured here, or with `event_nanos` taken from the stated model.
    pub fn new(cores: u32, latency_nanos: Option<u64>, event_nanos: Option<u64>) -> Self {
        static MEASURED: LazyLock<Option<(u64, f64)>> = LazyLock::new(measure_messages);
        let measured = if event_nanos.is_none() && latency_nanos != Some(0) {
            *MEASURED
        } else {
            None
        };
        let (usual_latency, carried) = measured.unwrap_or((LATENCY, CARRIED_EVENT));
        Self {
            cores,
            latency_nanos: latency_nanos.unwrap_or(usual_latency),
            carried_event_nanos: if latency_nanos == Some(0) {
                0.0
            } else {
                carried
            },
            event_nanos,
        }
    }

    pub(super) fn sending_nanos(&self) -> u64 {
        self.end_nanos()
    }

    pub(super) fn flight_nanos(&self) -> u64 {
        self.latency_nanos - 2 * self.end_nanos()
    }

    pub(super) fn receiving_nanos(&self, events: u32) -> u64 {
        self.end_nanos() + (self.carried_event_nanos * f64::from(events)) as u64
    }

    /// A slow network keeps a message in flight for longer, and its ends no busier than a microsecond.
    fn end_nanos(&self) -> u64 {
        (self.latency_nanos / 4).min(1000)
    }

    /// The counts from which the stated model charges.
    pub(super) fn tally(statistics: &WorkerStatistics) -> [u64; 3] {
        [
            statistics.saved_states,
            statistics.rollbacks,
            statistics.coasted_events,
        ]
    }

    /// What a step that took in `arrived` events costs in the stated model, besides its events and clones.
    pub(super) fn overhead_nanos(
        before: [u64; 3],
        after: &WorkerStatistics,
        arrived: u64,
        event_nanos: u64,
    ) -> u64 {
        let counts = Self::tally(after)
            .into_iter()
            .zip(before)
            .map(|(after, before)| after - before);
        STEP + FILING * arrived
            + counts
                .zip([LOGGING, ROLLBACK, event_nanos])
                .map(|(count, each)| count * each)
                .sum::<u64>()
    }
}

/// Has two threads pass a batch to and fro, empty and full. Returns the one-way time, and what each
/// event adds beyond filling and reading it on one thread. `None` if there are not two free cores.
fn measure_messages() -> Option<(u64, f64)> {
    const EVENTS: usize = 128;
    const TRIPS: usize = 400;
    type Batch = Vec<[u64; 5]>;
    let turn = |mut batch: Batch| {
        batch
            .iter_mut()
            .for_each(|event| *event = black_box(*event).map(|word| word + 1));
        batch
    };
    let wait = |receiver: &Receiver<Batch>| {
        (0..20_000)
            .find_map(|_| receiver.try_recv().ok())
            .or_else(|| receiver.recv().ok())
    };
    let median = |trip: &mut dyn FnMut(Batch) -> Option<Batch>, events| {
        let (mut batch, mut times) = (vec![[0; 5]; events], Vec::new());
        for _ in 0..TRIPS {
            let began = Instant::now();
            batch = trip(turn(batch))?;
            times.push(began.elapsed().as_nanos() as f64 / 2.0);
        }
        Some(*times.select_nth_unstable_by(TRIPS / 2, f64::total_cmp).1)
    };
    thread::available_parallelism()
        .ok()
        .filter(|cores| cores.get() > 1)?;
    let ((there, inbox), (back, answers)) = (unbounded(), unbounded());
    let own_core = super::affinity::current_core();
    thread::scope(|scope| {
        let echo = move || {
            super::affinity::leave(own_core.as_slice());
            while wait(&inbox).is_some_and(|batch| back.send(turn(batch)).is_ok()) {}
        };
        thread::Builder::new().spawn_scoped(scope, echo).ok()?;
        let mut trip = move |batch| there.send(batch).ok().and_then(|()| wait(&answers));
        let (empty, full) = (median(&mut trip, 0)?, median(&mut trip, EVENTS)?);
        let alone = median(&mut |batch| Some(turn(batch)), EVENTS)?;
        (empty < 20_000.0).then(|| {
            (
                empty as u64,
                (full - empty - alone).max(0.0) / EVENTS as f64,
            )
        })
    })
}
