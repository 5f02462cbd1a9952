//! The log of executions that may still be undone, and the states to go back to.
//!
//! A worker has one log, in the order of execution, so that writing it and collecting its fossils
//! touch memory in sequence. Each entry links to the same LP's entry before it, so that rollback is
//! still per LP.

mod collect;
mod undo;

use std::ops::Range;

use warpweft_core::{Envelope, Lp, Model, Remark, Time};

use super::anti::AntiMessage;
use super::bases::{Bases, Periods};
use super::entry::{Bookmark, Entry, EntryNumber, Extras, Saved};
use super::ring::Ring;

/// The LPs that have an execution in the log. By default there are none.
#[derive(Clone, Copy, Default)]
pub(crate) struct Logged<'a> {
    lasts: &'a [EntryNumber],
    front: EntryNumber,
}

impl Logged<'_> {
    #[inline(always)]
    pub fn holds(self, index: usize) -> bool {
        self.lasts
            .get(index)
            .is_some_and(|&last| last >= self.front)
    }
}

pub(crate) struct History<M: Model> {
    entries: Ring<Entry<M::Event>>,
    /// A costly state is dropped as soon as it is of no more use.
    states: Ring<Option<Lp<M::State>>>,
    sends: Ring<AntiMessage>,
    remarks: Ring<Remark>,
    /// Each LP's latest entry; empty until the worker speculates.
    pub lasts: Vec<EntryNumber>,
    /// The anchors' reach, as far as any LP is saved periodically.
    pub periods: Periods,
    pub bases: Bases<M>,
    /// Entries that are not undone.
    live: usize,
    /// What the saved states own, as far as is known.
    owned_bytes: u64,
    /// The latest time in the log, and the last entry that is earlier than one before it.
    latest: Time,
    last_disorder: EntryNumber,
    /// The last entry whose commit takes more than dropping it.
    last_laden: EntryNumber,
}

impl<M: Model> History<M> {
    /// What an execution with one send adds to the log. A ring may take three times what it holds.
    pub const ENTRY_BYTES: u64 = 3
        * (size_of::<Entry<M::Event>>() + size_of::<Lp<M::State>>() + size_of::<AntiMessage>())
            as u64;

    pub fn new() -> Self {
        Self {
            entries: Ring::new(),
            states: Ring::new(),
            sends: Ring::new(),
            remarks: Ring::new(),
            lasts: Vec::new(),
            periods: Periods::default(),
            bases: Bases::new(),
            live: 0,
            owned_bytes: 0,
            latest: Time::ZERO,
            last_disorder: 0,
            last_laden: 0,
        }
    }

    /// Executions that are neither committed nor undone.
    #[inline]
    pub fn live(&self) -> usize {
        self.live
    }

    /// The numbers of the entries, undone ones included.
    #[inline]
    pub fn numbers(&self) -> Range<EntryNumber> {
        self.entries.numbers()
    }

    /// About what the log takes, with the events that its executions sent.
    pub fn bytes(&self) -> u64 {
        let sends = self.sends.as_slice().len()
            * (size_of::<Envelope<M::Event>>() + size_of::<AntiMessage>());
        self.entries.as_slice().len() as u64 * Self::ENTRY_BYTES + sends as u64 + self.owned_bytes
    }

    #[inline]
    pub fn logged(&self) -> Logged<'_> {
        Logged {
            lasts: if self.live > 0 { &self.lasts } else { &[] },
            front: self.entries.numbers().start,
        }
    }

    /// Gives up periodic saving, which has to follow every event of an LP, if no execution relies on it.
    pub fn forget_anchors(&mut self) {
        if self.live == 0 && !self.bases.is_empty() {
            (self.bases, self.periods) = (Bases::new(), Periods::default());
        }
    }

    /// Keeps the state from before the execution that is logged next.
    #[inline(always)]
    pub fn save(&mut self, clone: impl FnOnce() -> Lp<M::State>) {
        self.states.push_with(|| Some(clone()));
    }

    /// Where the effects of the next execution will begin, after those of earlier executions that
    /// are not logged yet and made `unlogged_sends`.
    #[inline(always)]
    pub fn bookmark(&self, index: usize, unlogged_sends: usize) -> Bookmark {
        Bookmark {
            lp: index as u32,
            first_send: (self.sends.next_number() + unlogged_sends as u64) as u32,
            first_remark: self.remarks.next_number() as u32,
        }
    }

    /// Keeps the remarks of an execution that is about to be logged.
    #[inline]
    pub fn keep_remarks(&mut self, remarks: &[Remark]) {
        remarks
            .iter()
            .for_each(|&remark| _ = self.remarks.push_with(|| remark));
    }

    /// Logs executions that were in the event order, and what they `sent`. Each had the same
    /// `saved`, whose state, if it has one, owns `bytes`. Reading an event just after its handler
    /// wrote it stalls the processor, so this is best done for many at once.
    #[inline(always)]
    pub fn log<'a>(
        &mut self,
        executions: impl ExactSizeIterator<Item = (Envelope<M::Event>, &'a Bookmark)>,
        (saved, bytes): (Saved, u32),
        sent: &[Envelope<M::Event>],
    ) {
        let (first, count) = (self.entries.next_number(), executions.len() as u64);
        let states_each = u64::from(saved.has_state());
        let first_state = self.states.next_number() - states_each * count;
        let lasts = self.lasts.as_mut_slice();
        self.entries.extend(
            executions
                .enumerate()
                .map(|(place, (envelope, bookmark))| Entry {
                    envelope,
                    extras: None,
                    previous: std::mem::replace(
                        &mut lasts[bookmark.lp as usize],
                        first + place as u64,
                    ),
                    state: (first_state + states_each * place as u64) as u32,
                    first_send: bookmark.first_send,
                    first_remark: bookmark.first_remark,
                    lp: bookmark.lp,
                    bytes,
                    saved,
                    is_undone: false,
                }),
        );
        self.sends.extend(sent.iter().map(AntiMessage::of));
        let entries = self.entries.range(first..first + count);
        let (Some(earliest), Some(last)) = (entries.first(), entries.last()) else {
            return;
        };
        if earliest.envelope.key.time() < self.latest {
            let early = entries.partition_point(|entry| entry.envelope.key.time() < self.latest);
            self.last_disorder = first + early as u64 - 1;
        }
        self.latest = self.latest.max(last.envelope.key.time());
        if saved != Saved::Once
            || bytes > 0
            || earliest.first_remark != self.remarks.next_number() as u32
        {
            self.last_laden = first + count - 1;
        }
        self.owned_bytes += u64::from(bytes) * count;
        self.live += entries.len();
    }

    /// Adds to an entry what only some executions have.
    #[inline]
    pub fn attach(&mut self, number: EntryNumber, extras: Box<Extras<M::Event>>) {
        self.entries[number].extras = Some(extras);
        self.last_laden = self.last_laden.max(number);
    }

    /// The places of the LPs of the latest `count` entries.
    pub fn latest_lps(&self, count: usize) -> impl Iterator<Item = usize> {
        let latest = self.entries.as_slice().iter().rev().take(count);
        latest.map(|entry| entry.lp as usize)
    }

    /// The event of the latest entry.
    #[inline]
    pub fn latest_event(&self) -> &Envelope<M::Event> {
        &self.entries[self.entries.next_number() - 1].envelope
    }

    /// No event after this time is a straggler.
    #[inline]
    pub fn latest(&self) -> Time {
        self.latest
    }

    /// The numbers of an entry's sends and of its remarks.
    #[inline]
    fn effects_of(&self, number: EntryNumber) -> (Range<u64>, Range<u64>) {
        let (entry, next) = (&self.entries[number], self.entries.get(number + 1));
        (
            self.sends
                .between(entry.first_send, next.map(|next| next.first_send)),
            self.remarks
                .between(entry.first_remark, next.map(|next| next.first_remark)),
        )
    }
}
