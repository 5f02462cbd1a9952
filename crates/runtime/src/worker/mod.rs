//! One worker's LPs at work, and the endpoint through which its protocol drives them.

pub(crate) mod books;
pub(crate) mod clock;
pub(crate) mod endpoint;
pub(crate) mod epoch;
pub(crate) mod executor;
mod global;
pub(crate) mod journal;
pub(crate) mod meter;
pub(crate) mod optimistic;
pub(crate) mod outbox;
pub(crate) mod processor;
pub(crate) mod shard;
pub(crate) mod statistics;
pub(crate) mod typed;
