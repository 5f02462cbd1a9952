//! The loop that all variants share.

use warpweft_core::{Model, Time};
use warpweft_runtime::{Outcome, Peer, Shard, Step, Stretch, Transport, Worker, WorkerId};

use crate::carrier::{Hop, Route};
use crate::policy::{Occasion, Policy};
use crate::ports::{Message, Ports};

/// A worker joins a global round this many times while it executes its allowed lead.
const ROUNDS_PER_LEAD: u64 = 8;

/// A Chandy-Misra-Bryant worker.
pub struct Cmb<'a, M: Model> {
    peer: Peer<'a, M>,
    policy: Policy,
    ports: Ports,
    /// A horizon taken from a round. It is kept, or promises made on it would stop rising.
    floor: Time,
}

type Net<'t, M> = dyn Transport<<M as Model>::Event, Message> + 't;

impl<'a, M: Model> Cmb<'a, M> {
    /// A worker under `policy`. No link of zero lookahead may leave its shard.
    pub fn new(
        stretch: &Stretch<'a, M>,
        id: WorkerId,
        shard: &'a mut Shard<M>,
        policy: Policy,
    ) -> Self {
        let ports = Ports::new(
            stretch.start,
            stretch.channels.inputs(id),
            stretch.channels.outputs(id),
        );
        Self {
            peer: Peer::new(stretch, id, shard),
            policy,
            ports,
            floor: Time::ZERO,
        }
    }

    /// Reads everything that has arrived, so that only the last promise on a channel is acted on.
    fn receive(&mut self, transport: &mut Net<'_, M>) {
        while let Some((from, message)) = self.peer.receive(transport) {
            match message {
                Message::Promise(mut promise, route) => {
                    if self.policy == Policy::Carrier {
                        promise = promise.max(self.jump(from, &route).unwrap_or(promise));
                    }
                    let input = self.ports.input(from);
                    (input.clock, input.route) = (input.clock.max(promise), route);
                }
                Message::Request(clock) => {
                    // If a higher promise has crossed the request, that was the answer.
                    let output = self.ports.output(from);
                    output.is_requested |= output.promised <= clock;
                }
            }
        }
    }

    /// Executes safe events, serves the channels, and returns how many events there were.
    fn execute(&mut self, transport: &mut Net<'_, M>, horizon: Time) -> u32 {
        let limit = horizon.min(self.peer.limit());
        let budget = self.peer.processor.begin_step(transport.nanos());
        let mut executed = 0;
        while executed < budget {
            let ran = self
                .peer
                .processor
                .run(limit, self.policy.run_length(budget - executed));
            // An event that fails is not counted, but the others wait for the promise that follows.
            if ran > 0 || executed == 0 || self.peer.processor.failure.is_some() {
                self.promise(transport, horizon, ran > 0);
            }
            if ran == 0 {
                break;
            }
            executed += ran;
        }
        self.peer.processor.end_step(transport.nanos(), executed);
        executed
    }

    /// Sends each channel its waiting events or, if the policy says so, a null message.
    fn promise(&mut self, transport: &mut Net<'_, M>, horizon: Time, after_event: bool) {
        let next = self.peer.processor.next_time();
        // A worker that has failed sends nothing more, whatever it receives.
        let earliest = if self.peer.processor.failure.is_some() {
            Time::MAX
        } else {
            next.min(horizon)
        };
        for place in 0..self.ports.outputs.len() {
            let output = &mut self.ports.outputs[place];
            // Nothing is executed at or after the end, so there is no need to creep beyond it.
            let promise =
                Some(earliest + output.lookahead).filter(|&promise| promise < self.peer.end());
            let promise = promise.unwrap_or(Time::MAX);
            let has_risen = promise > output.promised;
            if !self.peer.has_events_for(output.worker) {
                let occasion = Occasion {
                    after_event,
                    has_risen,
                    is_requested: output.is_requested,
                };
                if !self.policy.sends_null(occasion) {
                    continue;
                }
                self.peer.processor.statistics.null_messages += 1;
            }
            output.promised = output.promised.max(promise);
            output.is_requested &= !has_risen;
            let (to, lookahead) = (output.worker, output.lookahead);
            let route = if self.policy == Policy::Carrier {
                self.route(next, lookahead)
            } else {
                Route::default()
            };
            self.peer
                .send(transport, to, Message::Promise(promise, route), None);
        }
    }

    /// Asks the inputs that hold back this worker's next event, or an answer that it owes.
    fn request(&mut self, transport: &mut Net<'_, M>, next: Time, horizon: Time) {
        let owes_answer = self.ports.outputs.iter().any(|output| output.is_requested);
        let needed = match next {
            next if next < self.peer.end() => next,
            _ if owes_answer && horizon < self.peer.end() => horizon,
            _ => return,
        };
        for input in &mut self.ports.inputs {
            if input.clock <= needed && input.requested_at.replace(input.clock) != Some(input.clock)
            {
                self.peer.processor.statistics.null_requests += 1;
                self.peer
                    .send(transport, input.worker, Message::Request(input.clock), None);
            }
        }
    }

    /// The route of a promise: that of the input on which it rests, continued through this worker.
    fn route(&self, next: Time, lookahead: Time) -> Route {
        let Some(input) = self.ports.inputs.iter().min_by_key(|input| input.clock) else {
            return Route::default();
        };
        input.route.extended(Hop {
            worker: self.peer.processor.id,
            earliest: next.min(self.ports.horizon_without(input.worker)),
            lookahead,
            sent: self.peer.processor.statistics.remote_messages,
        })
    }

    /// The clock of the channel from `from`, if `route` shows a cycle that waits for this worker.
    fn jump(&mut self, from: WorkerId, route: &Route) -> Option<Time> {
        let processor = &mut self.peer.processor;
        let earliest = processor.next_time().min(self.ports.horizon_without(from));
        route.close(processor.id, processor.statistics.remote_messages, earliest)
    }
}

impl<M: Model> Worker for Cmb<'_, M> {
    type Event = M::Event;
    type Signal = Message;

    fn step(&mut self, transport: &mut Net<'_, M>) -> Step {
        self.receive(transport);
        if self.peer.complete_round() {
            self.peer.processor.statistics.gvt_rounds += 1;
            self.peer.publish(transport);
            if self.peer.is_finished() {
                return Step::Finished;
            }
        }
        // A stop must not wait for nulls to creep up to a source that is far ahead.
        let is_stopping = self.peer.is_stopping();
        // Nor may they creep for hours, across a gap of billions of lookaheads.
        let is_stalled = self.peer.stalled_rounds() >= ROUNDS_PER_LEAD;
        if is_stopping || is_stalled {
            self.floor = self.floor.max(self.peer.safe());
        }
        let horizon = self.ports.horizon().max(self.floor);
        self.execute(transport, horizon);

        let next = self.peer.processor.next_time();
        if self.policy == Policy::Demand && next >= horizon {
            self.request(transport, next, horizon);
        }
        // Only a round can move the limit; promises move the horizon.
        let needs_round = next >= self.peer.limit() || (is_stopping && next >= horizon);
        if !self.peer.in_round()
            && (needs_round || self.peer.effort() >= self.peer.lead() / ROUNDS_PER_LEAD)
        {
            self.peer
                .contribute(transport, next, self.peer.processor.failed_at());
            return Step::Working;
        }
        if needs_round || next >= horizon {
            Step::Blocked
        } else {
            Step::Working
        }
    }

    fn finish(self) -> Outcome {
        self.peer.finish()
    }
}
