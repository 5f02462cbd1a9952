//! A send that owns its bytes.
//!
//! The `mpi` crate's requests borrow their buffer, either for a lexical scope or for `'static`, and
//! panic when dropped unfinished. Our sends outlive every scope and their buffers must be freed, so
//! this module lends the bytes for `'static` and takes them back when MPI is done with them.
//!
//! Invariants:
//! 1. While `requests` is not empty, `bytes` is neither written, resized nor freed. It is private,
//!    and only `drop` touches it. Moving a `Sending` does not move the vector's allocation.
//! 2. The `'static` slices exist only inside `requests`, and none is ever handed out.

use std::mem;

use mpi::Tag;
use mpi::request::{Request, StaticScope};
use mpi::topology::Process;
use mpi::traits::Destination;

/// MPI counts bytes in a C `int`, so a frame goes in pieces of at most this many.
const PIECE_BYTES: usize = 4 << 20;

/// The tag of a frame's last piece, which is usually its only one.
pub const LAST: Tag = 0;
const MORE: Tag = 1;

pub struct Sending {
    requests: Vec<Request<'static, [u8]>>,
    bytes: Vec<u8>,
}

impl Sending {
    pub fn start(to: Process<'_>, bytes: Vec<u8>) -> Self {
        // Built first, so that its `drop` guards the bytes from the first request on.
        let mut sending = Self {
            requests: Vec::with_capacity(1),
            bytes,
        };
        // SAFETY: the pointer and length are a live vector's, and by the invariants above it stays
        // as it is for as long as the slice or a part of it is held.
        let mut rest: &'static [u8] =
            unsafe { std::slice::from_raw_parts(sending.bytes.as_ptr(), sending.bytes.len()) };
        loop {
            let piece;
            (piece, rest) = rest.split_at(rest.len().min(PIECE_BYTES));
            let tag = if rest.is_empty() { LAST } else { MORE };
            let request = to.immediate_send_with_tag(StaticScope, piece, tag);
            sending.requests.push(request);
            if rest.is_empty() {
                return sending;
            }
        }
    }

    /// Makes progress, and returns whether MPI is done with the bytes.
    pub fn is_done(&mut self) -> bool {
        while let Some(request) = self.requests.pop() {
            if let Err(unfinished) = request.test() {
                self.requests.push(unfinished);
                return false;
            }
        }
        true
    }
}

impl Drop for Sending {
    /// MPI may still read an unfinished send's bytes, so they are leaked. Waiting could hang.
    fn drop(&mut self) {
        if !self.requests.is_empty() {
            mem::forget((mem::take(&mut self.requests), mem::take(&mut self.bytes)));
        }
    }
}
