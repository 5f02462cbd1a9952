//! Lubachevsky's Bounded Lag protocol.
//!
//! Workers alternate between a barrier and a round of execution. At the barrier each learns every
//! worker's least pending time T(j), events in flight included. An event at worker i is then safe
//! if its time is *under* both
//!
//! - α = min over all j of T(j) + d(j, i), where d is the shortest path over lookaheads and
//!   d(i, i) is the shortest cycle: the echo of i's own sends; and
//! - the end of the window [kW, (k + 1)W) that holds the least T(j). Empty windows are skipped.
//!
//! Safe events are taken from the pending set one by one and not fixed at the barrier, as an event
//! made during the round may be due before the rest. One barrier a round is enough, because it
//! also tells each worker how many batches to wait for.
//!
//! This crate is part of `warpweft` and is not a stable interface.
#![forbid(unsafe_code)]

use warpweft_core::{Model, Time};
use warpweft_runtime::{Outcome, Peer, Shard, Step, Stretch, Transport, Worker, WorkerId};

/// A Bounded Lag worker.
pub struct BoundedLag<'a, M: Model> {
    peer: Peer<'a, M>,
    window: Time,
    /// Events under this time are safe in the present round.
    bound: Time,
}

impl<'a, M: Model> BoundedLag<'a, M> {
    /// A worker with windows of width `window`, which is not zero. No link of zero lookahead may
    /// leave its shard.
    pub fn new(
        stretch: &Stretch<'a, M>,
        id: WorkerId,
        shard: &'a mut Shard<M>,
        window: Time,
    ) -> Self {
        Self {
            peer: Peer::new(stretch, id, shard),
            window,
            bound: Time::ZERO,
        }
    }
}

impl<M: Model> Worker for BoundedLag<'_, M> {
    type Event = M::Event;
    type Signal = ();

    fn step(&mut self, transport: &mut dyn Transport<M::Event, ()>) -> Step {
        let peer = &mut self.peer;
        while peer.receive(transport).is_some() {}
        if peer.in_round() {
            if !peer.complete_round() {
                return Step::Blocked;
            }
            peer.processor.statistics.barriers += 1;
            peer.publish(transport);
            if peer.is_finished() {
                return Step::Finished;
            }
            self.bound = peer
                .safe()
                .min(peer.window_end(self.window))
                .min(peer.limit());
        }

        let budget = peer.processor.begin_step(transport.nanos());
        let executed = peer.processor.run(self.bound, budget);
        peer.processor.end_step(transport.nanos(), executed);
        peer.flush(transport, || ());

        // A round may end early. One that has grown long must, for flow control to act.
        let next = peer.processor.next_time();
        if next >= self.bound || peer.effort() > 4 * peer.lead() {
            peer.contribute(transport, next, peer.processor.failed_at());
        }
        Step::Working
    }

    fn finish(self) -> Outcome {
        self.peer.finish()
    }
}
