//! Bare PHOLD loops: no model API, no checks and no general order of ties.
//!
//! | loop | what it is |
//! |---|---|
//! | `heap` | a binary heap: what a user would write in an hour |
//! | `calendar` | an untuned bucket queue |
//! | `window` | that on two threads, with a barrier for each lookahead |
//! | `handler` | no queue at all: the limit for one core |
//!
//! The mean delay is 1. Set-up is not timed, as it is not in the engine's own figures.
#![forbid(unsafe_code)]

mod calendar;
mod phold;
mod simple;

use std::process::ExitCode;

use phold::{Outcome, Phold};

const USAGE: &str = "yardstick heap|calendar|window|handler LPS POPULATION REMOTE LOOKAHEAD END";

fn run(arguments: &[String]) -> Result<Outcome, String> {
    let [name, lps, population, remote, lookahead, end] = arguments else {
        return Err(format!("usage: {USAGE}"));
    };
    let phold = Phold::parse(lps, population, remote, lookahead, end)?;
    match name.as_str() {
        "heap" => Ok(simple::heap(&phold)),
        "handler" => Ok(simple::handler(&phold)),
        "calendar" => calendar::one_thread(&phold),
        "window" => calendar::two_threads(&phold),
        _ => Err(format!("there is no loop `{name}`; usage: {USAGE}")),
    }
}

fn main() -> ExitCode {
    match run(&std::env::args().skip(1).collect::<Vec<_>>()) {
        Ok(outcome) => {
            let (events, seconds) = (outcome.events, outcome.elapsed.as_secs_f64());
            println!("digest {:016x}", outcome.digest);
            println!("events {events} seconds {seconds}");
            ExitCode::SUCCESS
        }
        Err(cause) => {
            eprintln!("error: {cause}");
            ExitCode::from(2)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outcome(command: &str) -> Result<(u64, u64), String> {
        let arguments: Vec<_> = command.split(' ').map(String::from).collect();
        run(&arguments).map(|outcome| (outcome.events, outcome.digest))
    }

    #[test]
    fn the_loops_with_a_queue_execute_the_same_events() {
        // Few windows, as each costs a time slice when the two threads have to share a core.
        for workload in ["512 4 0.5 0.1 3", "3333 40 1 0.001 0.03"] {
            let heap = outcome(&format!("heap {workload}")).unwrap();
            assert!(heap.0 > 3_000);
            assert_eq!(outcome(&format!("calendar {workload}")), Ok(heap));
            assert_eq!(outcome(&format!("window {workload}")), Ok(heap));
        }
    }

    #[test]
    fn bad_arguments_are_named() {
        for (command, word) in [
            ("heap 64", "usage"),
            ("splay 64 4 0.5 0.1 100", "splay"),
            ("heap 0 4 0.5 0.1 100", "LPS"),
            ("heap 64 4 nan 0.1 100", "REMOTE"),
            ("calendar 64 4 0.5 0 100", "LOOKAHEAD"),
        ] {
            assert!(outcome(command).unwrap_err().contains(word), "{command}");
        }
    }
}
