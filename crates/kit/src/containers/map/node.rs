//! A B+ tree whose nodes are shared between clones.

use std::borrow::Borrow;
use std::ops::Bound;

use triomphe::Arc;

use super::page::{Page, Target};
use crate::containers::chunk::{fetch_counts, make_mut};

/// All leaves are at one depth, and only a root may be empty. A branch keeps with each child a
/// key that is above all the keys of the child before, and above none of its own. The first
/// child's is that of the branch itself, so that entries can move between branches as they do
/// between leaves. Down the left edge of the tree it means nothing, and is never read.
#[derive(Clone)]
pub(super) enum Node<K, V> {
    Leaf(Arc<Page<K, V>>),
    Branch(Arc<Page<K, Node<K, V>>>),
}

/// A leaf, and a place in it that holds an entry.
pub(super) type Position<'a, K, V> = (&'a Page<K, V>, usize);

impl<K, V> Node<K, V> {
    pub fn empty() -> Self {
        Self::Leaf(Arc::new(Page::new()))
    }

    #[inline]
    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        let mut node = self;
        loop {
            match node {
                Self::Branch(branch) => node = &branch.items[branch.route(key)],
                Self::Leaf(leaf) => return leaf.items.get(leaf.search(key).ok()?),
            }
        }
    }

    /// The leaf at the end of the path that `turn` picks among each branch's children.
    #[inline]
    pub fn edge(&self, turn: fn(&[Self]) -> Option<&Self>) -> Option<&Page<K, V>> {
        let mut node = self;
        loop {
            match node {
                Self::Branch(branch) => node = turn(&branch.items)?,
                Self::Leaf(leaf) => return Some(leaf),
            }
        }
    }

    /// The first entry that `bound` allows, as the start of a range.
    pub fn first_from<Q: Ord + ?Sized>(&self, bound: Bound<&Q>) -> Option<Position<'_, K, V>>
    where
        K: Borrow<Q>,
    {
        match self {
            Self::Leaf(leaf) => {
                let place = match bound.map(|key| leaf.search(key)) {
                    Bound::Unbounded => 0,
                    Bound::Excluded(Ok(place)) => place + 1,
                    Bound::Included(Ok(place) | Err(place)) | Bound::Excluded(Err(place)) => place,
                };
                (place < leaf.len()).then_some((leaf, place))
            }
            Self::Branch(branch) => {
                let first = key_of(bound).map_or(0, |key| branch.route(key));
                (branch.items[first..].iter()).find_map(|child| child.first_from(bound))
            }
        }
    }

    /// The last entry that `bound` allows, as the end of a range.
    pub fn last_until<Q: Ord + ?Sized>(&self, bound: Bound<&Q>) -> Option<Position<'_, K, V>>
    where
        K: Borrow<Q>,
    {
        match self {
            Self::Leaf(leaf) => {
                let end = match bound.map(|key| leaf.search(key)) {
                    Bound::Unbounded => leaf.len(),
                    Bound::Included(Ok(place)) => place + 1,
                    Bound::Excluded(Ok(place) | Err(place)) | Bound::Included(Err(place)) => place,
                };
                Some((leaf, end.checked_sub(1)?))
            }
            Self::Branch(branch) => {
                let last = key_of(bound).map_or(branch.len() - 1, |key| branch.route(key));
                (branch.items[..=last].iter().rev()).find_map(|child| child.last_until(bound))
            }
        }
    }

    #[inline]
    fn is_full(&self) -> bool {
        match self {
            Self::Leaf(leaf) => leaf.is_full(),
            Self::Branch(branch) => branch.is_full(),
        }
    }

    #[inline]
    fn is_sparse(&self) -> bool {
        match self {
            Self::Leaf(leaf) => leaf.is_sparse(),
            Self::Branch(branch) => branch.is_sparse(),
        }
    }

    fn first_key(&self) -> Option<&K> {
        match self {
            Self::Leaf(leaf) => leaf.keys.first(),
            Self::Branch(branch) => branch.keys.first(),
        }
    }
}

impl<K: Ord + Clone, V: Clone> Node<K, V> {
    #[inline]
    pub fn get_mut<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        let mut node = self;
        loop {
            match node {
                Self::Branch(branch) => {
                    let place = branch.route(key);
                    node = &mut own_branch(branch).items[place];
                }
                Self::Leaf(leaf) => {
                    let place = leaf.search(key).ok()?;
                    return make_mut(leaf).items.get_mut(place);
                }
            }
        }
    }

    /// From the root: the leaf that covers `key`, with room for one more entry. Full nodes are
    /// split on the way down, so that no split has to travel back up.
    #[inline]
    pub fn leaf_with_room(&mut self, key: &K) -> &mut Page<K, V> {
        if self.is_full() {
            self.grow(key);
        }
        let mut node = self;
        loop {
            match node {
                Self::Leaf(leaf) => return make_mut(leaf),
                Self::Branch(branch) => {
                    let branch = own_branch(branch);
                    let mut place = branch.route(key);
                    if branch.items[place].is_full() {
                        let (bound, upper) = branch.items[place].split(key);
                        branch.insert(place + 1, bound, upper);
                        place = branch.route(key);
                    }
                    node = &mut branch.items[place];
                }
            }
        }
    }

    /// From the root: takes an entry out.
    #[inline]
    pub fn remove<Q: Ord + ?Sized>(&mut self, target: Target<'_, Q>) -> Option<(K, V)>
    where
        K: Borrow<Q>,
    {
        let mut node = &mut *self;
        let leaf = loop {
            match node {
                Self::Leaf(leaf) => break leaf,
                Self::Branch(branch) => {
                    let branch = own_branch(branch);
                    let mut place = target.child_in(branch);
                    // A sparse node is filled on the way down, so that no join has to travel back up.
                    if branch.items[place].is_sparse() {
                        Self::balance(branch, place.max(1));
                        place = target.child_in(branch);
                    }
                    node = &mut branch.items[place];
                }
            }
        };
        let place = target.entry_in(leaf);
        let entry = place.and_then(|place| make_mut(leaf).remove(place));
        if let Self::Branch(root) = self
            && let [only] = &root.items[..]
        {
            *self = only.clone();
        }
        entry
    }

    /// Adds every leaf to `leaves`, in order.
    pub fn gather<'a>(&'a mut self, leaves: &mut Vec<&'a mut Page<K, V>>) {
        match self {
            Self::Leaf(leaf) => leaves.push(make_mut(leaf)),
            Self::Branch(branch) => {
                (own_branch(branch).items.iter_mut()).for_each(|child| child.gather(leaves));
            }
        }
    }

    /// Evens out the child at `place` and the one before it, or joins them.
    #[inline(never)]
    fn balance(branch: &mut Page<K, Self>, place: usize) {
        match &mut branch.items[place - 1..=place] {
            [Self::Leaf(lower), Self::Leaf(upper)] => make_mut(lower).balance(make_mut(upper)),
            [Self::Branch(lower), Self::Branch(upper)] => make_mut(lower).balance(make_mut(upper)),
            _ => unreachable!("all leaves are at one depth"),
        }
        match branch.items[place].first_key() {
            Some(bound) => branch.keys[place] = bound.clone(),
            None => _ = branch.remove(place),
        }
    }

    /// Takes the upper part, with its first key, to make room for `key`.
    #[inline(never)]
    fn split(&mut self, key: &K) -> (K, Self) {
        match self {
            Self::Leaf(leaf) => {
                let upper = make_mut(leaf).split(key);
                (upper.keys[0].clone(), Self::Leaf(Arc::new(upper)))
            }
            Self::Branch(branch) => {
                let upper = own_branch(branch).split(key);
                (upper.keys[0].clone(), Self::Branch(Arc::new(upper)))
            }
        }
    }

    /// Splits the root under a new one.
    #[inline(never)]
    fn grow(&mut self, key: &K) {
        let (bound, upper) = self.split(key);
        let mut root = Page::new();
        root.insert(0, bound.clone(), self.clone());
        root.insert(1, bound, upper);
        *self = Self::Branch(Arc::new(root));
    }
}

#[inline(always)]
fn own_branch<K: Clone, V: Clone>(
    branch: &mut Arc<Page<K, Node<K, V>>>,
) -> &mut Page<K, Node<K, V>> {
    if !branch.is_unique() {
        fetch_counts(branch.items.iter().map(|child| match child {
            Node::Leaf(leaf) => !leaf.is_unique(),
            Node::Branch(branch) => !branch.is_unique(),
        }));
    }
    make_mut(branch)
}

fn key_of<Q: ?Sized>(bound: Bound<&Q>) -> Option<&Q> {
    match bound {
        Bound::Included(key) | Bound::Excluded(key) => Some(key),
        Bound::Unbounded => None,
    }
}
