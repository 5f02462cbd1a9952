//! Ctrl-C and SIGTERM. The first asks a running simulation to stop at a committed time. A second,
//! or one that comes while nothing is running, ends the process at once.
//!
//! The atomics here are lone flags that guard no other data, so `Relaxed` is enough.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::console;
use super::failure::Status;

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static LISTENERS: AtomicUsize = AtomicUsize::new(0);

/// Whether the user has asked the run to stop.
pub(super) fn interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// A promise to look at [`interrupted`] often, for as long as this value lives.
pub(super) struct Listening(());

impl Listening {
    pub fn start() -> Self {
        LISTENERS.fetch_add(1, Ordering::Relaxed);
        Self(())
    }
}

impl Drop for Listening {
    fn drop(&mut self) {
        LISTENERS.fetch_sub(1, Ordering::Relaxed);
    }
}

pub(super) fn install() {
    if let Err(error) = watch() {
        console::warn(format!("Ctrl-C will not stop a run cleanly: {error}"));
    }
}

#[cfg(unix)]
fn watch() -> std::io::Result<()> {
    use std::time::{Duration, Instant};

    use signal_hook::consts::SIGXFSZ;

    /// `timeout` and some job runners signal the process and then its group: that is one request.
    const ECHO: Duration = Duration::from_millis(200);

    // With SIGXFSZ caught, a write past the file size limit is an error and not sudden death.
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
    std::thread::Builder::new()
        .name("signals".into())
        .spawn(move || {
            let mut first = None;
            for _ in signals.forever().filter(|&signal| signal != SIGXFSZ) {
                INTERRUPTED.store(true, Ordering::Relaxed);
                let exit_now = match first {
                    None => LISTENERS.load(Ordering::Relaxed) == 0,
                    Some(first) => Instant::now() > first + ECHO,
                };
                first.get_or_insert_with(Instant::now);
                if exit_now {
                    super::destination::remove_drafts();
                    std::process::exit(Status::Interrupted as i32);
                }
            }
        })?;
    Ok(())
}

#[cfg(not(unix))]
fn watch() -> std::io::Result<()> {
    for signal in [SIGINT, SIGTERM] {
        let status = Status::Interrupted as i32;
        signal_hook::flag::register_conditional_shutdown(signal, status, Arc::clone(&INTERRUPTED))?;
        signal_hook::flag::register(signal, Arc::clone(&INTERRUPTED))?;
    }
    Ok(())
}
