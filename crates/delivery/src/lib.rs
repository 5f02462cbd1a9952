//! Message delivery orders as state machines with no I/O.
