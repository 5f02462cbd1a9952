//! Distributed runs, with threads for ranks, so that they need no MPI.

mod agreement;
mod checkpoints;
mod failures;
mod job;
mod model;
mod scale;
