//! Numbered chunks, kept in a radix tree so that a write copies one path of it.

use triomphe::Arc;

use super::chunk::{Shared, fetch_counts, make_mut};

/// Copying a branch counts a reference to each child, so a wider one makes saving dearer.
const BITS: u32 = 4;
const WIDTH: usize = 1 << BITS;

#[derive(Clone)]
enum Node<C> {
    Empty,
    Leaf(Shared<C>),
    Branch(Arc<[Node<C>; WIDTH]>),
}

/// Any number may have a chunk. The height, and so the depth of every recursion, is at most 16.
#[derive(Clone)]
pub(super) struct Radix<C> {
    root: Node<C>,
    /// The bits of a number that the branches use.
    bits: u32,
}

#[inline]
fn digit(number: u64, bits_below: u32) -> usize {
    (number >> bits_below) as usize % WIDTH
}

impl<C> Radix<C> {
    pub const fn new() -> Self {
        Self {
            root: Node::Empty,
            bits: 0,
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        matches!(self.root, Node::Empty)
    }

    #[inline]
    pub fn get(&self, number: u64) -> Option<&C> {
        let (mut node, mut bits) = (&self.root, self.bits);
        while let Node::Branch(children) = node {
            bits -= BITS;
            node = &children[digit(number, bits)];
        }
        match node {
            Node::Leaf(chunk) if number >> self.bits == 0 => chunk.get(),
            _ => None,
        }
    }
}

impl<C: Clone> Radix<C> {
    /// Where the chunk of that number is, or is to be put.
    pub fn slot(&mut self, number: u64) -> &mut Shared<C> {
        while number >> self.bits != 0 {
            if !self.is_empty() {
                let mut children = [const { Node::Empty }; WIDTH];
                children[0] = std::mem::replace(&mut self.root, Node::Empty);
                self.root = Node::Branch(Arc::new(children));
            }
            self.bits += BITS;
        }
        let (mut node, mut bits) = (&mut self.root, self.bits);
        loop {
            match node {
                Node::Leaf(chunk) => return chunk,
                Node::Branch(children) => {
                    bits -= BITS;
                    if !children.is_unique() {
                        fetch_counts(children.iter().map(Node::is_shared));
                    }
                    node = &mut make_mut(children)[digit(number, bits)];
                }
                Node::Empty if bits == 0 => *node = Node::Leaf(Shared::NONE),
                Node::Empty => *node = Node::Branch(Arc::new([const { Node::Empty }; WIDTH])),
            }
        }
    }

    /// Takes out a chunk that is there, and frees the branches that it leaves empty.
    pub fn take(&mut self, number: u64) -> Shared<C> {
        self.root.take(number, self.bits)
    }

    /// Visits every chunk with its number, in order.
    pub fn for_each(&self, visit: &mut impl FnMut(u64, &C)) {
        self.root.for_each(0, visit);
    }
}

impl<C: Clone> Node<C> {
    fn is_shared(&self) -> bool {
        match self {
            Self::Empty => false,
            Self::Leaf(chunk) => chunk.is_shared(),
            Self::Branch(children) => !children.is_unique(),
        }
    }

    fn take(&mut self, number: u64, bits: u32) -> Shared<C> {
        let (chunk, is_spent) = match self {
            Self::Empty => (Shared::NONE, true),
            Self::Leaf(chunk) => (std::mem::take(chunk), true),
            Self::Branch(children) => {
                let children = make_mut(children);
                let chunk = children[digit(number, bits - BITS)].take(number, bits - BITS);
                let is_empty = |child: &Self| matches!(child, Self::Empty);
                (chunk, children.iter().all(is_empty))
            }
        };
        if is_spent {
            *self = Self::Empty;
        }
        chunk
    }

    fn for_each(&self, prefix: u64, visit: &mut impl FnMut(u64, &C)) {
        match self {
            Self::Empty => {}
            Self::Leaf(chunk) => chunk.get().map_or((), |chunk| visit(prefix, chunk)),
            Self::Branch(children) => {
                for (digit, child) in (0..).zip(children.iter()) {
                    child.for_each(prefix << BITS | digit, visit);
                }
            }
        }
    }
}
