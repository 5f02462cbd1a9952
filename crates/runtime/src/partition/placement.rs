//! The map from LPs to workers, and its look-ups on the path of every event.

use warpweft_core::LpId;

use crate::WorkerId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Place {
    worker: WorkerId,
    /// The LP's place among its worker's LPs, which are in the order of their ids.
    index: u32,
}

/// An assignment of every LP to a worker.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Placement {
    lps: u32,
    sizes: Vec<u32>,
    /// By LP. Empty for equal blocks, which need no table and so miss no cache.
    table: Vec<Place>,
}

impl Placement {
    /// Consecutive LPs in blocks whose sizes differ by at most one.
    pub fn blocks(lps: u32, workers: u32) -> Self {
        let first = |worker| first_of_block(worker, lps, workers);
        Self {
            lps,
            sizes: (0..workers).map(|w| first(w + 1) - first(w)).collect(),
            table: Vec::new(),
        }
    }

    /// Each LP on the worker that `owner` names, which must be below `workers`.
    pub fn from_fn(lps: u32, workers: u32, owner: impl Fn(LpId) -> WorkerId) -> Self {
        let blocks = Self::blocks(lps, workers);
        if (0..lps).map(LpId).all(|lp| owner(lp) == blocks.owner(lp)) {
            return blocks;
        }
        let mut sizes = vec![0; workers as usize];
        let place = |worker: WorkerId| {
            sizes[worker.index()] += 1;
            Place {
                worker,
                index: sizes[worker.index()] - 1,
            }
        };
        let table = (0..lps).map(LpId).map(owner).map(place).collect();
        Self { lps, sizes, table }
    }

    /// The number of LPs.
    pub fn lps(&self) -> u32 {
        self.lps
    }

    /// The number of workers, those with no LP included.
    #[inline]
    pub fn workers(&self) -> u32 {
        self.sizes.len() as u32
    }

    /// How many LPs `worker` holds.
    pub fn size(&self, worker: WorkerId) -> u32 {
        self.sizes[worker.index()]
    }

    /// The worker that holds `lp`.
    #[inline]
    pub fn owner(&self, lp: LpId) -> WorkerId {
        match self.table.get(lp.index()) {
            Some(place) => place.worker,
            None => {
                WorkerId((u64::from(lp.0) * u64::from(self.workers()) / u64::from(self.lps)) as u32)
            }
        }
    }

    /// The look-ups of one worker.
    pub fn locator(&self, own: WorkerId) -> Locator<'_> {
        Locator {
            placement: self,
            table: &self.table,
            own,
            first: first_of_block(own.0, self.lps, self.workers()),
            size: self.size(own),
        }
    }
}

fn first_of_block(worker: u32, lps: u32, workers: u32) -> u32 {
    (u64::from(worker) * u64::from(lps)).div_ceil(u64::from(workers)) as u32
}

/// A [`Placement`] as one worker sees it.
#[derive(Clone, Copy)]
pub struct Locator<'a> {
    placement: &'a Placement,
    table: &'a [Place],
    own: WorkerId,
    first: u32,
    size: u32,
}

impl Locator<'_> {
    /// The place in this worker's shard of one of its own LPs.
    #[inline(always)]
    pub fn index(&self, lp: LpId) -> usize {
        match self.table.get(lp.index()) {
            Some(place) => place.index as usize,
            None => lp.0.wrapping_sub(self.first) as usize,
        }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, lp: LpId) {
        self.table
            .get(lp.index())
            .into_iter()
            .for_each(warpweft_core::prefetch);
    }

    /// The worker that holds `lp`, unless it is this one.
    #[inline(always)]
    pub fn remote_owner(&self, lp: LpId) -> Option<WorkerId> {
        match self.table.get(lp.index()) {
            Some(place) => (place.worker != self.own).then_some(place.worker),
            None if lp.0.wrapping_sub(self.first) < self.size => None,
            None => Some(self.placement.owner(lp)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_and_tables_number_each_workers_lps_in_order() {
        for (lps, workers) in [(0, 2), (1, 4), (9, 8), (10, 3), (64, 2)] {
            let round_robin = Placement::from_fn(lps, workers, |lp| WorkerId(lp.0 % workers));
            for placement in [Placement::blocks(lps, workers), round_robin] {
                for worker in (0..workers).map(WorkerId) {
                    let locator = placement.locator(worker);
                    let own = (0..lps)
                        .map(LpId)
                        .filter(|&lp| locator.remote_owner(lp).is_none());
                    assert!(own.clone().all(|lp| placement.owner(lp) == worker));
                    assert!(
                        own.map(|lp| locator.index(lp))
                            .eq(0..placement.size(worker) as usize)
                    );
                    assert!(placement.size(worker).abs_diff(lps / workers) <= 1);
                }
            }
        }
    }
}
