//! Warpweft's sequential executor.
