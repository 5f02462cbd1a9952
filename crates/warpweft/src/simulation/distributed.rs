//! What a simulation does together with the other ranks between stretches.

use std::cell::OnceCell;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use warpweft_core::{Envelope, Failure, LpId, Model, States, silence_panics};
use warpweft_runtime::Codec;

use super::Simulation;
use super::world::{Parcel, World};
use crate::{Cluster, Error, Output, Snapshot, Time, Value};

pub(super) struct Distributed<'a, M: Model> {
    pub cluster: &'a Cluster,
    pub events: Codec<Vec<Envelope<M::Event>>>,
    parcels: Codec<Parcel<M::State, M::Event>>,
    states: Codec<Vec<(LpId, M::State)>>,
    /// Every LP's state, once a snapshot has asked for them.
    pub gathered: OnceCell<Vec<M::State>>,
}

/// An [`Error`] as it is told to the other ranks.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Trouble {
    Invalid(String),
    Checkpoint(String),
    Model(Box<Failure>),
    Memory { needed: u64, limit: u64 },
    Io(String),
    Engine(String),
}

impl From<&Error> for Trouble {
    fn from(error: &Error) -> Self {
        match error {
            Error::Invalid(cause) => Self::Invalid(cause.clone()),
            Error::Checkpoint(cause) => Self::Checkpoint(cause.clone()),
            Error::Model(failure) => Self::Model(failure.clone()),
            &Error::MemoryLimit { needed, limit } => Self::Memory { needed, limit },
            Error::Io(cause) => Self::Io(cause.to_string()),
            Error::Engine(cause) => Self::Engine(cause.clone()),
        }
    }
}

impl From<Trouble> for Error {
    fn from(trouble: Trouble) -> Self {
        match trouble {
            Trouble::Invalid(cause) => Self::Invalid(cause),
            Trouble::Checkpoint(cause) => Self::Checkpoint(cause),
            Trouble::Model(failure) => Self::Model(failure),
            Trouble::Memory { needed, limit } => Self::MemoryLimit { needed, limit },
            Trouble::Io(cause) => Self::Io(std::io::Error::other(cause)),
            Trouble::Engine(cause) => Self::Engine(cause),
        }
    }
}

impl Trouble {
    fn failed_lp(&self) -> Option<LpId> {
        match self {
            Self::Model(failure) => Some(failure.lp),
            _ => None,
        }
    }
}

/// Makes an error on any rank the same error on all: the least rank's or, of failures in `init`,
/// the least LP's.
pub(super) fn unanimous<T>(
    cluster: Option<&Cluster>,
    result: Result<T, Error>,
) -> Result<T, Error> {
    let Some(cluster) = cluster else {
        return result;
    };
    let troubles = cluster.all_gather(&result.as_ref().err().map(Trouble::from));
    let troubles = (0..).zip(troubles);
    let first = troubles
        .filter_map(|(rank, trouble)| Some((rank, trouble?)))
        .min_by_key(|(_, trouble)| trouble.failed_lp());
    match first {
        // The rank that it came from keeps the original, with its `io::ErrorKind`.
        Some((rank, _)) if rank == cluster.rank() => result,
        Some((_, trouble)) => Err(trouble.into()),
        None => result,
    }
}

impl<M: Model> Simulation<'_, M> {
    /// On a cluster, names the call that this rank has entered.
    pub(super) fn begin(&self, activity: &'static str) {
        if let Some(cluster) = self.cluster() {
            cluster.begin(activity);
        }
    }

    /// What `read` makes of the states. On a cluster rank 0 alone calls it, and is sent a copy of
    /// all states only if it looks at one.
    pub(crate) fn inspect(&self, read: impl FnOnce(&Snapshot<'_, M::State>) -> Value) -> Value {
        match &self.distributed {
            None => read(&self.snapshot()),
            Some(distributed) => distributed.on_rank_zero(&self.world, |states| {
                read(&Snapshot::new(self.cut.time, self.rules.scale, states))
            }),
        }
    }
}

impl<'a, M: Model> Distributed<'a, M> {
    pub fn new(cluster: &'a Cluster) -> Self
    where
        M::State: Serialize + DeserializeOwned,
        M::Event: Serialize + DeserializeOwned,
    {
        cluster.begin("creating a simulation");
        Self {
            cluster,
            events: Codec::BATCH,
            parcels: Codec::SERDE,
            states: Codec::SERDE,
            gathered: OnceCell::new(),
        }
    }

    /// Sends `parcels[r]` to rank r, and returns those for this rank.
    pub fn exchange(
        &self,
        mut parcels: Vec<Parcel<M::State, M::Event>>,
    ) -> Vec<Parcel<M::State, M::Event>> {
        let empty = Parcel {
            lps: Vec::new(),
            events: Vec::new(),
        };
        let own = std::mem::replace(&mut parcels[self.cluster.rank() as usize], empty);
        let encode = |parcel| {
            self.cluster
                .or_abort((self.parcels.encode)(&parcel, Vec::new()))
        };
        let frames = self
            .cluster
            .exchange(parcels.into_iter().map(encode).collect());
        let decode = |frame: Vec<u8>| self.cluster.or_abort((self.parcels.decode)(&frame));
        frames.into_iter().map(decode).chain([own]).collect()
    }

    /// Delivers what initialisation sent to other ranks, and brings its lines to rank 0.
    pub fn conclude_init(
        &self,
        world: &mut World<M>,
        exports: Vec<Envelope<M::Event>>,
        lines: &mut Vec<Output>,
    ) {
        let mut parcels: Vec<_> = (0..self.cluster.ranks())
            .map(|_| Parcel {
                lps: Vec::new(),
                events: Vec::new(),
            })
            .collect();
        for envelope in exports {
            let rank = world
                .layout
                .roster
                .rank_of(world.layout.placement.owner(envelope.to));
            parcels[rank as usize].events.push(envelope);
        }
        for envelope in self
            .exchange(parcels)
            .into_iter()
            .flat_map(|parcel| parcel.events)
        {
            world.accept(envelope);
        }
        let own: Vec<_> = lines.drain(..).map(|line| (line.lp, line.text)).collect();
        let Codec { encode, decode } = Codec::<Vec<(LpId, String)>>::SERDE;
        let frames = self
            .cluster
            .gather(self.cluster.or_abort(encode(&own, Vec::new())));
        let all = frames
            .iter()
            .flat_map(|frame| self.cluster.or_abort(decode(frame)));
        lines.extend(all.map(|(lp, text)| Output {
            time: Time::ZERO,
            lp,
            text,
        }));
        lines.sort_by_key(|line| line.lp);
    }

    /// Every LP's state, on every rank.
    pub fn all_states(&self, world: &World<M>) -> &Vec<M::State> {
        self.gathered.get_or_init(|| {
            self.cluster.begin("taking a snapshot");
            let frames = vec![self.encode_states(world); self.cluster.ranks() as usize];
            self.decode_states(self.cluster.exchange(frames))
        })
    }

    /// Has rank 0 compute a value from the states, and tell the others.
    fn on_rank_zero(
        &self,
        world: &World<M>,
        compute: impl FnOnce(&dyn States<M::State>) -> Value,
    ) -> Value {
        self.cluster.begin("asking for results");
        // Rank 0 says either `None`, for "send your states", or the results.
        let hear = |said: Option<String>| self.cluster.all_gather(&said).swap_remove(0);
        if self.cluster.rank() == 0 {
            let fetch = || {
                hear(None);
                self.decode_states(self.cluster.gather(self.encode_states(world)))
            };
            let states = OnDemand {
                lps: States::lps(world),
                fetch: &fetch,
                states: OnceCell::new(),
            };
            let results = silence_panics(|| compute(&states))
                .map_err(|message| format!("the model panicked outside a handler: {message}"));
            let results = self.cluster.or_abort(results);
            hear(Some(results.to_string()));
            return results;
        }
        loop {
            match hear(None) {
                Some(results) => return self.cluster.or_abort(serde_json::from_str(&results)),
                None => drop(self.cluster.gather(self.encode_states(world))),
            }
        }
    }

    fn encode_states(&self, world: &World<M>) -> Vec<u8> {
        let states = world.lps().map(|(id, lp)| (id, lp.state.clone())).collect();
        self.cluster
            .or_abort((self.states.encode)(&states, Vec::new()))
    }

    fn decode_states(&self, frames: Vec<Vec<u8>>) -> Vec<M::State> {
        let decode = |frame: Vec<u8>| self.cluster.or_abort((self.states.decode)(&frame));
        let mut states: Vec<_> = frames.into_iter().flat_map(decode).collect();
        states.sort_by_cached_key(|(id, _)| *id);
        states.into_iter().map(|(_, state)| state).collect()
    }
}

struct OnDemand<'a, S> {
    lps: u32,
    fetch: &'a dyn Fn() -> Vec<S>,
    states: OnceCell<Vec<S>>,
}

impl<S> States<S> for OnDemand<'_, S> {
    fn lps(&self) -> u32 {
        self.lps
    }

    fn state(&self, lp: LpId) -> &S {
        &self.states.get_or_init(self.fetch)[lp.index()]
    }
}
