//! Which cores a thread may run on. The standard library has no call for this. Off Linux nothing
//! is known, and nothing is changed.
#![allow(unsafe_code)]

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// The core that the calling thread is on, where the system tells.
pub(super) fn current_core() -> Option<usize> {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call takes no arguments and touches no memory.
    return usize::try_from(unsafe { libc::sched_getcpu() }).ok();
    #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
    None
}

/// The cores that the calling thread may use.
pub(super) fn allowed_cores() -> Vec<usize> {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: a zeroed `cpu_set_t` is an empty set, the call gets a set of `size` bytes, and every
    // core asked about lies within one.
    unsafe {
        let (mut set, size) = (std::mem::zeroed(), size_of::<libc::cpu_set_t>());
        if libc::sched_getaffinity(0, size, &mut set) == 0 {
            return Vec::from_iter((0..8 * size).filter(|&core| libc::CPU_ISSET(core, &set)));
        }
    }
    Vec::new()
}

fn allow(cores: &[usize]) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: as above. A call that fails, as with an empty set, changes nothing.
    unsafe {
        let (mut set, size) = (std::mem::zeroed(), size_of::<libc::cpu_set_t>());
        for &core in cores.iter().filter(|&&core| core < 8 * size) {
            libc::CPU_SET(core, &mut set);
        }
        libc::sched_setaffinity(0, size, &set);
    }
    #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
    let _ = cores;
}

/// Ties the calling thread to one core until it is dropped.
pub(super) struct Pin {
    before: Vec<usize>,
}

impl Pin {
    pub fn to(core: usize) -> Self {
        let before = allowed_cores();
        allow(&[core]);
        Self { before }
    }
}

impl Drop for Pin {
    fn drop(&mut self) {
        allow(&self.before);
    }
}

/// If the calling thread is on one of `cores`, moves it to another that it may use. It is not tied
/// there.
pub(super) fn leave(cores: &[usize]) {
    if current_core().is_some_and(|own| cores.contains(&own)) {
        let allowed = allowed_cores();
        let others = allowed.iter().copied().filter(|core| !cores.contains(core));
        allow(&others.collect::<Vec<_>>());
        allow(&allowed);
    }
}

/// The core that each thread of an epoch was last on.
///
/// In a virtual machine Linux may take an idle core for a busy one, and leave two workers on one
/// core for longer than a whole epoch. They would take each other for another program. The numbers
/// are hints that guard no other data, so `Relaxed` is enough.
pub(super) struct Seats(Vec<AtomicUsize>);

impl Seats {
    pub fn new(threads: usize) -> Self {
        Self((0..threads).map(|_| usize::MAX.into()).collect())
    }

    /// Notes where `thread` is, and moves it if one with a lower number is there too.
    pub fn keep_apart(&self, thread: usize) {
        let Some(own) = current_core() else { return };
        let cores = || self.0.iter().map(|seat| seat.load(Relaxed));
        if cores().take(thread).any(|core| core == own) {
            leave(&cores().collect::<Vec<_>>());
        }
        self.0[thread].store(current_core().unwrap_or(own), Relaxed);
    }
}

#[cfg(all(test, target_os = "linux", target_env = "gnu"))]
mod tests {
    use super::*;

    #[test]
    fn a_thread_leaves_the_core_of_an_earlier_one_and_keeps_its_allowed_cores() {
        let (allowed, seats) = (allowed_cores(), Seats::new(2));
        // Linux may move a thread at any moment, so no single try has to succeed.
        let leaves = |_| {
            let taken = current_core().unwrap();
            seats.0[0].store(taken, Relaxed);
            seats.0[1].store(taken, Relaxed);
            seats.keep_apart(1);
            seats.0[1].load(Relaxed) != taken
        };
        let moves = (0..100).map(leaves).filter(|&has_left| has_left).count();
        assert_eq!(moves > 50, allowed.len() > 1, "{moves} moves");
        assert_eq!(allowed_cores(), allowed);
    }
}
