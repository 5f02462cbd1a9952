//! What a worker knows that does not depend on the model's types.

use std::fmt::Debug;

use serde::{Deserialize, Serialize};
use warpweft_core::{
    CancelledTimers, EventId, Failure, Fault, Key, LpId, Remark, Rules, Store, Time,
};

use super::clock::Stopwatch;
use super::journal::Journal;
use super::meter::Meter;
use crate::gvt::frontier::Safety;
use crate::{AntiMessage, Counter, Epoch, LoopWatch, Sample, WorkerId, WorkerStatistics};

const RECORDED_AT_ONCE: usize = 64;

/// A worker's report on an epoch.
#[derive(Debug, Serialize, Deserialize)]
pub struct Outcome {
    /// Its counts.
    pub statistics: WorkerStatistics,
    /// Its earliest failure.
    pub failure: Option<Box<Failure>>,
    /// What it saw of zero-delay loops.
    pub loops: LoopWatch,
    /// Where the epoch ended. It is the same on all workers.
    pub end: Time,
    /// Its earliest request to stop, or [`Time::MAX`].
    pub stop_requested: Time,
    /// The time of its last committed event, or zero.
    pub last_event: Time,
    /// The least delay with which one of its LPs sent to another LP.
    pub least_delay: Time,
    /// Where its time went, if that was asked.
    pub samples: Vec<Sample>,
    /// How long it took, by its own clock.
    pub seconds: f64,
    /// Its trace clock at the end.
    pub stamp: u64,
    /// If notes are wanted, the cancelled timers that it dropped after its last commit.
    pub cancelled: Vec<EventId>,
}

pub(crate) struct Books<'a> {
    pub id: WorkerId,
    pub rules: &'a Rules,
    pub journal: Journal,
    pub statistics: WorkerStatistics,
    pub stopwatch: Stopwatch,
    pub meter: Meter,
    pub safety: Safety,
    pub timers: CancelledTimers,
    pub loops: LoopWatch,
    /// The failure of an event that cannot be undone. Nothing is executed after it.
    pub failure: Option<Box<Failure>>,
    /// The time of the latest event that cannot be undone, if there is one.
    pub last_event: Option<Time>,
    /// The time of the earliest such event that asked to stop, or [`Time::MAX`].
    pub stop_requested: Time,
    /// Anti-messages, made here or received, that the protocol has not taken yet.
    pub antis: Vec<AntiMessage>,
    unrecorded: Vec<(warpweft_core::Sample, LpId, Time)>,
}

impl<'a> Books<'a> {
    pub fn new(epoch: &Epoch<'a>, id: WorkerId, stopwatch: Stopwatch) -> Self {
        let mut books = Self {
            id,
            rules: epoch.rules,
            journal: Journal::new(id, epoch.interest, epoch.clock),
            statistics: WorkerStatistics::default(),
            stopwatch,
            meter: Meter::new(epoch.measures_load),
            safety: Safety::new(epoch.start),
            timers: CancelledTimers::new(epoch.interest.notes),
            loops: LoopWatch::default(),
            failure: None,
            last_event: None,
            stop_requested: epoch.stop_requested,
            antis: Vec::new(),
            unrecorded: Vec::new(),
        };
        books.statistics.lps = epoch.placement.size(id);
        for counter in epoch.description.counters {
            books.count(counter, 0);
        }
        books
    }

    #[inline]
    pub fn count(&mut self, counter: &Counter, count: u64) {
        counter.add(&mut self.statistics, self.id.0 == 0, count);
    }

    /// What has committed here forbids any event at or after this time.
    #[inline]
    pub fn limit(&self) -> Time {
        match self.failure {
            Some(_) => Time::ZERO,
            None => self.stop_requested + self.rules.stop_notice.unwrap_or(Time::MAX),
        }
    }

    /// The time of the failure, or [`Time::MAX`].
    pub fn failed_at(&self) -> Time {
        self.failure
            .as_ref()
            .map_or(Time::MAX, |failure| failure.time)
    }

    /// No event at or after this time has been executed for good. A failure counts, as other
    /// workers may have earlier ones to come, so that a stop must not fall before it.
    pub fn reached(&self) -> Time {
        let failed = self.failure.as_ref().map(|failure| failure.time);
        self.last_event
            .max(failed)
            .map_or(Time::ZERO, |time| time + Time::TICK)
    }

    /// Carries out a remark of an event at `lp` that has committed.
    pub fn settle(
        &mut self,
        remark: Remark,
        lp: LpId,
        key: &Key,
        event: &dyn Debug,
        store: &mut Store,
    ) {
        match remark {
            Remark::Sample(sample) => {
                self.unrecorded.push((sample, lp, key.time()));
                if self.unrecorded.len() >= RECORDED_AT_ONCE {
                    self.record(store);
                }
            }
            Remark::Cancel(timer) => self.timers.insert(timer),
            Remark::Stop => self.stop_requested = self.stop_requested.min(key.time()),
            Remark::Repeats(repeats) => {
                let scale = self.rules.scale;
                let blamed = Failure::new(lp, Some((key, event)), Fault::ZeroDelayLoop, scale);
                if let Some(last) = self.loops.add(*blamed, repeats, self.rules) {
                    self.failure.get_or_insert_with(|| Box::new(last.clone()));
                }
            }
        }
    }

    /// Hands the committed samples of statistics to `store`.
    pub fn record(&mut self, store: &mut Store) {
        store.record_all(
            &self.unrecorded,
            (&self.rules.statistics, self.rules.warmup),
        );
        self.unrecorded.clear();
    }

    /// Makes `antis`, which cancel what the event of `cause` sent.
    pub fn cancel_sends(&mut self, cause: &Key, antis: impl ExactSizeIterator<Item = AntiMessage>) {
        if antis.len() > 0 {
            self.statistics.anti_messages += antis.len() as u64;
            self.safety.release(cause, self.rules.ties);
            self.antis.extend(antis);
        }
    }

    /// Reports on an epoch that ended at `end`.
    pub fn close(mut self, end: Time, least_delay: Time) -> Outcome {
        self.statistics.busy_seconds = self.meter.busy_nanos as f64 / 1e9;
        Outcome {
            statistics: self.statistics,
            failure: self.failure,
            loops: self.loops,
            end,
            stop_requested: self.stop_requested,
            last_event: self.last_event.unwrap_or(Time::ZERO),
            least_delay,
            samples: self.meter.samples.unwrap_or_default(),
            seconds: self.stopwatch.nanos() as f64 / 1e9,
            stamp: self.journal.clock.now(),
            cancelled: self.timers.take_dropped(),
        }
    }
}
