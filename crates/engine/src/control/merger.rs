//! Takes the merging of output and records off the workers' threads.
//!
//! The observer hears one call at a time. A worker that waited its turn for that, or took it, would
//! hold up every worker that waits for it in the next round.

use std::sync::mpsc::{self, SyncSender};
use std::thread;

use parking_lot::Mutex;
use warpweft_core::silence_panics;
use warpweft_runtime::{Commit, Directive, Reading, Sink};

use super::collector::Collector;

/// What may wait for the observer, for each worker. Beyond that the run goes at the observer's pace.
const BACKLOG: usize = 4;
const STACK_BYTES: usize = 8 << 20;

enum Errand {
    Commit(Commit),
    Poll(Reading),
}

struct Merger<'m, 'a> {
    collector: &'m Collector<'a>,
    errands: SyncSender<Errand>,
    /// The answer to the latest poll that has been served.
    directive: &'m Mutex<Directive>,
}

/// Runs `work` with a sink that passes all to `collector` on another thread, if one can be had.
pub(super) fn merging_apart<T>(
    collector: &Collector<'_>,
    workers: usize,
    work: impl FnOnce(&dyn Sink) -> T,
) -> T {
    let (errands, queue) = mpsc::sync_channel(BACKLOG * workers);
    let directive = &Mutex::new(Directive::Continue);
    let serve = move || {
        for errand in queue {
            let served = silence_panics(|| match errand {
                Errand::Commit(commit) => collector.merge(commit),
                Errand::Poll(reading) => {
                    let answer = collector.poll(reading);
                    *directive.lock() = answer;
                }
            });
            if let Err(message) = served {
                collector.note_panic(message);
                *directive.lock() = Directive::Stop;
            }
        }
    };
    thread::scope(|scope| {
        let builder = thread::Builder::new().name("warpweft-output".to_owned());
        match builder.stack_size(STACK_BYTES).spawn_scoped(scope, serve) {
            Ok(_) => work(&Merger {
                collector,
                errands,
                directive,
            }),
            Err(_) => work(collector),
        }
    })
}

impl Merger<'_, '_> {
    fn send(&self, errand: Errand) {
        self.errands
            .send(errand)
            .expect("the merging thread outlives every sender");
    }
}

impl Sink for Merger<'_, '_> {
    fn commit(&self, commit: Commit) {
        self.collector.verify(&commit);
        self.send(Errand::Commit(commit));
    }

    fn note_contention(&self, thread: usize) {
        self.collector.note_contention(thread);
    }

    fn poll(&self, reading: Reading) -> Directive {
        self.send(Errand::Poll(reading));
        *self.directive.lock()
    }
}
