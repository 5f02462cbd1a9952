//! Warpweft's model API, event order and pending-event set. No threads and no I/O.
//!
//! Model authors use these types through the `warpweft` crate. What that crate does not
//! re-export is shared between the executors and is not a stable interface.

mod context;
mod dispatch;
mod effects;
mod failure;
mod hash;
mod huge_pages;
mod key;
mod loops;
mod lp;
mod lp_id;
mod model;
mod network;
mod pending;
mod plot;
mod prefetch;
mod rules;
mod snapshot;
mod statistics;
mod time;
mod timer;
mod topology;

pub use context::Context;
pub use dispatch::{Dispatcher, silence_panics};
pub use effects::{Effects, Remark};
pub use failure::{Failure, Fault, ZERO_DELAY_LIMIT, describe};
pub use hash::mix;
pub use huge_pages::prefer_huge_pages;
pub use key::{Envelope, EventId, Key, Priority, TieOrder};
pub use loops::LoopLimits;
pub use lp::{Lp, LpMetadata, Stream};
pub use lp_id::LpId;
pub use model::{Model, topology_of};
pub use network::{Link, LinkFetcher, Network, TopologyError};
pub use pending::PendingSet;
pub use plot::Plot;
pub use prefetch::prefetch;
pub use rules::{Probe, Rules};
pub use snapshot::{Snapshot, States};
pub use statistics::{
    Declared, Level, Readings, Sample, Statistic, StatisticKind, Store, Stores, Tally,
};
pub use time::{DEFAULT_TICKS_PER_UNIT, Delay, DelayError, Scale, Time};
pub use timer::{CancelledTimers, Timer};
pub use topology::Topology;
