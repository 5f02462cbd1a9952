//! Warpweft's benchmarks.
