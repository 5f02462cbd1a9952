//! The loop with a binary heap, and the one with no queue.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Instant;

use crate::phold::{Outcome, Phold, TICKS_PER_UNIT, digest};

pub fn heap(phold: &Phold) -> Outcome {
    let mut heap = BinaryHeap::new();
    let mut lps = phold.populate(0..phold.lps, |event| heap.push(Reverse(event)));
    let began = Instant::now();
    let mut events = 0;
    while let Some(Reverse(event)) = heap.pop() {
        if event.time >= phold.end {
            break;
        }
        events += 1;
        let lp = &mut lps[event.to as usize];
        heap.push(Reverse(phold.handle(lp, event.to, event.time)));
    }
    Outcome {
        elapsed: began.elapsed(),
        events,
        digest: digest(&lps),
    }
}

/// Calls the handler as often as a real run would, on each LP in turn.
pub fn handler(phold: &Phold) -> Outcome {
    let mut lps = phold.populate(0..phold.lps, |_| ());
    let passes = (phold.end as f64 / TICKS_PER_UNIT * f64::from(phold.population)) as u64;
    let began = Instant::now();
    let mut digest = 0;
    for now in 0..passes {
        for (id, lp) in lps.iter_mut().enumerate() {
            let event = phold.handle(lp, id as u32, now);
            digest ^= event.time ^ u64::from(event.to);
        }
    }
    Outcome {
        elapsed: began.elapsed(),
        events: passes * u64::from(phold.lps),
        digest,
    }
}
