//! The part of an [`Endpoint`] through which a protocol takes part in global rounds.

use warpweft_core::Time;

use crate::gvt::frontier::{Frontier, LeastKeys};
use crate::gvt::tally::Tally;
use crate::log::fossils::Reach;
use crate::{Directive, Endpoint, Reading};

/// Global rounds.
impl Endpoint<'_> {
    /// Joins the next round.
    ///
    /// # Panics
    /// If this worker is in a round, or has events or anti-messages that it has not sent.
    pub fn contribute(&mut self) {
        self.join_round(false);
    }

    /// As [`contribute`](Self::contribute), for a worker that could have gone on but for the
    /// [`limit`](Self::limit) or because [a round is due](Self::is_round_due).
    pub fn contribute_early(&mut self) {
        self.join_round(true);
    }

    /// Whether this worker has contributed to a round that is not over.
    pub fn in_round(&self) -> bool {
        self.rounds.is_open
    }

    /// Whether this worker has worked for so long since it last contributed that flow control,
    /// output and a request to stop need it to do so again.
    pub fn is_round_due(&self) -> bool {
        self.effort() >= self.lead()
    }

    /// Ends the round and returns true, if its sum and all the batches that it counted have arrived.
    pub fn complete_round(&mut self) -> bool {
        let Some(sum) = self.rounds.close() else {
            return false;
        };
        let began = self.books.meter.begin_gvt(&mut self.books.stopwatch);
        self.state.update(&sum);
        let (books, state) = (&mut self.books, &self.state);
        if books.id.0 == 0 {
            tracing::trace!(
                gvt = books.rules.scale.units(state.gvt),
                events = state.events,
                lead = state.flow.lead,
                "round"
            );
        }
        books.safety.time = self.rounds.safe_time(&sum);
        if self.speculates {
            books.safety.frontier = books.safety.released.clone();
            if let Some(key) = sum.least_keys.without(books.id) {
                books.safety.frontier.lower(key, books.rules.ties);
            }
            self.executor.roll_back_to(books, state.end);
            let reach = match books.journal.wants_all() || state.is_finished() {
                true => Reach::All,
                false => Reach::Most,
            };
            self.executor
                .commit(books, state.gvt, state.commit_limit(), reach);
        }
        let cleared = state.gvt.min(state.failed_at);
        if let Some(event) = books.loops.judge(&sum.repeats, cleared, books.rules) {
            books.failure.get_or_insert_with(|| Box::new(event.clone()));
        }
        self.commits
            .extend(books.journal.publish(cleared, &mut books.timers));
        books.meter.end_gvt(began, &mut books.stopwatch);
        true
    }

    /// Whether the last round ended the epoch. The step must then return
    /// [`Step::Finished`](crate::Step::Finished).
    pub fn is_finished(&self) -> bool {
        self.state.is_finished()
    }

    /// Global virtual time, as of the last round: every event before it has been executed for good,
    /// and some worker had one at it.
    pub fn gvt(&self) -> Time {
        self.state.gvt
    }

    /// Nothing before this time can still come from another worker, as of the last round: the least,
    /// over all workers, of their next event's time plus their shortest path of lookaheads to here.
    pub fn safe(&self) -> Time {
        self.books.safety.time
    }

    /// The end of the window [kW, (k + 1)W) that holds GVT.
    pub fn window_end(&self, window: Time) -> Time {
        self.gvt().next_multiple(window)
    }

    /// Whether the worker at GVT joined the last round [early](Self::contribute_early).
    pub fn was_round_early(&self) -> bool {
        self.state.was_early
    }

    /// Whether no worker executed or sent an event between the last two rounds. If each joined only
    /// when it was blocked, they were deadlocked.
    pub fn was_round_idle(&self) -> bool {
        self.state.was_idle
    }

    /// Rounds in a row that have not moved GVT.
    pub fn stalled_rounds(&self) -> u64 {
        self.state.stalled_rounds
    }

    /// Whether the epoch was asked to stop, and workers are catching up with the one furthest ahead.
    pub fn is_stopping(&self) -> bool {
        self.state.is_stopping()
    }

    /// Work done since the last contribution: events, steps that had none, or their equivalent in time.
    pub fn effort(&self) -> u64 {
        self.books.meter.effort
    }

    /// About how much [effort](Self::effort) flow control lets a worker be ahead of the slowest.
    pub fn lead(&self) -> u64 {
        self.state.flow.lead
    }

    fn join_round(&mut self, is_early: bool) {
        assert!(!self.in_round(), "a worker contributed twice to one round");
        let is_flushed = self.any_waiting().is_none() && self.books.antis.is_empty();
        assert!(
            is_flushed,
            "a worker joined a round with events or anti-messages unsent"
        );
        let began = self.books.meter.begin_gvt(&mut self.books.stopwatch);
        self.ask_caller();
        let books = &mut self.books;
        let (mut next, mut least_keys) = (Time::MAX, LeastKeys::default());
        if let Some((key, _)) = self.executor.next(books) {
            next = key.time();
            if self.speculates {
                least_keys.add(Some(books.id), key, books.rules.ties);
            }
        }
        if let Some(key) = std::mem::replace(&mut books.safety.released, Frontier::END).into_key() {
            least_keys.add(None, &key, books.rules.ties);
        }
        let outstanding = self.executor.outstanding();
        let tally = Tally {
            due: Vec::new(),
            excerpt: None,
            safe_times: Default::default(),
            least_keys,
            failed_at: books.failed_at().min(outstanding.failed_at),
            stop_requested: books.stop_requested.min(outstanding.stop_requested),
            held_back_at: if is_early { next } else { Time::MAX },
            reached: books.reached(),
            speculated: outstanding.speculated,
            repeats: books.loops.tally(self.state.gvt, outstanding.repeats),
            effort: std::mem::take(&mut books.meter.effort),
            events: books.statistics.events,
            empty_steps: books.meter.empty_steps,
            directive: self.directive,
        };
        let relay = self.rounds.open(tally, next);
        self.relay(relay);
        self.books.meter.end_gvt(began, &mut self.books.stopwatch);
    }

    /// Reports progress and learns what the caller wants, if it has not just done so.
    fn ask_caller(&mut self) {
        if let Some(caller) = self.caller
            && let Some(seconds) = self.books.meter.poll_if_due()
        {
            let polled = caller.poll(Reading {
                gvt: self.state.gvt,
                seconds,
                events: self.state.events,
                empty_steps: self.state.empty_steps,
            });
            if self.directive < Directive::Stop || polled > self.directive {
                self.directive = polled;
            }
        }
    }
}
