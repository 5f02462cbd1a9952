//! The Petri net model, through its public API.

mod compound;
mod formats;
mod fuzz;
mod markov;
mod protocols;
mod published;
mod random_nets;
mod refusals;
mod semantics;
mod sketch;
mod units;
