//! The threads of a simulation. They outlast its epochs, so that a worker keeps its core and the
//! memory that it allocated there.

use std::cell::OnceCell;

use parking_lot::Mutex;
use rayon_core::{ThreadPool, ThreadPoolBuilder};

use super::affinity::{self, Pin};
use super::error::DriveError;

/// The stack of any thread that runs a model. It is as much as the main thread usually has, so
/// that a model does not depend on where it runs.
pub const STACK_BYTES: usize = 8 << 20;

/// The calling thread, which is number 0, and others that start when first needed.
pub struct Team {
    size: usize,
    /// The core of each thread; empty if they are not pinned.
    cores: Vec<usize>,
    others: OnceCell<Result<ThreadPool, String>>,
}

impl Team {
    /// A team of `size` threads. If it is pinned, they take the cores that the caller may use in
    /// turn, beginning with the `pinned_from`-th.
    pub fn new(size: u32, pinned_from: Option<u32>) -> Self {
        let size = size.max(1) as usize;
        let cores = |first: u32| {
            let allowed = affinity::allowed_cores().into_iter().cycle();
            allowed.skip(first as usize).take(size).collect()
        };
        Self {
            size,
            cores: pinned_from.map_or_else(Vec::new, cores),
            others: OnceCell::new(),
        }
    }

    /// How many threads it has.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Which of `threads` runs the worker at `place` among `workers`.
    pub fn thread_of(place: usize, workers: usize, threads: usize) -> usize {
        place * threads / workers
    }

    /// Has thread i do `work` on job i, all at once. There may be no more jobs than threads.
    pub fn each<J: Send, R: Send>(
        &self,
        jobs: Vec<J>,
        work: impl Fn(J) -> R + Sync,
    ) -> Result<Vec<R>, DriveError> {
        self.led(jobs, &work, &work)
    }

    /// As [`each`](Self::each), but the caller does `lead` on its job.
    pub(super) fn led<J: Send, R: Send>(
        &self,
        jobs: Vec<J>,
        lead: impl FnOnce(J) -> R,
        work: impl Fn(J) -> R + Sync,
    ) -> Result<Vec<R>, DriveError> {
        assert!(jobs.len() <= self.size, "every job has a thread");
        let slot = |job| Mutex::new((Some(job), None));
        let (slots, mut lead): (Vec<_>, _) = (jobs.into_iter().map(slot).collect(), Some(lead));
        let own = &mut || {
            if let Some((slot, lead)) = slots.first().zip(lead.take()) {
                let (job, result) = &mut *slot.lock();
                *result = job.take().map(lead);
            }
        };
        self.run(slots.len(), own, &|number| {
            let (job, result) = &mut *slots[number].lock();
            *result = job.take().map(&work);
        })?;
        Ok(Vec::from_iter(
            slots.into_iter().filter_map(|slot| slot.into_inner().1),
        ))
    }

    fn run(
        &self,
        threads: usize,
        own: &mut dyn FnMut(),
        other: &(dyn Fn(usize) + Sync),
    ) -> Result<(), DriveError> {
        // New threads inherit the caller's cores, so they start before it is pinned.
        let pool = (threads > 1).then(|| self.pool()).transpose()?;
        let cores = &self.cores;
        let _pin = cores.first().copied().map(Pin::to);
        let Some(pool) = pool else {
            own();
            return Ok(());
        };
        let own_core = affinity::current_core();
        pool.in_place_scope(|scope| {
            scope.spawn_broadcast(move |_, context| {
                let number = context.index() + 1;
                if number < threads {
                    let pin = cores.get(number).copied().map(Pin::to);
                    affinity::leave(own_core.filter(|_| pin.is_none()).as_slice());
                    other(number);
                }
            });
            own();
        });
        Ok(())
    }

    fn pool(&self) -> Result<&ThreadPool, DriveError> {
        let start = || {
            let builder = ThreadPoolBuilder::new()
                .num_threads(self.size - 1)
                .stack_size(STACK_BYTES)
                .thread_name(|index| format!("warpweft-{}", index + 1));
            builder.build().map_err(|cause| cause.to_string())
        };
        let pool = self.others.get_or_init(start).as_ref();
        pool.map_err(|cause| DriveError::Spawn(cause.clone()))
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;

    #[test]
    fn a_job_runs_on_the_same_thread_every_time() {
        let team = Team::new(3, None);
        let threads = |jobs| team.each(vec![(); jobs], |()| thread::current().id());
        let first = threads(3).unwrap();
        assert_eq!(first[0], thread::current().id());
        assert!(first[1] != first[0] && first[2] != first[0] && first[1] != first[2]);
        assert_eq!(threads(2).unwrap(), first[..2]);
        assert_eq!(threads(3).unwrap(), first);
    }

    #[test]
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    fn pinned_threads_take_the_inherited_cores_in_turn_and_give_them_back() {
        let inherited = affinity::allowed_cores();
        let cores = Team::new(3, Some(1)).each(vec![(); 3], |()| affinity::allowed_cores());
        let expected = [1, 2, 3].map(|turn| vec![inherited[turn % inherited.len()]]);
        assert_eq!(cores.unwrap(), expected);
        assert_eq!(affinity::allowed_cores(), inherited);
    }
}
