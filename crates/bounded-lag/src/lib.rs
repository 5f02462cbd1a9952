//! Warpweft's Bounded Lag executor.
