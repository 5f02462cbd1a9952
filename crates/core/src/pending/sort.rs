//! Sorts one bucket. It moves 8-byte entries (an offset above a slot), never events.

use crate::{Key, TieOrder};

/// With more entries than this in one bin, insertion sort would be the slower way.
const CROWDED: u32 = 24;

#[derive(Default)]
pub(super) struct Sorter {
    unsorted: Vec<u64>,
    bins: Vec<u32>,
    /// Abbreviation, counter and slot.
    tied: Vec<(u64, u64, u32)>,
}

impl Sorter {
    /// Where the caller puts the entries to sort.
    pub fn unsorted(&mut self) -> &mut Vec<u64> {
        self.unsorted.clear();
        &mut self.unsorted
    }

    /// Leaves the entries in `sorted`, in the event order. Offsets have `offset_bits` bits.
    pub fn sort<'a>(
        &mut self,
        sorted: &mut Vec<u64>,
        offset_bits: u32,
        ties: TieOrder,
        key: &dyn Fn(u32) -> &'a Key,
    ) {
        if self.distribute(sorted, offset_bits) {
            insertion_sort(sorted);
        } else {
            sorted.sort_unstable_by_key(|entry| entry >> 32);
        }
        let same_offset = |a: &u64, b: &u64| (a ^ b) >> 32 == 0;
        let pairs = sorted.iter().zip(sorted.iter().skip(1));
        if pairs.fold(false, |any, (a, b)| any | same_offset(a, b)) {
            for run in sorted.chunk_by_mut(same_offset).filter(|run| run.len() > 1) {
                self.break_ties(run, ties, key);
            }
        }
    }

    /// A counting sort on the offsets' top bits. Times within a bucket are usually close to
    /// uniform, which leaves almost nothing out of place; returns whether they were.
    fn distribute(&mut self, sorted: &mut Vec<u64>, offset_bits: u32) -> bool {
        let bin_bits = (self.unsorted.len().max(1).ilog2() + 2)
            .min(offset_bits)
            .min(16);
        let bin = |entry: u64| (entry >> 32 >> (offset_bits - bin_bits)) as usize;
        self.bins.clear();
        self.bins.resize(1 << bin_bits, 0);
        let bins = self.bins.as_mut_slice();
        for &entry in &self.unsorted {
            bins[bin(entry)] += 1;
        }
        let fullest = bins.iter().fold(0, |bits, count| bits | count);
        let mut start = 0;
        for count in bins.iter_mut() {
            start += std::mem::replace(count, start);
        }
        sorted.resize(self.unsorted.len(), 0);
        let sorted = sorted.as_mut_slice();
        for &entry in &self.unsorted {
            let next = &mut bins[bin(entry)];
            sorted[*next as usize] = entry;
            *next += 1;
        }
        fullest <= CROWDED
    }

    fn break_ties<'a>(&mut self, run: &mut [u64], ties: TieOrder, key: &dyn Fn(u32) -> &'a Key) {
        let compare = |a: u32, b: u32| ties.compare(key(a), key(b));
        let time = key(run[0] as u32).time();
        // Each key is read once, as a large instant does not fit in the cache.
        let (mut is_one_instant, mut are_plain) = (true, true);
        self.tied.clear();
        self.tied.extend(run.iter().map(|&entry| {
            let key = key(entry as u32);
            is_one_instant &= key.time() == time;
            are_plain &= key.is_plain();
            (ties.abbreviate(key), key.id().counter, entry as u32)
        }));
        // A bucket wider than 2^32 ticks gives near times one offset.
        if !is_one_instant {
            return run.sort_unstable_by(|&a, &b| compare(a as u32, b as u32));
        }
        self.tied
            .sort_unstable_by_key(|tied| u128::from(tied.0) << 64 | u128::from(tied.1));
        if !are_plain {
            for alike in self.tied.chunk_by_mut(|a, b| a.0 == b.0) {
                alike.sort_unstable_by(|a, b| compare(a.2, b.2));
            }
        }
        for (entry, &(_, _, slot)) in run.iter_mut().zip(&self.tied) {
            *entry = u64::from(slot);
        }
    }
}

fn insertion_sort(entries: &mut [u64]) {
    let Some(&(mut greatest)) = entries.first() else {
        return;
    };
    for next in 1..entries.len() {
        // Nearly every entry is at most one place out, and that swap needs no branch.
        let entry = entries[next].min(greatest);
        greatest = entries[next].max(greatest);
        let mut place = next - 1;
        while place > 0 && entries[place - 1] > entry {
            entries[place] = entries[place - 1];
            place -= 1;
        }
        entries[place] = entry;
    }
    let last = entries.len() - 1;
    entries[last] = greatest;
}
