//! What Warpweft's protocols stand on: workers, global rounds, the log, transports and partitions.
//!
//! A protocol is a [`Synchroniser`], which makes [`Worker`]s: state machines that are stepped, and
//! act only through an [`Endpoint`]. The endpoint hides the model's types, so a protocol is compiled
//! once, and calls into the model's event loop once for a whole run of events. The drivers in
//! [`drive`] step the same workers on threads, across ranks, or under a hostile scheduler.
//!
//! This crate is part of `warpweft`. Only what `warpweft::protocol` re-exports is a stable interface.

pub mod drive;
mod gvt;
mod heap;
mod log;
pub mod partition;
mod protocol;
mod transport;
mod worker;
mod worker_id;

pub use gvt::loops::LoopWatch;
pub use heap::release_free_memory;
pub use log::anti::AntiMessage;
pub use log::lazy::Equality;
pub use log::optimism::{Optimism, Pause};
pub use log::vigil::Vigil;
pub use partition::channels::{Channel, Channels};
pub use protocol::counter::Counter;
pub use protocol::description::Description;
pub use protocol::option::{OptionValues, ProtocolOption};
pub use protocol::setup::Setup;
pub use protocol::synchroniser::{Step, Synchroniser, Worker};
pub use transport::communicator::Communicator;
pub use transport::fabric::{Codec, Fabric, WireError};
pub use transport::sink::{Directive, Reading, Sink};
pub use worker::books::Outcome;
pub use worker::clock::Clock;
pub use worker::endpoint::Endpoint;
pub use worker::epoch::{Epoch, Room};
pub use worker::journal::{Commit, Interest, Line, Record};
pub use worker::meter::Sample;
pub use worker::shard::Shard;
pub use worker::statistics::{Distribution, WorkerStatistics};
pub use worker::typed::EventTraits;
pub use worker_id::{Roster, WorkerId};
