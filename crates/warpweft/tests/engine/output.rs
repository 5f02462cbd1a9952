//! On many threads, output is merged beside the workers.

use std::collections::HashSet;
use std::io;
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use warpweft::{Error, Interest, Observer, Output, Protocol, Simulation, Time, Topology};

use crate::toy::{Toy, hopping, scatter, start};
use crate::ways::{dealt, for_each, run_until, sequential};

const END: u64 = 2000;

/// Keeps each line with the thread that brought it, and panics at the line after the `most`-th.
struct Listener {
    heard: Vec<(Output, ThreadId)>,
    most: usize,
}

impl Observer for Listener {
    fn interest(&self) -> Interest {
        Interest::OUTPUT
    }

    fn output(&mut self, output: &Output) -> io::Result<()> {
        assert!(self.heard.len() < self.most, "enough");
        self.heard.push((output.clone(), thread::current().id()));
        Ok(())
    }
}

#[test]
fn lines_come_in_order_from_a_thread_that_executes_no_event() {
    let ways =
        [Protocol::BoundedLag, Protocol::TimeWarp].map(|protocol| dealt(protocol, 4).threads(4));
    for_each(ways.into(), |execution| {
        let executors = Arc::new(Mutex::new(HashSet::new()));
        let seen = Arc::clone(&executors);
        let model = Toy::new(
            Topology::all_pairs(16, 1.0),
            start(16, 1.0),
            move |_: &mut u64, _, context| {
                seen.lock().unwrap().insert(thread::current().id());
                context.emit(context.lp());
                scatter(16, 0, context);
            },
        );
        let mut listener = Listener {
            heard: Vec::new(),
            most: usize::MAX,
        };
        let mut simulation = Simulation::new(&model, execution).unwrap();
        simulation
            .run_observed(Time::from_ticks(END), &mut listener)
            .unwrap();
        let (lines, threads): (Vec<_>, Vec<_>) = listener.heard.into_iter().unzip();
        assert!(!executors.lock().unwrap().contains(&threads[0]));
        assert_eq!(lines, run_until(&model, sequential(), END).output);
    });
}

#[test]
fn an_observer_that_panics_there_ends_an_endless_run_with_an_error() {
    for_each(vec![dealt(Protocol::CmbFlush, 4).threads(4)], |execution| {
        let (model, mut listener) = (
            hopping(16),
            Listener {
                heard: Vec::new(),
                most: 100,
            },
        );
        let mut simulation = Simulation::new(&model, execution).unwrap();
        let ended = simulation.run_observed(Time::MAX, &mut listener);
        assert!(
            matches!(&ended, Err(Error::Engine(cause)) if cause.contains("enough")),
            "{ended:?}"
        );
    });
}
