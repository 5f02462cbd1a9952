//! Runs a simulation epoch by epoch. Nothing here knows the model's types, so it is compiled once.

pub(crate) mod account;
mod advance;
mod auto;
mod collector;
pub(crate) mod controller;
mod deadline;
mod describe;
mod epoch;
mod evidence;
pub(crate) mod layout;
mod layouts;
mod merger;
mod notes;
mod report;
mod sharing;
mod steering;
mod watchdog;
