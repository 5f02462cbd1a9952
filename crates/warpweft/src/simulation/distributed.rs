//! What a simulation does together with the other ranks between stretches.

use std::cell::OnceCell;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use warpweft_core::{Envelope, Failure, LpId, Model, States};
use warpweft_runtime::Codec;

use super::world::{Parcel, World};
use crate::{Cluster, Error, Output, Time, Value};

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
    Model(Box<Failure>),
    Memory { needed: u64, limit: u64 },
    Io(String),
    Engine(String),
}

impl From<&Error> for Trouble {
    fn from(error: &Error) -> Self {
        match error {
            Error::Invalid(cause) | Error::Checkpoint(cause) => Self::Invalid(cause.clone()),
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
            Trouble::Model(failure) => Self::Model(failure),
            Trouble::Memory { needed, limit } => Self::MemoryLimit { needed, limit },
            Trouble::Io(cause) => Self::Io(std::io::Error::other(cause)),
            Trouble::Engine(cause) => Self::Engine(cause),
        }
    }
}

/// Makes an error on any rank an error on all. Of failures in `init`, the least LP's wins.
pub(super) fn unanimous<T>(
    cluster: Option<&Cluster>,
    result: Result<T, Error>,
) -> Result<T, Error> {
    let Some(cluster) = cluster else {
        return result;
    };
    let troubles = cluster.all_gather(&result.as_ref().err().map(Trouble::from));
    let lp = |trouble: &Trouble| {
        if let Trouble::Model(failure) = trouble {
            Some(failure.lp)
        } else {
            None
        }
    };
    match (troubles.into_iter().flatten().min_by_key(lp), result) {
        (None, result) => result,
        (Some(trouble), Err(own)) if lp(&trouble).is_none() => Err(own),
        (Some(trouble), _) => Err(trouble.into()),
    }
}

impl<'a, M: Model> Distributed<'a, M> {
    pub fn new(cluster: &'a Cluster) -> Self
    where
        M::State: Serialize + DeserializeOwned,
        M::Event: Serialize + DeserializeOwned,
    {
        Self {
            cluster,
            events: Codec::SERDE,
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
        let all = self
            .cluster
            .all_gather(&own)
            .into_iter()
            .flatten()
            .filter(|_| self.cluster.rank() == 0);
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
            let frames = vec![self.encode_states(world); self.cluster.ranks() as usize];
            self.decode_states(self.cluster.exchange(frames))
        })
    }

    /// Has rank 0 compute the results, and tells the others. The states are sent to it only if it
    /// looks at one.
    pub fn results(
        &self,
        world: &World<M>,
        compute: impl FnOnce(&dyn States<M::State>) -> Value,
    ) -> Value {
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
            let results = self
                .cluster
                .or_abort(warpweft_core::silence_panics(|| compute(&states)));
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
        states.sort_by_key(|(id, _)| *id);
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
