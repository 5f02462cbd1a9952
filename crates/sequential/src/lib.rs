//! The sequential executor: one pending set, one event at a time. It defines the answer that
//! every other protocol must reproduce.
//!
//! This crate is part of `warpweft` and is not a stable interface.
#![forbid(unsafe_code)]

use warpweft_core::{Model, Time};
use warpweft_runtime::{
    Directive, Outcome, Processor, Shard, Step, Stretch, Transport, Worker, WorkerId,
};

/// The only worker of a sequential run.
pub struct Sequential<'a, M: Model> {
    processor: Processor<'a, M>,
    end: Time,
}

impl<'a, M: Model> Sequential<'a, M> {
    /// A worker on a shard that holds every LP.
    pub fn new(stretch: &Stretch<'a, M>, id: WorkerId, shard: &'a mut Shard<M>) -> Self {
        Self {
            processor: Processor::new(stretch, id, shard),
            end: stretch.end,
        }
    }
}

impl<M: Model> Worker for Sequential<'_, M> {
    type Event = M::Event;
    type Signal = ();

    fn step(&mut self, transport: &mut dyn Transport<M::Event, ()>) -> Step {
        let processor = &mut self.processor;
        let budget = processor.begin_step(transport.nanos());
        let executed = processor.run(self.end, budget);
        processor.end_step(transport.nanos(), executed);

        let next = processor.next_time();
        processor
            .journal
            .publish(transport, next.min(processor.failed_at()));
        if next < Time::MAX {
            match processor.poll(transport, next.min(self.end), processor.statistics.events) {
                // A cut lies between two instants, so the present one is finished first.
                Some(Directive::Stop) => self.end = self.end.min(next.max(processor.reached)),
                Some(Directive::Abort) => return Step::Finished,
                _ => {}
            }
        }
        if next < self.end {
            Step::Working
        } else {
            Step::Finished
        }
    }

    fn finish(self) -> Outcome {
        self.processor.finish(self.end)
    }
}
