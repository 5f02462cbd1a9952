//! Causal and total order by a sequencer.
//!
//! The sequence is the order in which requests reach the hub. It is causal because a message
//! has its place before anyone delivers it, hence before any effect of it asks for one.

use std::collections::{BTreeMap, VecDeque};

use serde::{Deserialize, Serialize};

use crate::packet::Body;
use crate::{Action, ForeignPacket, Message, MessageId, Packet};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Sequenced<T> {
    held: BTreeMap<MessageId, Message<T>>,
    /// The part of the hub's sequence that is known here but not yet delivered.
    sequence: VecDeque<MessageId>,
}

impl<T: Clone> Sequenced<T> {
    pub fn new() -> Self {
        Self {
            held: BTreeMap::new(),
            sequence: VecDeque::new(),
        }
    }

    pub fn multicast(&mut self, message: Message<T>) -> Vec<Action<T>> {
        let id = message.id;
        self.held.insert(id, message.clone());
        vec![
            Action::SendToPeers(Packet(Body::Plain(message))),
            Action::SendToHub(Packet(Body::Place(id))),
        ]
    }

    pub fn receive(&mut self, body: Body<T>) -> Result<Vec<Action<T>>, ForeignPacket> {
        match body {
            Body::Plain(message) => {
                self.held.insert(message.id, message);
            }
            Body::Place(id) => self.sequence.push_back(id),
            _ => return Err(ForeignPacket),
        }
        let mut actions = Vec::new();
        while let Some(message) = self.sequence.front().and_then(|id| self.held.remove(id)) {
            self.sequence.pop_front();
            actions.push(Action::Deliver(message));
        }
        Ok(actions)
    }
}
