//! An append-only list that Time Warp can save cheaply however long it grows.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

const CHUNK: usize = 32;

/// Full chunks never change, so clones share them and copy only the open one.
#[derive(Clone)]
pub struct Log<T> {
    sealed: Option<Arc<Chunk<T>>>,
    open: Vec<T>,
}

struct Chunk<T> {
    earlier: Option<Arc<Chunk<T>>>,
    entries: Vec<T>,
}

impl<T> Log<T> {
    pub fn new() -> Self {
        Self {
            sealed: None,
            open: Vec::new(),
        }
    }

    pub fn push(&mut self, entry: T) {
        self.open.push(entry);
        if self.open.len() == CHUNK {
            self.open.shrink_to_fit();
            self.sealed = Some(Arc::new(Chunk {
                earlier: self.sealed.take(),
                entries: std::mem::take(&mut self.open),
            }));
        }
    }

    /// The entries, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        let chunks: Vec<_> = self.chunks().collect();
        let sealed = chunks.into_iter().rev().flat_map(|chunk| &chunk.entries);
        sealed.chain(&self.open)
    }

    /// Newest first.
    fn chunks(&self) -> impl Iterator<Item = &Chunk<T>> {
        std::iter::successors(self.sealed.as_deref(), |chunk| chunk.earlier.as_deref())
    }
}

/// Unlinks in a loop, because the derived drop would recurse once per chunk.
impl<T> Drop for Chunk<T> {
    fn drop(&mut self) {
        let mut earlier = self.earlier.take();
        while let Some(mut chunk) = earlier.and_then(Arc::into_inner) {
            earlier = chunk.earlier.take();
        }
    }
}

/// Shows only the open chunk, so that printing a state does not cost more as the run goes on.
impl<T: fmt::Debug> fmt::Debug for Log<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Log")
            .field("open", &self.open)
            .finish_non_exhaustive()
    }
}

impl<T: Serialize> Serialize for Log<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.iter().collect::<Vec<_>>().serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Log<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut log = Self::new();
        for entry in Vec::deserialize(deserializer)? {
            log.push(entry);
        }
        Ok(log)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counting_to(end: u32) -> Log<u32> {
        let mut log = Log::new();
        (0..end).for_each(|entry| log.push(entry));
        log
    }

    #[test]
    fn a_clone_shares_the_past_and_not_the_future() {
        let mut log = counting_to(100);
        let saved = log.clone();
        (100..200).for_each(|entry| log.push(entry));
        assert_eq!(Arc::strong_count(saved.sealed.as_ref().unwrap()), 2);
        assert!(log.iter().copied().eq(0..200));
        drop(log);
        assert!(saved.iter().copied().eq(0..100));
    }

    #[test]
    fn a_long_log_is_saved_restored_and_dropped_on_a_small_stack() {
        let round_trip = || {
            let bytes = postcard::to_stdvec(&counting_to(500_000)).unwrap();
            let restored: Log<u32> = postcard::from_bytes(&bytes).unwrap();
            restored.iter().copied().eq(0..500_000)
        };
        let thread = std::thread::Builder::new().stack_size(64 << 10);
        assert!(thread.spawn(round_trip).unwrap().join().unwrap());
    }
}
