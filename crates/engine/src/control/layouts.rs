//! The layouts that a run has used. Each is kept, as a partition can take long to find.

use std::collections::BTreeMap;
use std::rc::Rc;

use warpweft_core::{Network, Time};

use super::evidence::Way;
use super::layout::{Layout, Plan};

/// By the number of workers, and whether zero-lookahead links stay uncut.
#[derive(Default)]
pub(super) struct Layouts {
    known: BTreeMap<(u32, bool), Rc<Layout>>,
    has_zero_lookahead: bool,
    links: usize,
}

impl Layouts {
    pub fn new(network: &Network) -> Self {
        Self {
            known: BTreeMap::new(),
            links: network.links().count(),
            has_zero_lookahead: network
                .lookaheads()
                .any(|lookahead| lookahead == Time::ZERO),
        }
    }

    pub fn get(&mut self, way: Way, plan: &Plan, network: &Network) -> Rc<Layout> {
        let key @ (workers, joins) = self.key(way);
        Rc::clone(
            self.known
                .entry(key)
                .or_insert_with(|| Rc::new(plan.layout(workers, joins, network))),
        )
    }

    /// The layout of `way`, if it has been used.
    pub fn known(&self, way: Way) -> Option<&Layout> {
        self.known.get(&self.key(way)).map(Rc::as_ref)
    }

    /// The links that a partitioner has yet to read before the LPs can be on several workers.
    pub fn unread_links(&self) -> usize {
        match self.known.keys().any(|&(workers, _)| workers > 1) {
            true => 0,
            false => self.links,
        }
    }

    pub fn replace(&mut self, way: Way, layout: Layout) {
        self.known.insert(self.key(way), Rc::new(layout));
    }

    fn key(&self, way: Way) -> (u32, bool) {
        let joins = self.has_zero_lookahead
            && way.workers > 1
            && way.protocol.description().needs_lookahead;
        (way.workers, joins)
    }
}
