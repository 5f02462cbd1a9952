//! Warpweft's model API, event order and pending-event set.
