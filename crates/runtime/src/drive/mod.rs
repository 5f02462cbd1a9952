//! Drivers: they step workers and carry their packets.

mod affinity;
mod batch;
mod gateway;
mod hostile;
mod lane;
mod threads;

use std::ops::Range;

use warpweft_core::{Envelope, Model};

use crate::{Codec, Communicator, Outcome, Shard, Sink, Worker, WorkerId};

/// How workers are spread over ranks: `per_rank` to each, until there are `workers` in all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Roster {
    /// Workers on all ranks together.
    pub workers: u32,
    /// Workers on one rank, at most.
    pub per_rank: u32,
    /// This process's rank.
    pub rank: u32,
}

impl Roster {
    /// The workers of this process.
    pub fn local(&self) -> Range<u32> {
        let first = |rank: u32| (rank * self.per_rank).min(self.workers);
        first(self.rank)..first(self.rank + 1)
    }

    /// The rank that runs `worker`.
    pub fn rank_of(&self, worker: WorkerId) -> u32 {
        worker.0 / self.per_rank
    }
}

/// The way to the other ranks.
pub struct Remote<'a, E> {
    /// Carries the bytes.
    pub communicator: &'a mut Communicator,
    /// Turns batches into bytes and back.
    pub codec: &'a Codec<Vec<Envelope<E>>>,
}

/// What steps the workers.
pub enum Driver<'a, E> {
    /// Operating-system threads, the caller's among them. Workers beyond their number take turns.
    Threads {
        /// How many threads.
        threads: u32,
        /// The other ranks, if there are any.
        remote: Option<Remote<'a, E>>,
    },
    /// The calling thread alone, under a scheduler that delays packets and starves workers.
    Hostile {
        /// Decides the whole schedule.
        seed: u64,
    },
}

/// Why workers could not be run to their end.
#[derive(Clone, Debug, thiserror::Error)]
pub enum DriveError {
    /// The operating system refused a thread.
    #[error("cannot start a worker thread: {0}")]
    Spawn(String),
    /// Something other than a handler panicked, such as a state's `Clone` or an observer.
    #[error("a worker panicked outside any handler: {0}")]
    Panic(String),
    /// Under the hostile scheduler, every worker was blocked with nothing in flight.
    #[error("the workers are deadlocked, which is a bug in the engine")]
    Deadlock,
}

impl<E: Send> Driver<'_, E> {
    /// Runs a worker, made by `create`, on each of this rank's shards until all have finished.
    pub fn drive<'s, M, W>(
        self,
        roster: Roster,
        shards: &'s mut [Shard<M>],
        sink: &dyn Sink,
        create: impl Fn(WorkerId, &'s mut Shard<M>) -> W + Sync,
    ) -> Result<Vec<Outcome>, DriveError>
    where
        M: Model,
        W: Worker<Event = E>,
    {
        match self {
            Self::Threads { threads, remote } => {
                threads::drive(roster, threads, remote, shards, sink, &create)
            }
            Self::Hostile { seed } => {
                let run = || {
                    let workers = (0..)
                        .zip(shards)
                        .map(|(id, shard)| create(WorkerId(id), shard));
                    hostile::drive(seed, workers.collect(), sink)
                };
                warpweft_core::silence_panics(run).map_err(DriveError::Panic)?
            }
        }
    }
}
