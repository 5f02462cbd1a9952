//! A ring of unsorted buckets of equal width.
//!
//! Events live in one array, handed to buckets a chunk at a time. Chunks are reused last-in
//! first-out, so a push writes to memory that is still in the cache, and memory follows the number
//! of events and not the number of buckets. An event is not moved between its push and its pop.

use std::cmp::Ordering;

use super::tuning::Shape;
use crate::{Envelope, Time, prefer_huge_pages, prefetch};

/// Slots in a chunk.
const CHUNK: u32 = 16;
/// A slot that belongs to no bucket.
pub(super) const SPARE_SLOT: u32 = 0;

pub(super) struct Calendar<E> {
    slots: Vec<Option<Envelope<E>>>,
    /// For each chunk, the end of the same bucket's previous chunk, or 0.
    previous: Vec<u32>,
    free: Vec<u32>,
    /// The open bucket's chunks, free once it has been taken.
    open: Vec<u32>,
    /// For each bucket of the ring, one past its last slot, or 0 if it is empty.
    ends: Vec<u32>,
    /// A bit for each bucket that is not empty.
    occupied: Vec<u64>,
    /// The number, counted from time zero, of the first bucket that has not been opened.
    first: u64,
    shape: Shape,
}

impl<E> Calendar<E> {
    /// An empty calendar whose first bucket holds `start`, with room for `events`.
    pub fn new(shape: Shape, start: Time, events: usize) -> Self {
        let in_use = shape.buckets > 0;
        let mut slots = Vec::with_capacity(if in_use { events + events / 8 } else { 1 });
        prefer_huge_pages(&slots);
        slots.push(None);
        Self {
            slots,
            previous: vec![0],
            free: Vec::new(),
            open: Vec::new(),
            ends: vec![0; shape.buckets],
            occupied: vec![0; shape.buckets / 64],
            first: if in_use {
                start.ticks() >> shape.width_log2
            } else {
                u64::MAX
            },
            shape,
        }
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    #[inline]
    pub fn outgrows_cache(&self) -> bool {
        size_of_val(self.slots.as_slice()) > 1 << 20
    }

    /// Where the first unopened bucket starts.
    pub fn start(&self) -> Time {
        self.start_of(self.first)
    }

    /// Where the last bucket ends.
    pub fn end(&self) -> Time {
        self.start_of(self.first.saturating_add(self.ends.len() as u64))
    }

    /// Whether `time` is before, within or after the unopened buckets.
    #[inline(always)]
    pub fn locate(&self, time: Time) -> Ordering {
        match (time.ticks() >> self.shape.width_log2).checked_sub(self.first) {
            Some(ahead) if ahead < self.ends.len() as u64 => Ordering::Equal,
            Some(_) => Ordering::Greater,
            None => Ordering::Less,
        }
    }

    /// An empty slot for an event at `time`, which lies within the unopened buckets.
    #[inline(always)]
    pub fn reserve(&mut self, time: Time) -> &mut Option<Envelope<E>> {
        let bucket = self.place(time.ticks() >> self.shape.width_log2);
        let mut slot = self.ends[bucket];
        if slot.is_multiple_of(CHUNK) {
            slot = self.extend(bucket);
        }
        self.ends[bucket] = slot + 1;
        &mut self.slots[slot as usize]
    }

    #[inline(always)]
    pub fn get(&self, slot: u32) -> Option<&Envelope<E>> {
        self.slots.get(slot as usize)?.as_ref()
    }

    #[inline(always)]
    pub fn slots(&mut self) -> &mut [Option<Envelope<E>>] {
        &mut self.slots
    }

    /// Turns to the first bucket that holds an event, or that will hold one at time `outside`.
    pub fn skip_empty(&mut self, outside: Option<Time>) {
        let mut ahead = 0;
        while ahead < self.ends.len() as u64 {
            let bucket = self.place(self.first.wrapping_add(ahead));
            let bits = self.occupied[bucket / 64] >> (bucket % 64);
            if bits != 0 {
                self.first += ahead + u64::from(bits.trailing_zeros());
                break;
            }
            ahead += 64 - bucket as u64 % 64;
        }
        if let Some(time) = outside {
            let bucket = time.ticks() >> self.shape.width_log2;
            let ring_is_empty = ahead >= self.ends.len() as u64;
            self.first = if ring_is_empty {
                bucket
            } else {
                self.first.min(bucket)
            };
        }
    }

    /// Opens the first bucket. Each entry added is an event's offset in the bucket, above its
    /// slot. Returns the number of bits in an offset.
    pub fn open(&mut self, entries: &mut Vec<u64>) -> u32 {
        self.free.append(&mut self.open);
        let bucket = self.place(self.first);
        let start = self.start().ticks();
        let dropped = self.shape.width_log2.saturating_sub(32);
        self.first += 1;
        self.occupied[bucket / 64] &= !(1 << (bucket % 64));
        let is_large = self.outgrows_cache();
        let mut end = std::mem::take(&mut self.ends[bucket]);
        while end != 0 {
            let chunk = (end - 1) / CHUNK;
            let slots = &self.slots[(chunk * CHUNK) as usize..end as usize];
            if is_large {
                let previous = self.previous[chunk as usize] as usize;
                let next = &self.slots[previous.saturating_sub(CHUNK as usize)..previous];
                next.iter().for_each(prefetch);
            }
            entries.extend(
                slots
                    .iter()
                    .zip(chunk * CHUNK..end)
                    .map(|(envelope, slot)| {
                        let time = envelope.as_ref().map_or(start, |e| e.key.time().ticks());
                        (time - start) >> dropped << 32 | u64::from(slot)
                    }),
            );
            self.open.push(chunk);
            end = self.previous[chunk as usize];
        }
        self.shape.width_log2 - dropped
    }

    /// Drops the events that `keep` refuses. That leaves holes only in the open bucket.
    pub fn retain(&mut self, mut keep: impl FnMut(&Envelope<E>) -> bool) {
        let mut is_holed = vec![false; self.ends.len()];
        for slot in 0..self.slots.len() {
            if let Some(dropped) = self.slots[slot].take_if(|envelope| !keep(envelope))
                && self.locate(dropped.key.time()).is_eq()
            {
                is_holed[self.place(dropped.key.time().ticks() >> self.shape.width_log2)] = true;
            }
        }
        for bucket in (0..is_holed.len()).filter(|&bucket| is_holed[bucket]) {
            self.occupied[bucket / 64] &= !(1 << (bucket % 64));
            let mut end = std::mem::take(&mut self.ends[bucket]);
            while end != 0 {
                let chunk = (end - 1) / CHUNK;
                for slot in chunk * CHUNK..end {
                    if let Some(envelope) = self.slots[slot as usize].take() {
                        let time = envelope.key.time();
                        *self.reserve(time) = Some(envelope);
                    }
                }
                end = self.previous[chunk as usize];
                self.free.push(chunk);
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Envelope<E>> {
        self.slots.iter().flatten()
    }

    #[inline(always)]
    fn place(&self, bucket: u64) -> usize {
        bucket as usize & self.ends.len().wrapping_sub(1)
    }

    fn start_of(&self, bucket: u64) -> Time {
        Time::from_ticks(bucket.saturating_mul(1 << self.shape.width_log2))
    }

    /// Gives a bucket another chunk, and returns its first slot.
    #[inline(never)]
    fn extend(&mut self, bucket: usize) -> u32 {
        let chunk = self.free.pop().unwrap_or_else(|| {
            let slots = (self.previous.len() + 1) * CHUNK as usize;
            assert!(
                slots < u32::MAX as usize,
                "over 2^32 events are pending on one worker"
            );
            // Where address space is limited, doubling may be refused while there is room to spare.
            let more = slots - self.slots.len();
            if slots > self.slots.capacity() {
                if self.slots.try_reserve(more).is_err() {
                    self.slots.reserve_exact(more + slots / 32);
                }
                prefer_huge_pages(&self.slots);
            }
            self.slots.resize_with(slots, || None);
            self.previous.push(0);
            self.previous.len() as u32 - 1
        });
        self.previous[chunk as usize] = self.ends[bucket];
        self.occupied[bucket / 64] |= 1 << (bucket % 64);
        chunk * CHUNK
    }
}
