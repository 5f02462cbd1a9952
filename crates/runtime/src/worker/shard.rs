//! One worker's share of a simulation.

use warpweft_core::{Lp, Model, PendingSet, Store, TieOrder, prefer_huge_pages};

use crate::log::saving::Weights;

/// A worker's LPs and the events waiting for them. Between epochs of a run this is all there
/// is, in a form that any protocol can take up.
// Aligned so that two workers never write to one cache line.
#[repr(align(128))]
pub struct Shard<M: Model> {
    /// The LPs, in the order of their ids.
    pub lps: Vec<Lp<M::State>>,
    /// The events not yet executed.
    pub pending: PendingSet<M::Event>,
    /// What committed events have recorded.
    pub store: Store,
    /// What speculation has learnt of the LPs, which the next epoch need not learn again.
    pub(crate) weights: Weights,
}

impl<M: Model> Shard<M> {
    /// A shard with room for `lps` LPs.
    pub fn with_capacity(lps: usize, ties: TieOrder) -> Self {
        let lps = Vec::with_capacity(lps);
        prefer_huge_pages(&lps);
        Self {
            lps,
            pending: PendingSet::new(ties),
            store: Store::default(),
            weights: Weights::default(),
        }
    }
}
