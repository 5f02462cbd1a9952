//! Messages between the processes (ranks) of a distributed run.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

/// Moves bytes between ranks. Frames from one rank to another arrive whole and in order.
/// It is used only on the thread that created it.
pub trait Fabric {
    /// This process's number, from 0.
    fn rank(&self) -> u32;
    /// The number of processes.
    fn ranks(&self) -> u32;
    /// Starts sending a frame, without waiting for the receiver.
    fn send(&mut self, rank: u32, frame: Vec<u8>);
    /// Makes progress with sends, and returns a frame and its sender if one has arrived.
    fn receive(&mut self) -> Option<(u32, Vec<u8>)>;
    /// Whether every frame has left, so that no peer waits for this rank to call `receive`.
    fn is_flushed(&mut self) -> bool;
    /// Reports a fault after which the ranks cannot stay in step, and ends them all.
    fn abort(&mut self, cause: &str) -> !;
}

/// A value could not be encoded or decoded.
#[derive(Clone, Debug, thiserror::Error)]
#[error("a value cannot pass between ranks: {0}")]
pub struct WireError(#[from] postcard::Error);

/// Encodes and decodes a model's type. It lets the serde bounds stay on the one entry point
/// that needs them.
pub struct Codec<T> {
    /// Appends a value's bytes.
    pub encode: fn(&T, Vec<u8>) -> Result<Vec<u8>, WireError>,
    /// Reads a value.
    pub decode: fn(&[u8]) -> Result<T, WireError>,
}

impl<T: Serialize + DeserializeOwned> Codec<T> {
    /// The codec of a type that implements serde's traits.
    pub const SERDE: Self = Self {
        encode: |value, bytes| Ok(postcard::to_extend(value, bytes)?),
        decode: |bytes| Ok(postcard::from_bytes(bytes)?),
    };
}

/// A [`Fabric`] with collective operations. All ranks must call the same ones in the same order.
pub struct Communicator {
    pub(crate) fabric: Box<dyn Fabric>,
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

    /// Ends all ranks, with one message.
    pub fn abort(&mut self, cause: &str) -> ! {
        self.fabric.abort(cause)
    }

    /// Sends `frames[r]` to rank r, and returns what each rank sent to this one.
    pub fn exchange(&mut self, mut frames: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
        let own = self.rank();
        let mut awaited: Vec<bool> = (0..self.ranks()).map(|rank| rank != own).collect();
        for (rank, frame) in (0..).zip(&mut frames).filter(|(rank, _)| *rank != own) {
            self.fabric.send(rank, std::mem::take(frame));
        }
        let mut backoff = Backoff::new();
        for _ in 1..frames.len() {
            let (rank, frame) = loop {
                match self.receive(&awaited) {
                    Some(arrival) => break arrival,
                    None => backoff.pause(),
                }
            };
            awaited[rank as usize] = false;
            frames[rank as usize] = frame;
        }
        self.flush();
        frames
    }

    /// Gives every rank the `value` of every rank.
    pub fn all_gather<T: Serialize + DeserializeOwned>(&mut self, value: &T) -> Vec<T> {
        let Codec { encode, decode } = Codec::<T>::SERDE;
        let gathered = encode(value, Vec::new()).and_then(|frame| {
            let frames = self.exchange(vec![frame; self.ranks() as usize]);
            frames.iter().map(|frame| decode(frame)).collect()
        });
        gathered.unwrap_or_else(|error| self.abort(&error.to_string()))
    }

    /// A frame from one of the `awaited` ranks. Frames from the others are kept for later.
    pub(crate) fn receive(&mut self, awaited: &[bool]) -> Option<(u32, Vec<u8>)> {
        if self.early_frames > 0 {
            let mut queues = (0..)
                .zip(&mut self.early)
                .filter(|(rank, _)| awaited[*rank as usize]);
            if let Some(arrival) = queues.find_map(|(rank, queue)| Some((rank, queue.pop_front()?)))
            {
                self.early_frames -= 1;
                return Some(arrival);
            }
        }
        loop {
            let (rank, frame) = self.fabric.receive()?;
            if awaited[rank as usize] {
                return Some((rank, frame));
            }
            self.keep(rank, frame);
        }
    }

    /// Waits until everything sent has left.
    pub(crate) fn flush(&mut self) {
        let mut backoff = Backoff::new();
        while !self.fabric.is_flushed() {
            match self.fabric.receive() {
                Some((rank, frame)) => self.keep(rank, frame),
                None => backoff.pause(),
            }
        }
    }

    fn keep(&mut self, rank: u32, frame: Vec<u8>) {
        self.early[rank as usize].push_back(frame);
        self.early_frames += 1;
    }
}

/// Waiting on a fabric, which can only be polled.
pub(crate) struct Backoff(Instant);

impl Backoff {
    pub fn new() -> Self {
        Self(Instant::now())
    }

    pub fn pause(&mut self) {
        match self.0.elapsed().as_micros() {
            0..10 => std::hint::spin_loop(),
            10..5_000 => std::thread::yield_now(),
            _ => std::thread::sleep(Duration::from_micros(100)),
        }
    }
}
