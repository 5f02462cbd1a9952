//! The trait that a user implements.

use std::fmt::Debug;

use serde_json::{Map, Value};

use crate::{Context, DEFAULT_TICKS_PER_UNIT, Snapshot, Topology};

/// A simulation model: an immutable description of LPs that exchange events.
///
/// Everything that changes belongs in [`State`](Self::State). A handler may be run
/// speculatively, undone and run again, so its effects must go through its state and its
/// [`Context`] alone: no printing, no shared cells, no random numbers but the context's.
pub trait Model: Sync {
    /// What one LP remembers. Time Warp saves it by cloning.
    type State: Clone + Send + Debug;
    /// What LPs send to each other.
    type Event: Clone + Send + Debug;

    /// The LPs, and who may send to whom.
    fn topology(&self) -> Topology;

    /// Creates the state of the context's LP at time zero, and sends its first events.
    fn init(&self, context: &mut Context<'_, Self::Event>) -> Self::State;

    /// Executes one event at the context's LP.
    fn handle(
        &self,
        state: &mut Self::State,
        event: &Self::Event,
        context: &mut Context<'_, Self::Event>,
    );

    /// What the run found, as a JSON object. The default is empty.
    fn results(&self, snapshot: &Snapshot<'_, Self::State>) -> Value {
        let _ = snapshot;
        Value::Object(Map::new())
    }

    /// The resolution of time. The default, 10⁹, allows runs of up to 1.8 × 10¹⁰ units.
    fn ticks_per_unit(&self) -> u64 {
        DEFAULT_TICKS_PER_UNIT
    }
}
