//! The log of executions that may still be undone, and the states to go back to.
//!
//! A worker has one log, in the order of execution, so that writing it and collecting its fossils
//! touch memory in sequence. Each entry links to the same LP's entry before it, so that rollback is
//! still per LP.

use std::ops::Range;

use warpweft_core::{Envelope, Key, Lp, Model, Remark, TieOrder, Time};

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

    /// The LP's earliest execution that should have come after `key`, which is then a straggler.
    #[inline(always)]
    pub fn first_after(&self, index: usize, key: &Key, ties: TieOrder) -> Option<EntryNumber> {
        let last = self.entries.get(self.lasts[index])?;
        if last.envelope.key.time() < key.time() {
            return None;
        }
        self.first_after_by_keys(index, key, ties)
    }

    #[inline(never)]
    fn first_after_by_keys(&self, index: usize, key: &Key, ties: TieOrder) -> Option<EntryNumber> {
        let later = self
            .chain(index)
            .take_while(|(_, entry)| ties.compare(&entry.envelope.key, key).is_gt());
        later.last().map(|(number, _)| number)
    }

    /// The execution of the event that `anti` cancels, if there has been one.
    pub fn find(&self, index: usize, anti: AntiMessage, ties: TieOrder) -> Option<EntryNumber> {
        let least = anti.least_key()?;
        let mut recent = self
            .chain(index)
            .take_while(|(_, entry)| ties.compare(&entry.envelope.key, &least).is_ge());
        recent
            .find(|(_, entry)| AntiMessage::of(&entry.envelope) == anti)
            .map(|(number, _)| number)
    }

    /// The first execution from entry `from` on that is at or after `time`, with its LP.
    pub fn first_from(&self, from: EntryNumber, time: Time) -> Option<(EntryNumber, usize)> {
        let is_late = |entry: &Entry<_>| !entry.is_undone && entry.envelope.key.time() >= time;
        let number =
            (from..self.entries.next_number()).find(|&number| is_late(&self.entries[number]))?;
        Some((number, self.entries[number].lp as usize))
    }

    /// Whether an execution that is `count` or more from the end of the log is later than `time`.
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

    /// Undoes the LP's executions back to and including `first`, and puts `lp` back as it was. Each
    /// is shown to `undone`, latest first, with its sends and remarks. If the state from before was
    /// not saved, this goes back further, and returns the events to coast forward through.
    pub fn undo(
        &mut self,
        index: usize,
        first: EntryNumber,
        lp: &mut Lp<M::State>,
        mut undone: impl FnMut(&mut Entry<M::Event>, &[AntiMessage], &[Remark]),
    ) -> Vec<&Envelope<M::Event>> {
        let (mut number, mut must_coast) = (self.lasts[index], None);
        while number >= first {
            let (sends, remarks) = self.effects_of(number);
            let entry = &mut self.entries[number];
            undone(entry, self.sends.range(sends), self.remarks.range(remarks));
            if entry.saved.has_state() {
                *lp = self
                    .states
                    .at(entry.state)
                    .take()
                    .expect("a live entry keeps its state");
                self.owned_bytes -= u64::from(entry.bytes);
            }
            if entry.saved != Saved::Skipped {
                must_coast = Some(!entry.saved.has_state());
            }
            entry.is_undone = true;
            self.live -= 1;
            number = entry.previous;
        }
        self.lasts[index] = number;
        if must_coast == Some(false) {
            self.periods.begin(index, 1);
        }
        if must_coast != Some(true) {
            return Vec::new();
        }
        let (mut replay, entries) = (Vec::new(), &self.entries);
        let chain = std::iter::successors(entries.get(number), |entry| entries.get(entry.previous));
        let anchor = chain
            .filter(|entry| entry.saved != Saved::Skipped)
            .find(|entry| {
                replay.push(&entry.envelope);
                entry.saved == Saved::Anchor
            });
        match anchor.and_then(|anchor| self.states.at(anchor.state).as_ref()) {
            Some(state) => lp.clone_from(state),
            None => replay.extend(self.bases.restore(index, lp).iter().rev()),
        }
        self.periods.resume(index, replay.len());
        replay.reverse();
        replay
    }

    /// Fossil collection in bulk: removes entries before `time` from the front of the log, if there
    /// is nothing in it to commit but states. Returns the latest time among them.
    pub fn collect_plainly(&mut self, time: Time) -> Option<Time> {
        let front = self.entries.numbers().start;
        if self.last_laden >= front || !self.bases.is_empty() {
            return None;
        }
        let (mut count, mut live, mut latest) = (0, 0, Time::ZERO);
        for entry in self.entries.as_slice() {
            if !entry.is_undone {
                if entry.envelope.key.time() >= time {
                    break;
                }
                (live, latest) = (live + 1, latest.max(entry.envelope.key.time()));
            }
            count += 1;
        }
        self.live -= live;
        self.discard_before(front + count);
        (live > 0).then_some(latest)
    }

    /// Fossil collection: removes the entries at the front of the log that are undone, or that
    /// `is_final` accepts. Those are shown to `commit`.
    #[inline]
    pub fn collect(
        &mut self,
        is_final: &impl Fn(&Key) -> bool,
        commit: &mut impl FnMut(&mut Entry<M::Event>, &[Remark]),
    ) {
        let mut numbers = self.entries.numbers();
        let front = numbers.start;
        while !numbers.is_empty() && self.entries[numbers.start].is_fossil(is_final) {
            self.retire(numbers.start, commit);
            numbers.start += 1;
        }
        if numbers.start > front {
            self.discard_before(numbers.start);
        }
    }

    /// Whether a few probes show so many fossils behind the front that a sweep would pay.
    pub fn hides_many(&self, is_final: &impl Fn(&Key) -> bool) -> bool {
        const PROBES: usize = 8;
        let entries = self.entries.as_slice();
        let probes = entries.iter().rev().step_by(entries.len() / PROBES + 1);
        let (all, fossils) = (
            probes.len(),
            probes.filter(|entry| entry.is_fossil(is_final)),
        );
        3 * fossils.count() > all
    }

    /// Whether an execution before `time` is held up behind a later one.
    pub fn hides_before(&self, time: Time) -> bool {
        let disordered = self.entries.numbers().start..self.last_disorder + 1;
        let is_early = |entry: &Entry<_>| !entry.is_undone && entry.envelope.key.time() < time;
        !disordered.is_empty() && self.entries.range(disordered).iter().any(is_early)
    }

    /// As [`collect`](Self::collect), for the whole log: an execution far ahead of its time would
    /// otherwise hold up everything behind it. The entries that stay are logged again.
    #[inline(never)]
    pub fn sweep(
        &mut self,
        is_final: &impl Fn(&Key) -> bool,
        commit: &mut impl FnMut(&mut Entry<M::Event>, &[Remark]),
    ) {
        let numbers = self.entries.numbers();
        self.latest = Time::ZERO;
        // The effects of the last entry end where those of the first copy begin.
        for number in numbers.clone() {
            if self.entries[number].is_fossil(is_final) {
                self.retire(number, commit);
                continue;
            }
            let (sends, remarks) = self.effects_of(number);
            let old = &mut self.entries[number];
            let last = &mut self.lasts[old.lp as usize];
            let entry = Entry {
                envelope: old.envelope.clone(),
                extras: old.extras.take(),
                previous: if *last >= numbers.end { *last } else { 0 },
                state: self.states.next_number() as u32,
                first_send: self.sends.repeat(sends) as u32,
                first_remark: self.remarks.repeat(remarks) as u32,
                ..*old
            };
            if old.saved.has_state() {
                let state = self.states.at(old.state).take();
                self.states.push_with(|| state);
            }
            let time = entry.envelope.key.time();
            *last = self.entries.push_with(|| entry);
            if time < self.latest {
                self.last_disorder = *last;
            }
            self.latest = self.latest.max(time);
        }
        if self.last_laden >= numbers.start {
            self.last_laden = self.entries.next_number();
        }
        self.discard_before(numbers.end);
    }

    /// The LP's executions, latest first.
    fn chain(&self, index: usize) -> impl Iterator<Item = (EntryNumber, &Entry<M::Event>)> {
        let numbered = |number| Some((number, self.entries.get(number)?));
        std::iter::successors(numbered(self.lasts[index]), move |(_, entry)| {
            numbered(entry.previous)
        })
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

    fn discard_before(&mut self, number: EntryNumber) {
        let first = self.entries.get(number);
        self.states.keep_from(first.map(|entry| entry.state));
        self.sends.keep_from(first.map(|entry| entry.first_send));
        self.remarks
            .keep_from(first.map(|entry| entry.first_remark));
        self.entries.keep_from(first.map(|_| number as u32));
    }

    #[inline(always)]
    fn retire(
        &mut self,
        number: EntryNumber,
        commit: &mut impl FnMut(&mut Entry<M::Event>, &[Remark]),
    ) {
        if self.entries[number].is_undone {
            return;
        }
        let remarks = match self.remarks.as_slice() {
            [] => &[],
            _ => self.remarks.range(self.effects_of(number).1),
        };
        let entry = &mut self.entries[number];
        self.live -= 1;
        commit(entry, remarks);
        if entry.saved != Saved::Once || entry.bytes > 0 || !self.bases.is_empty() {
            let state = entry
                .saved
                .has_state()
                .then(|| self.states.at(entry.state).take());
            self.owned_bytes -= u64::from(entry.bytes);
            self.bases.follow(
                entry.lp as usize,
                entry.saved,
                state.flatten(),
                &entry.envelope,
            );
        }
    }
}
