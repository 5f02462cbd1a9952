//! Runs the workers on real threads, and sees that none is left waiting if another fails.

use std::num::NonZero;
use std::sync::LazyLock;
use std::thread;
use std::time::Instant;

use warpweft_core::silence_panics;

use super::affinity::Seats;
use super::crew::Crew;
use super::error::DriveError;
use super::gateway::Gateway;
use super::mailboxes::Mailboxes;
use super::team::Team;
use super::worker_thread::WorkerThread;
use crate::worker::clock::Stopwatch;
use crate::worker::executor::Executors;
use crate::{Communicator, Outcome, WorkerId};

/// Finding this out reads several files.
static CORES: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, NonZero::get));

pub(super) fn drive<'a>(
    crew: Crew<'a>,
    Executors(executors): Executors<'a>,
    (team, threads): (&Team, u32),
    communicator: Option<&mut Communicator>,
) -> Result<Vec<Outcome>, DriveError> {
    let workers = executors.len();
    let threads = (threads as usize).min(workers).clamp(1, team.size());
    let (senders, receivers): (Vec<_>, Vec<_>) =
        (0..threads).map(|_| crossbeam_channel::unbounded()).unzip();
    let mailboxes = Mailboxes {
        senders,
        thread_of: (0..workers)
            .map(|worker| Team::thread_of(worker, workers, threads))
            .collect(),
        has_other_ranks: communicator.is_some(),
        has_cores: threads > 1 && threads <= *CORES,
        seats: Seats::new(threads),
    };
    let mut shares: Vec<Vec<_>> = (0..threads).map(|_| Vec::new()).collect();
    for ((id, executor), &thread) in crew
        .epoch
        .roster
        .local()
        .zip(executors)
        .zip(&mailboxes.thread_of)
    {
        shares[thread].push((WorkerId(id), executor));
    }
    let run = |number: usize, share: Vec<_>, gateway: Option<&mut Gateway<'_>>| {
        let work = || {
            let member =
                |(id, executor)| crew.member(id, executor, Stopwatch::Real(Instant::now()));
            let members = share.into_iter().map(member).collect();
            WorkerThread::run(
                crew,
                number,
                &mailboxes,
                &receivers[number],
                members,
                gateway,
            )
        };
        silence_panics(work)
            .unwrap_or_else(|message| Err(mailboxes.abort(DriveError::Panic(message))))
    };
    let mut gateway = communicator.map(|communicator| Gateway::new(communicator, threads - 1));
    let outcomes = team
        .led(
            shares.into_iter().enumerate().collect(),
            |(number, share)| run(number, share, gateway.as_mut()),
            |(number, share)| run(number, share, None),
        )
        .and_then(|outcomes| outcomes.into_iter().collect::<Result<Vec<_>, _>>());
    if let (Err(error), Some(gateway)) = (&outcomes, &mut gateway) {
        gateway.abort(&error.to_string());
    }
    Ok(outcomes?.into_iter().flatten().collect())
}
