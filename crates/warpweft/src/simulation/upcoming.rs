//! A look at the pending events, so that the command line can skip checkpoints of idle periods.

use super::Simulation;
use crate::{Model, Time};

impl<M: Model> Simulation<'_, M> {
    /// The time of the earliest pending event on any rank.
    pub(crate) fn next_event_time(&self) -> Option<Time> {
        self.begin("looking for the next event");
        let pending = self
            .world
            .shards
            .iter()
            .flat_map(|shard| shard.pending.iter());
        let own = pending.map(|event| event.key.time()).min();
        self.cluster().map_or(own, |cluster| {
            cluster.all_gather(&own).into_iter().flatten().min()
        })
    }
}
