//! Has every rank make the calls that rank 0 makes on its simulation. What rank 0 decides from its
//! files, flags or signals then needs no agreeing on.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::Path;

use warpweft_core::Plot;
use warpweft_order::Header;

use crate::failure::{Result, Status};
use crate::print::console;
use crate::ranks::meeting::{Call, Ranks, Word};
use crate::running::erased::{AnySimulation, Origin, Sampler};
use crate::running::job::Job;
use crate::running::memory;
use crate::running::{signals, watcher};
use crate::settings::merge::Settings;
use warpweft_engine::{
    Digest, Error, Notice, NoticeKind, Observer, Progress, Summary, Time, Value,
};

/// Creates the simulation, if all ranks have come this far with the same model. `settings` must have
/// been built, so that they know their files.
pub(crate) fn start<'a>(
    ranks: &'a Ranks,
    settings: &Settings<'_>,
    job: &Job<'a>,
    origin: Origin<'_>,
) -> Result<Box<dyn AnySimulation + 'a>> {
    let simulation = ranks.start(settings, job, origin)?;
    Ok(match ranks.has_others() && ranks.is_leader() {
        true => Box::new(Leading { ranks, simulation }),
        false => simulation,
    })
}

/// Rank 0's simulation, which announces each call.
struct Leading<'a> {
    ranks: &'a Ranks,
    simulation: Box<dyn AnySimulation + 'a>,
}

impl Leading<'_> {
    fn announce(&self, call: Call) {
        self.ranks
            .meet(&Word::Calling(call))
            .expect("the others follow until rank 0 has ended");
    }
}

impl AnySimulation for Leading<'_> {
    fn run(
        &mut self,
        end: Time,
        observer: &mut dyn Observer,
        sampler: Option<&mut dyn Sampler>,
    ) -> Result<Summary, Error> {
        let period = sampler.as_ref().and_then(|sampler| sampler.period());
        self.announce(Call::Run { end, period });
        self.simulation.run(end, observer, sampler)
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

    fn sample(&self) -> Value {
        self.announce(Call::Sample);
        self.simulation.sample()
    }

    fn plots(&self) -> Vec<Plot> {
        self.announce(Call::Plots);
        self.simulation.plots()
    }

    fn state_digest(&self) -> Digest {
        self.announce(Call::StateDigest);
        self.simulation.state_digest()
    }

    fn trace_header(&self) -> Header {
        self.simulation.trace_header()
    }

    fn rehearse_saving(&self) -> Result<(), Error> {
        self.announce(Call::RehearseSaving);
        self.simulation.rehearse_saving()
    }

    fn save(&self, writer: &mut dyn Write, metadata: Value) -> Result<(), Error> {
        self.announce(Call::Save);
        self.simulation.save(writer, metadata)
    }

    fn save_draft(&self, draft: &Path, metadata: Value) -> Result<(), Error> {
        self.announce(Call::Save);
        self.simulation.save_draft(draft, metadata)
    }
}

/// Makes rank 0's calls until its command has ended. It gets every error that this rank does.
pub(crate) fn follow(ranks: &Ranks, simulation: &mut dyn AnySimulation) -> Status {
    let _listening = signals::listen();
    loop {
        let peak_memory = memory::peak().unwrap_or(0);
        let words = ranks.meet(&Word::Following { peak_memory });
        let Some([Word::Calling(call), ..]) = words.as_deref() else {
            return Status::Done;
        };
        match *call {
            Call::Run { end, period } => {
                _ = simulation.run(end, &mut Interruptible, Some(&mut Discarding(period)))
            }
            Call::NextEventTime => _ = simulation.next_event_time(),
            Call::HasStopped => _ = simulation.has_stopped(),
            Call::Results => _ = simulation.results(),
            Call::Sample => _ = simulation.sample(),
            Call::Plots => _ = simulation.plots(),
            Call::StateDigest => _ = simulation.state_digest(),
            Call::RehearseSaving => _ = simulation.rehearse_saving(),
            Call::Save => _ = simulation.save(&mut io::sink(), Value::Null),
        }
    }
}

/// Pauses wherever rank 0 takes a sample.
struct Discarding(Option<Time>);

impl Sampler for Discarding {
    fn period(&self) -> Option<Time> {
        self.0
    }

    fn keep(&mut self, _: f64, _: &Value, _: bool) -> io::Result<()> {
        Ok(())
    }
}

/// A signal to any one rank stops the run.
struct Interruptible;

impl Observer for Interruptible {
    /// Only this rank knows, so it speaks although it is not the first.
    fn notice(&mut self, notice: &Notice) {
        if notice.kind != NoticeKind::Creep {
            console::unmuted(|| watcher::pass_on(notice));
        }
    }

    fn progress(&mut self, _: &Progress) -> ControlFlow<()> {
        match signals::interrupted() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }
}
