//! Stands between the workers and the observer: merges output, and decides when to stop.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use warpweft_core::{Key, LpId, Rules, Time};
use warpweft_order::{Note, Verifier};
use warpweft_runtime::drive::DriveError;
use warpweft_runtime::{Commit, Directive, Epoch, Line, Reading, Sink};

use super::deadline::{Change, Deadline};
use super::notes::note_cancelled;
use crate::memory::MemoryWatch;
use crate::recorder::committed_rows;
use crate::{Error, Notice, NoticeKind, Observer, Output, Progress};

/// Null messages creep if, for this long, the workers take this many empty steps for each event.
const CREEP_PERIOD: Duration = Duration::from_secs(1);
const CREEP_STEPS: u64 = 200;
/// A handler that never agreed to speculation is given up after this long, if that is also this
/// many times what events have taken on average.
const HOPELESS: Duration = Duration::from_secs(8);
const HOPELESS_FACTOR: f64 = 1000.0;

pub(super) struct Collector<'a> {
    inner: Mutex<Inner<'a>>,
    /// Each worker feeds these on its own thread, outside the lock.
    verifiers: Vec<Arc<Verifier>>,
}

struct Inner<'a> {
    observer: &'a mut dyn Observer,
    memory: &'a mut MemoryWatch,
    rules: &'a Rules,
    deadline: Deadline,
    earlier_events: u64,
    workers: u32,
    wants_notes: bool,
    /// Lines not yet released, and how many there were after the last release.
    held: Vec<Line>,
    held_before: usize,
    /// For each time, how many workers have handed over every line before it.
    complete: BTreeMap<Time, u32>,
    began: Instant,
    /// The latest reading, and when it came.
    latest: (Reading, Instant),
    /// The reading from which creep is judged, while it may occur and has not been told of.
    before_creep: Option<(Reading, Instant)>,
    contended: BTreeSet<usize>,
    yields_to_contention: bool,
    is_interrupted: bool,
    error: Option<Error>,
}

impl<'a> Collector<'a> {
    pub fn new(
        observer: &'a mut dyn Observer,
        memory: &'a mut MemoryWatch,
        epoch: &Epoch<'a>,
        deadline: Deadline,
        earlier_events: u64,
    ) -> Self {
        let first = (Reading::default(), Instant::now());
        let mut verifiers = Vec::new();
        if epoch.interest.notes {
            observer.lend_verifiers(&mut verifiers);
        }
        let inner = Mutex::new(Inner {
            observer,
            memory,
            rules: epoch.rules,
            deadline,
            earlier_events,
            workers: epoch.roster.workers,
            wants_notes: epoch.interest.notes,
            began: first.1,
            latest: first,
            before_creep: epoch.description.needs_lookahead.then_some(first),
            contended: BTreeSet::new(),
            yields_to_contention: false,
            held: Vec::new(),
            held_before: 0,
            complete: BTreeMap::new(),
            is_interrupted: false,
            error: None,
        });
        Self { inner, verifiers }
    }

    /// Sets whether the epoch ends once a thread has had to share its core.
    pub fn yielding_to_contention(mut self, yields: bool) -> Self {
        self.inner.get_mut().yields_to_contention = yields;
        self
    }

    /// The last moments of the epoch, if it ended because its rate changed.
    pub fn change(&self) -> Option<Change> {
        self.inner.lock().deadline.change
    }

    pub fn contended_threads(&self) -> u32 {
        self.inner.lock().contended.len() as u32
    }

    /// Tells the observer that a speculative handler has been running for `length`.
    pub fn name_stuck_handler(&self, lp: LpId, time: Time, length: Duration, is_tolerated: bool) {
        let inner = &mut *self.inner.lock();
        let (Reading { events, .. }, last_heard) = inner.latest;
        let mean = (last_heard - inner.began).as_secs_f64() / events as f64;
        let is_hopeless =
            !is_tolerated && length >= HOPELESS && length.as_secs_f64() > HOPELESS_FACTOR * mean;
        inner.observer.notice(&Notice {
            kind: if is_hopeless { NoticeKind::HungHandler } else { NoticeKind::SlowHandler },
            message: format!(
                "the handler of LP {lp} has not returned from a speculative event at time {} after {} s. \
                 It may be looping in a state that only speculation reaches: bound its loops, or use \
                 a protocol that does not speculate",
                inner.rules.scale.units(time),
                length.as_secs()
            ),
        });
    }

    /// Feeds the verifiers. This takes no lock that all workers share.
    pub fn verify(&self, commit: &Commit) {
        for verifier in &self.verifiers {
            let complete_before = commit.complete_before.map(Time::ticks);
            verifier.commit(
                commit.worker,
                committed_rows(&commit.records),
                complete_before,
            );
        }
    }

    /// Passes on records, and the lines that have become due.
    pub fn merge(&self, mut commit: Commit) {
        let inner = &mut *self.inner.lock();
        if !commit.records.is_empty()
            && inner.error.is_none()
            && let Err(cause) = inner.observer.events(&commit.records)
        {
            inner.error = Some(cause.into());
        }
        note_cancelled(inner.observer, &commit.cancelled);
        inner.held.append(&mut commit.lines);
        let Some(time) = commit.complete_before else {
            return;
        };
        let announced = inner.complete.entry(time).or_default();
        *announced += 1;
        if *announced == inner.workers {
            inner.complete.remove(&time);
            if inner.wants_notes {
                inner.observer.note(&Note::Gvt(time.ticks()));
            }
            // With one worker far ahead, sorting its lines at every round would be quadratic.
            if inner.held_before < 256 || inner.held.len() >= inner.held_before * 3 / 2 {
                inner.release(|key| key.time() < time);
            }
        }
    }

    /// Ends the run, as the observer has panicked.
    pub fn note_panic(&self, message: String) {
        let error = Error::Engine(DriveError::Panic(message).to_string());
        self.inner.lock().error.get_or_insert(error);
    }

    /// Releases the remaining lines, up to a failure if there was one. Returns whether the observer
    /// asked to stop.
    pub fn finish(self, failure: Option<&Key>) -> Result<bool, Error> {
        let mut inner = self.inner.into_inner();
        let ties = inner.rules.ties;
        inner.release(|key| failure.is_none_or(|failure| ties.compare(key, failure).is_lt()));
        inner.error.map_or(Ok(inner.is_interrupted), Err)
    }
}

impl Inner<'_> {
    fn look_for_creep(&mut self) {
        let (reading, now) = self.latest;
        let Some((before, _)) = self
            .before_creep
            .take_if(|(_, since)| now - *since >= CREEP_PERIOD)
        else {
            return;
        };
        let steps_per_event = (reading.empty_steps - before.empty_steps)
            / reading.events.saturating_sub(before.events).max(1);
        if steps_per_event < CREEP_STEPS {
            self.before_creep = Some(self.latest);
            return;
        }
        self.observer.notice(&Notice {
            kind: NoticeKind::Creep,
            message: format!(
                "null messages creep: the workers exchange them {steps_per_event} times for each event, as the \
                 lookahead is tiny against the gaps between events. Declare more lookahead, or use bounded-lag \
                 or time-warp, which skip the gaps"
            ),
        });
    }

    fn release(&mut self, is_due: impl Fn(&Key) -> bool) {
        // Stable, so that one event's lines keep their order.
        self.held
            .sort_by(|a, b| self.rules.ties.compare(&a.key, &b.key));
        let due = self.held.partition_point(|line| is_due(&line.key));
        for Line { key, lp, text } in self.held.drain(..due) {
            if self.error.is_none()
                && let Err(cause) = self.observer.output(&Output {
                    time: key.time(),
                    lp,
                    text,
                })
            {
                self.error = Some(cause.into());
            }
        }
        self.held_before = self.held.len();
    }
}

impl Sink for Collector<'_> {
    fn commit(&self, commit: Commit) {
        self.verify(&commit);
        self.merge(commit);
    }

    fn note_contention(&self, thread: usize) {
        self.inner.lock().contended.insert(thread);
    }

    fn poll(&self, reading: Reading) -> Directive {
        let inner = &mut *self.inner.lock();
        let now = Instant::now();
        inner.latest = (reading, now);
        inner.look_for_creep();
        let progress = Progress {
            time: inner.rules.scale.units(reading.gvt),
            events: inner.earlier_events + reading.events,
        };
        inner.is_interrupted |= inner.observer.progress(&progress).is_break();
        let is_short = inner.memory.check(now).unwrap_or_else(|error| {
            inner.error.get_or_insert(error);
            true
        });
        let is_late = inner.deadline.has_passed(reading);
        let is_contended = inner.yields_to_contention && !inner.contended.is_empty();
        match is_late || is_contended || inner.is_interrupted || inner.error.is_some() {
            true if matches!(inner.error, Some(Error::MemoryLimit { .. })) => Directive::Abort,
            true => Directive::Stop,
            false if is_short => Directive::Throttle,
            false => Directive::Continue,
        }
    }
}
