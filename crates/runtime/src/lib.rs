//! What Warpweft's executors share: workers, partitions, transports and global rounds.
//!
//! An executor is a [`Worker`]: a state machine that is stepped and talks only through a
//! [`Transport`]. It is built from a [`Processor`], which executes events, and, if it is
//! parallel, a [`Peer`], which adds batches and global rounds. The drivers in [`drive`] step the
//! same workers on threads, across ranks, or under a hostile scheduler.
//!
//! This crate is part of `warpweft` and is not a stable interface.

mod channels;
mod clock;
mod cluster;
mod communicator;
mod course;
pub mod drive;
mod heap;
mod journal;
mod meter;
mod outbox;
pub mod partition;
mod peer;
mod prefetch;
mod processor;
mod round;
mod shard;
mod statistics;
mod worker;

pub use channels::{Channel, Channels};
pub use clock::Clock;
pub use cluster::{Codec, Fabric, WireError};
pub use communicator::Communicator;
pub use heap::release_free_memory;
pub use journal::{Commit, Interest, Journal, Line, Record};
pub use meter::Sample;
pub use peer::Peer;
pub use processor::{Outcome, Processor, Stretch};
pub use shard::Shard;
pub use statistics::{Distribution, WorkerStatistics};
pub use worker::{Directive, Packet, Signal, Sink, Step, Transport, Worker, WorkerId};
