//! Global rounds, and what follows from them. Nothing here does I/O.

pub(crate) mod flow;
pub(crate) mod frontier;
pub(crate) mod loops;
pub(crate) mod reduction;
pub(crate) mod rounds;
pub(crate) mod state;
pub(crate) mod tally;
