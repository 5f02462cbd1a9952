//! Causal order by barriers.
//!
//! A round's messages are delivered after its flush barrier, when every federate has moved on to
//! a later round. So no two messages of one round are cause and effect, unless they have the
//! same sender, and then the link keeps their order. Within a round, order of arrival will do.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::rounds::Rounds;
use crate::packet::Body;
use crate::{Action, ForeignPacket, Message};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Barrier<T> {
    rounds: Rounds,
    /// By round, in order of arrival.
    held: BTreeMap<u64, Vec<Message<T>>>,
}

impl<T: Clone> Barrier<T> {
    pub fn new() -> Self {
        Self {
            rounds: Rounds::default(),
            held: BTreeMap::new(),
        }
    }

    pub fn multicast(&mut self, message: Message<T>) -> Vec<Action<T>> {
        let round = self.rounds.current();
        self.held.entry(round).or_default().push(message.clone());
        self.rounds.send(message)
    }

    pub fn receive(&mut self, body: Body<T>, clock: u64) -> Result<Vec<Action<T>>, ForeignPacket> {
        match body {
            Body::InRound(message, round) => {
                self.rounds.count(round);
                self.held.entry(round).or_default().push(message);
            }
            Body::Close => return Ok(vec![self.rounds.arrive(clock)]),
            Body::Release(total) => self.rounds.release(total),
            _ => return Err(ForeignPacket),
        }
        let mut actions = Vec::new();
        while let Some((round, _)) = self.rounds.flush() {
            let messages = self.held.remove(&round).unwrap_or_default();
            actions.extend(messages.into_iter().map(Action::Deliver));
        }
        Ok(actions)
    }
}
