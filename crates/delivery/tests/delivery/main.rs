//! The services under arbitrary schedules, and the checker against brute force.

mod checker;
mod network;
mod services;
