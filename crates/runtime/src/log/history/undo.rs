//! Finds in the log what a straggler or an anti-message concerns, and undoes it.

use warpweft_core::{Envelope, Key, Lp, Model, Remark, TieOrder, Time};

use super::History;
use crate::log::anti::AntiMessage;
use crate::log::entry::{Entry, EntryNumber, Saved};

impl<M: Model> History<M> {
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

    /// The LP's executions, latest first.
    fn chain(&self, index: usize) -> impl Iterator<Item = (EntryNumber, &Entry<M::Event>)> {
        let numbered = |number| Some((number, self.entries.get(number)?));
        std::iter::successors(numbered(self.lasts[index]), move |(_, entry)| {
            numbered(entry.previous)
        })
    }
}
