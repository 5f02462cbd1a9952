//! Warpweft's Time Warp executors.
