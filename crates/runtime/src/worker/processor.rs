//! Executes one worker's events and routes what they send.

use warpweft_core::{
    Dispatcher, Envelope, LinkFetcher, Lp, LpId, Model, Network, Store, Time, prefetch,
};

use super::books::Books;
use super::outbox::Outbox;
use crate::log::history::Logged;
use crate::partition::Locator;
use crate::{Epoch, Shard, WorkerId};

/// LPs, or links, that take more bytes than this are prefetched.
pub(crate) const CACHE_BYTES: usize = 256 << 10;

/// A worker's LPs at work.
pub(crate) struct Processor<'a, M: Model> {
    pub shard: &'a mut Shard<M>,
    pub dispatcher: Dispatcher<'a, M>,
    pub locator: Locator<'a>,
    pub outbox: Outbox<'a, M::Event>,
    pub prefetches: bool,
    /// `None` if the links stay in the cache.
    pub links: Option<LinkFetcher>,
    /// Whether safety by keys is kept, for which each send to another worker is looked at.
    keeps_frontier: bool,
}

impl<'a, M: Model> Processor<'a, M> {
    pub fn new(
        model: &'a M,
        epoch: &Epoch<'a>,
        id: WorkerId,
        shard: &'a mut Shard<M>,
        outbox: Outbox<'a, M::Event>,
    ) -> Self {
        let mut dispatcher = Dispatcher::new(model, epoch.rules);
        dispatcher.effects.keeps_lines = epoch.interest.output;
        Self {
            dispatcher,
            locator: epoch.placement.locator(id),
            outbox,
            prefetches: size_of_val(shard.lps.as_slice()) > CACHE_BYTES,
            links: (epoch.rules.network.bytes() > CACHE_BYTES).then(LinkFetcher::default),
            keeps_frontier: epoch.description.speculates,
            shard,
        }
    }

    /// Executes up to `budget` events before `limit`, for good, and returns how many. It stops at an
    /// LP that is `logged`, whose events must commit in turn.
    ///
    /// What handlers send is routed only when one of those events may be next: moving many in one
    /// loop, long after they were written, is much cheaper than moving each at once.
    pub fn run(
        &mut self,
        books: &mut Books<'_>,
        limit: Time,
        budget: u32,
        logged: Logged<'_>,
    ) -> u32 {
        let mut executed = 0;
        books.journal.begin_batch();
        while executed < budget {
            let limit = limit.min(books.limit());
            let (taken, ran) = self.run_unrouted(books, limit, budget - executed, logged);
            executed += ran;
            let unrouted = self.dispatcher.effects.earliest;
            if taken == 0 && (unrouted >= limit || unrouted > self.shard.pending.next_time()) {
                break;
            }
            self.route_if_due(books);
        }
        self.route(books);
        books.statistics.events += u64::from(executed);
        executed
    }

    /// The innermost loop. Returns how many events it took, and how many of them it executed.
    #[inline(never)]
    fn run_unrouted(
        &mut self,
        books: &mut Books<'_>,
        mut limit: Time,
        budget: u32,
        logged: Logged<'_>,
    ) -> (u32, u32) {
        let Self {
            dispatcher,
            shard,
            links,
            ..
        } = self;
        let (lps, locator, prefetches) = (shard.lps.as_mut_slice(), self.locator, self.prefetches);
        let (is_observed, is_traced) = (books.journal.wants_all(), books.journal.interest.events);
        let (mut cancelled, mut last_event) = (0, Time::ZERO);
        let taken = shard.pending.consume(
            budget as usize,
            #[inline(always)]
            |envelope, soon| {
                if envelope.key.time() >= limit.min(dispatcher.effects.earliest) {
                    return false;
                }
                if prefetches {
                    foresee(lps, locator, links, &dispatcher.rules.network, soon);
                }
                let index = locator.index(envelope.to);
                if logged.holds(index) {
                    return false;
                }
                if envelope.is_cancelled_timer(&mut books.timers) {
                    cancelled += 1;
                    return true;
                }
                let lp = &mut lps[index];
                let counter = lp.metadata.sent();
                if let Err(error) = dispatcher.execute(lp, envelope) {
                    books.failure = Some(error);
                    return false;
                }
                last_event = envelope.key.time();
                let effects = &dispatcher.effects;
                if (is_observed && (is_traced || !effects.lines.is_empty()))
                    || !effects.remarks.is_empty()
                {
                    settle(dispatcher, books, &mut shard.store, lp, envelope, counter);
                    limit = limit.min(books.limit());
                }
                true
            },
        ) as u32;
        if taken > cancelled {
            books.last_event = books.last_event.max(Some(last_event));
        }
        (taken, taken - cancelled)
    }

    /// Executes one event for good.
    #[inline(never)]
    pub fn run_one(&mut self, books: &mut Books<'_>, index: usize, envelope: &Envelope<M::Event>) {
        let lp = &mut self.shard.lps[index];
        let counter = lp.metadata.sent();
        match self.dispatcher.execute(lp, envelope) {
            Ok(()) => {
                settle(
                    &mut self.dispatcher,
                    books,
                    &mut self.shard.store,
                    lp,
                    envelope,
                    counter,
                );
                books.statistics.events += 1;
                books.last_event = books.last_event.max(Some(envelope.key.time()));
            }
            Err(failure) => books.failure = Some(failure),
        }
    }

    /// Routes what has been sent, if the next event may be among it.
    #[inline(always)]
    pub fn route_if_due(&mut self, books: &mut Books<'_>) {
        if self.shard.pending.next_time() >= self.dispatcher.effects.earliest {
            self.route(books);
        }
    }

    /// Puts each event sent in this worker's pending set, or in the batch for its LP's worker.
    #[inline(never)]
    pub fn route(&mut self, books: &mut Books<'_>) {
        let (pending, locator) = (&mut self.shard.pending, self.locator);
        self.dispatcher.effects.earliest = Time::MAX;
        let mut sent = self.dispatcher.effects.sent.drain(..);
        while let Some(next) = sent.as_slice().first() {
            match locator.remote_owner(next.to) {
                None => pending.push_with(next.key.time(), || sent.next()),
                Some(owner) => {
                    if self.keeps_frontier {
                        books.safety.release(&next.key, books.rules.ties);
                    }
                    self.outbox.batch(owner).extend(sent.by_ref().take(1));
                }
            }
        }
    }
}

/// Keeps the record, the lines and the remarks of an execution that has just ended and is final.
/// It began with its LP's send counter at `counter`.
#[inline(never)]
fn settle<M: Model>(
    dispatcher: &mut Dispatcher<'_, M>,
    books: &mut Books<'_>,
    store: &mut Store,
    lp: &Lp<M::State>,
    envelope: &Envelope<M::Event>,
    counter: u64,
) {
    let (Envelope { key, to, event, .. }, effects) = (envelope, &mut dispatcher.effects);
    if books.journal.interest.events {
        let record = books
            .journal
            .describe(key, *to, counter..lp.metadata.sent());
        books.journal.unpublished.records.push(record);
    }
    if !effects.lines.is_empty() {
        books.journal.keep_lines(key, *to, &mut effects.lines);
    }
    for &remark in &effects.remarks {
        books.settle(remark, *to, key, event, store);
    }
    effects.remarks.clear();
}

/// Prefetches for an LP that is `soon` to execute. In a large graph its place is itself a miss in
/// the cache, so the LP is fetched a few events later. Returns the LP that was fetched.
#[inline(always)]
pub(crate) fn foresee<T>(
    lps: &[T],
    locator: Locator<'_>,
    links: &mut Option<LinkFetcher>,
    network: &Network,
    mut soon: Option<LpId>,
) -> Option<LpId> {
    if let (Some(links), Some(lp)) = (links, soon) {
        locator.prefetch(lp);
        soon = Some(links.expect(network, lp));
    }
    prefetch_for(lps, locator, soon);
    soon
}

/// Prefetches the item that belongs to `lp`.
#[inline(always)]
pub(crate) fn prefetch_for<T>(items: &[T], locator: Locator<'_>, lp: Option<LpId>) {
    if let Some(item) = lp.and_then(|lp| items.get(locator.index(lp))) {
        prefetch(item);
    }
}
