//! Has every rank make the calls that rank 0 makes on its simulation. What rank 0 decides from its
//! files, flags or signals then needs no agreeing on.

use std::io::{self, Write};
use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};
use warpweft_order::Header;

use super::erased::AnySimulation;
use super::failure::Status;
use super::ranks::{Ranks, Word};
use super::{memory, signals};
use crate::{Error, Observer, Progress, Summary, Time, Value};

/// A call in which all ranks must take part.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Call {
    Run { end: Time },
    NextEventTime,
    HasStopped,
    Results,
    Save,
}

/// Rank 0's simulation, which announces each call.
pub(super) struct Leading<'a> {
    ranks: &'a Ranks,
    simulation: Box<dyn AnySimulation + 'a>,
}

impl<'a> Leading<'a> {
    pub fn new(ranks: &'a Ranks, simulation: Box<dyn AnySimulation + 'a>) -> Self {
        Self { ranks, simulation }
    }

    fn announce(&self, call: Call) {
        self.ranks
            .meet(&Word::Calling(call))
            .expect("the others follow until rank 0 has ended");
    }
}

impl AnySimulation for Leading<'_> {
    fn run(&mut self, end: Time, observer: &mut dyn Observer) -> Result<Summary, Error> {
        self.announce(Call::Run { end });
        self.simulation.run(end, observer)
    }

    fn next_event_time(&self) -> Option<Time> {
        self.announce(Call::NextEventTime);
        self.simulation.next_event_time()
    }

    fn has_stopped(&self) -> bool {
        self.announce(Call::HasStopped);
        self.simulation.has_stopped()
    }

    fn results(&self) -> Value {
        self.announce(Call::Results);
        self.simulation.results()
    }

    fn trace_header(&self) -> Header {
        self.simulation.trace_header()
    }

    fn save(&self, writer: &mut dyn Write, metadata: Value) -> Result<(), Error> {
        self.announce(Call::Save);
        self.simulation.save(writer, metadata)
    }
}

/// Makes rank 0's calls until its command has ended. It gets every error that this rank does.
pub(super) fn follow(ranks: &Ranks, simulation: &mut dyn AnySimulation) -> Status {
    let _listening = signals::Listening::start();
    loop {
        let peak_memory = memory::peak().unwrap_or(0);
        let words = ranks.meet(&Word::Following { peak_memory });
        let Some([Word::Calling(call), ..]) = words.as_deref() else {
            return Status::Done;
        };
        match *call {
            Call::Run { end } => _ = simulation.run(end, &mut Interruptible),
            Call::NextEventTime => _ = simulation.next_event_time(),
            Call::HasStopped => _ = simulation.has_stopped(),
            Call::Results => _ = simulation.results(),
            Call::Save => _ = simulation.save(&mut io::sink(), Value::Null),
        }
    }
}

/// A signal to any one rank stops the run.
struct Interruptible;

impl Observer for Interruptible {
    fn progress(&mut self, _: &Progress) -> ControlFlow<()> {
        match signals::interrupted() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }
}
