//! The run of neighbouring items that a write copies.

use triomphe::Arc;

const CHUNK_BYTES: usize = 512;
/// Items that own memory cost far more to copy than their size says.
const MOST_OWNERS: usize = 8;

/// The most items in a chunk. It is a power of two, so dividing by it is a shift.
pub(super) const fn capacity<T>() -> usize {
    let fitting = match CHUNK_BYTES.checked_div(size_of::<T>()) {
        Some(0) => 1,
        Some(fitting) => 1 << fitting.ilog2(),
        None => CHUNK_BYTES,
    };
    if std::mem::needs_drop::<T>() && fitting > MOST_OWNERS {
        return MOST_OWNERS;
    }
    fitting
}

/// A value that is shared between clones until one of them writes to it. It allocates nothing
/// before the first write.
pub(super) struct Shared<C>(Option<Arc<C>>);

impl<C> Shared<C> {
    pub const NONE: Self = Self(None);

    pub fn new(value: C) -> Self {
        Self(Some(Arc::new(value)))
    }

    #[inline]
    pub fn get(&self) -> Option<&C> {
        self.0.as_deref()
    }

    /// The value, if no clone shares it.
    #[inline]
    pub fn get_mut(&mut self) -> Option<&mut C> {
        Arc::get_mut(self.0.as_mut()?)
    }

    /// Whether a clone shares the value.
    #[inline]
    pub fn is_shared(&self) -> bool {
        self.0.as_ref().is_some_and(|value| !value.is_unique())
    }
}

impl<C: Clone + Default> Shared<C> {
    #[inline(always)]
    pub fn make_mut(&mut self) -> &mut C {
        make_mut(self.0.get_or_insert_with(allocate))
    }
}

impl<C> Clone for Shared<C> {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<C> Default for Shared<C> {
    fn default() -> Self {
        Self::NONE
    }
}

#[cold]
fn allocate<C: Default>() -> Arc<C> {
    Arc::new(C::default())
}

/// `Arc::make_mut` with the copying out of line, so that the test before it is inlined.
#[inline(always)]
pub(super) fn make_mut<C: Clone>(shared: &mut Arc<C>) -> &mut C {
    if !shared.is_unique() {
        unshare(shared);
    }
    Arc::get_mut(shared).expect("it has one owner")
}

#[cold]
#[inline(never)]
fn unshare<C: Clone>(shared: &mut Arc<C>) {
    *shared = Arc::new(C::clone(shared));
}

/// Call it before copying a branch, with whether each child is shared. The copy counts a new owner
/// in each, by an instruction that waits for memory before the next may start. Reading them all
/// first lets those waits overlap.
#[cold]
pub(super) fn fetch_counts(children: impl Iterator<Item = bool>) {
    std::hint::black_box(children.filter(|&is_shared| is_shared).count());
}
