//! Lazy cancellation, after Gafni: what an undone execution sent stands until the event has been
//! executed again, and only what it then does not send again is cancelled.

use std::collections::BTreeMap;

use warpweft_core::{Envelope, Key, Time};

use crate::AntiMessage;
use crate::worker::books::Books;

/// Says whether two events are the same.
pub type Equality<E> = fn(&E, &E) -> bool;

/// Gives each event a place of its own. It has no type of the model, so that it is compiled once.
#[derive(Default)]
struct Places {
    taken: BTreeMap<AntiMessage, usize>,
    free: Vec<usize>,
}

impl Places {
    #[inline(never)]
    fn holds(&self, event: AntiMessage) -> bool {
        self.taken.contains_key(&event)
    }

    #[inline(never)]
    fn give(&mut self, event: AntiMessage) -> usize {
        let unused = self.taken.len();
        let place = || self.free.pop().unwrap_or(unused);
        *self.taken.entry(event).or_insert_with(place)
    }

    #[inline(never)]
    fn release(&mut self, event: AntiMessage) -> Option<usize> {
        self.taken
            .remove(&event)
            .inspect(|&place| self.free.push(place))
    }

    #[inline(never)]
    fn events_from(&self, time: Time) -> Vec<AntiMessage> {
        self.taken
            .keys()
            .copied()
            .filter(|event| event.time() >= time)
            .collect()
    }
}

/// The key of an event, and what it sent.
type Sends<E> = (Key, Vec<Envelope<E>>);

/// The sends of undone executions whose events are pending again.
pub(crate) struct Suspended<E> {
    places: Places,
    /// By the place of the event that sent them.
    sends: Vec<Option<Sends<E>>>,
    /// Without it no send is known to be the same, and cancellation is merely late.
    equality: Option<Equality<E>>,
    /// Sends that were made again.
    pub kept: u64,
}

impl<E> Suspended<E> {
    pub fn new(equality: Option<Equality<E>>) -> Self {
        Self {
            places: Places::default(),
            sends: Vec::new(),
            equality,
            kept: 0,
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.places.taken.is_empty()
    }

    /// Whether sends of `cause` still stand.
    #[inline]
    pub fn has_sends_of(&self, cause: &Envelope<E>) -> bool {
        !self.is_empty() && self.places.holds(AntiMessage::of(cause))
    }

    pub fn insert(&mut self, cause: &Envelope<E>, sent: Vec<Envelope<E>>) {
        let place = self.places.give(AntiMessage::of(cause));
        if place == self.sends.len() {
            self.sends.push(None);
        }
        self.sends[place] = Some((cause.key.clone(), sent));
    }

    /// Sets what `cause` has just `sent` against what it sent before. A send that is the same takes
    /// the earlier one's incarnation, and the others of before are cancelled. Returns which of
    /// `sent` are the same, and so must not be sent again.
    pub fn reconcile(
        &mut self,
        cause: &Envelope<E>,
        sent: &mut [Envelope<E>],
        books: &mut Books<'_>,
    ) -> Vec<bool> {
        let Some((key, mut before)) = self.remove(AntiMessage::of(cause)) else {
            return Vec::new();
        };
        // Both lists are in the order of their counters, which rise by one.
        let first = before[0].key.id().counter;
        let mut is_kept = vec![false; before.len()];
        let is_same = |new: &mut Envelope<E>| {
            let place = new.key.id().counter.wrapping_sub(first) as usize;
            let same = |old: &&Envelope<E>| {
                old.key == new.key
                    && old.to == new.to
                    && self
                        .equality
                        .is_some_and(|same| same(&old.event, &new.event))
            };
            let old = before.get(place).filter(same);
            old.map(|old| (new.incarnation, is_kept[place]) = (old.incarnation, true))
                .is_some()
        };
        let same: Vec<bool> = sent.iter_mut().map(is_same).collect();
        let mut is_kept = is_kept.into_iter();
        before.retain(|_| is_kept.next() == Some(false));
        self.kept += same.iter().filter(|&&same| same).count() as u64;
        cancel(&key, &before, books);
        same
    }

    /// Cancels what the event of `anti` sent, as it will not be executed again.
    pub fn abandon(&mut self, anti: AntiMessage, books: &mut Books<'_>) {
        if let Some((key, sent)) = self.remove(anti) {
            cancel(&key, &sent, books);
        }
    }

    /// The same for every event at or after `time`.
    pub fn abandon_from(&mut self, time: Time, books: &mut Books<'_>) {
        for cause in self.places.events_from(time) {
            self.abandon(cause, books);
        }
    }

    #[inline]
    fn remove(&mut self, cause: AntiMessage) -> Option<Sends<E>> {
        if self.is_empty() {
            return None;
        }
        self.sends[self.places.release(cause)?].take()
    }
}

fn cancel<E>(cause: &Key, sent: &[Envelope<E>], books: &mut Books<'_>) {
    books.cancel_sends(cause, sent.iter().map(AntiMessage::of));
}
