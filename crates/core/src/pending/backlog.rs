//! What a heap holds beyond what fits in the cache.
//!
//! In a wide instant, each wave of zero-delay events causes the next. A heap would miss the cache at
//! every level for each of them. Here a wave gathers unsorted, and is sorted once, when it is due.

/// A priority queue that yields its greatest item, as the standard heap does.
pub(super) struct Backlog<T> {
    /// In rising order.
    sorted: Vec<T>,
    /// In no order, but that the greatest is last.
    gathered: Vec<T>,
}

impl<T: Ord> Backlog<T> {
    pub fn new() -> Self {
        Self {
            sorted: Vec::new(),
            gathered: Vec::new(),
        }
    }

    pub fn push(&mut self, item: T) {
        // Where address space is limited, doubling may be refused while there is room to spare.
        if self.gathered.try_reserve(1).is_err() {
            self.gathered.reserve_exact(self.gathered.len() / 32 + 1);
        }
        self.gathered.push(item);
        if let [.., before, new] = &mut self.gathered[..]
            && new < before
        {
            std::mem::swap(before, new);
        }
    }

    /// Whether `item` comes before the wave that is being taken. It would break up the next one.
    #[inline]
    pub fn is_overtaken_by(&self, item: &T) -> bool {
        self.sorted.last().is_some_and(|first| item > first)
    }

    pub fn peek(&self) -> Option<&T> {
        self.sorted.last().max(self.gathered.last())
    }

    /// The item that is so many places from the front, as far as they are sorted.
    #[inline]
    pub fn ahead(&self, places: usize) -> Option<&T> {
        self.sorted.iter().rev().nth(places)
    }

    /// Takes the greatest item. Where that shows too few to have gathered to be worth a sort, the
    /// others are handed to `spill`.
    pub fn pop(&mut self, spill: impl FnMut(T)) -> Option<T> {
        if self.gathered.last() > self.sorted.last() {
            if self.gathered.len() < self.sorted.len() / 2 {
                let greatest = self.gathered.pop();
                self.gathered.drain(..).for_each(spill);
                return greatest;
            }
            self.gathered.append(&mut self.sorted);
            self.sorted = std::mem::take(&mut self.gathered);
            self.sorted.sort_unstable();
        }
        if self.sorted.len() < self.sorted.capacity() / 4 {
            self.sorted.shrink_to_fit();
        }
        self.sorted.pop()
    }

    pub fn is_empty(&self) -> bool {
        self.sorted.is_empty() && self.gathered.is_empty()
    }

    pub fn parts(&self) -> [&[T]; 2] {
        [&self.sorted, &self.gathered]
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        self.sorted.retain(&mut keep);
        self.gathered.retain(keep);
        let places = 0..self.gathered.len();
        if let Some(greatest) = places.clone().max_by_key(|&place| &self.gathered[place]) {
            self.gathered.swap(greatest, places.end - 1);
        }
    }

    pub fn into_parts(self) -> [Vec<T>; 2] {
        [self.sorted, self.gathered]
    }
}
