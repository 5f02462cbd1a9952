//! The sorted keys of one node of the map's tree, each with a value or a child.

use std::borrow::Borrow;
use std::cmp::Ordering;

use arrayvec::ArrayVec;

const CAPACITY: usize = 16;
/// Well under half, so that a page which has just split does not join again at once.
const SPARSE: usize = 3;

#[derive(Clone)]
pub(super) struct Page<K, X> {
    pub keys: ArrayVec<K, CAPACITY>,
    pub items: ArrayVec<X, CAPACITY>,
}

impl<K, X> Page<K, X> {
    pub fn new() -> Self {
        Self {
            keys: ArrayVec::new(),
            items: ArrayVec::new(),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.keys.is_full()
    }

    #[inline]
    pub fn is_sparse(&self) -> bool {
        self.len() <= SPARSE
    }

    /// In a leaf: the place of `key`, or else where it would go.
    #[inline]
    pub fn search<Q: Ord + ?Sized>(&self, key: &Q) -> Result<usize, usize>
    where
        K: Borrow<Q>,
    {
        for (place, held) in self.keys.iter().enumerate() {
            match key.cmp(held.borrow()) {
                Ordering::Greater => {}
                Ordering::Equal => return Ok(place),
                Ordering::Less => return Err(place),
            }
        }
        Err(self.len())
    }

    /// In a branch: the place of the child that covers `key`.
    #[inline]
    pub fn route<Q: Ord + ?Sized>(&self, key: &Q) -> usize
    where
        K: Borrow<Q>,
    {
        let bounds = self.keys.iter().skip(1);
        bounds.take_while(|&bound| bound.borrow() <= key).count()
    }

    #[inline]
    pub fn insert(&mut self, place: usize, key: K, item: X) {
        self.keys.insert(place, key);
        self.items.insert(place, item);
    }

    #[inline]
    pub fn remove(&mut self, place: usize) -> Option<(K, X)> {
        self.keys.pop_at(place).zip(self.items.pop_at(place))
    }

    /// Takes the upper half; or less if `key` lies beyond it all, as more such keys are likely to come.
    pub fn split(&mut self, key: &K) -> Self
    where
        K: Ord,
    {
        let is_rising = self.keys.last().is_some_and(|last| last < key);
        let kept = if is_rising {
            self.len() - SPARSE - 1
        } else {
            self.len() / 2
        };
        Self {
            keys: self.keys.drain(kept..).collect(),
            items: self.items.drain(kept..).collect(),
        }
    }

    /// Shares the entries evenly with the next page, or takes all of its if they fit well.
    pub fn balance(&mut self, next: &mut Self) {
        let total = self.len() + next.len();
        let share = if total < CAPACITY { total } else { total / 2 };
        shift(&mut self.keys, &mut next.keys, share);
        shift(&mut self.items, &mut next.items, share);
    }
}

/// Moves items between two neighbours until the first has `len`.
fn shift<T>(first: &mut ArrayVec<T, CAPACITY>, second: &mut ArrayVec<T, CAPACITY>, len: usize) {
    match len.checked_sub(first.len()) {
        Some(wanted) => first.extend(second.drain(..wanted)),
        None => {
            let surplus = first.len() - len;
            second.extend(first.drain(len..));
            second.rotate_right(surplus);
        }
    }
}

/// Which entry to remove.
pub(super) enum Target<'a, Q: ?Sized> {
    First,
    Last,
    Key(&'a Q),
}

impl<Q: Ord + ?Sized> Target<'_, Q> {
    #[inline]
    pub fn child_in<K: Borrow<Q>, X>(&self, branch: &Page<K, X>) -> usize {
        match *self {
            Self::First => 0,
            Self::Last => branch.len() - 1,
            Self::Key(key) => branch.route(key),
        }
    }

    #[inline]
    pub fn entry_in<K: Borrow<Q>, V>(&self, leaf: &Page<K, V>) -> Option<usize> {
        match *self {
            Self::First => Some(0),
            Self::Last => leaf.len().checked_sub(1),
            Self::Key(key) => leaf.search(key).ok(),
        }
    }
}
