//! What applications exchange (messages) and what crosses a link (packets).

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// Names one multicast.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct MessageId {
    /// The federate that sent it.
    pub sender: u32,
    /// How many messages that federate had sent before.
    pub sequence: u64,
}

impl fmt::Display for MessageId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.sender, self.sequence)
    }
}

/// One multicast, as it is delivered.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Message<T> {
    /// Who sent it, and which of theirs it is.
    pub id: MessageId,
    /// The sender's clock when it was sent.
    pub timestamp: u64,
    /// What the application sent.
    pub payload: T,
}

/// What crosses a link: a message with its service's header, or a control packet.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Packet<T>(pub(crate) Body<T>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Body<T> {
    /// A message with no header.
    Plain(Message<T>),
    /// A message, and how many of each federate's messages its sender had delivered.
    WithVector(Message<T>, Arc<[u64]>),
    /// A message, and the round it was sent in.
    InRound(Message<T>, u64),
    /// To the hub: this message needs a place in the sequence. From it: this one is next.
    Place(MessageId),
    /// To the hub: a message waits for the end of this round.
    Request { round: u64 },
    /// From the hub: send no more in the current round.
    Close,
    /// To the hub: the answer to `Close`.
    Arrive(Tally),
    /// From the hub: all have arrived, and this is the sum of their answers.
    Release(Tally),
}

/// What one federate, or all together, can say when a round ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Tally {
    /// Messages sent in the round.
    pub sent: u64,
    /// No message of a later round has a smaller timestamp.
    pub bound: u64,
    /// The greatest timestamp sent so far, in any round.
    pub latest: Option<u64>,
}

impl<T> Packet<T> {
    /// The application's data, or `None` in a control packet.
    pub fn payload(&self) -> Option<&T> {
        match &self.0 {
            Body::Plain(message) | Body::WithVector(message, _) | Body::InRound(message, _) => {
                Some(&message.payload)
            }
            _ => None,
        }
    }

    /// As [`payload`](Self::payload), for a transport that annotates what it carries.
    pub fn payload_mut(&mut self) -> Option<&mut T> {
        match &mut self.0 {
            Body::Plain(message) | Body::WithVector(message, _) | Body::InRound(message, _) => {
                Some(&mut message.payload)
            }
            _ => None,
        }
    }
}

/// A packet that this receiver cannot have been sent. The receiver is left as it was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ForeignPacket;

impl fmt::Display for ForeignPacket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the packet belongs to another service or group, or went to the wrong receiver")
    }
}

impl std::error::Error for ForeignPacket {}
