//! The engine, tested through its public API. docs/testing.md describes the suites.
#![forbid(unsafe_code)]

mod random;
mod watchdog;
