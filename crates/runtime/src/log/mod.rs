//! The means of speculation: a log of executions, saved states, rollback and anti-messages.
//! When to use them is up to a protocol.

pub(crate) mod anti;
mod bases;
mod entry;
mod forward;
pub(crate) mod fossils;
pub(crate) mod history;
pub(crate) mod lazy;
pub(crate) mod optimism;
mod plain;
mod ring;
mod rollback;
pub(crate) mod saving;
pub(crate) mod speculation;
pub(crate) mod uncommitted;
pub(crate) mod vigil;
