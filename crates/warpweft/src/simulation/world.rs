//! The LPs and pending events at a consistent cut, and how they move between workers.

use std::rc::Rc;
use std::time::Instant;

use serde::{Deserialize, Serialize};
use warpweft_core::{Dispatcher, Envelope, Lp, LpId, Model, Rules, States, silence_panics};
use warpweft_runtime::{Shard, WorkerId};

use super::distributed::Distributed;
use super::layout::Layout;
use crate::memory::MemoryWatch;
use crate::{Error, Output, Time};

/// LPs, in the order of their ids, and events, on their way to another rank or to a file.
#[derive(Serialize, Deserialize)]
pub(crate) struct Parcel<S, E> {
    pub lps: Vec<(LpId, Lp<S>)>,
    pub events: Vec<Envelope<E>>,
}

/// This process's share of a simulation, in a form that any protocol can take up.
pub(super) struct World<M: Model> {
    pub layout: Rc<Layout>,
    /// One for each of this rank's workers.
    pub shards: Vec<Shard<M>>,
}

impl<M: Model> World<M> {
    fn empty(layout: Rc<Layout>, rules: &Rules) -> Self {
        let shard = |worker| {
            Shard::with_capacity(layout.placement.size(WorkerId(worker)) as usize, rules.ties)
        };
        Self {
            shards: layout.roster.local().map(shard).collect(),
            layout,
        }
    }

    /// Creates this rank's LPs. Also returns the lines that they emitted, and the events that they
    /// sent to other ranks.
    #[expect(clippy::type_complexity)]
    pub fn initialise(
        model: &M,
        rules: &Rules,
        layout: Rc<Layout>,
        memory: &mut MemoryWatch,
    ) -> Result<(Self, Vec<Output>, Vec<Envelope<M::Event>>), Error> {
        let mut world = Self::empty(layout, rules);
        let (mut lines, mut exports) = (Vec::new(), Vec::new());
        let mut dispatcher = Dispatcher::new(model, rules);
        dispatcher.effects.keeps_lines = true;
        let create = || {
            let mut unwatched = 0;
            for id in (0..rules.network.lps()).map(LpId) {
                let Some(shard) = world.shard_of(id) else {
                    continue;
                };
                world.shards[shard]
                    .lps
                    .push(dispatcher.init(id).map_err(Error::Model)?);
                let effects = &mut dispatcher.effects;
                lines.extend(effects.lines.drain(..).map(|text| Output {
                    time: Time::ZERO,
                    lp: id,
                    text,
                }));
                unwatched += 1 + effects.sent.len();
                exports.extend(
                    effects
                        .sent
                        .drain(..)
                        .filter_map(|envelope| world.accept(envelope)),
                );
                if unwatched > 64 {
                    memory.check(Instant::now())?;
                    unwatched = 0;
                }
            }
            Ok::<_, Error>(())
        };
        silence_panics(create).map_err(Error::Engine)??;
        Ok((world, lines, exports))
    }

    /// Takes this rank's share of `parcels`, which together hold every LP once.
    pub fn unpack(
        layout: Rc<Layout>,
        rules: &Rules,
        parcels: Vec<Parcel<M::State, M::Event>>,
    ) -> Self {
        let mut world = Self::empty(layout, rules);
        let mut lps = Vec::new();
        for parcel in parcels {
            lps.extend(
                parcel
                    .lps
                    .into_iter()
                    .filter(|(id, _)| world.shard_of(*id).is_some()),
            );
            parcel
                .events
                .into_iter()
                .for_each(|envelope| drop(world.accept(envelope)));
        }
        // This sorts small keys and moves each LP once.
        lps.sort_by_cached_key(|(id, _)| *id);
        for (id, lp) in lps {
            if let Some(shard) = world.shard_of(id) {
                world.shards[shard].lps.push(lp);
            }
        }
        world
    }

    /// Moves LPs and their events to where `layout` has them.
    pub fn migrate(
        &mut self,
        layout: &Rc<Layout>,
        rules: &Rules,
        distributed: Option<&Distributed<'_, M>>,
    ) {
        if self.layout.roster == layout.roster && self.layout.placement == layout.placement {
            self.layout = Rc::clone(layout);
            return;
        }
        let mut old = std::mem::replace(self, Self::empty(Rc::clone(layout), rules));
        let ids = || (0..rules.network.lps()).map(LpId);
        if let Some(distributed) = distributed {
            let mut parcels: Vec<_> = (0..distributed.cluster.ranks())
                .map(|_| Parcel {
                    lps: Vec::new(),
                    events: Vec::new(),
                })
                .collect();
            let rank_of = |lp| layout.roster.rank_of(layout.placement.owner(lp)) as usize;
            old.take_lps(ids(), |id, lp| parcels[rank_of(id)].lps.push((id, lp)));
            for envelope in old
                .shards
                .iter_mut()
                .flat_map(|shard| shard.pending.drain())
            {
                parcels[rank_of(envelope.to)].events.push(envelope);
            }
            *self = Self::unpack(Rc::clone(layout), rules, distributed.exchange(parcels));
        } else {
            // LPs first and then events, so that only one of the two is ever held twice.
            old.take_lps(ids(), |id, lp| {
                self.shards[layout.placement.owner(id).index()].lps.push(lp)
            });
            for envelope in old
                .shards
                .iter_mut()
                .flat_map(|shard| shard.pending.drain())
            {
                self.accept(envelope);
            }
        }
        self.settle();
    }

    /// Files the events that were added, so that the next stretch is timed without that work.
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

    /// This rank's part of the digest.
    pub fn digest(&self) -> u64 {
        let lps = self.shards.iter().flat_map(|shard| &shard.lps);
        lps.fold(0, |sum: u64, lp| sum.wrapping_add(lp.ledger.digest()))
    }

    /// Whether this rank has no event left.
    pub fn is_drained(&self) -> bool {
        self.shards.iter().all(|shard| shard.pending.is_empty())
    }

    fn lp(&self, id: LpId) -> Option<&Lp<M::State>> {
        let worker = self.layout.placement.owner(id);
        let shard = &self.shards[self.layout.shard_of(worker)?];
        shard
            .lps
            .get(self.layout.placement.locator(worker).index(id))
    }

    fn shard_of(&self, lp: LpId) -> Option<usize> {
        self.layout.shard_of(self.layout.placement.owner(lp))
    }

    /// Removes this rank's LPs, in the order of their ids.
    fn take_lps(
        &mut self,
        ids: impl Iterator<Item = LpId>,
        mut take: impl FnMut(LpId, Lp<M::State>),
    ) {
        let shards = self.shards.iter_mut();
        let mut sources: Vec<_> = shards
            .map(|shard| std::mem::take(&mut shard.lps).into_iter())
            .collect();
        for id in ids {
            if let Some(lp) = self.shard_of(id).and_then(|shard| sources[shard].next()) {
                take(id, lp);
            }
        }
    }
}

impl<M: Model> States<M::State> for World<M> {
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
