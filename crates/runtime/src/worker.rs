//! The interface between a protocol's worker and whatever drives it.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use warpweft_core::{Envelope, Time};

use crate::round::Relay;
use crate::{Commit, Outcome};

/// Names a worker. Workers are numbered from 0 across all ranks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct WorkerId(pub u32);

impl WorkerId {
    /// The number as an index into a slice with an entry per worker.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a protocol sends beside events: promises, requests, anti-messages.
pub trait Signal: Send + Serialize + DeserializeOwned {}

impl<S: Send + Serialize + DeserializeOwned> Signal for S {}

/// One message between workers.
pub struct Packet<E, S> {
    pub(crate) header: Header<S>,
    pub(crate) events: Vec<Envelope<E>>,
}

/// The part of a packet that does not depend on the model.
#[derive(Serialize, Deserialize)]
pub(crate) struct Header<S> {
    pub from: WorkerId,
    /// The sender's trace clock, or 0 if the run is not traced.
    pub stamp: u64,
    pub content: Content<S>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Content<S> {
    /// `round` is the one that accounts for the batch, if it holds events or anti-messages.
    Batch {
        round: Option<u8>,
        signal: S,
    },
    Round(Relay),
}

/// A worker's only way to the outside. Packets between two workers arrive in the order sent.
pub trait Transport<E, S> {
    /// Sends a packet, without waiting.
    fn send(&mut self, to: WorkerId, packet: Packet<E, S>);
    /// The next packet for this worker, if one has arrived.
    fn receive(&mut self) -> Option<Packet<E, S>>;
    /// Wall time in nanoseconds, for sizing steps. No result may depend on it.
    fn nanos(&mut self) -> u64;
    /// Hands over committed output and trace records.
    fn commit(&mut self, commit: Commit);
    /// Reports progress, and learns what the caller of the run wants.
    fn poll(&mut self, gvt: Time, events: u64) -> Directive;
}

/// Where a run's committed output and progress go.
pub trait Sink: Sync {
    /// Takes output and trace records from any worker.
    fn commit(&self, commit: Commit);
    /// Takes progress from one worker of each rank, a few thousand times a second at most.
    fn poll(&self, gvt: Time, events: u64) -> Directive;
}

/// What the caller of a run wants. Of two, the greater holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Directive {
    /// Go on.
    #[default]
    Continue,
    /// Go on, but run as little ahead as possible: memory is short.
    Throttle,
    /// End at the earliest consistent cut.
    Stop,
    /// End now, at no consistent cut: the rest of an instant may take any amount of memory.
    Abort,
}

/// What a step came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// There may be more to do at once.
    Working,
    /// There is nothing to do until a packet arrives.
    Blocked,
    /// The worker has reached the end, and no event is on its way to it.
    Finished,
}

/// One protocol's state machine for one share of the LPs.
pub trait Worker {
    /// The model's event type.
    type Event: Send;
    /// What the protocol sends beside events.
    type Signal: Signal;

    /// Handles what has arrived and does a few microseconds of work. It never waits.
    fn step(&mut self, transport: &mut dyn Transport<Self::Event, Self::Signal>) -> Step;

    /// Reports on the run, after [`Step::Finished`].
    fn finish(self) -> Outcome;
}
