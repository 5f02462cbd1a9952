//! Stands between the workers and the observer: merges output, and decides when to stop.

use std::collections::BTreeMap;
use std::time::Instant;

use parking_lot::Mutex;
use warpweft_core::{Key, Rules};
use warpweft_runtime::{Commit, Directive, Line, Sink};

use crate::memory::MemoryWatch;
use crate::{Error, Observer, Output, Progress, Time};

/// When the engine wants a stretch to end for its own reasons.
#[derive(Clone, Copy)]
pub(super) enum Deadline {
    Never,
    At(Instant),
    /// Under a hostile schedule, which has no real time.
    AfterPolls(u32),
}

pub(super) struct Collector<'a>(Mutex<Inner<'a>>);

struct Inner<'a> {
    observer: &'a mut dyn Observer,
    memory: &'a mut MemoryWatch,
    rules: &'a Rules,
    deadline: Deadline,
    earlier_events: u64,
    workers: u32,
    /// Lines not yet released, and how many there were after the last release.
    held: Vec<Line>,
    held_before: usize,
    /// For each time, how many workers have handed over every line before it.
    complete: BTreeMap<Time, u32>,
    is_interrupted: bool,
    error: Option<Error>,
}

impl<'a> Collector<'a> {
    pub fn new(
        observer: &'a mut dyn Observer,
        memory: &'a mut MemoryWatch,
        rules: &'a Rules,
        deadline: Deadline,
        earlier_events: u64,
        workers: u32,
    ) -> Self {
        Self(Mutex::new(Inner {
            observer,
            memory,
            rules,
            deadline,
            earlier_events,
            workers,
            held: Vec::new(),
            held_before: 0,
            complete: BTreeMap::new(),
            is_interrupted: false,
            error: None,
        }))
    }

    /// Releases the remaining lines, up to a failure if there was one. Returns whether the observer
    /// asked to stop.
    pub fn finish(self, failure: Option<&Key>) -> Result<bool, Error> {
        let mut inner = self.0.into_inner();
        let ties = inner.rules.ties;
        inner.release(|key| failure.is_none_or(|failure| ties.compare(key, failure).is_lt()));
        inner.error.map_or(Ok(inner.is_interrupted), Err)
    }
}

impl Inner<'_> {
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
    fn commit(&self, mut commit: Commit) {
        let inner = &mut *self.0.lock();
        if !commit.records.is_empty()
            && inner.error.is_none()
            && let Err(cause) = inner.observer.events(&commit.records)
        {
            inner.error = Some(cause.into());
        }
        inner.held.append(&mut commit.lines);
        let Some(time) = commit.complete_before else {
            return;
        };
        let announced = inner.complete.entry(time).or_default();
        *announced += 1;
        if *announced == inner.workers {
            inner.complete.remove(&time);
            // With one worker far ahead, sorting its lines at every round would be quadratic.
            if inner.held_before < 256 || inner.held.len() >= inner.held_before * 3 / 2 {
                inner.release(|key| key.time() < time);
            }
        }
    }

    fn poll(&self, gvt: Time, events: u64) -> Directive {
        let inner = &mut *self.0.lock();
        let now = Instant::now();
        let progress = Progress {
            time: inner.rules.scale.units(gvt),
            events: inner.earlier_events + events,
        };
        inner.is_interrupted |= inner.observer.progress(&progress).is_break();
        let is_short = inner.memory.check(now).unwrap_or_else(|error| {
            inner.error.get_or_insert(error);
            true
        });
        let is_late = match &mut inner.deadline {
            Deadline::Never => false,
            Deadline::At(deadline) => now >= *deadline,
            Deadline::AfterPolls(left) => {
                *left = left.saturating_sub(1);
                *left == 0
            }
        };
        match is_late || inner.is_interrupted || inner.error.is_some() {
            true if matches!(inner.error, Some(Error::MemoryLimit { .. })) => Directive::Abort,
            true => Directive::Stop,
            false if is_short => Directive::Throttle,
            false => Directive::Continue,
        }
    }
}
