//! Executes one worker's events and routes what they send. Every protocol is built on it.

use serde::{Deserialize, Serialize};
use warpweft_core::{Dispatcher, Envelope, Failure, Model, Rules, Time};

use crate::meter::Meter;
use crate::outbox::Outbox;
use crate::partition::{Locator, Placement};
use crate::prefetch::prefetch;
use crate::{
    Channels, Clock, Directive, Interest, Journal, Sample, Shard, Transport, WorkerId,
    WorkerStatistics,
};

/// LPs that take more bytes than this are prefetched.
const CACHE_BYTES: usize = 256 << 10;

/// What the workers share for one stretch of a run: from one consistent cut to the next.
pub struct Stretch<'a, M> {
    /// The model.
    pub model: &'a M,
    /// What is fixed for the whole run.
    pub rules: &'a Rules,
    /// Which worker holds each LP.
    pub placement: &'a Placement,
    /// The links between workers.
    pub channels: &'a Channels,
    /// Every event before this has been executed.
    pub start: Time,
    /// The stretch executes the events before this, unless it is stopped.
    pub end: Time,
    /// About how many events a worker may be ahead of the slowest.
    pub lead: u64,
    /// What the caller wants to be told.
    pub interest: Interest,
    /// Whether to take [`Sample`]s.
    pub measures_load: bool,
    /// Stamps the trace.
    pub clock: Clock,
}

/// A worker's report on a stretch.
#[derive(Debug, Serialize, Deserialize)]
pub struct Outcome {
    /// Its counts.
    pub statistics: WorkerStatistics,
    /// Its earliest failure.
    pub failure: Option<Box<Failure>>,
    /// Where the stretch ended. It is the same on all workers.
    pub end: Time,
    /// The time of its last committed event, or zero.
    pub last_event: Time,
    /// The least delay with which one of its LPs sent to another LP.
    pub least_delay: Time,
    /// Where its time went, if that was asked.
    pub samples: Vec<Sample>,
    /// Its trace clock at the end.
    pub stamp: u64,
}

/// A worker's LPs at work.
pub struct Processor<'a, M: Model> {
    /// Which worker this is.
    pub id: WorkerId,
    /// Its LPs and pending events.
    pub shard: &'a mut Shard<M>,
    /// Calls the model.
    pub dispatcher: Dispatcher<'a, M>,
    /// Finds LPs.
    pub locator: Locator<'a>,
    /// Collects output and trace records.
    pub journal: Journal,
    /// Its counts.
    pub statistics: WorkerStatistics,
    /// The failure of an event that cannot be undone. Nothing is executed after it.
    pub failure: Option<Box<Failure>>,
    /// The time of the latest event that cannot be undone.
    pub last_event: Time,
    /// No event at or after this time has been executed, even speculatively.
    pub reached: Time,
    pub(crate) outbox: Outbox<M::Event>,
    pub(crate) meter: Meter,
    prefetches: bool,
}

impl<'a, M: Model> Processor<'a, M> {
    /// Puts worker `id` to work on its shard.
    pub fn new(stretch: &Stretch<'a, M>, id: WorkerId, shard: &'a mut Shard<M>) -> Self {
        let mut dispatcher = Dispatcher::new(stretch.model, stretch.rules);
        dispatcher.effects.keeps_lines = stretch.interest.output;
        Self {
            id,
            dispatcher,
            locator: stretch.placement.locator(id),
            journal: Journal::new(id, stretch.interest, stretch.clock),
            statistics: WorkerStatistics {
                lps: shard.lps.len() as u32,
                ..Default::default()
            },
            failure: None,
            last_event: Time::ZERO,
            reached: stretch.start,
            outbox: Outbox::new(stretch.placement.workers()),
            meter: Meter::new(stretch.measures_load),
            prefetches: size_of_val(shard.lps.as_slice()) > CACHE_BYTES,
            shard,
        }
    }

    /// The time of the next event that this worker will execute, or [`Time::MAX`].
    #[inline]
    pub fn next_time(&mut self) -> Time {
        if self.failure.is_some() {
            Time::MAX
        } else {
            self.shard.pending.next_time()
        }
    }

    /// The time of the failure, or [`Time::MAX`].
    pub fn failed_at(&self) -> Time {
        self.failure
            .as_ref()
            .map_or(Time::MAX, |failure| failure.time)
    }

    /// Starts timing a step, and returns how many events it should execute at most.
    pub fn begin_step(&mut self, nanos: u64) -> u32 {
        let pending = &mut self.shard.pending;
        self.meter.begin(nanos, || {
            pending.peek().map(|next| (next.to, next.key.sender()))
        })
    }

    /// Stops timing a step.
    pub fn end_step(&mut self, nanos: u64, executed: u32) {
        self.meter.end(nanos, executed);
    }

    /// The time spent so far in steps that executed events.
    pub fn busy_nanos(&self) -> u64 {
        self.meter.busy_nanos
    }

    /// Reports progress and asks what the caller wants, if it has not just done so.
    pub fn poll<S>(
        &mut self,
        transport: &mut dyn Transport<M::Event, S>,
        gvt: Time,
        events: u64,
    ) -> Option<Directive> {
        self.meter
            .poll_is_due()
            .then(|| transport.poll(gvt, events))
    }

    /// Executes up to `budget` events before `limit`, for good, and returns how many.
    ///
    /// What handlers send is routed only when one of those events may be next: moving many in one
    /// loop, long after they were written, is much cheaper than moving each at once.
    pub fn run(&mut self, limit: Time, budget: u32) -> u32 {
        let mut executed = 0;
        while executed < budget && self.failure.is_none() {
            let ran = self.run_unrouted(limit, budget - executed);
            executed += ran;
            if ran == 0 && self.dispatcher.effects.earliest >= limit {
                break;
            }
            if self.shard.pending.next_time() >= self.dispatcher.effects.earliest {
                self.route();
            }
        }
        self.route();
        if executed > 0 {
            self.reached = self.reached.max(self.last_event + Time::TICK);
            self.statistics.events += u64::from(executed);
        }
        // A stop must not fall before a failure: other workers may have earlier ones to come.
        if let Some(failure) = &self.failure {
            self.reached = self.reached.max(failure.time + Time::TICK);
        }
        executed
    }

    /// Takes the next event, if it is before `limit`. Like [`run`](Self::run) it puts off routing,
    /// so call [`route`](Self::route) before looking at the pending set or the batches.
    #[inline(always)]
    pub fn pop_before(&mut self, limit: Time) -> Option<Envelope<M::Event>> {
        if self.shard.pending.next_time() >= self.dispatcher.effects.earliest {
            self.route();
        }
        if self.prefetches {
            prefetch_lp(&self.shard.lps, self.locator, self.shard.pending.upcoming());
        }
        self.shard.pending.pop_before(limit)
    }

    /// The innermost loop of every protocol.
    #[inline(never)]
    fn run_unrouted(&mut self, limit: Time, budget: u32) -> u32 {
        let Self {
            dispatcher,
            journal,
            failure,
            last_event,
            ..
        } = self;
        let (lps, locator, prefetches) =
            (self.shard.lps.as_mut_slice(), self.locator, self.prefetches);
        let Interest {
            events: is_traced,
            output: is_heard,
            ..
        } = journal.interest;
        let executed = self.shard.pending.consume(
            budget as usize,
            #[inline(always)]
            |envelope, soon| {
                if envelope.key.time() >= limit.min(dispatcher.effects.earliest) {
                    return false;
                }
                if prefetches {
                    prefetch_lp(lps, locator, soon);
                }
                let lp = &mut lps[locator.index(envelope.to)];
                let before = is_traced.then(|| (journal.clock.now(), lp.ledger.sent()));
                if let Err(error) = dispatcher.execute(lp, envelope) {
                    *failure = Some(error);
                    return false;
                }
                *last_event = envelope.key.time();
                if let Some((start, counter)) = before {
                    let record = journal.describe(envelope, start, counter..lp.ledger.sent());
                    journal.unpublished.records.push(record);
                }
                if is_heard {
                    journal.keep_lines(&envelope.key, envelope.to, &mut dispatcher.effects.lines);
                }
                true
            },
        );
        executed as u32
    }

    /// Puts each event sent in this worker's pending set, or in the batch for its LP's worker.
    #[inline(never)]
    pub fn route(&mut self) {
        let (pending, locator) = (&mut self.shard.pending, self.locator);
        self.dispatcher.effects.earliest = Time::MAX;
        let mut sent = self.dispatcher.effects.sent.drain(..);
        while let Some(next) = sent.as_slice().first() {
            match locator.remote_owner(next.to) {
                None => pending.push_with(next.key.time(), || sent.next()),
                Some(owner) => self.outbox.batch(owner).extend(sent.by_ref().take(1)),
            }
        }
    }

    /// Reports on a stretch that ended at `end`.
    pub fn finish(mut self, end: Time) -> Outcome {
        self.statistics.busy_seconds = self.meter.busy_nanos as f64 / 1e9;
        Outcome {
            statistics: self.statistics,
            failure: self.failure,
            end,
            last_event: self.last_event,
            least_delay: self.dispatcher.effects.least_delay,
            samples: self.meter.samples.unwrap_or_default(),
            stamp: self.journal.clock.now(),
        }
    }
}

#[inline(always)]
fn prefetch_lp<S, E>(lps: &[S], locator: Locator<'_>, event: Option<&Envelope<E>>) {
    if let Some(lp) = event.and_then(|event| lps.get(locator.index(event.to))) {
        prefetch(lp);
    }
}
