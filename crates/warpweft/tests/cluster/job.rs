//! A job whose ranks are threads, joined by a fabric that is as awkward as MPI may be: frames are
//! late, channels overtake each other, and nothing leaves unless its sender keeps polling.

use std::cell::Cell;
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;
use std::time::{Duration, Instant};

use warpweft::Cluster;
use warpweft::rand::{RngExt, SeedableRng};
use warpweft_runtime::Fabric;

thread_local! {
    /// The bytes that this thread's rank has received.
    pub static RECEIVED: Cell<usize> = const { Cell::new(0) };
}

/// Each rank's clock is an hour or so off the next one's, in no order.
pub fn skew_nanos(rank: u32) -> u64 {
    u64::from(rank * 3 % 5) * 3_600_000_000_000
}

/// Runs `program` on each rank, and returns what each came to.
#[track_caller]
pub fn on_ranks<T: Send + 'static>(
    ranks: u32,
    program: impl Fn(&Cluster) -> T + Send + Sync + 'static,
) -> Vec<T> {
    launch(ranks, program).unwrap_or_else(|message| panic!("the job was aborted: {message}"))
}

/// The message with which `program` has the job ended.
#[track_caller]
pub fn last_words(ranks: u32, program: impl Fn(&Cluster) + Send + Sync + 'static) -> String {
    launch(ranks, program).expect_err("the job should have been aborted")
}

fn launch<T: Send + 'static>(
    ranks: u32,
    program: impl Fn(&Cluster) -> T + Send + Sync + 'static,
) -> Result<Vec<T>, String> {
    let (wires, inboxes): (Vec<_>, Vec<_>) = (0..ranks).map(|_| channel()).unzip();
    let (report, reports) = channel::<Result<(u32, T), String>>();
    let (program, is_aborted) = (Arc::new(program), Arc::new(AtomicBool::new(false)));
    for (rank, inbox) in (0..).zip(inboxes) {
        let (program, report, alarm) = (Arc::clone(&program), report.clone(), report.clone());
        let fabric = Loopback {
            rank,
            unsent: vec![VecDeque::new(); wires.len()],
            wires: wires.clone(),
            inbox,
            rng: rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(rank.into()),
            is_aborted: Arc::clone(&is_aborted),
            alarm: Box::new(move |message| drop(alarm.send(Err(message)))),
        };
        thread::spawn(move || {
            let run = || program(&Cluster::over(Box::new(fabric), skew_nanos(rank)));
            let outcome = catch_unwind(AssertUnwindSafe(run));
            let outcome = outcome.map_err(|_| format!("rank {rank} unwound"));
            drop(report.send(outcome.map(|value| (rank, value))));
        });
    }
    let next = |_| {
        let report = reports.recv_timeout(Duration::from_secs(300));
        report.expect("the job hangs")
    };
    let mut values = (0..ranks).map(next).collect::<Result<Vec<_>, _>>()?;
    values.sort_by_key(|(rank, _)| *rank);
    Ok(values.into_iter().map(|(_, value)| value).collect())
}

struct Loopback {
    rank: u32,
    /// By destination, frames and when they are due.
    unsent: Vec<VecDeque<(Instant, Vec<u8>)>>,
    wires: Vec<Sender<(u32, Vec<u8>)>>,
    inbox: Receiver<(u32, Vec<u8>)>,
    rng: rand_xoshiro::Xoshiro256PlusPlus,
    is_aborted: Arc<AtomicBool>,
    alarm: Box<dyn Fn(String) + Send>,
}

impl Loopback {
    fn progress(&mut self) {
        if self.is_aborted.load(Ordering::Relaxed) {
            die();
        }
        let now = Instant::now();
        for (queue, wire) in self.unsent.iter_mut().zip(&self.wires) {
            while let Some((_, frame)) = queue.pop_front_if(|(due, _)| *due <= now) {
                wire.send((self.rank, frame))
                    .expect("a frame was sent to a rank that has left");
            }
        }
    }
}

/// The nearest that a thread comes to being killed.
fn die() -> ! {
    loop {
        thread::park();
    }
}

impl Fabric for Loopback {
    fn rank(&self) -> u32 {
        self.rank
    }

    fn ranks(&self) -> u32 {
        self.wires.len() as u32
    }

    fn send(&mut self, rank: u32, frame: Vec<u8>) {
        let most = if self.rng.random_ratio(1, 20) {
            1000
        } else {
            20
        };
        let delay = Duration::from_micros(self.rng.random_range(0..most));
        self.unsent[rank as usize].push_back((Instant::now() + delay, frame));
    }

    fn receive(&mut self) -> Option<(u32, Vec<u8>)> {
        self.progress();
        let (rank, frame) = self.inbox.try_recv().ok()?;
        RECEIVED.set(RECEIVED.get() + frame.len());
        Some((rank, frame))
    }

    fn is_flushed(&mut self) -> bool {
        self.progress();
        self.unsent.iter().all(VecDeque::is_empty)
    }

    fn abort(&mut self, cause: &str) -> ! {
        self.is_aborted.store(true, Ordering::Relaxed);
        (self.alarm)(cause.to_owned());
        die()
    }
}

impl Drop for Loopback {
    /// `MPI_Finalize` allows no unfinished send, and no message that was not received.
    fn drop(&mut self) {
        assert!(self.unsent.iter().all(VecDeque::is_empty));
        assert!(self.inbox.try_recv().is_err());
    }
}
