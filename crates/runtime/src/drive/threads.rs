//! Starts a thread for each lane, and sees that none is left waiting if another fails.

use std::num::NonZero;
use std::thread;

use warpweft_core::{Model, silence_panics};

use super::gateway::Gateway;
use super::lane::{Lane, Mail, Post};
use super::{DriveError, Remote, Roster, affinity};
use crate::{Outcome, Shard, Sink, Worker, WorkerId};

/// As much as the main thread usually has, so that a model does not depend on where it runs.
const STACK_BYTES: usize = 8 << 20;

pub(super) fn drive<'s, M: Model, W: Worker>(
    roster: Roster,
    threads: u32,
    remote: Option<Remote<'_, W::Event>>,
    shards: &'s mut [Shard<M>],
    sink: &dyn Sink,
    create: &(dyn Fn(WorkerId, &'s mut Shard<M>) -> W + Sync),
) -> Result<Vec<Outcome>, DriveError> {
    let lanes = (threads as usize).min(shards.len()).max(1);
    let (senders, receivers): (Vec<_>, Vec<_>) =
        (0..lanes).map(|_| crossbeam_channel::unbounded()).unzip();
    let post = Post {
        roster,
        senders,
        lane_of: (0..shards.len())
            .map(|worker| worker * lanes / shards.len())
            .collect(),
        codec: remote.as_ref().map(|remote| remote.codec),
        sink,
        spins: lanes > 1 && lanes <= thread::available_parallelism().map_or(1, NonZero::get),
    };
    let mut shares: Vec<Vec<_>> = (0..lanes).map(|_| Vec::new()).collect();
    for ((id, shard), &lane) in roster.local().zip(shards).zip(&post.lane_of) {
        shares[lane].push((WorkerId(id), shard));
    }
    let fail = |error: DriveError| {
        for sender in &post.senders {
            // A lane that has finished no longer listens, and needs no telling.
            let _ = sender.send(Mail::Abort(error.clone()));
        }
        error
    };
    let run = |lane: usize,
               share: Vec<(WorkerId, &'s mut Shard<M>)>,
               gateway: Option<&mut Gateway<'_>>| {
        let work = || {
            let first = share.first().map_or(0, |(id, _)| id.0);
            let workers = share
                .into_iter()
                .map(|(id, shard)| create(id, shard))
                .collect();
            Lane::run(&post, &receivers[lane], first, workers, gateway)
        };
        silence_panics(work).unwrap_or_else(|message| Err(fail(DriveError::Panic(message))))
    };
    let mut gateway = remote.map(|remote| Gateway::new(remote.communicator, lanes - 1));
    thread::scope(|scope| {
        let mut shares = shares.into_iter().enumerate();
        let own_share = shares.next().map(|(_, share)| share).unwrap_or_default();
        let own_core = affinity::current_core();
        let spawn = |(lane, share)| {
            let builder = thread::Builder::new().name(format!("warpweft-{lane}"));
            let thread = builder
                .stack_size(STACK_BYTES)
                .spawn_scoped(scope, move || {
                    affinity::leave(own_core);
                    run(lane, share, None)
                });
            thread.map_err(|cause| fail(DriveError::Spawn(cause.to_string())))
        };
        let mut others = Vec::new();
        let outcomes = shares
            .map(spawn)
            .try_for_each(|thread| thread.map(|thread| others.push(thread)))
            .and_then(|()| run(0, own_share, gateway.as_mut()))
            .and_then(|mut outcomes| {
                for thread in others {
                    let panicked = |_| Err(DriveError::Panic("a thread ended early".to_owned()));
                    outcomes.extend(thread.join().unwrap_or_else(panicked)?);
                }
                Ok(outcomes)
            });
        if let (Err(error), Some(gateway)) = (&outcomes, &mut gateway) {
            gateway.abort(&error.to_string());
        }
        outcomes
    })
}
