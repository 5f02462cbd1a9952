//! Fossil collection: takes the executions that are final out of the log.

use warpweft_core::{Key, Model, Remark, Time};

use super::History;
use crate::log::entry::{Entry, EntryNumber, Saved};

impl<M: Model> History<M> {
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
