//! A model that is all handoff: two LPs that send each other every event and do nothing else.

use warpweft::{Context, LpId, Model, Time, Topology};

/// The length of a round, which is both the lookahead and every delay.
pub const ROUND: Time = Time::from_ticks(1 << 20);

/// In each [`ROUND`], each of two LPs sends the other `batch` events.
#[derive(Clone, Copy, Debug)]
pub struct Exchange {
    /// The events that cross in each direction in one round.
    pub batch: u64,
}

impl Model for Exchange {
    type State = ();
    type Event = ();

    fn topology(&self) -> Topology {
        Topology::all_pairs(2, ROUND)
    }

    fn init(&self, context: &mut Context<'_, ()>) {
        // No two events are simultaneous, so that ordering ties is no part of the cost.
        let spacing = ROUND.ticks() / self.batch;
        let first = 1 + u64::from(context.lp().0);
        for place in 0..self.batch {
            context.schedule(Time::from_ticks(first + place * spacing), ());
        }
    }

    #[inline]
    fn handle(&self, (): &mut (), (): &(), context: &mut Context<'_, ()>) {
        context.send(LpId(1 - context.lp().0), ROUND, ());
    }
}

#[cfg(test)]
mod tests {
    use warpweft::{Execution, Protocol, Simulation};

    use super::*;

    #[test]
    fn every_event_crosses_between_the_workers() {
        let execution = Execution::new(Protocol::BoundedLag).workers(2);
        let mut simulation = Simulation::new(&Exchange { batch: 16 }, execution).unwrap();
        let end = Time::from_ticks(10 * ROUND.ticks());
        let summary = simulation.run_until(end).unwrap();
        assert_eq!(summary.events, 2 * 16 * 10);
        assert_eq!(summary.overhead.remote_messages, summary.events);
    }
}
