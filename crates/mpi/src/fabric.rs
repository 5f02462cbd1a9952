//! Frames over MPI's point-to-point messages.

use std::collections::VecDeque;
use std::io::Write;

use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Equivalence, Source};
use mpi::{Rank, Threading};
use warpweft_runtime::Fabric;

use crate::sending::{LAST, Sending};

/// The exit status of a run that failed.
const RUN_FAILED: i32 = 3;

/// Why MPI cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    /// MPI can be initialised once in the life of a process.
    #[error("MPI has already been initialised in this process, which can be done only once")]
    AlreadyStarted,
    /// The library does not tolerate threads beside the one that calls it.
    #[error("this MPI library grants only MPI_THREAD_SINGLE, and MPI_THREAD_FUNNELED is needed")]
    NoThreads,
}

/// This process's connection to the other ranks of `MPI_COMM_WORLD`.
///
/// Dropping it calls `MPI_Finalize`, which waits for all ranks. The runtime's `Communicator` first
/// makes sure that they are all coming. An error in an MPI call ends the job, as is MPI's default.
pub struct MpiFabric {
    rank: u32,
    ranks: u32,
    /// Oldest first.
    sending: VecDeque<Sending>,
    /// By sender, the pieces so far of its next frame.
    partial: Vec<Vec<u8>>,
    /// A duplicate of the world, so that a program's own messages cannot be taken for ours.
    world: SimpleCommunicator,
    /// Last, so that it is dropped last.
    _universe: Universe,
}

impl MpiFabric {
    /// Initialises MPI for calls from this thread alone.
    pub fn start() -> Result<Self, StartError> {
        let (universe, granted) = mpi::initialize_with_threading(Threading::Funneled)
            .ok_or(StartError::AlreadyStarted)?;
        if granted < Threading::Funneled {
            return Err(StartError::NoThreads);
        }
        let world = universe.world().duplicate();
        Ok(Self {
            rank: world.rank() as u32,
            ranks: world.size() as u32,
            sending: VecDeque::new(),
            partial: vec![Vec::new(); world.size() as usize],
            world,
            _universe: universe,
        })
    }

    /// Frees the sends that are done. One that is not holds back the later ones' memory only.
    fn retire_sends(&mut self) {
        while self.sending.pop_front_if(Sending::is_done).is_some() {}
    }
}

impl Fabric for MpiFabric {
    fn rank(&self) -> u32 {
        self.rank
    }

    fn ranks(&self) -> u32 {
        self.ranks
    }

    fn send(&mut self, rank: u32, frame: Vec<u8>) {
        let to = self.world.process_at_rank(rank as Rank);
        self.sending.push_back(Sending::start(to, frame));
    }

    fn receive(&mut self) -> Option<(u32, Vec<u8>)> {
        self.retire_sends();
        loop {
            // With any tag allowed, one sender's messages match in the order they were sent.
            let (message, status) = self.world.any_process().immediate_matched_probe()?;
            let length = status.count(u8::equivalent_datatype());
            let sender = status.source_rank() as u32;
            let frame = &mut self.partial[sender as usize];
            let start = frame.len();
            frame.resize(start + length as usize, 0);
            message.matched_receive_into(&mut frame[start..]);
            if status.tag() == LAST {
                return Some((sender, std::mem::take(frame)));
            }
        }
    }

    fn is_flushed(&mut self) -> bool {
        self.retire_sends();
        self.sending.is_empty()
    }

    fn abort(&mut self, cause: &str) -> ! {
        // One write, so that the launcher does not splice other lines into it.
        let _ = std::io::stderr().write_all(format!("error: {cause}\n").as_bytes());
        self.world.abort(RUN_FAILED)
    }
}
