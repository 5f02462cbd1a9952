//! The LPs and pending events at a consistent cut, and how they move between workers.

use std::fmt::Debug;
use std::rc::Rc;

use warpweft_core::{
    Envelope, Key, Lp, LpId, LpMetadata, Model, PendingSet, Rules, States, Store, Stores, TieOrder,
    Time,
};
use warpweft_runtime::drive::{DriveError, Driver, Team};
use warpweft_runtime::{
    Epoch, Equality, EventTraits, Outcome, Shard, Sink, Synchroniser, WorkerId,
};

use super::any::AnyShards;
use super::wire::{LpBatch, Wire, in_order};
use super::{dealing, statistics};
use crate::control::layout::Layout;
use crate::memory::MemoryWatch;
use crate::{Error, Output};

/// This process's share of a simulation, in a form that any protocol can take up.
pub(crate) struct LocalShards<'a, M: Model> {
    pub model: &'a M,
    layout: Rc<Layout>,
    /// One for each of this rank's workers.
    shards: Vec<Shard<M>>,
    /// `None` outside a cluster.
    pub wire: Option<Wire<'a, M>>,
    pub equality: Option<Equality<M::Event>>,
}

impl<'a, M: Model> LocalShards<'a, M> {
    pub fn empty(
        model: &'a M,
        layout: Rc<Layout>,
        rules: &Rules,
        wire: Option<Wire<'a, M>>,
    ) -> Self {
        Self {
            model,
            shards: empty_shards(&layout, rules),
            layout,
            wire,
            equality: None,
        }
    }

    /// Creates this rank's LPs, and adds the lines that they emit to `lines`. Returns the events
    /// that they sent to other ranks.
    pub fn initialise(
        &mut self,
        rules: &Rules,
        team: &Team,
        memory: &mut MemoryWatch,
        lines: &mut Vec<Output>,
    ) -> Result<Vec<Envelope<M::Event>>, Error> {
        let created = dealing::create(
            (self.model, rules),
            (&self.layout, team),
            &mut self.shards,
            memory,
        )?;
        lines.extend(created.lines);
        Ok(created.exports)
    }

    /// Takes this rank's share of `batches`, which together hold each of its LPs once.
    pub fn unpack(&mut self, batches: Vec<LpBatch<M::State, M::Event>>) {
        let mut lps = Vec::new();
        for batch in batches {
            lps.extend(batch.lps);
            batch
                .events
                .into_iter()
                .for_each(|envelope| drop(self.accept(envelope)));
        }
        for (id, lp) in in_order(lps) {
            if let Some(shard) = self.shard_of(id) {
                self.shards[shard].lps.push(lp);
            }
        }
    }

    /// Files the events that were added, so that the next epoch is timed without that work.
    pub fn settle(&mut self) {
        self.shards
            .iter_mut()
            .for_each(|shard| _ = shard.pending.peek());
    }

    /// Adds an event to its LP's pending set, or gives it back if the LP is on another rank.
    pub fn accept(&mut self, envelope: Envelope<M::Event>) -> Option<Envelope<M::Event>> {
        let Some(shard) = self.shard_of(envelope.to) else {
            return Some(envelope);
        };
        self.shards[shard].pending.push(envelope);
        None
    }

    /// This rank's LPs, in the order of their ids.
    pub fn lps(&self) -> impl Iterator<Item = (LpId, &Lp<M::State>)> {
        (0..self.layout.placement.lps())
            .map(LpId)
            .filter_map(|id| Some((id, self.lp(id)?)))
    }

    /// Shows `visit` this rank's pending events, in no particular order.
    pub fn show_events<'s>(&'s self, visit: &mut dyn FnMut(&'s Envelope<M::Event>)) {
        for shard in &self.shards {
            shard.pending.show_each(visit);
        }
    }

    /// The statistics of each of this rank's workers.
    pub fn stores_mut(&mut self) -> Vec<&mut Store> {
        self.shards
            .iter_mut()
            .map(|shard| &mut shard.store)
            .collect()
    }

    /// The time of the earliest pending event.
    pub fn next_time(&self) -> Option<Time> {
        let mut first = Time::MAX;
        self.show_events(&mut |event| first = first.min(event.key.time()));
        (self.pending() > 0).then_some(first)
    }

    /// The place of the LP's shard, if it is on this rank.
    pub fn shard_of(&self, lp: LpId) -> Option<usize> {
        self.layout.shard_of_lp(lp)
    }

    /// The engine's part of an LP, if it is on this rank.
    pub fn metadata_mut(&mut self, id: LpId) -> Option<&mut LpMetadata> {
        let worker = self.layout.placement.owner(id);
        let lps = &mut self.shards[self.layout.shard_of(worker)?].lps;
        Some(&mut lps[self.layout.placement.locator(worker).index(id)].metadata)
    }

    /// Files the pending events again, for another order of ties.
    pub fn reorder(&mut self, ties: TieOrder) {
        for shard in &mut self.shards {
            let mut old = std::mem::replace(&mut shard.pending, PendingSet::new(ties));
            old.take_each(&mut |envelope| shard.pending.push(envelope));
        }
        self.settle();
    }

    fn lp(&self, id: LpId) -> Option<&Lp<M::State>> {
        let worker = self.layout.placement.owner(id);
        let shard = &self.shards[self.layout.shard_of(worker)?];
        shard
            .lps
            .get(self.layout.placement.locator(worker).index(id))
    }
}

fn empty_shards<M: Model>(layout: &Layout, rules: &Rules) -> Vec<Shard<M>> {
    let shard =
        |worker| Shard::with_capacity(layout.placement.size(WorkerId(worker)) as usize, rules.ties);
    layout.roster.local().map(shard).collect()
}

impl<M: Model> AnyShards for LocalShards<'_, M> {
    fn layout(&self) -> &Rc<Layout> {
        &self.layout
    }

    fn migrate(&mut self, layout: &Rc<Layout>, rules: &Rules, team: &Team) -> Result<(), Error> {
        let before = std::mem::replace(&mut self.layout, Rc::clone(layout));
        if before.roster == layout.roster && before.placement == layout.placement {
            return Ok(());
        }
        let mut old = std::mem::replace(&mut self.shards, empty_shards(layout, rules));
        if !rules.statistics.list().is_empty() {
            let stores: Vec<_> = old.iter().map(|shard| &shard.store).collect();
            let cluster = self.wire.as_ref().map(|wire| wire.cluster);
            statistics::migrate(&stores, &mut self.stores_mut(), layout, cluster);
        }
        let Some(wire) = &self.wire else {
            return dealing::redeal((&before, &mut old), (layout, &mut self.shards), team);
        };
        let mut exports = wire.empty_batches();
        let take = |shard: &mut Shard<M>| std::mem::take(&mut shard.lps).into_iter();
        let mut sources: Vec<_> = old.iter_mut().map(take).collect();
        for id in (0..rules.network.lps()).map(LpId) {
            if let Some(lp) = before
                .shard_of_lp(id)
                .and_then(|shard| sources[shard].next())
            {
                exports[layout.rank_of(id)].lps.push((id, lp));
            }
        }
        drop(sources);
        for Shard { pending, .. } in &mut old {
            pending.take_each(&mut |event| exports[layout.rank_of(event.to)].events.push(event));
        }
        let imports = wire.exchange(exports);
        self.unpack(imports);
        self.settle();
        Ok(())
    }

    fn drive(
        &mut self,
        driver: Driver<'_>,
        protocol: &dyn Synchroniser,
        epoch: &Epoch<'_>,
        sink: &dyn Sink,
    ) -> Result<Vec<Outcome>, DriveError> {
        let traits = EventTraits {
            codec: self.wire.as_ref().map(|wire| &wire.events),
            equality: self.equality,
        };
        driver.drive(protocol, epoch, sink, self.model, &mut self.shards, &traits)
    }

    fn pending(&self) -> usize {
        self.shards.iter().map(|shard| shard.pending.len()).sum()
    }

    fn cells(&self) -> usize {
        self.shards.iter().map(|shard| shard.store.cells()).sum()
    }

    fn digest(&self) -> u64 {
        let lps = self.shards.iter().flat_map(|shard| &shard.lps);
        lps.fold(0, |sum: u64, lp| sum.wrapping_add(lp.metadata.digest()))
    }

    fn running_hashes(&self, visit: &mut dyn FnMut((LpId, u64))) {
        self.lps()
            .for_each(|(id, lp)| visit((id, lp.metadata.running_hash())));
    }

    fn pending_keys(&self, visit: &mut dyn FnMut((Key, LpId))) {
        self.show_events(&mut |event| visit((event.key.clone(), event.to)));
    }

    fn show(&self, visit: &mut dyn FnMut(&dyn Debug)) {
        for (id, lp) in self.lps() {
            visit(&(id.0, lp.metadata.future(), &lp.state));
        }
        self.show_events(&mut |Envelope { key, to, event, .. }| {
            let (time, id) = (key.time().ticks(), key.id());
            visit(&(to.0, time, key.priority(), id.sender.0, id.counter, event));
        });
    }
}

impl<M: Model> Stores for LocalShards<'_, M> {
    fn stores(&self, _: bool) -> Vec<&Store> {
        self.shards.iter().map(|shard| &shard.store).collect()
    }
}

impl<M: Model> States<M::State> for LocalShards<'_, M> {
    fn lps(&self) -> u32 {
        self.layout.placement.lps()
    }

    fn state(&self, lp: LpId) -> &M::State {
        &self
            .lp(lp)
            .expect("outside a cluster, every LP is here")
            .state
    }
}
