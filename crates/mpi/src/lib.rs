//! Warpweft's transport over MPI: a `Fabric` between the ranks that a launcher started.
//!
//! It uses point-to-point messages only, from one thread. Batching, collective operations and
//! what happens when a rank fails are in `warpweft-runtime`, where they are tested without MPI.
//!
//! The crate is empty without its `mpi` feature. It is part of `warpweft` and is not a stable
//! interface.
#![cfg(feature = "mpi")]

mod fabric;
#[allow(unsafe_code)]
mod sending;

pub use fabric::{MpiFabric, StartError};
