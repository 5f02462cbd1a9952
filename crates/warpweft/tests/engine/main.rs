//! The engine, tested through its public API. docs/testing.md describes the suites.
#![forbid(unsafe_code)]

mod advice;
mod check;
mod checkpoints;
mod edges;
mod experiments;
mod failures;
mod loops;
mod measured;
mod memory;
mod null_messages;
mod output;
mod pauses;
mod progress;
mod simulated;
mod statistics;
mod timers;
mod toy;
mod verification;
mod watchdog;
mod ways;
