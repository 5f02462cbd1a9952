//! How the threads of one process reach each other.

use crossbeam_channel::Sender;

use super::affinity::Seats;
use super::error::DriveError;
use crate::WorkerId;
use crate::transport::packet::Packet;

/// What one thread sends another.
pub(super) enum Mail<'a> {
    Packet(WorkerId, Packet<'a>),
    /// For the first thread, which alone may touch the fabric: a frame for a rank.
    Outbound(u32, Vec<u8>),
    /// For the first thread: the sender has no more frames.
    Done,
    Abort(DriveError),
}

pub(super) struct Mailboxes<'a> {
    /// By thread.
    pub senders: Vec<Sender<Mail<'a>>>,
    /// For each worker of this process, its thread.
    pub thread_of: Vec<usize>,
    pub has_other_ranks: bool,
    /// Whether there is a core for each thread.
    pub has_cores: bool,
    pub seats: Seats,
}

impl<'a> Mailboxes<'a> {
    pub fn send(&self, thread: usize, mail: Mail<'a>) {
        // Receivers outlive all threads, so this cannot fail.
        let _ = self.senders[thread].send(mail);
    }

    /// Sees that no thread is left waiting.
    pub fn abort(&self, error: DriveError) -> DriveError {
        (0..self.senders.len()).for_each(|thread| self.send(thread, Mail::Abort(error.clone())));
        error
    }
}
