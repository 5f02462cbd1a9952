//! Gathers events for other workers into batches.

use warpweft_core::Envelope;

use crate::WorkerId;

/// Emptied batches kept for reuse. A worker that only receives would otherwise hoard them.
const SPARES: usize = 16;

pub(crate) struct Outbox<E> {
    /// For each worker, 1 + the place of its batch, or 0. Two bytes keep the table small when
    /// there are thousands of workers.
    places: Vec<u16>,
    batches: Vec<(WorkerId, Vec<Envelope<E>>)>,
    spares: Vec<Vec<Envelope<E>>>,
}

impl<E> Outbox<E> {
    pub fn new(workers: u32) -> Self {
        Self {
            places: vec![0; workers as usize],
            batches: Vec::new(),
            spares: Vec::new(),
        }
    }

    /// The batch for `to`, to which the caller adds an event.
    #[inline]
    pub fn batch(&mut self, to: WorkerId) -> &mut Vec<Envelope<E>> {
        let place = &mut self.places[to.index()];
        if *place == 0 {
            self.batches
                .push((to, self.spares.pop().unwrap_or_default()));
            *place = self.batches.len() as u16;
        }
        &mut self.batches[usize::from(*place) - 1].1
    }

    pub fn holds(&self, to: WorkerId) -> bool {
        self.places[to.index()] != 0
    }

    /// Some worker for which a batch is waiting.
    pub fn any(&self) -> Option<WorkerId> {
        self.batches.last().map(|batch| batch.0)
    }

    /// The batch for `to`, which may be empty.
    pub fn take(&mut self, to: WorkerId) -> Vec<Envelope<E>> {
        let place = std::mem::take(&mut self.places[to.index()]);
        let Some(index) = usize::from(place).checked_sub(1) else {
            return Vec::new();
        };
        let (_, batch) = self.batches.swap_remove(index);
        if let Some((moved, _)) = self.batches.get(index) {
            self.places[moved.index()] = place;
        }
        batch
    }

    /// Takes back the buffer of a batch that was received.
    pub fn recycle(&mut self, batch: Vec<Envelope<E>>) {
        if batch.capacity() > 0 && self.spares.len() < SPARES {
            self.spares.push(batch);
        }
    }
}
