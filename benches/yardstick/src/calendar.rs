//! The loops with a bucket queue, on one thread and on two.
//!
//! Time is cut into windows no wider than the lookahead, so nothing lands in the one that is being
//! executed. A window's events are dealt to finer buckets, and each of those is sorted.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use crate::phold::{Event, Lp, Outcome, Phold, TICKS_PER_UNIT, digest};

/// The ring of windows spans this many time units. A longer delay has a chance of about e^-40.
const HORIZON: f64 = 40.0;
/// In time units. Under it the ring takes too much memory.
const LEAST_LOOKAHEAD: f64 = 1e-5;
const EVENTS_PER_BUCKET: f64 = 12.0;
const MOST_BUCKETS_LOG2: u32 = 8;

pub fn one_thread(phold: &Phold) -> Result<Outcome, String> {
    Ok(Calendar::new(phold, 0..phold.lps)?.run(None))
}

pub fn two_threads(phold: &Phold) -> Result<Outcome, String> {
    let first = Calendar::new(phold, 0..phold.lps / 2)?;
    let second = Calendar::new(phold, phold.lps / 2..phold.lps)?;
    let exchange = &Exchange::default();
    let (first, second) = std::thread::scope(|scope| {
        let second = scope.spawn(move || second.run(Some((exchange, 1))));
        let first = first.run(Some((exchange, 0)));
        (first, second.join().expect("the loop does not panic"))
    });
    Ok(Outcome {
        events: first.events + second.events,
        digest: first.digest ^ second.digest,
        elapsed: first.elapsed.max(second.elapsed),
    })
}

/// Where two threads meet after each window.
#[derive(Default)]
struct Exchange {
    /// By the window's parity and then by sender, so that one barrier for each window is enough.
    mail: [[Mutex<Vec<Event>>; 2]; 2],
    arrivals: AtomicU64,
}

impl Exchange {
    /// Hands over `outgoing`, waits for the other thread, and gives its events to `put`.
    fn meet(&self, side: usize, window: u64, outgoing: &mut Vec<Event>, put: impl FnMut(Event)) {
        let mail = |side: usize| {
            let mail = &self.mail[window as usize & 1][side];
            mail.lock().expect("the loop does not panic")
        };
        std::mem::swap(&mut *mail(side), outgoing);
        // Pairs with the other thread's load below.
        self.arrivals.fetch_add(1, Ordering::AcqRel);
        while self.arrivals.load(Ordering::Acquire) < 2 * (window + 1) {
            std::hint::spin_loop();
        }
        mail(1 - side).drain(..).for_each(put);
    }
}

/// A ring of unsorted buckets. Their number and their width in ticks are powers of two.
struct Ring {
    buckets: Vec<Vec<Event>>,
    width_log2: u32,
}

impl Ring {
    fn new(buckets: usize, width_log2: u32) -> Self {
        Self {
            buckets: vec![Vec::new(); buckets.next_power_of_two()],
            width_log2,
        }
    }

    #[inline(always)]
    fn at(&mut self, time: u64) -> &mut Vec<Event> {
        let place = (time >> self.width_log2) as usize & (self.buckets.len() - 1);
        &mut self.buckets[place]
    }
}

/// One thread's LPs and their events.
struct Calendar {
    phold: Phold,
    first_lp: u32,
    lps: Vec<Lp>,
    windows: Ring,
    fine: Ring,
}

impl Calendar {
    fn new(phold: &Phold, ids: Range<u32>) -> Result<Self, String> {
        if (phold.lookahead as f64) < LEAST_LOOKAHEAD * TICKS_PER_UNIT {
            return Err(format!(
                "this loop needs a LOOKAHEAD of at least {LEAST_LOOKAHEAD}"
            ));
        }
        let window_log2 = phold.lookahead.ilog2();
        let events_per_unit = ids.len() as f64 * f64::from(phold.population);
        let fine_width = (TICKS_PER_UNIT * EVENTS_PER_BUCKET / events_per_unit) as u64;
        let fine_log2 =
            (fine_width.max(1).ilog2()).clamp(window_log2 - MOST_BUCKETS_LOG2, window_log2);
        let horizon = (HORIZON * TICKS_PER_UNIT) as usize;
        let mut windows = Ring::new(horizon >> window_log2, window_log2);
        Ok(Self {
            phold: *phold,
            first_lp: ids.start,
            lps: phold.populate(ids, |event| windows.at(event.time).push(event)),
            windows,
            fine: Ring::new(1 << (window_log2 - fine_log2), fine_log2),
        })
    }

    /// `partner` is where to meet the other thread, if there is one, and this thread's side there.
    fn run(self, partner: Option<(&Exchange, usize)>) -> Outcome {
        let Self {
            phold,
            first_lp,
            mut lps,
            mut windows,
            mut fine,
        } = self;
        let began = Instant::now();
        let mut events = 0;
        let (mut outgoing, mut spares) = (Vec::new(), Vec::new());
        for window in 0..=phold.end >> windows.width_log2 {
            let mut due = std::mem::take(windows.at(window << windows.width_log2));
            for event in due.drain(..) {
                fine.at(event.time).push(event);
            }
            spares.push(due);
            for bucket in &mut fine.buckets {
                bucket.sort_unstable_by_key(|event| event.time);
                for event in bucket.drain(..) {
                    if event.time >= phold.end {
                        continue;
                    }
                    events += 1;
                    let lp = &mut lps[(event.to - first_lp) as usize];
                    let sent = phold.handle(lp, event.to, event.time);
                    if sent.to.wrapping_sub(first_lp) as usize >= lps.len() {
                        outgoing.push(sent);
                        continue;
                    }
                    let later = windows.at(sent.time);
                    if later.capacity() == 0
                        && let Some(spare) = spares.pop()
                    {
                        *later = spare;
                    }
                    later.push(sent);
                }
            }
            if let Some((exchange, side)) = partner {
                exchange.meet(side, window, &mut outgoing, |event| {
                    windows.at(event.time).push(event);
                });
            }
        }
        Outcome {
            elapsed: began.elapsed(),
            events,
            digest: digest(&lps),
        }
    }
}
