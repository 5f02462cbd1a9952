//! Gathers events for other workers into batches, and unloads theirs.

use parking_lot::Mutex;
use warpweft_core::{Envelope, PendingSet, Time};

use crate::transport::packet::{Cargo, Dockable};
use crate::{Codec, Roster, WorkerId};

/// Emptied batches are kept for reuse: one for each worker, within these bounds. A worker that only
/// receives would otherwise hoard them.
const SPARES: (usize, usize) = (16, 128);

/// Where batches get their type back, one place for each worker of this rank. A packet does not
/// know the model's types, and events need not be `'static` as `Any` would have them. So a batch
/// puts itself here when its receiver tells it to. Only that receiver's thread takes the lock.
pub(crate) struct Docks<'a, E>(Vec<Dock<'a, E>>);

#[repr(align(128))]
struct Dock<'a, E>(Mutex<Option<Box<Batch<'a, E>>>>);

impl<E> Docks<'_, E> {
    pub fn new(workers: usize) -> Self {
        Self((0..workers).map(|_| Dock(Mutex::new(None))).collect())
    }
}

struct Batch<'a, E> {
    events: Vec<Envelope<E>>,
    docks: &'a Docks<'a, E>,
}

impl<E: Send> Dockable for Batch<'_, E> {
    fn dock(self: Box<Self>, place: usize) {
        let docks = self.docks;
        *docks.0[place].0.lock() = Some(self);
    }
}

pub(crate) struct Outbox<'a, E> {
    /// For each worker, 1 + the place of its batch, or 0. Two bytes keep the table small when
    /// there are thousands of workers.
    places: Vec<u16>,
    batches: Vec<(WorkerId, Box<Batch<'a, E>>)>,
    #[expect(clippy::vec_box, reason = "a batch travels in its box")]
    spares: Vec<Box<Batch<'a, E>>>,
    docks: &'a Docks<'a, E>,
    own_dock: usize,
    roster: Roster,
    codec: Option<&'a Codec<Vec<Envelope<E>>>>,
}

impl<'a, E: Send + 'a> Outbox<'a, E> {
    pub fn new(
        roster: Roster,
        id: WorkerId,
        docks: &'a Docks<'a, E>,
        codec: Option<&'a Codec<Vec<Envelope<E>>>>,
    ) -> Self {
        Self {
            places: vec![0; roster.workers as usize],
            batches: Vec::new(),
            spares: Vec::new(),
            docks,
            own_dock: (id.0 - roster.local().start) as usize,
            roster,
            codec,
        }
    }

    /// The batch for `to`, to which the caller adds an event.
    #[inline]
    pub fn batch(&mut self, to: WorkerId) -> &mut Vec<Envelope<E>> {
        if !self.holds(to) {
            self.open(to);
        }
        &mut self.batches[usize::from(self.places[to.index()]) - 1]
            .1
            .events
    }

    #[inline(never)]
    fn open(&mut self, to: WorkerId) {
        let batch = self.spares.pop().unwrap_or_else(|| {
            Box::new(Batch {
                events: Vec::new(),
                docks: self.docks,
            })
        });
        self.batches.push((to, batch));
        self.places[to.index()] = self.batches.len() as u16;
    }

    #[inline]
    pub fn holds(&self, to: WorkerId) -> bool {
        self.places[to.index()] != 0
    }

    /// Some worker for which a batch is waiting.
    pub fn any(&self) -> Option<WorkerId> {
        self.batches.last().map(|batch| batch.0)
    }

    /// The batch for `to`, with its number of events and their least time.
    pub fn take(&mut self, to: WorkerId) -> Option<(Cargo<'a>, usize, Time)> {
        let place = std::mem::take(&mut self.places[to.index()]);
        let index = usize::from(place).checked_sub(1)?;
        let (_, mut batch) = self.batches.swap_remove(index);
        if let Some((moved, _)) = self.batches.get(index) {
            self.places[moved.index()] = place;
        }
        let count = batch.events.len();
        let earliest = batch
            .events
            .iter()
            .map(|envelope| envelope.key.time())
            .min()?;
        let cargo = match self
            .codec
            .filter(|_| self.roster.rank_of(to) != self.roster.rank)
        {
            None => Cargo::Typed(batch),
            Some(codec) => {
                let bytes = (codec.encode)(&batch.events, Vec::with_capacity(8 + 40 * count));
                batch.events.clear();
                self.spares.push(batch);
                Cargo::Encoded(bytes.unwrap_or_else(|error| panic!("{error}")))
            }
        };
        Some((cargo, count, earliest))
    }

    /// Moves a batch that was received into `pending`, and keeps its buffer.
    pub fn unload(&mut self, cargo: Cargo<'a>, pending: &mut PendingSet<E>) {
        match cargo {
            Cargo::Typed(batch) => {
                batch.dock(self.own_dock);
                let docked = self.docks.0[self.own_dock].0.lock().take();
                let mut batch = docked.expect("the batch has just docked");
                pending.append(&mut batch.events);
                if self.spares.len() < self.places.len().clamp(SPARES.0, SPARES.1) {
                    self.spares.push(batch);
                }
            }
            Cargo::Encoded(bytes) => {
                let codec = self.codec.expect("only another rank encodes");
                pending
                    .append(&mut (codec.decode)(&bytes).unwrap_or_else(|error| panic!("{error}")));
            }
        }
    }
}
