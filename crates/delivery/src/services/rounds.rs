//! The flush barrier, on which both the barrier service and timestamp order are built.
//!
//! 1. A federate's first message in a round *requests* the round's end. So an idle group is quiet.
//! 2. The hub tells all federates to *close* the round.
//! 3. Each *arrives*, saying how many messages it sent, and goes on sending in the next round.
//! 4. The hub *releases* the total. A federate that has that many has *flushed* the round.
//!
//! Counting takes 3n packets a round, where a marker on every link would take n².

use std::collections::{BTreeMap, VecDeque};

use serde::{Deserialize, Serialize};

use crate::packet::{Body, Tally};
use crate::{Action, ForeignPacket, Message, Packet};

/// A federate's side of the barrier.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Rounds {
    /// The round that this federate sends in, and how many messages it has sent in it.
    sending: u64,
    sent: u64,
    latest: Option<u64>,
    /// The first round that has not been flushed.
    flushing: u64,
    /// The hub's totals for that round and the following ones.
    released: VecDeque<Tally>,
    /// How many messages of each unflushed round are here.
    present: BTreeMap<u64, u64>,
}

impl Rounds {
    /// The round that a message sent now belongs to.
    pub fn current(&self) -> u64 {
        self.sending
    }

    pub fn send<T>(&mut self, message: Message<T>) -> Vec<Action<T>> {
        let round = self.sending;
        self.sent += 1;
        self.latest = Some(message.timestamp);
        self.count(round);
        let mut actions = vec![Action::SendToPeers(Packet(Body::InRound(message, round)))];
        if self.sent == 1 {
            actions.push(Action::SendToHub(Packet(Body::Request { round })));
        }
        actions
    }

    pub fn count(&mut self, round: u64) {
        *self.present.entry(round).or_default() += 1;
    }

    pub fn arrive<T>(&mut self, clock: u64) -> Action<T> {
        self.sending += 1;
        Action::SendToHub(Packet(Body::Arrive(Tally {
            sent: std::mem::take(&mut self.sent),
            bound: clock,
            latest: self.latest,
        })))
    }

    pub fn release(&mut self, total: Tally) {
        self.released.push_back(total);
    }

    /// The next round and its total, if it is released and all of its messages are here.
    pub fn flush(&mut self) -> Option<(u64, Tally)> {
        let round = self.flushing;
        let present = self.present.get(&round).copied().unwrap_or(0);
        let total = self.released.pop_front_if(|total| total.sent == present)?;
        self.present.remove(&round);
        self.flushing += 1;
        Some((round, total))
    }
}

/// The hub's side of the barrier.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Coordinator {
    federates: u32,
    /// Whether rounds must go on until the bound has passed every timestamp.
    follows_clocks: bool,
    /// The first round that has not been released.
    round: u64,
    /// While that round is closing: how many have arrived, and the sum of their answers.
    closing: Option<(u32, Tally)>,
    next_is_requested: bool,
}

impl Coordinator {
    pub fn for_barriers(federates: u32) -> Self {
        Self {
            federates,
            follows_clocks: false,
            round: 0,
            closing: None,
            next_is_requested: false,
        }
    }

    pub fn for_timestamps(federates: u32) -> Self {
        Self {
            follows_clocks: true,
            ..Self::for_barriers(federates)
        }
    }

    pub fn receive<T>(&mut self, body: Body<T>) -> Result<Vec<Packet<T>>, ForeignPacket> {
        match (body, &mut self.closing) {
            (Body::Request { .. }, None) => Ok(vec![self.close()]),
            (Body::Request { round }, Some(_)) => {
                self.next_is_requested |= round > self.round;
                Ok(Vec::new())
            }
            (Body::Arrive(answer), Some((arrived, total))) => {
                *arrived += 1;
                total.sent = total.sent.saturating_add(answer.sent);
                total.bound = total.bound.min(answer.bound);
                total.latest = total.latest.max(answer.latest);
                if *arrived < self.federates {
                    return Ok(Vec::new());
                }
                let total = *total;
                Ok(self.release(total))
            }
            _ => Err(ForeignPacket),
        }
    }

    fn close<T>(&mut self) -> Packet<T> {
        let nothing = Tally {
            sent: 0,
            bound: u64::MAX,
            latest: None,
        };
        self.closing = Some((0, nothing));
        Packet(Body::Close)
    }

    fn release<T>(&mut self, total: Tally) -> Vec<Packet<T>> {
        self.round += 1;
        self.closing = None;
        let mut packets = vec![Packet(Body::Release(total))];
        let some_are_held = self.follows_clocks && total.latest >= Some(total.bound);
        if std::mem::take(&mut self.next_is_requested) || some_are_held {
            packets.push(self.close());
        }
        packets
    }
}
