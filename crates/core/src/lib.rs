//! Warpweft's model API, event order and pending-event set. No threads and no I/O.
//!
//! Model authors use these types through the `warpweft` crate. What that crate does not
//! re-export is shared between the executors and is not a stable interface.
#![forbid(unsafe_code)]

mod context;
mod dispatch;
mod failure;
mod hash;
mod key;
mod lp;
mod model;
mod network;
mod pending;
mod snapshot;
mod time;
mod topology;

pub use context::{Context, Effects, ZERO_DELAY_LIMIT};
pub use dispatch::{Dispatcher, Rules, describe, silence_panics};
pub use failure::{Failure, Fault};
pub use hash::mix;
pub use key::{Envelope, EventId, Key, Priority, TieOrder};
pub use lp::{Ledger, Lp, LpId, Stream};
pub use model::Model;
pub use network::{Link, Network, TopologyError};
pub use pending::PendingSet;
pub use snapshot::{Snapshot, States};
pub use time::{DEFAULT_TICKS_PER_UNIT, Delay, DelayError, Scale, Time};
pub use topology::Topology;
