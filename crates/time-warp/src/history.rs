//! The log of executions that may still be undone, and the states to go back to.
//!
//! A worker has one log, in the order of execution, so that writing it and collecting its fossils
//! touch memory in sequence. Each entry links to the same LP's entry before it, so that rollback is
//! still per LP.

use warpweft_core::{Envelope, Key, Lp, Model, TieOrder, Time};
use warpweft_runtime::Record;

use crate::cancel::AntiMessage;
use crate::ring::Ring;

/// Names an entry of the log.
pub(crate) type EntryNumber = u64;

/// What was saved before an execution.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Saved {
    /// The LP, for this execution alone.
    Once,
    /// The LP, which the unsaved executions that follow also rely on.
    Anchor,
    /// Nothing: the LP is rebuilt by coasting forward from an anchor.
    Nothing,
}

/// What only traced runs, and events that emit, need to keep.
pub(crate) struct Remarks {
    pub record: Option<Record>,
    pub lines: Vec<String>,
}

pub(crate) struct Entry<E> {
    pub envelope: Envelope<E>,
    pub remarks: Option<Box<Remarks>>,
    previous: EntryNumber,
    /// The numbers of its saved state and of its first send or, if it has none, of the next.
    state: u64,
    first_send: u64,
    /// The LP's place in the shard.
    lp: u32,
    saved: Saved,
    is_undone: bool,
}

/// Per LP.
#[derive(Clone, Copy, Default)]
struct Track {
    last: EntryNumber,
    /// The time of `last`, so that most events are seen not to be stragglers without reading it.
    time: Time,
    /// Executions to go before the next save.
    unsaved: u16,
}

/// A committed anchor, with the committed events since. These outlive their entries, as a
/// rollback may have to coast through them.
struct Base<M: Model> {
    lp: Lp<M::State>,
    since: Vec<Envelope<M::Event>>,
}

pub(crate) struct History<M: Model> {
    entries: Ring<Entry<M::Event>>,
    states: Ring<Lp<M::State>>,
    sends: Ring<AntiMessage>,
    tracks: Vec<Track>,
    /// Per LP; empty until there is an anchor.
    bases: Vec<Option<Base<M>>>,
    /// Entries that are not undone.
    live: usize,
    /// No execution before this time is left in the log.
    searched_to: Time,
}

impl<M: Model> History<M> {
    pub fn new(lps: usize) -> Self {
        Self {
            entries: Ring::new(),
            states: Ring::new(),
            sends: Ring::new(),
            tracks: vec![Track::default(); lps],
            bases: Vec::new(),
            live: 0,
            searched_to: Time::ZERO,
        }
    }

    /// Executions that are neither committed nor undone.
    #[inline]
    pub fn live(&self) -> usize {
        self.live
    }

    /// Saves `lp`, which is about to execute, if `interval` executions have passed since it last was.
    #[inline(always)]
    pub fn save(&mut self, index: usize, lp: &Lp<M::State>, interval: u16) -> Saved {
        let track = &mut self.tracks[index];
        if track.unsaved > 0 {
            track.unsaved -= 1;
            return Saved::Nothing;
        }
        track.unsaved = interval - 1;
        self.states.push_with(|| lp.clone());
        if interval > 1 {
            Saved::Anchor
        } else {
            Saved::Once
        }
    }

    /// Logs the execution that followed [`save`](Self::save).
    #[inline(always)]
    pub fn log(
        &mut self,
        index: usize,
        envelope: Envelope<M::Event>,
        saved: Saved,
        sent: &[Envelope<M::Event>],
        remarks: Option<Box<Remarks>>,
    ) {
        let first_send = self.sends.next_number();
        for envelope in sent {
            self.sends.push_with(|| AntiMessage::of(envelope));
        }
        let track = &mut self.tracks[index];
        track.time = envelope.key.time();
        track.last = self.entries.push_with(|| Entry {
            envelope,
            remarks,
            previous: track.last,
            state: self.states.next_number() - u64::from(saved != Saved::Nothing),
            first_send,
            lp: index as u32,
            saved,
            is_undone: false,
        });
        self.live += 1;
    }

    /// The LP's earliest execution that should have come after `key`, which is then a straggler.
    #[inline(always)]
    pub fn first_after(&self, index: usize, key: &Key, ties: TieOrder) -> Option<EntryNumber> {
        if self.tracks[index].time < key.time() {
            return None;
        }
        let later = self
            .chain(index)
            .take_while(|(_, entry)| ties.compare(&entry.envelope.key, key).is_gt());
        later.last().map(|(number, _)| number)
    }

    /// The execution of the event that `anti` cancels, if there has been one.
    pub fn find(&self, index: usize, anti: AntiMessage) -> Option<EntryNumber> {
        let mut recent = self
            .chain(index)
            .take_while(|(_, entry)| entry.envelope.key.time() >= anti.time);
        recent
            .find(|(_, entry)| AntiMessage::of(&entry.envelope) == anti)
            .map(|(number, _)| number)
    }

    /// Undoes the LP's executions back to and including `first`. Each is shown to `undone`, and
    /// its anti-messages are added to `antis`.
    pub fn undo(
        &mut self,
        index: usize,
        first: EntryNumber,
        antis: &mut Vec<AntiMessage>,
        mut undone: impl FnMut(&Envelope<M::Event>, Option<Box<Remarks>>),
    ) {
        let mut number = self.tracks[index].last;
        while number >= first {
            let end_of_sends = self.end_of_sends(number);
            let entry = &mut self.entries[number];
            antis.extend((entry.first_send..end_of_sends).map(|send| self.sends[send]));
            undone(&entry.envelope, entry.remarks.take());
            entry.is_undone = true;
            self.live -= 1;
            number = entry.previous;
        }
        let time = self
            .entries
            .get(number)
            .map_or(Time::ZERO, |entry| entry.envelope.key.time());
        self.tracks[index] = Track {
            last: number,
            time,
            unsaved: 0,
        };
    }

    /// After [`undo`](Self::undo), puts `lp` back as it was before `first`. If that state was not
    /// saved, it goes back further and calls `coast` with each event to execute again.
    pub fn restore(
        &mut self,
        index: usize,
        first: EntryNumber,
        lp: &mut Lp<M::State>,
        mut coast: impl FnMut(&mut Lp<M::State>, &Envelope<M::Event>),
    ) {
        if self.entries[first].saved != Saved::Nothing {
            return std::mem::swap(lp, &mut self.states[self.entries[first].state]);
        }
        let mut replay = Vec::new();
        let anchor = self.chain(index).find(|(_, entry)| {
            replay.push(&entry.envelope);
            entry.saved == Saved::Anchor
        });
        match anchor {
            Some((_, anchor)) => lp.clone_from(&self.states[anchor.state]),
            None => {
                let base = self.bases[index]
                    .as_ref()
                    .expect("an unsaved execution follows an anchor");
                lp.clone_from(&base.lp);
                replay.extend(base.since.iter().rev());
            }
        }
        replay
            .into_iter()
            .rev()
            .for_each(|envelope| coast(lp, envelope));
    }

    /// Fossil collection: removes the entries at the front of the log that are undone, or earlier
    /// than `horizon`. Those are shown to `commit`.
    #[inline]
    pub fn collect(&mut self, horizon: Time, mut commit: impl FnMut(&mut Entry<M::Event>)) {
        let mut numbers = self.entries.numbers();
        while !numbers.is_empty() && self.entries[numbers.start].is_fossil(horizon) {
            self.retire(numbers.start, &mut commit);
            numbers.start += 1;
        }
        self.discard_before(numbers.start);
    }

    /// Whether `collect` would remove enough more entries, if they were in front, for a sweep.
    pub fn has_stuck_fossils(&mut self, horizon: Time) -> bool {
        // Searching in every round of one long instant would take quadratic time.
        if horizon <= self.searched_to {
            return self.len() > 2 * self.live;
        }
        self.searched_to = horizon;
        self.entries
            .as_slice()
            .iter()
            .any(|entry| entry.is_fossil(horizon))
    }

    /// The number of entries, undone ones included.
    pub fn len(&self) -> usize {
        self.entries.as_slice().len()
    }

    /// Whether an execution that is `count` or more from the end of the log is later than `time`.
    #[inline]
    pub fn leads(&self, time: Time, count: usize) -> bool {
        let older = self
            .entries
            .as_slice()
            .iter()
            .rev()
            .skip(count.saturating_sub(1));
        older
            .take(8)
            .find(|entry| !entry.is_undone)
            .is_some_and(|entry| entry.envelope.key.time() > time)
    }

    /// As [`collect`](Self::collect), for the whole log: an execution far ahead of its time would
    /// otherwise hold up everything behind it. The entries that stay are logged again.
    pub fn sweep(&mut self, horizon: Time, mut commit: impl FnMut(&mut Entry<M::Event>)) {
        let (numbers, end_of_sends) = (self.entries.numbers(), self.sends.next_number());
        for number in numbers.clone() {
            if self.entries[number].is_fossil(horizon) {
                self.retire(number, &mut commit);
                continue;
            }
            let (state, first_send) = (self.states.next_number(), self.sends.next_number());
            for send in self.entries[number].first_send..self.end_of_sends(number).min(end_of_sends)
            {
                let anti = self.sends[send];
                self.sends.push_with(|| anti);
            }
            let old = &mut self.entries[number];
            if old.saved != Saved::Nothing {
                let lp = self.states[old.state].clone();
                self.states.push_with(|| lp);
            }
            let track = &mut self.tracks[old.lp as usize];
            let previous = if track.last >= numbers.end {
                track.last
            } else {
                0
            };
            let entry = Entry {
                envelope: old.envelope.clone(),
                remarks: old.remarks.take(),
                previous,
                state,
                first_send,
                ..*old
            };
            track.last = self.entries.push_with(|| entry);
        }
        self.discard_before(numbers.end);
    }

    /// The LP's executions, latest first.
    fn chain(&self, index: usize) -> impl Iterator<Item = (EntryNumber, &Entry<M::Event>)> {
        let numbered = |number| Some((number, self.entries.get(number)?));
        std::iter::successors(numbered(self.tracks[index].last), move |(_, entry)| {
            numbered(entry.previous)
        })
    }

    fn end_of_sends(&self, number: EntryNumber) -> u64 {
        self.entries
            .get(number + 1)
            .map_or(self.sends.next_number(), |next| next.first_send)
    }

    fn discard_before(&mut self, number: EntryNumber) {
        let first = self.entries.get(number);
        self.states
            .discard_before(first.map_or(self.states.next_number(), |entry| entry.state));
        self.sends
            .discard_before(first.map_or(self.sends.next_number(), |entry| entry.first_send));
        self.entries.discard_before(number);
    }

    #[inline(always)]
    fn retire(&mut self, number: EntryNumber, commit: &mut impl FnMut(&mut Entry<M::Event>)) {
        let entry = &mut self.entries[number];
        if entry.is_undone {
            return;
        }
        self.live -= 1;
        commit(entry);
        if entry.saved != Saved::Once {
            self.extend_base(number);
        }
    }

    #[inline(never)]
    fn extend_base(&mut self, number: EntryNumber) {
        self.bases.resize_with(self.tracks.len(), || None);
        let entry = &self.entries[number];
        let base = self.bases[entry.lp as usize].get_or_insert_with(|| Base {
            lp: self.states[entry.state].clone(),
            since: Vec::new(),
        });
        if entry.saved == Saved::Anchor {
            std::mem::swap(&mut base.lp, &mut self.states[entry.state]);
            base.since.clear();
        }
        base.since.push(entry.envelope.clone());
    }
}

impl<E> Entry<E> {
    #[inline]
    fn is_fossil(&self, horizon: Time) -> bool {
        self.is_undone || self.envelope.key.time() < horizon
    }
}
