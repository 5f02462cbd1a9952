//! The processes that run one simulation together.

use std::cell::RefCell;

use serde::Serialize;
use serde::de::DeserializeOwned;
use warpweft_runtime::{Clock, Communicator, Fabric};

use crate::Error;

/// This process's place among the ranks that run one simulation. Pass it to
/// [`Simulation::distributed`](crate::Simulation::distributed).
pub struct Cluster {
    pub(crate) communicator: RefCell<Communicator>,
    skew_nanos: u64,
}

impl Cluster {
    /// For the engine's own transports and tests: a cluster over `fabric`, whose trace clock is
    /// ahead by `skew_nanos`.
    #[doc(hidden)]
    pub fn over(fabric: Box<dyn Fabric>, skew_nanos: u64) -> Self {
        Self {
            communicator: RefCell::new(Communicator::new(fabric)),
            skew_nanos,
        }
    }

    /// This process's number. Rank 0 receives the output and the trace.
    pub fn rank(&self) -> u32 {
        self.communicator.borrow().rank()
    }

    /// The number of processes.
    pub fn ranks(&self) -> u32 {
        self.communicator.borrow().ranks()
    }

    pub(crate) fn clock(&self) -> Clock {
        Clock::starting_at(self.skew_nanos)
    }

    pub(crate) fn all_gather<T: Serialize + DeserializeOwned>(&self, value: &T) -> Vec<T> {
        self.communicator.borrow_mut().all_gather(value)
    }

    pub(crate) fn exchange(&self, frames: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
        self.communicator.borrow_mut().exchange(frames)
    }

    /// Sends each rank's `frame` to rank 0 alone. The others get empty frames.
    pub(crate) fn gather(&self, frame: Vec<u8>) -> Vec<Vec<u8>> {
        let mut frames = vec![Vec::new(); self.ranks() as usize];
        frames[0] = frame;
        self.exchange(frames)
    }

    /// Refuses, on every rank, a `setting` that is not the same on all.
    pub(crate) fn agree(&self, what: &str, setting: String) -> Result<(), Error> {
        let settings = self.all_gather(&setting);
        match settings.iter().position(|other| *other != settings[0]) {
            None => Ok(()),
            Some(rank) => Err(Error::Invalid(format!(
                "the ranks differ in {what}: rank 0 has {}, and rank {rank} has {}",
                settings[0], settings[rank]
            ))),
        }
    }

    /// The value, or the end of all ranks if it could not be encoded or decoded.
    pub(crate) fn or_abort<T>(&self, result: Result<T, impl ToString>) -> T {
        result.unwrap_or_else(|error| self.communicator.borrow_mut().abort(&error.to_string()))
    }
}
