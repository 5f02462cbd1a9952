//! Collective operations over a [`Fabric`], and the end of a job whose ranks have parted ways.
//!
//! Each frame of a collective names what its sender is doing. In every collective each rank sends
//! to rank 0, and leaving is a collective too. So a rank that returns early or makes another call
//! than the rest is noticed at once, and nobody waits for it for ever.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::fabric::Backoff;
use crate::{Fabric, WireError};

// A frame's last byte is its kind. At the end, it is added and removed without moving the rest.
/// Workers' traffic.
const TRAFFIC: u8 = 0;
/// Before the kind stand the sender's activity and that text's length in a byte.
const COLLECTIVE: u8 = 1;
/// For rank 0: the text with which to end the job.
const ALARM: u8 = 2;

/// How long a rank waits for rank 0 to act on its alarm, and how much longer for each rank before
/// it, so that if rank 0 is busy only the first of them speaks.
const PATIENCE: Duration = Duration::from_secs(2);
const STAGGER: Duration = Duration::from_millis(100);
const MOST_STAGGERS: u32 = 50;

/// A [`Fabric`] with collective operations. All ranks must call the same ones in the same order.
///
/// Dropping it waits until every rank has dropped its own.
pub struct Communicator {
    fabric: Box<dyn Fabric>,
    activity: &'static str,
    /// Tidies up before the job is ended, which runs no destructor.
    pub before_abort: fn(),
    /// By sender, frames of a later operation than the one this rank is in.
    early: Vec<VecDeque<Vec<u8>>>,
    early_frames: usize,
}

impl Communicator {
    /// Wraps a fabric.
    pub fn new(fabric: Box<dyn Fabric>) -> Self {
        Self {
            early: vec![VecDeque::new(); fabric.ranks() as usize],
            early_frames: 0,
            activity: "starting",
            before_abort: || (),
            fabric,
        }
    }

    /// This process's number.
    pub fn rank(&self) -> u32 {
        self.fabric.rank()
    }

    /// The number of processes.
    pub fn ranks(&self) -> u32 {
        self.fabric.ranks()
    }

    /// Says what the collectives from now on are part of, in a few words that follow "rank 1 is".
    pub fn begin(&mut self, activity: &'static str) {
        debug_assert!(activity.len() <= usize::from(u8::MAX));
        self.activity = activity;
    }

    /// Ends all ranks. However many of them call this, one cause is printed.
    pub fn abort(&mut self, cause: &str) -> ! {
        self.raise_alarm(format!("rank {}: {cause}", self.rank()))
    }

    /// Sends `frames[r]` to rank r, and returns what each rank sent to this one.
    pub fn exchange(&mut self, mut frames: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
        let own = self.rank();
        for (rank, frame) in (0..).zip(&mut frames).filter(|(rank, _)| *rank != own) {
            self.send_collective(rank, std::mem::take(frame));
        }
        self.hear_all(&mut frames);
        self.flush();
        frames
    }

    /// Gives rank 0 the `frame` of every rank, and the others nothing.
    pub fn gather(&mut self, frame: Vec<u8>) -> Vec<Vec<u8>> {
        if self.rank() != 0 {
            self.send_collective(0, frame);
            self.flush();
            return Vec::new();
        }
        let mut frames = vec![Vec::new(); self.ranks() as usize];
        frames[0] = frame;
        self.hear_all(&mut frames);
        frames
    }

    /// As [`gather`](Self::gather), but a rank makes and sends its frame only when rank 0 asks, once
    /// it has `take`n the one before. So frames cannot pile up there.
    pub fn gather_in_turn(
        &mut self,
        frame: &dyn Fn() -> Vec<u8>,
        take: &mut dyn FnMut(u32, Vec<u8>),
    ) {
        if self.rank() != 0 {
            self.hear(|rank| rank == 0);
            self.send_collective(0, frame());
            return self.flush();
        }
        for owner in 1..self.ranks() {
            self.send_collective(owner, Vec::new());
            take(owner, self.hear(|rank| rank == owner).1);
        }
        self.flush();
    }

    /// Gives every rank the `value` of every rank, in 2(n − 1) messages.
    pub fn all_gather<T: Serialize + DeserializeOwned>(&mut self, value: &T) -> Vec<T> {
        self.try_all_gather(value)
            .unwrap_or_else(|error| self.abort(&error.to_string()))
    }

    fn try_all_gather<T: Serialize + DeserializeOwned>(
        &mut self,
        value: &T,
    ) -> Result<Vec<T>, WireError> {
        let joined = self.gather(postcard::to_stdvec(value)?).concat();
        let joined = self.broadcast(joined);
        let mut rest = &joined[..];
        let next = |_| {
            let value;
            (value, rest) = postcard::take_from_bytes(rest)?;
            Ok(value)
        };
        (0..self.ranks()).map(next).collect()
    }

    /// Passes rank 0's `frame` down a binomial tree.
    fn broadcast(&mut self, mut frame: Vec<u8>) -> Vec<u8> {
        let (own, ranks) = (self.rank(), self.ranks());
        if own != 0 {
            let parent = own & (own - 1);
            frame = self.hear(|rank| rank == parent).1;
        }
        let children = (0..own.trailing_zeros()).rev().map(|bit| own + (1 << bit));
        for child in children.filter(|&child| child < ranks) {
            self.send_collective(child, frame.clone());
        }
        self.flush();
        frame
    }

    fn send_collective(&mut self, rank: u32, mut frame: Vec<u8>) {
        frame.reserve_exact(self.activity.len() + 2);
        frame.extend_from_slice(self.activity.as_bytes());
        frame.extend([self.activity.len() as u8, COLLECTIVE]);
        self.fabric.send(rank, frame);
    }

    /// Fills in the frame of every other rank.
    fn hear_all(&mut self, frames: &mut [Vec<u8>]) {
        let mut awaited: Vec<bool> = (0..self.ranks()).map(|rank| rank != self.rank()).collect();
        for _ in 1..frames.len() {
            let (rank, frame) = self.hear(|rank| awaited[rank as usize]);
            awaited[rank as usize] = false;
            frames[rank as usize] = frame;
        }
    }

    /// Waits for a frame of the present collective.
    fn hear(&mut self, is_awaited: impl Fn(u32) -> bool) -> (u32, Vec<u8>) {
        let mut backoff = Backoff::new();
        loop {
            let Some((rank, mut frame)) = self.receive(&is_awaited) else {
                backoff.pause();
                continue;
            };
            if activity_of(&frame) != Some(self.activity.as_bytes()) {
                self.out_of_step(rank, &frame);
            }
            frame.truncate(frame.len() - self.activity.len() - 2);
            return (rank, frame);
        }
    }

    /// Sends workers' traffic.
    pub(crate) fn send_traffic(&mut self, rank: u32, mut frame: Vec<u8>) {
        frame.push(TRAFFIC);
        self.fabric.send(rank, frame);
    }

    /// Workers' traffic from one of the `awaited` ranks, if any has come.
    pub(crate) fn receive_traffic(&mut self, awaited: &[bool]) -> Option<(u32, Vec<u8>)> {
        let (rank, mut frame) = self.receive(&|rank| awaited[rank as usize])?;
        if frame.pop_if(|kind| *kind == TRAFFIC).is_none() {
            self.out_of_step(rank, &frame);
        }
        Some((rank, frame))
    }

    /// Waits until everything sent has left.
    pub(crate) fn flush(&mut self) {
        let mut backoff = Backoff::new();
        while !self.fabric.is_flushed() {
            match self.poll() {
                Some((rank, frame)) => self.keep(rank, frame),
                None => backoff.pause(),
            }
        }
    }

    /// A frame from an awaited rank. Frames from the others are kept for later.
    fn receive(&mut self, is_awaited: &impl Fn(u32) -> bool) -> Option<(u32, Vec<u8>)> {
        if self.early_frames > 0 {
            let queues = (0..).zip(&mut self.early);
            let mut queues = queues.filter(|(rank, _)| is_awaited(*rank));
            if let Some(arrival) = queues.find_map(|(rank, queue)| Some((rank, queue.pop_front()?)))
            {
                self.early_frames -= 1;
                return Some(arrival);
            }
        }
        loop {
            let (rank, frame) = self.poll()?;
            if is_awaited(rank) {
                return Some((rank, frame));
            }
            self.keep(rank, frame);
        }
    }

    fn poll(&mut self) -> Option<(u32, Vec<u8>)> {
        let (rank, frame) = self.fabric.receive()?;
        if let Some((&ALARM, text)) = frame.split_last() {
            (self.before_abort)();
            self.fabric.abort(&String::from_utf8_lossy(text));
        }
        Some((rank, frame))
    }

    fn keep(&mut self, rank: u32, frame: Vec<u8>) {
        self.early[rank as usize].push_back(frame);
        self.early_frames += 1;
    }

    fn out_of_step(&mut self, rank: u32, frame: &[u8]) -> ! {
        let theirs = activity_of(frame).map_or("executing events".into(), String::from_utf8_lossy);
        self.raise_alarm(format!(
            "rank {rank} is {theirs} while rank {} is {}: \
             every rank must make the same calls in the same order",
            self.rank(),
            self.activity
        ))
    }

    /// Leaves the last word to rank 0, unless it does not answer.
    fn raise_alarm(&mut self, text: String) -> ! {
        (self.before_abort)();
        if self.rank() != 0 {
            self.fabric.send(0, [text.as_bytes(), &[ALARM]].concat());
            let deadline = Instant::now() + PATIENCE + STAGGER * self.rank().min(MOST_STAGGERS);
            let mut backoff = Backoff::new();
            while Instant::now() < deadline {
                // Rank 0 may not get to the alarm until its own sends have been taken.
                if self.fabric.receive().is_none() {
                    backoff.pause();
                }
            }
        }
        self.fabric.abort(&text)
    }
}

impl Drop for Communicator {
    fn drop(&mut self) {
        if std::thread::panicking() && self.ranks() > 1 {
            self.abort("the program panicked");
        }
        self.begin("leaving the cluster");
        self.all_gather(&());
    }
}

/// What the sender of a collective's frame is doing.
fn activity_of(frame: &[u8]) -> Option<&[u8]> {
    let [rest @ .., length, COLLECTIVE] = frame else {
        return None;
    };
    rest.get(rest.len().checked_sub(usize::from(*length))?..)
}
