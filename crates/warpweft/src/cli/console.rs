//! Everything that is printed passes through here. Unlike `println!`, nothing panics on a closed
//! pipe.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use serde::Serialize;
use tracing::Level;

use super::failure::{Failure, Result};

/// Set while standard output carries a file, as with `--output -`. It guards no other data.
static STDOUT_HOLDS_A_FILE: AtomicBool = AtomicBool::new(false);

/// Set on every rank but the first. It guards no other data.
static IS_MUTED: AtomicBool = AtomicBool::new(false);

/// Leaves messages, help and logs to another process.
pub(super) fn mute() {
    IS_MUTED.store(true, Ordering::Relaxed);
}

fn is_muted() -> bool {
    IS_MUTED.load(Ordering::Relaxed)
}

/// Moves results to standard error, so that they do not mix with a file on standard output.
pub(super) fn give_stdout_to_a_file() {
    STDOUT_HOLDS_A_FILE.store(true, Ordering::Relaxed);
}

/// Whether a progress bar would have the terminal to itself.
pub(super) fn may_draw() -> bool {
    let file_on_screen = STDOUT_HOLDS_A_FILE.load(Ordering::Relaxed) && io::stdout().is_terminal();
    !file_on_screen && !tracing::enabled!(Level::INFO)
}

/// Prints a command's result. A reader that has left, such as `head`, is no failure.
pub(super) fn print(text: &str) -> Result<()> {
    let text = format!("{}\n", printable(text.trim_end()));
    let written = if STDOUT_HOLDS_A_FILE.load(Ordering::Relaxed) {
        io::stderr().write_all(text.as_bytes())
    } else {
        io::stdout()
            .write_all(text.as_bytes())
            .and_then(|()| io::stdout().flush())
    };
    match written {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Failure::run_failed(format!(
            "cannot write to standard output: {error}"
        ))),
        _ => Ok(()),
    }
}

pub(super) fn print_json(value: &impl Serialize) -> Result<()> {
    print(&serde_json::to_string_pretty(value).map_err(Failure::run_failed)?)
}

/// Prints help, the version, or what is wrong with the arguments.
pub(super) fn print_usage(usage: &clap::Error) {
    if !is_muted() {
        let _ = usage.print();
    }
}

/// Warns once, though a comparison builds its model many times.
pub(super) fn warn(message: impl Display) {
    static GIVEN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if GIVEN.lock().insert(message.to_string()) {
        tell("warning", message);
    }
}

pub(super) fn error(message: impl Display) {
    tell("error", message);
}

fn tell(kind: &str, message: impl Display) {
    if is_muted() {
        return;
    }
    // If standard error is closed, nobody is left to tell.
    let _ =
        io::stderr().write_all(format!("{kind}: {}\n", printable(&message.to_string())).as_bytes());
}

/// Sends logs to standard error: more of them for each `-v`.
pub(super) fn start_logging(verbosity: u8) {
    if is_muted() {
        return;
    }
    let level = match verbosity {
        0 => Level::WARN,
        1 => Level::INFO,
        2 => Level::DEBUG,
        _ => Level::TRACE,
    };
    // A program that has its own subscriber keeps it.
    let _ = tracing_subscriber::fmt()
        .with_max_level(level)
        .with_timer(tracing_subscriber::fmt::time::uptime())
        .with_target(false)
        .with_writer(io::stderr)
        .log_internal_errors(false)
        .try_init();
}

/// Names from users' files must not act on the terminal.
fn printable(text: &str) -> Cow<'_, str> {
    let acts = |c: char| c.is_control() && !matches!(c, '\n' | '\t');
    if !text.contains(acts) {
        return text.into();
    }
    // JSON's spelling, so that JSON stays valid.
    text.chars()
        .map(|c| {
            if acts(c) {
                format!("\\u{:04x}", c as u32)
            } else {
                c.to_string()
            }
        })
        .collect()
}
