//! Timestamp order, conservatively.
//!
//! Each flush barrier also finds the least of the federates' clocks. That is a lower bound on
//! every timestamp still to come, so the messages stamped before it are safe. One stamped at the
//! bound is not: a tie from a lower sender may follow.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::rounds::Rounds;
use crate::packet::Body;
use crate::{Action, ForeignPacket, Message, MessageId};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Timestamped<T> {
    rounds: Rounds,
    held: BTreeMap<(u64, MessageId), Message<T>>,
    /// The last bound that the hub released.
    bound: u64,
    owes_arrival: bool,
}

impl<T: Clone> Timestamped<T> {
    pub fn new() -> Self {
        Self {
            rounds: Rounds::default(),
            held: BTreeMap::new(),
            bound: 0,
            owes_arrival: false,
        }
    }

    /// A federate arrives only when it can raise the bound. Otherwise a clock that stands still
    /// would keep the whole group in futile rounds.
    pub fn advance(&mut self, clock: u64) -> Vec<Action<T>> {
        if self.owes_arrival && clock > self.bound {
            self.owes_arrival = false;
            return vec![self.rounds.arrive(clock)];
        }
        Vec::new()
    }

    pub fn multicast(&mut self, message: Message<T>) -> Vec<Action<T>> {
        self.hold(message.clone());
        self.rounds.send(message)
    }

    pub fn receive(&mut self, body: Body<T>, clock: u64) -> Result<Vec<Action<T>>, ForeignPacket> {
        match body {
            Body::InRound(message, round) => {
                self.rounds.count(round);
                self.hold(message);
            }
            Body::Close => {
                self.owes_arrival = true;
                return Ok(self.advance(clock));
            }
            Body::Release(total) => {
                self.bound = total.bound;
                self.rounds.release(total);
            }
            _ => return Err(ForeignPacket),
        }
        let mut actions = Vec::new();
        while let Some((_, total)) = self.rounds.flush() {
            while let Some(first) = self.held.first_entry()
                && first.get().timestamp < total.bound
            {
                actions.push(Action::Deliver(first.remove()));
            }
        }
        Ok(actions)
    }

    fn hold(&mut self, message: Message<T>) {
        self.held.insert((message.timestamp, message.id), message);
    }
}
