//! What the ranks of a cluster collect from each other between epochs.

use std::cell::OnceCell;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use warpweft_core::{Envelope, LpId, Model, States, Store, Stores, silence_panics};
use warpweft_runtime::Codec;

use super::any::AnyShards;
use super::local::LocalShards;
use super::statistics;
use super::wire::{Wire, in_order};
use crate::{Cluster, Output};

/// Delivers what initialisation sent to other ranks, and brings its lines to rank 0.
pub(crate) fn conclude_init<M: Model>(
    shards: &mut LocalShards<'_, M>,
    exports: Vec<Envelope<M::Event>>,
    lines: &mut Vec<Output>,
) {
    let Some(wire) = &shards.wire else {
        return;
    };
    let (mut batches, cluster) = (wire.empty_batches(), wire.cluster);
    for envelope in exports {
        batches[shards.layout().rank_of(envelope.to)]
            .events
            .push(envelope);
    }
    let imports = wire.exchange(batches);
    shards.unpack(imports);
    gather_lines(cluster, lines);
}

fn gather_lines(cluster: &Cluster, lines: &mut Vec<Output>) {
    let own: Vec<_> = lines.drain(..).map(|line| (line.lp, line.text)).collect();
    let Codec { encode, decode } = Codec::<Vec<(LpId, String)>>::SERDE;
    let frames = cluster.gather(cluster.or_abort(encode(&own, Vec::new())));
    let all = frames
        .iter()
        .flat_map(|frame| cluster.or_abort(decode(frame)));
    lines.extend(all.map(|(lp, text)| Output::of_init(lp, text)));
    lines.sort_by_key(|line| line.lp);
}

/// Every LP's state, on every rank.
pub(crate) fn all_states<M: Model>(
    shards: &LocalShards<'_, M>,
    wire: &Wire<'_, M>,
) -> Vec<M::State> {
    wire.cluster.begin("taking a snapshot");
    let frames = vec![encode_states(shards, wire); wire.cluster.ranks() as usize];
    decode_states(wire, wire.cluster.exchange(frames))
}

/// Every rank's statistics, on every rank.
pub(crate) fn all_stores(cluster: &Cluster, own: &dyn Stores) -> Vec<Store> {
    cluster.all_gather(&statistics::merged(&own.stores(true), true))
}

type Compute<'a, S> = dyn Fn(&dyn States<S>, &dyn Stores) -> Value + 'a;

/// What rank 0 tells the others while it computes a value.
#[derive(Serialize, Deserialize)]
enum Request {
    States,
    Statistics { with_cells: bool },
    Done(String),
}

/// Has rank 0 compute a value from the states and the statistics, and tell the others. It is sent a
/// copy of all states only if it looks at one, and likewise with the statistics of single LPs.
pub(crate) fn on_rank_zero<M: Model>(
    shards: &LocalShards<'_, M>,
    wire: &Wire<'_, M>,
    compute: &Compute<'_, M::State>,
) -> Value {
    let cluster = wire.cluster;
    cluster.begin("asking for results");
    let hear = |said| hear(cluster, said);
    let gather_stores = |with_cells| statistics::gather(cluster, &shards.stores(true), with_cells);
    if cluster.rank() == 0 {
        let remote = OnDemand {
            lps: States::lps(shards),
            fetch_states: &|| {
                hear(Some(Request::States));
                decode_states(wire, cluster.gather(encode_states(shards, wire)))
            },
            fetch_stores: &|with_cells| {
                hear(Some(Request::Statistics { with_cells }));
                gather_stores(with_cells)
            },
            states: OnceCell::new(),
            stores: Default::default(),
        };
        return announce(cluster, &|| compute(&remote, &remote));
    }
    loop {
        match hear(None).expect("rank 0 always speaks") {
            Request::States => drop(cluster.gather(encode_states(shards, wire))),
            Request::Statistics { with_cells } => drop(gather_stores(with_cells)),
            Request::Done(results) => return parse(cluster, &results),
        }
    }
}

// These three do not depend on the model, so that they are not compiled again for each.

fn hear(cluster: &Cluster, said: Option<Request>) -> Option<Request> {
    cluster.all_gather(&said).swap_remove(0)
}

fn announce(cluster: &Cluster, compute: &dyn Fn() -> Value) -> Value {
    let results = silence_panics(compute)
        .map_err(|message| format!("the model panicked outside a handler: {message}"));
    let results = cluster.or_abort(results);
    hear(cluster, Some(Request::Done(results.to_string())));
    results
}

fn parse(cluster: &Cluster, results: &str) -> Value {
    cluster.or_abort(serde_json::from_str(results))
}

fn encode_states<M: Model>(shards: &LocalShards<'_, M>, wire: &Wire<'_, M>) -> Vec<u8> {
    let states = shards
        .lps()
        .map(|(id, lp)| (id, lp.state.clone()))
        .collect();
    wire.cluster
        .or_abort((wire.states.encode)(&states, Vec::new()))
}

fn decode_states<M: Model>(wire: &Wire<'_, M>, frames: Vec<Vec<u8>>) -> Vec<M::State> {
    let decode = |frame: Vec<u8>| wire.cluster.or_abort((wire.states.decode)(&frame));
    in_order(frames.into_iter().flat_map(decode).collect())
        .map(|(_, state)| state)
        .collect()
}

struct OnDemand<'a, S> {
    lps: u32,
    fetch_states: &'a dyn Fn() -> Vec<S>,
    fetch_stores: &'a dyn Fn(bool) -> Vec<Store>,
    states: OnceCell<Vec<S>>,
    /// Without cells, and with them.
    stores: [OnceCell<Vec<Store>>; 2],
}

impl<S> Stores for OnDemand<'_, S> {
    fn stores(&self, with_cells: bool) -> Vec<&Store> {
        let stores = &self.stores[usize::from(with_cells)];
        Vec::from_iter(stores.get_or_init(|| (self.fetch_stores)(with_cells)))
    }
}

impl<S> States<S> for OnDemand<'_, S> {
    fn lps(&self) -> u32 {
        self.lps
    }

    fn state(&self, lp: LpId) -> &S {
        &self.states.get_or_init(self.fetch_states)[lp.index()]
    }
}
