//! The services that hold messages back. Receive order and the dispatcher need no state.

mod barrier;
mod rounds;
mod sequenced;
mod timestamped;
mod vector;

pub(crate) use barrier::Barrier;
pub(crate) use rounds::Coordinator;
pub(crate) use sequenced::Sequenced;
pub(crate) use timestamped::Timestamped;
pub(crate) use vector::VectorClock;
