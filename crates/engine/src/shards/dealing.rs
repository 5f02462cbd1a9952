//! Fills the shards of one process, each on the thread that will run it, so that its memory lies
//! near that thread's core.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Instant;

use parking_lot::Mutex;
use warpweft_core::{Dispatcher, Envelope, Lp, LpId, Model, Remark, Rules, Time, silence_panics};
use warpweft_runtime::Shard;
use warpweft_runtime::drive::{DriveError, Team};

use crate::control::layout::Layout;
use crate::memory::MemoryWatch;
use crate::{Error, Output};

/// For each thread, what is on its way there.
type Parcels<T> = Vec<Vec<T>>;

type LpParcels<M> = Parcels<Lp<<M as Model>::State>>;

/// Which thread has which shard.
#[derive(Clone, Copy)]
struct Seating<'a> {
    layout: &'a Layout,
    shards: usize,
    threads: usize,
}

/// One thread's shards.
struct Hand<'a, M: Model> {
    seating: Seating<'a>,
    places: Range<usize>,
    shards: &'a mut [Shard<M>],
}

impl<'a> Seating<'a> {
    fn new(layout: &'a Layout, team: &Team) -> Self {
        let shards = layout.roster.local().len();
        let threads = team.size().min(shards).max(1);
        Self {
            layout,
            shards,
            threads,
        }
    }

    /// `None` if the LP is on another rank.
    fn thread_of(self, lp: LpId) -> Option<usize> {
        let place = self.layout.shard_of_lp(lp)?;
        Some(Team::thread_of(place, self.shards, self.threads))
    }

    fn hands<M: Model>(self, mut shards: &'a mut [Shard<M>]) -> Vec<Hand<'a, M>> {
        let first = |thread: usize| (thread * self.shards).div_ceil(self.threads);
        let hand = |thread| {
            let places = first(thread)..first(thread + 1);
            let shards = shards.split_off_mut(..places.len()).unwrap_or_default();
            Hand {
                seating: self,
                places,
                shards,
            }
        };
        (0..self.threads).map(hand).collect()
    }

    fn parcels<T>(self) -> Parcels<T> {
        (0..self.threads).map(|_| Vec::new()).collect()
    }

    /// Turns what each thread sends into what each receives, still apart by sender.
    fn deliver<T>(self, sent: impl IntoIterator<Item = Parcels<T>>) -> Vec<Parcels<T>> {
        let mut received = self.parcels();
        for parcels in sent {
            let pairs = received.iter_mut().zip(parcels);
            pairs.for_each(|(received, parcel)| received.push(parcel));
        }
        received
    }
}

impl<M: Model> Hand<'_, M> {
    #[inline]
    fn shard_of(&mut self, lp: LpId) -> Option<&mut Shard<M>> {
        let place = self.seating.layout.shard_of_lp(lp)?;
        self.shards.get_mut(place.wrapping_sub(self.places.start))
    }

    /// Adds events and files them, so that the next epoch is timed without that work.
    fn file(&mut self, events: Parcels<Envelope<M::Event>>) {
        for envelope in events.into_iter().flatten() {
            if let Some(shard) = self.shard_of(envelope.to) {
                shard.pending.push(envelope);
            }
        }
        self.shards
            .iter_mut()
            .for_each(|shard| _ = shard.pending.peek());
    }
}

/// What initialisation leaves outside the shards.
pub(crate) struct Created<E> {
    /// Events for other ranks.
    pub exports: Vec<Envelope<E>>,
    pub lines: Vec<Output>,
}

/// What the threads that create LPs share.
struct Creation<'a, M> {
    model: &'a M,
    rules: &'a Rules,
    memory: Mutex<&'a mut MemoryWatch>,
    /// No LP after one that has failed need be created. Those before it are, as one may fail too.
    first_failed: AtomicU32,
}

type Made<E> = (Created<E>, Parcels<Envelope<E>>);

impl<M: Model> Creation<'_, M> {
    fn fill(&self, hand: &mut Hand<'_, M>) -> Result<Made<M::Event>, (LpId, Error)> {
        let (rules, seating) = (self.rules, hand.seating);
        let (mut exports, mut lines, mut parcels) = (Vec::new(), Vec::new(), seating.parcels());
        let mut dispatcher = Dispatcher::new(self.model, rules);
        dispatcher.effects.keeps_lines = true;
        let mut unwatched = 0;
        for id in (0..rules.network.lps()).map(LpId) {
            let Some(shard) = hand.shard_of(id) else {
                continue;
            };
            if id.0 > self.first_failed.load(Ordering::Relaxed) {
                break;
            }
            let lp = dispatcher.init(id);
            shard
                .lps
                .push(lp.map_err(|failure| (id, Error::Model(failure)))?);
            let effects = &mut dispatcher.effects;
            for remark in effects.remarks.drain(..) {
                if let Remark::Sample(sample) = remark {
                    let plan = (&rules.statistics, rules.warmup);
                    shard.store.record(sample, id, Time::ZERO, plan);
                }
            }
            lines.extend(
                effects
                    .lines
                    .drain(..)
                    .map(|text| Output::of_init(id, text)),
            );
            unwatched += 1 + effects.sent.len();
            for envelope in effects.sent.drain(..) {
                match hand.shard_of(envelope.to) {
                    Some(shard) => shard.pending.push(envelope),
                    None => match seating.thread_of(envelope.to) {
                        Some(thread) => parcels[thread].push(envelope),
                        None => exports.push(envelope),
                    },
                }
            }
            if unwatched > 256
                && let Some(mut memory) = self.memory.try_lock()
            {
                memory
                    .check(Instant::now())
                    .map_err(|error| (LpId(0), error))?;
                unwatched = 0;
            }
        }
        Ok((Created { exports, lines }, parcels))
    }
}

/// Creates the LPs of `shards`. If several fail, the error is that of the lowest.
pub(super) fn create<M: Model>(
    (model, rules): (&M, &Rules),
    (layout, team): (&Layout, &Team),
    shards: &mut [Shard<M>],
    memory: &mut MemoryWatch,
) -> Result<Created<M::Event>, Error> {
    let seating = Seating::new(layout, team);
    let creation = Creation {
        model,
        rules,
        memory: Mutex::new(memory),
        first_failed: AtomicU32::new(u32::MAX),
    };
    let fill = |mut hand| {
        let made = silence_panics(|| creation.fill(&mut hand));
        let made = made.unwrap_or_else(|message| Err((LpId(0), Error::Engine(message))));
        made.inspect_err(|(lp, _)| _ = creation.first_failed.fetch_min(lp.0, Ordering::Relaxed))
    };
    let (mut exports, mut lines, mut sent, mut failures) =
        <(Vec<_>, Vec<_>, Vec<_>, Vec<_>)>::default();
    for made in team
        .each(seating.hands(shards), fill)
        .map_err(engine_error)?
    {
        match made {
            Ok((created, parcels)) => {
                exports.extend(created.exports);
                lines.extend(created.lines);
                sent.push(parcels);
            }
            Err(failure) => failures.push(failure),
        }
    }
    if let Some((_, error)) = failures.into_iter().min_by_key(|(lp, _)| *lp) {
        return Err(error);
    }
    sort_by_lp(&mut lines);
    let jobs = seating.hands(shards).into_iter().zip(seating.deliver(sent));
    team.each(jobs.collect(), |(mut hand, events)| hand.file(events))
        .map_err(engine_error)?;
    Ok(Created { exports, lines })
}

/// Moves every LP and event from the shards of one layout to the empty shards of another, all in
/// this process.
pub(super) fn redeal<M: Model>(
    (before, old): (&Layout, &mut [Shard<M>]),
    (after, new): (&Layout, &mut [Shard<M>]),
    team: &Team,
) -> Result<(), Error> {
    let (before, after) = (Seating::new(before, team), Seating::new(after, team));
    let ids = || (0..after.layout.placement.lps()).map(LpId);
    let pack = |hand: Hand<'_, M>| {
        let (mut lps, mut events) = (after.parcels(), after.parcels());
        let take = |shard: &mut Shard<M>| std::mem::take(&mut shard.lps).into_iter();
        let mut sources: Vec<_> = hand.shards.iter_mut().map(take).collect();
        for id in ids() {
            let place = before
                .layout
                .shard_of_lp(id)
                .filter(|place| hand.places.contains(place));
            if let Some(lp) = place.and_then(|place| sources[place - hand.places.start].next()) {
                lps[after.thread_of(id).unwrap_or(0)].push(lp);
            }
        }
        drop(sources);
        for Shard { pending, .. } in hand.shards {
            pending
                .take_each(&mut |event| events[after.thread_of(event.to).unwrap_or(0)].push(event));
        }
        (lps, events)
    };
    let packed = team.each(before.hands(old), pack).map_err(engine_error)?;
    let (lps, events): (Vec<_>, Vec<_>) = packed.into_iter().unzip();
    let jobs = after
        .hands(new)
        .into_iter()
        .zip(after.deliver(lps))
        .zip(after.deliver(events));
    let unpack = |((mut hand, lps), events): ((Hand<'_, M>, LpParcels<M>), _)| {
        // Each sender's LPs come in the order of their ids, which is also their order in a shard.
        let mut sources: Vec<_> = lps.into_iter().map(Vec::into_iter).collect();
        for id in ids() {
            if let Some(shard) = hand.shard_of(id) {
                shard
                    .lps
                    .extend(sources[before.thread_of(id).unwrap_or(0)].next());
            }
        }
        drop(sources);
        hand.file(events);
    };
    team.each(jobs.collect(), unpack)
        .map(drop)
        .map_err(engine_error)
}

fn sort_by_lp(lines: &mut [Output]) {
    lines.sort_by_key(|line| line.lp);
}

fn engine_error(cause: DriveError) -> Error {
    Error::Engine(cause.to_string())
}
