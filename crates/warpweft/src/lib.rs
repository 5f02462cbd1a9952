//! Parallel discrete-event simulation: one model, every protocol, the same result.
