//! The first lane's door to the other ranks, and the format of what passes through it.

use warpweft_core::Envelope;

use crate::{Codec, Commit, Communicator, Packet, Signal, WireError, WorkerId};

const PACKET: u8 = 0;
const COMMIT: u8 = 1;
const END: u8 = 2;

/// What one rank sends another during a stretch.
pub(super) enum Frame<E, S> {
    Packet(WorkerId, Packet<E, S>),
    /// Output and trace records, for rank 0.
    Commit(Commit),
    /// The sender's last frame of the stretch.
    End,
}

impl<E, S: Signal> Frame<E, S> {
    pub fn encode_packet(
        to: WorkerId,
        packet: &Packet<E, S>,
        codec: &Codec<Vec<Envelope<E>>>,
    ) -> Result<Vec<u8>, WireError> {
        let mut bytes = Vec::with_capacity(96 + 32 * packet.events.len());
        bytes.push(PACKET);
        (codec.encode)(
            &packet.events,
            postcard::to_extend(&(to, &packet.header), bytes)?,
        )
    }

    pub fn encode_commit(commit: &Commit) -> Result<Vec<u8>, WireError> {
        Ok(postcard::to_extend(commit, vec![COMMIT])?)
    }

    fn decode(bytes: &[u8], codec: &Codec<Vec<Envelope<E>>>) -> Result<Self, WireError> {
        Ok(match bytes.split_first() {
            Some((&PACKET, rest)) => {
                let ((to, header), rest) = postcard::take_from_bytes(rest)?;
                Self::Packet(
                    to,
                    Packet {
                        header,
                        events: (codec.decode)(rest)?,
                    },
                )
            }
            Some((&COMMIT, rest)) => Self::Commit(postcard::from_bytes(rest)?),
            Some((&END, [])) => Self::End,
            _ => return Err(postcard::Error::DeserializeBadEnum.into()),
        })
    }
}

pub(super) struct Gateway<'a> {
    communicator: &'a mut Communicator,
    /// The ranks whose [`Frame::End`] has not come.
    awaited: Vec<bool>,
    /// Other lanes of this process that may still have frames to send.
    pub open_lanes: usize,
    has_ended: bool,
}

impl<'a> Gateway<'a> {
    pub fn new(communicator: &'a mut Communicator, open_lanes: usize) -> Self {
        let awaited = (0..communicator.ranks())
            .map(|rank| rank != communicator.rank())
            .collect();
        Self {
            communicator,
            awaited,
            open_lanes,
            has_ended: false,
        }
    }

    pub fn send(&mut self, rank: u32, frame: Vec<u8>) {
        self.communicator.fabric.send(rank, frame);
    }

    pub fn receive<E, S: Signal>(
        &mut self,
        codec: &Codec<Vec<Envelope<E>>>,
    ) -> Option<Frame<E, S>> {
        let (rank, bytes) = self.communicator.receive(&self.awaited)?;
        let frame =
            Frame::decode(&bytes, codec).unwrap_or_else(|error| self.abort(&error.to_string()));
        self.awaited[rank as usize] = !matches!(frame, Frame::End);
        Some(frame)
    }

    /// Ends this rank's part in the stretch once its lanes are done, and returns whether every
    /// rank has done so.
    pub fn try_close(&mut self) -> bool {
        if self.open_lanes == 0 && !std::mem::replace(&mut self.has_ended, true) {
            let own = self.communicator.rank();
            for rank in (0..self.communicator.ranks()).filter(|&rank| rank != own) {
                self.send(rank, vec![END]);
            }
        }
        let is_closed = self.has_ended && !self.awaited.contains(&true);
        if is_closed {
            self.communicator.flush();
        }
        is_closed
    }

    pub fn abort(&mut self, cause: &str) -> ! {
        self.communicator.abort(cause)
    }
}
