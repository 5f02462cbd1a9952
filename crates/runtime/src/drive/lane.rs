//! A lane: one thread, the workers that take turns on it, and their transport.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
use warpweft_core::{Envelope, Time};

use super::gateway::{Frame, Gateway};
use super::{DriveError, Roster};
use crate::cluster::Backoff;
use crate::{
    Codec, Commit, Directive, Distribution, Outcome, Packet, Signal, Sink, Step, Transport,
    WireError, Worker, WorkerId,
};

/// How long a lane with a core of its own spins, and then yields, before it parks. Waking a
/// parked thread takes tens of microseconds, longer than most waits.
const SPIN: Duration = Duration::from_micros(3);
const YIELD: Duration = Duration::from_micros(2_000);

/// What one lane sends another.
pub(super) enum Mail<E, S> {
    Packet(WorkerId, Packet<E, S>),
    /// For the first lane, which alone may touch the fabric: a frame for a rank.
    Outbound(u32, Vec<u8>),
    /// For the first lane: the sender has no more frames.
    Done,
    Abort(DriveError),
}

/// What the lanes of one process share.
pub(super) struct Post<'a, E, S> {
    pub roster: Roster,
    pub senders: Vec<Sender<Mail<E, S>>>,
    /// For each worker of this process, its lane.
    pub lane_of: Vec<usize>,
    /// `None` unless there are other ranks.
    pub codec: Option<&'a Codec<Vec<Envelope<E>>>>,
    pub sink: &'a dyn Sink,
    pub spins: bool,
}

struct Seat<E, S> {
    inbox: VecDeque<Packet<E, S>>,
    blocked_since: Option<u64>,
    blocked_nanos: u64,
    waits: Distribution,
}

pub(super) struct Lane<'a, 'g, E, S> {
    post: &'a Post<'a, E, S>,
    receiver: &'a Receiver<Mail<E, S>>,
    gateway: Option<&'a mut Gateway<'g>>,
    /// The id of the worker in the first seat.
    first: u32,
    seats: Vec<Seat<E, S>>,
    /// Seats whose workers have something to do.
    ready: VecDeque<usize>,
    current: usize,
    origin: Instant,
    error: Option<DriveError>,
}

impl<'a, 'g, E: Send, S: Signal> Lane<'a, 'g, E, S> {
    pub fn run<W: Worker<Event = E, Signal = S>>(
        post: &'a Post<'a, E, S>,
        receiver: &'a Receiver<Mail<E, S>>,
        first: u32,
        mut workers: Vec<W>,
        gateway: Option<&'a mut Gateway<'g>>,
    ) -> Result<Vec<Outcome>, DriveError> {
        let seat = |_| Seat {
            inbox: VecDeque::new(),
            blocked_since: None,
            blocked_nanos: 0,
            waits: Distribution::default(),
        };
        let mut lane = Self {
            post,
            receiver,
            gateway,
            first,
            seats: workers.iter().map(seat).collect(),
            ready: (0..workers.len()).collect(),
            current: 0,
            origin: Instant::now(),
            error: None,
        };
        let mut unfinished = workers.len();
        while unfinished > 0 && lane.error.is_none() {
            let Some(seat) = lane.ready.pop_front() else {
                lane.wait();
                continue;
            };
            lane.current = seat;
            match workers[seat].step(&mut lane) {
                Step::Finished => unfinished -= 1,
                Step::Blocked if lane.seats[seat].inbox.is_empty() => {
                    lane.seats[seat].blocked_since = Some(lane.nanos());
                }
                Step::Working | Step::Blocked => lane.ready.push_back(seat),
            }
        }
        lane.close();
        if let Some(error) = lane.error {
            return Err(error);
        }
        let report = |(worker, seat): (W, Seat<E, S>)| {
            let mut outcome = worker.finish();
            outcome.statistics.blocked_seconds = seat.blocked_nanos as f64 / 1e9;
            outcome.statistics.blocking_nanos = seat.waits;
            outcome
        };
        Ok(workers.into_iter().zip(lane.seats).map(report).collect())
    }

    /// Returns once something has arrived.
    fn wait(&mut self) {
        if self.gateway.is_some() {
            let mut backoff = Backoff::new();
            while !self.collect() {
                backoff.pause();
            }
            return;
        }
        let began = Instant::now();
        while !self.collect() {
            match began.elapsed() {
                waited if self.post.spins && waited < SPIN => std::hint::spin_loop(),
                waited if waited < if self.post.spins { YIELD } else { YIELD / 40 } => {
                    std::thread::yield_now()
                }
                _ => {
                    let mail = self.receiver.recv().expect("the post keeps every sender");
                    return self.open(mail);
                }
            }
        }
    }

    /// Takes in one piece of mail or one frame, and returns whether there was any.
    fn collect(&mut self) -> bool {
        if let Ok(mail) = self.receiver.try_recv() {
            self.open(mail);
            return true;
        }
        let (Some(gateway), Some(codec)) = (&mut self.gateway, self.post.codec) else {
            return false;
        };
        match gateway.receive(codec) {
            None => return false,
            Some(Frame::Packet(to, packet)) => self.send(to, packet),
            Some(Frame::Commit(commit)) => self.post.sink.commit(commit),
            Some(Frame::End) => {}
        }
        true
    }

    fn open(&mut self, mail: Mail<E, S>) {
        match (mail, &mut self.gateway) {
            (Mail::Packet(to, packet), _) => self.deliver((to.0 - self.first) as usize, packet),
            (Mail::Abort(error), _) => self.error = Some(error),
            (Mail::Outbound(rank, frame), Some(gateway)) => gateway.send(rank, frame),
            (Mail::Done, Some(gateway)) => gateway.open_lanes -= 1,
            (Mail::Outbound(..) | Mail::Done, None) => unreachable!("only a gateway is sent these"),
        }
    }

    fn deliver(&mut self, seat: usize, packet: Packet<E, S>) {
        self.seats[seat].inbox.push_back(packet);
        if let Some(since) = self.seats[seat].blocked_since.take() {
            let waited = self.nanos() - since;
            self.seats[seat].blocked_nanos += waited;
            self.seats[seat].waits.record(waited);
            self.ready.push_back(seat);
        }
    }

    fn mail(&self, lane: usize, mail: Mail<E, S>) {
        // Receivers outlive all lanes, so this cannot fail.
        let _ = self.post.senders[lane].send(mail);
    }

    fn export(&mut self, rank: u32, frame: Result<Vec<u8>, WireError>) {
        let frame = frame.unwrap_or_else(|error| panic!("{error}"));
        match &mut self.gateway {
            Some(gateway) => gateway.send(rank, frame),
            None => self.mail(0, Mail::Outbound(rank, frame)),
        }
    }

    /// Leaves nothing of this stretch in flight between ranks.
    fn close(&mut self) {
        if self.post.codec.is_some() && self.gateway.is_none() {
            self.mail(0, Mail::Done);
        }
        while self.error.is_none()
            && self
                .gateway
                .as_mut()
                .is_some_and(|gateway| !gateway.try_close())
        {
            self.wait();
        }
    }
}

impl<E: Send, S: Signal> Transport<E, S> for Lane<'_, '_, E, S> {
    fn send(&mut self, to: WorkerId, packet: Packet<E, S>) {
        let seat = to.0.wrapping_sub(self.first) as usize;
        if seat < self.seats.len() {
            return self.deliver(seat, packet);
        }
        let local = to.0.wrapping_sub(self.post.roster.local().start) as usize;
        match (self.post.lane_of.get(local), self.post.codec) {
            (Some(&lane), _) => self.mail(lane, Mail::Packet(to, packet)),
            (None, Some(codec)) => {
                self.export(
                    self.post.roster.rank_of(to),
                    Frame::encode_packet(to, &packet, codec),
                );
            }
            (None, None) => unreachable!("with one rank, every worker is local"),
        }
    }

    fn receive(&mut self) -> Option<Packet<E, S>> {
        while self.seats[self.current].inbox.is_empty() && self.collect() {}
        self.seats[self.current].inbox.pop_front()
    }

    fn nanos(&mut self) -> u64 {
        self.origin.elapsed().as_nanos() as u64
    }

    fn commit(&mut self, commit: Commit) {
        match self.post.roster.rank {
            0 => self.post.sink.commit(commit),
            _ => self.export(0, Frame::<E, S>::encode_commit(&commit)),
        }
    }

    fn poll(&mut self, gvt: Time, events: u64) -> Directive {
        let leads_rank = self.first + self.current as u32 == self.post.roster.local().start;
        if leads_rank {
            self.post.sink.poll(gvt, events)
        } else {
            Directive::Continue
        }
    }
}
