//! Causal order by vector clocks.
//!
//! A message carries the number of each federate's messages that its sender had delivered. It
//! may be delivered wherever at least as many have been.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::packet::Body;
use crate::{Action, ForeignPacket, Message, Packet};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct VectorClock<T> {
    /// How many of each federate's messages have been delivered here.
    delivered: Vec<u64>,
    /// Each held message is filed under the first (federate, count) that it lacks, so that a
    /// delivery looks only at the messages that were waiting for it.
    held: BTreeMap<(usize, u64), Vec<Held<T>>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Held<T> {
    message: Message<T>,
    needs: Arc<[u64]>,
    /// The entries of `needs` before this one are known to be met.
    met: usize,
}

impl<T: Clone> VectorClock<T> {
    pub fn new(federates: u32) -> Self {
        Self {
            delivered: vec![0; federates as usize],
            held: BTreeMap::new(),
        }
    }

    pub fn multicast(&mut self, message: Message<T>) -> Vec<Action<T>> {
        let needs = self.delivered.as_slice().into();
        self.delivered[message.id.sender as usize] += 1;
        vec![
            Action::SendToPeers(Packet(Body::WithVector(message.clone(), needs))),
            Action::Deliver(message),
        ]
    }

    pub fn receive(&mut self, body: Body<T>) -> Result<Vec<Action<T>>, ForeignPacket> {
        let Body::WithVector(message, needs) = body else {
            return Err(ForeignPacket);
        };
        let federates = self.delivered.len();
        if needs.len() != federates || message.id.sender as usize >= federates {
            return Err(ForeignPacket);
        }
        let mut actions = Vec::new();
        let mut candidates = VecDeque::from([Held {
            message,
            needs,
            met: 0,
        }]);
        while let Some(mut candidate) = candidates.pop_front() {
            let lacking = (candidate.met..federates)
                .find(|&federate| candidate.needs[federate] > self.delivered[federate]);
            if let Some(federate) = lacking {
                candidate.met = federate;
                let awaited = (federate, candidate.needs[federate]);
                self.held.entry(awaited).or_default().push(candidate);
            } else {
                let sender = candidate.message.id.sender as usize;
                self.delivered[sender] += 1;
                let woken = self.held.remove(&(sender, self.delivered[sender]));
                candidates.extend(woken.into_iter().flatten());
                actions.push(Action::Deliver(candidate.message));
            }
        }
        Ok(actions)
    }
}
