//! Text and parameters, as users save and type them.

mod decoding;
mod params;
