//! Turns a livelock or a deadlock into a failed test.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;
use std::{panic, thread};

/// No test measures time: this is hundreds of times what any step takes.
const PATIENCE: Duration = Duration::from_secs(120);

/// Runs `work`, which calls its argument to name each step that it begins. A step that never ends
/// fails the test by name, and its thread is left to end with the process.
pub fn watched<T: Send + 'static>(work: impl FnOnce(&dyn Fn(String)) -> T + Send + 'static) -> T {
    let (sender, steps) = channel();
    let thread = thread::spawn(move || work(&|step| drop(sender.send(step))));
    let mut step = "the test".to_owned();
    loop {
        match steps.recv_timeout(PATIENCE) {
            Ok(next) => step = next,
            Err(RecvTimeoutError::Timeout) => panic!("{step} does not end"),
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    thread.join().unwrap_or_else(|cause| {
        eprintln!("failed in {step}");
        panic::resume_unwind(cause)
    })
}
