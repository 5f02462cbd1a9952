//! Finds an instant whose zero-delay repeats, on all workers together, make it a loop.
//!
//! The event to blame is the one at which a sequential run's count passes the limit. A worker keeps
//! its sampled repeats until a round has summed their instant, and stops once it is known to be past
//! that event. The workers' samples, merged in the event order, then name it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use warpweft_core::{Failure, Key, Rules, TieOrder, Time};

/// The sampled repeats of one instant, as a round sums them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Count {
    committed: u64,
    /// These count once GVT has passed the instant.
    speculative: u64,
    /// The last event in the event order of those that have committed.
    last: Option<Key>,
}

/// The counts of the instants that GVT had not passed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Repeats(BTreeMap<Time, Count>);

impl Repeats {
    pub fn join(&mut self, other: &Self, ties: TieOrder) {
        for (&time, other) in &other.0 {
            let own = self.at(time);
            own.committed += other.committed;
            own.speculative += other.speculative;
            let lasts = own.last.take().into_iter().chain(other.last.clone());
            own.last = lasts.max_by(|a, b| ties.compare(a, b));
        }
    }

    /// The first instant before `gvt` that has over `limit`, or [`Time::MAX`].
    pub fn first_loop(&self, gvt: Time, limit: u64) -> Time {
        let mut over = self.0.range(..gvt);
        over.find(|(_, count)| count.committed + count.speculative > limit)
            .map_or(Time::MAX, |(&time, _)| time)
    }

    fn at(&mut self, time: Time) -> &mut Count {
        self.0.entry(time).or_insert(Count {
            committed: 0,
            speculative: 0,
            last: None,
        })
    }
}

/// One worker's committed events with sampled repeats in one instant.
#[derive(Debug, Default, Serialize, Deserialize)]
struct Sample {
    /// Each as it would be blamed, with its repeats. The last is last in the event order too.
    events: Vec<(Failure, u32)>,
    repeats: u64,
}

/// What one worker has seen of zero-delay loops.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct LoopWatch {
    instants: BTreeMap<Time, Sample>,
    /// The limit is known to be passed at this event, or before it.
    ceiling: Option<Key>,
}

impl LoopWatch {
    /// The event at which the samples of all workers first pass the limit, if they do.
    pub fn culprit<'a>(
        watches: impl Iterator<Item = &'a Self>,
        rules: &Rules,
    ) -> Option<&'a Failure> {
        let samples = watches.flat_map(|watch| watch.instants.values());
        let mut events: Vec<_> = samples.flat_map(|sample| &sample.events).collect();
        events.sort_by(|a, b| a.0.compare(&b.0, rules.ties));
        events
            .chunk_by(|a, b| a.0.time == b.0.time)
            .find_map(|instant| {
                let mut total = 0;
                instant.iter().find_map(|(event, repeats)| {
                    total += u64::from(*repeats);
                    (total > rules.loops.per_instant).then_some(event)
                })
            })
    }

    /// Takes an event that has committed. Returns one that lies past the limit, if this worker's
    /// count alone shows that.
    pub(crate) fn add(&mut self, event: Failure, repeats: u32, rules: &Rules) -> Option<&Failure> {
        let sample = self.instants.entry(event.time).or_default();
        sample.repeats += u64::from(repeats);
        sample.events.push((event, repeats));
        if let [.., before, new] = &mut sample.events[..]
            && new.0.compare(&before.0, rules.ties).is_lt()
        {
            std::mem::swap(before, new);
        }
        let (last, _) = sample.events.last()?;
        (sample.repeats > rules.loops.per_instant).then_some(last)
    }

    /// What to bring to a round: the instants from `gvt` on, with the `speculative` repeats.
    pub(crate) fn tally(&self, gvt: Time, speculative: &BTreeMap<Time, u64>) -> Repeats {
        let mut repeats = Repeats::default();
        for (&time, sample) in self.instants.range(gvt..) {
            let count = repeats.at(time);
            count.committed = sample.repeats;
            count.last = sample.events.last().and_then(|last| last.0.key().cloned());
        }
        for (&time, &count) in speculative.range(gvt..) {
            repeats.at(time).speculative = count;
        }
        repeats
    }

    /// Takes the `sum` of a round that has shown every instant before `cleared` to be no loop.
    /// Returns an event of this worker that lies past the limit, if it has one.
    pub(crate) fn judge(
        &mut self,
        sum: &Repeats,
        cleared: Time,
        rules: &Rules,
    ) -> Option<&Failure> {
        while let Some(first) = self
            .instants
            .first_entry()
            .filter(|first| *first.key() < cleared)
        {
            first.remove();
        }
        let mut counts = sum.0.values();
        let over = counts.find(|count| count.committed > rules.loops.per_instant);
        let ceilings = over.and_then(|count| count.last.clone()).into_iter();
        self.ceiling = ceilings
            .chain(self.ceiling.take())
            .min_by(|a, b| rules.ties.compare(a, b));
        let ceiling = self.ceiling.as_ref()?;
        let (last, _) = self.instants.last_key_value()?.1.events.last()?;
        rules
            .ties
            .compare(last.key()?, ceiling)
            .is_ge()
            .then_some(last)
    }
}
