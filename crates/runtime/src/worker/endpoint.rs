//! All that a protocol's worker can see and do.

use std::collections::VecDeque;

use serde::Serialize;
use serde::de::DeserializeOwned;
use warpweft_core::Time;

use super::books::Books;
use super::clock::Stopwatch;
use super::executor::Executor;
use crate::gvt::reduction::Relay;
use crate::gvt::rounds::Rounds;
use crate::gvt::state::GvtState;
use crate::transport::packet::{Content, Header, Packet, Signal};
use crate::{
    AntiMessage, Commit, Counter, Directive, Epoch, Outcome, Sink, WorkerId, WorkerStatistics,
};

/// All that a protocol's worker can see and do: execute its LPs' events, exchange them with other
/// workers, and take part in global rounds. It does no I/O: a driver brings and takes its packets.
///
/// Every protocol must keep joining rounds, with [`contribute`](Self::contribute) and
/// [`complete_round`](Self::complete_round). They release output, raise the [`limit`](Self::limit)
/// and end the epoch. A protocol that waits for each has a barrier, and one that goes on has GVT.
pub struct Endpoint<'a> {
    pub(crate) executor: Box<dyn Executor<'a> + 'a>,
    pub(crate) books: Books<'a>,
    pub(crate) state: GvtState,
    pub(super) rounds: Rounds<'a>,
    pub(crate) inbox: VecDeque<Packet<'a>>,
    pub(crate) outgoing: Vec<(WorkerId, Packet<'a>)>,
    pub(crate) commits: Vec<Commit>,
    /// Anti-messages for other workers, which leave with their next batches.
    pub(crate) outgoing_antis: Vec<(WorkerId, AntiMessage)>,
    /// Of each rank's workers, the first asks the caller what it wants.
    pub(super) caller: Option<&'a dyn Sink>,
    pub(super) directive: Directive,
    pub(crate) speculates: bool,
}

/// Executing events.
impl Endpoint<'_> {
    /// Executes events before `bound` and the [`limit`](Self::limit), for good, in the event order,
    /// and returns how many. It stops sooner, or does not start, if the step should end; so it is
    /// [`next_time`](Self::next_time) that tells whether the bound has been reached.
    ///
    /// What they send to other workers waits for [`send`](Self::send) or [`flush`](Self::flush).
    pub fn execute(&mut self, bound: Time) -> u32 {
        self.execute_at_most(bound, u32::MAX)
    }

    /// As [`execute`](Self::execute), for no more than `events`.
    pub fn execute_at_most(&mut self, bound: Time, events: u32) -> u32 {
        let budget = self.budget().min(events);
        let executed =
            self.executor
                .execute(&mut self.books, bound.min(self.state.limit()), budget);
        self.books.meter.spend(executed, &mut self.books.stopwatch);
        executed
    }

    /// The time of this worker's next event, or [`Time::MAX`] if it has none or has failed.
    pub fn next_time(&mut self) -> Time {
        let next = self.executor.next(&mut self.books);
        next.map_or(Time::MAX, |(key, _)| key.time())
    }

    /// Only events before this time are executed. It is the [`end`](Self::end), or less: flow
    /// control keeps a worker from running far ahead of the others. Only a round moves it.
    pub fn limit(&self) -> Time {
        let failed = self.books.failure.is_some();
        self.state.limit().min(if failed {
            Time::MAX
        } else {
            self.books.limit()
        })
    }

    /// Where the epoch ends. A request to stop brings it nearer.
    pub fn end(&self) -> Time {
        self.state.end
    }

    /// Whether an event here has failed for good, so that this worker will send nothing more.
    pub fn has_failed(&self) -> bool {
        self.books.failure.is_some()
    }

    /// Adds to one of the protocol's counters.
    #[inline]
    pub fn count(&mut self, counter: &Counter, count: u64) {
        self.books.count(counter, count);
    }

    /// This worker's counts so far. `events` includes executions that may still be undone.
    pub fn statistics(&self) -> &WorkerStatistics {
        &self.books.statistics
    }

    /// The time that this worker has spent on executions so far.
    pub fn busy_nanos(&self) -> u64 {
        self.books.meter.busy_nanos
    }

    /// How many events the present step may still execute.
    pub(crate) fn budget(&mut self) -> u32 {
        if !self.books.meter.is_running() {
            // Packets leave when the step ends, and others may be waiting for these.
            if !self.outgoing.is_empty() {
                return 0;
            }
            let sample = self
                .books
                .meter
                .wants_sample()
                .then(|| self.executor.next(&mut self.books));
            let sample = sample.flatten().map(|(key, lp)| (lp, key.sender()));
            self.books.meter.begin(self.books.stopwatch.nanos(), sample);
        }
        self.books.meter.left()
    }
}

/// Exchanging events. Each batch carries a *signal*: any value of the protocol's own, such as a
/// promise. Between two workers, batches arrive in the order sent.
impl Endpoint<'_> {
    /// Takes in the next batch that has arrived, and returns its sender and its signal. Call it
    /// until there is none, in every step.
    ///
    /// # Panics
    /// If the signal was sent as another type.
    pub fn receive<S: DeserializeOwned>(&mut self) -> Option<(WorkerId, S)> {
        let (from, signal) = self.receive_encoded()?;
        Some((from, signal.decode()))
    }

    /// Sends `signal` to a worker, with the events that are waiting for it, if there are any.
    pub fn send<S: Serialize>(&mut self, to: WorkerId, signal: &S) {
        self.send_encoded(to, Signal::encode(signal));
    }

    /// Sends all events and anti-messages that are waiting, each batch with `signal`.
    pub fn flush<S: Serialize>(&mut self, signal: &S) {
        while let Some(to) = self.any_waiting() {
            self.send(to, signal);
        }
    }

    /// Whether events are waiting to be sent to `to`.
    pub fn has_events_for(&self, to: WorkerId) -> bool {
        self.executor.has_batch_for(to)
    }

    pub(super) fn any_waiting(&self) -> Option<WorkerId> {
        let anti = self.outgoing_antis.last().map(|(to, _)| *to);
        anti.or_else(|| self.executor.any_batch())
    }

    fn receive_encoded(&mut self) -> Option<(WorkerId, Signal)> {
        loop {
            let Packet { header, cargo, .. } = self.inbox.pop_front()?;
            if header.stamp != 0 {
                self.books.journal.clock.witness(header.stamp);
            }
            match header.content {
                Content::Round(relay) => self.relay(relay),
                Content::Batch {
                    round,
                    antis,
                    signal,
                } => {
                    round
                        .into_iter()
                        .for_each(|tag| self.rounds.count_received(tag));
                    cargo
                        .into_iter()
                        .for_each(|cargo| self.executor.accept(cargo));
                    self.books.antis.extend(antis);
                    return Some((header.from, signal));
                }
            }
        }
    }

    /// Takes a message of a round, and passes on what follows from it.
    pub(super) fn relay(&mut self, relay: Relay) {
        let Self {
            rounds,
            books,
            outgoing,
            ..
        } = self;
        rounds.accept(relay, &mut |to, relay| {
            books.statistics.round_messages += 1;
            let header = Header::new(books.id, books.journal.stamp(), Content::Round(relay));
            outgoing.push((
                to,
                Packet {
                    header,
                    cargo: None,
                    events: 0,
                },
            ));
        });
    }

    /// An anti-message never overtakes its event: at the latest they go together.
    fn send_encoded(&mut self, to: WorkerId, signal: Signal) {
        let (mut cargo, mut events, mut earliest) = (None, 0, None);
        if let Some((batch, count, time)) = self.executor.take_batch(to) {
            self.books.statistics.remote_messages += count as u64;
            (cargo, events, earliest) = (Some(batch), count as u32, Some(time));
        }
        let antis = self
            .outgoing_antis
            .extract_if(.., |(worker, _)| *worker == to);
        let antis: Vec<_> = antis.map(|(_, anti)| anti).collect();
        let earliest = antis.iter().map(AntiMessage::time).chain(earliest).min();
        let round = earliest.map(|earliest| self.rounds.count_sent(to, earliest));
        let header = Header::new(
            self.books.id,
            self.books.journal.stamp(),
            Content::Batch {
                round,
                antis,
                signal,
            },
        );
        self.outgoing.push((
            to,
            Packet {
                header,
                cargo,
                events,
            },
        ));
    }
}

/// For drivers.
impl<'a> Endpoint<'a> {
    pub(crate) fn new(
        epoch: &Epoch<'a>,
        id: WorkerId,
        executor: Box<dyn Executor<'a> + 'a>,
        stopwatch: Stopwatch,
        sink: &'a dyn Sink,
    ) -> Self {
        Self {
            executor,
            books: Books::new(epoch, id, stopwatch),
            state: GvtState::new(epoch),
            rounds: Rounds::new(epoch, id),
            inbox: VecDeque::new(),
            outgoing: Vec::new(),
            commits: Vec::new(),
            outgoing_antis: Vec::new(),
            caller: (id.0 == epoch.roster.local().start).then_some(sink),
            directive: Directive::Continue,
            speculates: epoch.description.speculates,
        }
    }

    pub(crate) fn end_step(&mut self) {
        self.books.meter.end(&mut self.books.stopwatch);
    }

    pub(crate) fn finish(mut self) -> Outcome {
        assert!(
            self.is_finished(),
            "a worker finished before a round had ended the epoch"
        );
        let least_delay = self.executor.finish(&mut self.books);
        if self.speculates {
            self.books
                .count(&Counter::GVT_NANOS, self.books.meter.gvt_nanos);
        }
        self.books.close(self.state.end, least_delay)
    }
}
