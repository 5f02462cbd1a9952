//! The workloads of Warpweft's criterion benchmarks.
#![forbid(unsafe_code)]

pub mod exchange;
pub mod hold;
