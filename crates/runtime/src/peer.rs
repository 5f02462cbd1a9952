//! A worker among others: the adapter between a protocol and the transport.

use warpweft_core::{Envelope, Model, Time};

use crate::channels::Distances;
use crate::course::Course;
use crate::round::{Due, Reduction, Relay, Tally};
use crate::worker::{Content, Header};
use crate::{Directive, Outcome, Packet, Processor, Shard, Stretch, Transport, WorkerId};

/// Batches of at most three rounds can be on their way to a worker at once.
const ROUND_TAGS: u8 = 4;

/// Sends and receives batches, takes part in global rounds, and knows what they concluded.
pub struct Peer<'a, M: Model> {
    /// Executes this worker's events.
    pub processor: Processor<'a, M>,
    course: Course,
    reduction: Reduction,
    distances: Distances,
    safe: Time,
    /// The tag of the round to which this worker will contribute next.
    round: u8,
    in_round: bool,
    /// The batches sent since the last contribution.
    sent: Vec<Due>,
    /// Batches received, by the tag of their round.
    received: [u32; ROUND_TAGS as usize],
    directive: Directive,
}

impl<'a, M: Model> Peer<'a, M> {
    /// Puts worker `id` to work on its shard.
    pub fn new(stretch: &Stretch<'a, M>, id: WorkerId, shard: &'a mut Shard<M>) -> Self {
        let least_lookahead = stretch.channels.least_lookahead();
        Self {
            processor: Processor::new(stretch, id, shard),
            course: Course::new(stretch.start, stretch.end, stretch.lead, least_lookahead),
            reduction: Reduction::new(id, stretch.placement.workers()),
            distances: stretch.channels.distances_to(id),
            safe: stretch.start,
            round: 0,
            in_round: false,
            sent: Vec::new(),
            received: [0; ROUND_TAGS as usize],
            directive: Directive::Continue,
        }
    }

    /// Global virtual time: every event before it has been executed for good.
    #[inline]
    pub fn gvt(&self) -> Time {
        self.course.gvt
    }

    /// Nothing before this time can still come from another worker, as of the last round.
    #[inline]
    pub fn safe(&self) -> Time {
        self.safe
    }

    /// Only events before this may be executed: it is the end, or the limit of flow control.
    #[inline]
    pub fn limit(&self) -> Time {
        self.course.limit()
    }

    /// The end of the window [kW, (k + 1)W) that holds GVT.
    pub fn window_end(&self, window: Time) -> Time {
        self.gvt() - Time::from_ticks(self.gvt().ticks() % window.ticks()) + window
    }

    /// Where the stretch ends.
    #[inline]
    pub fn end(&self) -> Time {
        self.course.end
    }

    /// About how many events a worker may be ahead of the slowest.
    pub fn lead(&self) -> u64 {
        self.course.lead()
    }

    /// Whether memory is short.
    pub fn is_throttled(&self) -> bool {
        self.course.throttled
    }

    /// Whether the stretch was asked to stop, and workers are catching up with the one furthest ahead.
    pub fn is_stopping(&self) -> bool {
        self.course.is_stopping()
    }

    /// Rounds in a row that have not moved GVT.
    pub fn stalled_rounds(&self) -> u64 {
        self.course.stalled_rounds
    }

    /// Whether the last round ended the stretch.
    #[inline]
    pub fn is_finished(&self) -> bool {
        self.course.is_finished()
    }

    /// Whether this worker has contributed to a round that is not over.
    #[inline]
    pub fn in_round(&self) -> bool {
        self.in_round
    }

    /// Work done since the last contribution, in events or their equivalent in time.
    #[inline]
    pub fn effort(&self) -> u64 {
        self.processor.meter.effort
    }

    /// Receives packets up to the next batch, adds its events to the pending set, and returns its
    /// sender and signal.
    pub fn receive<S>(
        &mut self,
        transport: &mut dyn Transport<M::Event, S>,
    ) -> Option<(WorkerId, S)> {
        loop {
            let Packet { header, mut events } = transport.receive()?;
            if header.stamp != 0 {
                self.processor.journal.clock.witness(header.stamp);
            }
            match header.content {
                Content::Round(relay) => self.relay(transport, relay),
                Content::Batch { round, signal } => {
                    if let Some(round) = round {
                        self.received[usize::from(round)] += 1;
                    }
                    self.processor.shard.pending.append(&mut events);
                    self.processor.outbox.recycle(events);
                    return Some((header.from, signal));
                }
            }
        }
    }

    /// Whether events are waiting to be sent to `to`.
    #[inline]
    pub fn has_events_for(&self, to: WorkerId) -> bool {
        self.processor.outbox.holds(to)
    }

    /// Sends `signal`, with the events that are waiting for `to`. If the signal cancels events,
    /// `cancels_from` is the least of their times.
    pub fn send<S>(
        &mut self,
        transport: &mut dyn Transport<M::Event, S>,
        to: WorkerId,
        signal: S,
        cancels_from: Option<Time>,
    ) {
        let events = self.processor.outbox.take(to);
        self.processor.statistics.remote_messages += events.len() as u64;
        let times = events
            .iter()
            .map(|envelope: &Envelope<_>| envelope.key.time());
        let earliest = times.chain(cancels_from).min();
        if let Some(earliest) = earliest {
            match self.sent.last_mut() {
                Some(due) if due.worker == to => {
                    due.batches += 1;
                    due.earliest = due.earliest.min(earliest);
                }
                _ => self.sent.push(Due {
                    worker: to,
                    batches: 1,
                    earliest,
                }),
            }
        }
        let content = Content::Batch {
            round: earliest.map(|_| self.round),
            signal,
        };
        let header = Header {
            from: self.processor.id,
            stamp: self.processor.journal.stamp(),
            content,
        };
        transport.send(to, Packet { header, events });
    }

    /// Sends every waiting batch, each with a `signal`.
    pub fn flush<S>(&mut self, transport: &mut dyn Transport<M::Event, S>, signal: impl Fn() -> S) {
        while let Some(to) = self.processor.outbox.any() {
            self.send(transport, to, signal(), None);
        }
    }

    /// Joins the next round. Every batch must have been sent. `next` is the least time at which
    /// this worker may still execute, given what it has received; `failed_at` is its earliest failure.
    pub fn contribute<S>(
        &mut self,
        transport: &mut dyn Transport<M::Event, S>,
        next: Time,
        failed_at: Time,
    ) {
        debug_assert!(!self.in_round && self.processor.outbox.any().is_none());
        let polled = self
            .processor
            .poll(transport, self.course.gvt, self.course.events);
        if let Some(polled) = polled
            && (self.directive < Directive::Stop || polled > self.directive)
        {
            self.directive = polled;
        }
        if next < Time::MAX {
            self.sent.push(Due {
                worker: self.processor.id,
                batches: 0,
                earliest: next,
            });
        }
        let mut tally = Tally {
            due: std::mem::take(&mut self.sent),
            failed_at,
            reached: self.processor.reached,
            effort: std::mem::take(&mut self.processor.meter.effort),
            events: self.processor.statistics.events,
            directive: self.directive,
        };
        tally.normalise();
        self.round = (self.round + 1) % ROUND_TAGS;
        self.in_round = true;
        self.relay(transport, Relay::Up(tally));
    }

    /// Ends the round and returns true, if its sum and all the batches it counted have arrived.
    pub fn complete_round(&mut self) -> bool {
        let id = self.processor.id;
        let received = &mut self.received[usize::from((self.round + ROUND_TAGS - 1) % ROUND_TAGS)];
        let all_received = |sum: &Tally| {
            let own = sum.due.binary_search_by_key(&id, |due| due.worker);
            own.map_or(0, |own| sum.due[own].batches) == *received
        };
        let Some(sum) = self.reduction.take_sum(all_received) else {
            return false;
        };
        *received = 0;
        self.in_round = false;
        self.course.update(&sum);
        let arrivals = sum
            .due
            .iter()
            .map(|due| due.earliest + self.distances.from(due.worker));
        self.safe = arrivals.min().unwrap_or(Time::MAX);
        true
    }

    /// Hands over the journal, which must hold every line before GVT.
    pub fn publish<S>(&mut self, transport: &mut dyn Transport<M::Event, S>) {
        self.processor
            .journal
            .publish(transport, self.course.gvt.min(self.course.failed_at));
    }

    /// Reports on the stretch.
    pub fn finish(self) -> Outcome {
        self.processor.finish(self.course.end)
    }

    fn relay<S>(&mut self, transport: &mut dyn Transport<M::Event, S>, relay: Relay) {
        let Processor {
            id,
            journal,
            statistics,
            ..
        } = &mut self.processor;
        self.reduction.accept(relay, &mut |to, relay| {
            statistics.round_messages += 1;
            let header = Header {
                from: *id,
                stamp: journal.stamp(),
                content: Content::Round(relay),
            };
            transport.send(
                to,
                Packet {
                    header,
                    events: Vec::new(),
                },
            );
        });
    }
}
