//! The central process that four of the services need.

use serde::{Deserialize, Serialize};

use crate::packet::Body;
use crate::services::Coordinator;
use crate::{ForeignPacket, Packet, Service};

/// A group's dispatcher, sequencer or barrier coordinator. It has a link to and from each federate.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Hub(Role);

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Role {
    Dispatcher,
    Sequencer,
    Coordinator(Coordinator),
}

impl Hub {
    /// The hub for a group of `federates`, or `None` if the service has none.
    pub fn new(service: Service, federates: u32) -> Option<Self> {
        Some(Self(match service {
            Service::Receive | Service::CausalVector => return None,
            Service::CausalDispatcher => Role::Dispatcher,
            Service::CausalTotal => Role::Sequencer,
            Service::CausalBarrier => Role::Coordinator(Coordinator::for_barriers(federates)),
            Service::Timestamp => Role::Coordinator(Coordinator::for_timestamps(federates)),
        }))
    }

    /// Takes a packet from a federate. Send each packet returned, in order, to every federate.
    pub fn receive<T>(&mut self, packet: Packet<T>) -> Result<Vec<Packet<T>>, ForeignPacket> {
        match (&mut self.0, packet.0) {
            // First-in first-out links carry the hub's order of arrival to every federate.
            (Role::Dispatcher, body @ Body::Plain(_))
            | (Role::Sequencer, body @ Body::Place(_)) => Ok(vec![Packet(body)]),
            (Role::Coordinator(coordinator), body) => coordinator.receive(body),
            _ => Err(ForeignPacket),
        }
    }
}
