//! One thread, and the workers that take turns on it.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;

use super::contention::Contention;
use super::crew::{Crew, Member};
use super::error::DriveError;
use super::gateway::{Frame, Gateway};
use super::mailboxes::{Mail, Mailboxes};
use crate::transport::fabric::Backoff;
use crate::transport::packet::Packet;
use crate::{Distribution, Outcome, Step, WireError, WorkerId};

/// How long a thread with a core of its own spins, and then yields, before it parks. Waking a
/// parked thread takes tens of microseconds, longer than most waits.
const SPIN: Duration = Duration::from_micros(3);
const YIELD: Duration = Duration::from_micros(2_000);
/// On a contended core a yield gives a whole time slice away, so the thread spins and then parks.
const CONTENDED_SPIN: Duration = Duration::from_micros(50);
/// How often a thread makes sure that it does not share a core with one of its fellows.
const SEATING: Duration = Duration::from_micros(500);
/// Steps between looks at the clock, for a thread that never waits.
const STEPS_PER_LOOK: u32 = 64;

/// A worker, and how long it has waited.
struct Slot<'a> {
    member: Member<'a>,
    blocked_since: Option<Instant>,
    blocked: Duration,
    waits: Distribution,
}

pub(super) struct WorkerThread<'a, 't, 'g> {
    crew: Crew<'a>,
    number: usize,
    mailboxes: &'t Mailboxes<'a>,
    receiver: &'t Receiver<Mail<'a>>,
    gateway: Option<&'t mut Gateway<'g>>,
    /// The id of the worker in the first slot.
    first: u32,
    slots: Vec<Slot<'a>>,
    /// Slots whose workers have something to do.
    ready: VecDeque<usize>,
    /// `None` if the thread is alone, or must share a core with its fellows anyway.
    contention: Option<Contention>,
    next_seating: Instant,
    error: Option<DriveError>,
}

impl<'a, 't, 'g> WorkerThread<'a, 't, 'g> {
    pub fn run(
        crew: Crew<'a>,
        number: usize,
        mailboxes: &'t Mailboxes<'a>,
        receiver: &'t Receiver<Mail<'a>>,
        members: Vec<Member<'a>>,
        gateway: Option<&'t mut Gateway<'g>>,
    ) -> Result<Vec<Outcome>, DriveError> {
        let slot = |member| Slot {
            member,
            blocked_since: None,
            blocked: Duration::ZERO,
            waits: Distribution::default(),
        };
        let mut thread = Self {
            crew,
            number,
            mailboxes,
            receiver,
            gateway,
            first: members
                .first()
                .map_or(0, |member| member.endpoint.books.id.0),
            ready: (0..members.len()).collect(),
            slots: members.into_iter().map(slot).collect(),
            contention: mailboxes.has_cores.then(Contention::new),
            next_seating: Instant::now(),
            error: None,
        };
        thread.step_all();
        thread.close();
        let report = |slot: Slot<'_>| {
            let mut outcome = slot.member.endpoint.finish();
            outcome.statistics.blocked_seconds = slot.blocked.as_secs_f64();
            outcome.statistics.blocking_nanos = slot.waits;
            outcome
        };
        match thread.error {
            Some(error) => Err(error),
            None => Ok(thread.slots.into_iter().map(report).collect()),
        }
    }

    fn step_all(&mut self) {
        let (mut unfinished, mut steps, mut packets) = (self.slots.len(), 0u32, Vec::new());
        while unfinished > 0 && self.error.is_none() {
            while self.collect() {}
            let Some(slot) = self.ready.pop_front() else {
                if self.error.is_none() {
                    self.wait();
                }
                continue;
            };
            let step = self.slots[slot].member.step();
            std::mem::swap(&mut packets, &mut self.slots[slot].member.endpoint.outgoing);
            match step {
                Step::Finished => unfinished -= 1,
                Step::Blocked => self.slots[slot].blocked_since = Some(Instant::now()),
                Step::Working => self.ready.push_back(slot),
            }
            packets
                .drain(..)
                .for_each(|(to, packet)| self.send(to, packet));
            for commit in std::mem::take(&mut self.slots[slot].member.endpoint.commits) {
                match self.crew.epoch.roster.rank {
                    0 => self.crew.sink.commit(commit),
                    _ => self.export(0, Frame::encode_commit(&commit)),
                }
            }
            steps = steps.wrapping_add(1);
            if steps.is_multiple_of(STEPS_PER_LOOK) {
                self.look_for_contention(Instant::now());
            }
        }
    }

    fn look_for_contention(&mut self, now: Instant) {
        let Some(contention) = &mut self.contention else {
            return;
        };
        if now >= self.next_seating {
            self.next_seating = now + SEATING;
            self.mailboxes.seats.keep_apart(self.number);
        }
        if contention.look(now) {
            self.crew.sink.note_contention(self.number);
        }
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
        self.look_for_contention(began);
        let (spin, yielding) = match &self.contention {
            Some(contention) if contention.is_suspected() => (CONTENDED_SPIN, Duration::ZERO),
            Some(_) => (SPIN, YIELD),
            None => (Duration::ZERO, YIELD / 40),
        };
        while !self.collect() {
            match began.elapsed() {
                waited if waited < spin => std::hint::spin_loop(),
                waited if waited < yielding => std::thread::yield_now(),
                _ => {
                    let mail = self
                        .receiver
                        .recv()
                        .expect("the mailboxes keep every sender");
                    return self.open(mail);
                }
            }
        }
    }

    /// Takes in one piece of mail or one frame, and returns whether there was any.
    fn collect(&mut self) -> bool {
        if self.mailboxes.senders.len() > 1
            && let Ok(mail) = self.receiver.try_recv()
        {
            self.open(mail);
            return true;
        }
        match self.gateway.as_mut().and_then(|gateway| gateway.receive()) {
            None => return false,
            Some(Frame::Packet(to, packet)) => self.send(to, packet),
            Some(Frame::Commit(commit)) => self.crew.sink.commit(commit),
            Some(Frame::End) => {}
        }
        true
    }

    fn open(&mut self, mail: Mail<'a>) {
        match (mail, &mut self.gateway) {
            (Mail::Packet(to, packet), _) => self.send(to, packet),
            (Mail::Abort(error), _) => self.error = Some(error),
            (Mail::Outbound(rank, frame), Some(gateway)) => gateway.send(rank, frame),
            (Mail::Done, Some(gateway)) => gateway.open_threads -= 1,
            (Mail::Outbound(..) | Mail::Done, None) => unreachable!("only a gateway is sent these"),
        }
    }

    fn send(&mut self, to: WorkerId, packet: Packet<'a>) {
        let (roster, place) = (
            self.crew.epoch.roster,
            to.0.wrapping_sub(self.first) as usize,
        );
        let Some(slot) = self.slots.get_mut(place) else {
            let local = to.0.wrapping_sub(roster.local().start) as usize;
            return match self.mailboxes.thread_of.get(local) {
                Some(&thread) => self.mailboxes.send(thread, Mail::Packet(to, packet)),
                None => self.export(roster.rank_of(to), Frame::encode_packet(to, &packet)),
            };
        };
        slot.member.endpoint.inbox.push_back(packet);
        if let Some(since) = slot.blocked_since.take() {
            let waited = since.elapsed();
            slot.blocked += waited;
            slot.waits.record(waited.as_nanos() as u64);
            self.ready.push_back(place);
        }
    }

    fn export(&mut self, rank: u32, frame: Result<Vec<u8>, WireError>) {
        let frame = frame.unwrap_or_else(|error| panic!("{error}"));
        match &mut self.gateway {
            Some(gateway) => gateway.send(rank, frame),
            None => self.mailboxes.send(0, Mail::Outbound(rank, frame)),
        }
    }

    /// Leaves nothing of this epoch in flight between ranks.
    fn close(&mut self) {
        if self.mailboxes.has_other_ranks && self.gateway.is_none() {
            self.mailboxes.send(0, Mail::Done);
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
