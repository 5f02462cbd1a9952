//! Warpweft's Chandy-Misra-Bryant executors.
