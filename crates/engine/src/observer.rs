//! Listening to a run as it goes.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::Arc;

use warpweft_core::{LpId, Time};
use warpweft_order::{Note, Verifier};
use warpweft_runtime::{Interest, Record};

/// A line that a handler emitted.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Output {
    /// The time of its event.
    pub time: Time,
    /// The LP that emitted it.
    pub lp: LpId,
    /// The line.
    pub text: String,
}

impl Output {
    pub(crate) fn of_init(lp: LpId, text: String) -> Self {
        let time = Time::ZERO;
        Self { time, lp, text }
    }
}

/// Something that the user should hear while a run is going on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Notice {
    /// What it is about.
    pub kind: NoticeKind,
    /// The cause and the cure.
    pub message: String,
}

/// What a [`Notice`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoticeKind {
    /// Null messages creep across the gaps between events.
    Creep,
    /// A speculative handler has not returned for seconds.
    SlowHandler,
    /// The same, for so long that it is not expected to. Nothing can end such a run but ending the
    /// process, which the command line does.
    HungHandler,
}

/// How far a run has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Every event before this time, in model units, has committed.
    pub time: f64,
    /// About how many events have been executed since time zero.
    pub events: u64,
}

/// Receives a run's output, events and progress, and can stop it.
///
/// Calls come from the engine's threads, one at a time, and the run never gets far ahead of them. An error stops
/// the run and is returned from it. Pairs, options and references of observers are observers.
/// On a cluster, output, events and notes go to rank 0.
pub trait Observer: Send {
    /// What to receive besides progress. It is asked once for each call that runs the simulation.
    fn interest(&self) -> Interest {
        Interest::NONE
    }

    /// Takes the next committed line, in the global event order.
    fn output(&mut self, output: &Output) -> io::Result<()> {
        let _ = output;
        Ok(())
    }

    /// Takes executions. Each LP's committed ones come in order; LPs interleave in any way.
    fn events(&mut self, records: &[Record]) -> io::Result<()> {
        let _ = records;
        Ok(())
    }

    /// Takes what a run records besides its executions. Each call that runs the simulation gives a
    /// whole record, from its start to its end, and before that the events injected since the last.
    fn note(&mut self, note: &Note) {
        let _ = note;
    }

    /// Adds the verifiers that the workers of an epoch are to feed themselves, side by side.
    #[doc(hidden)]
    fn lend_verifiers(&self, verifiers: &mut Vec<Arc<Verifier>>) {
        let _ = verifiers;
    }

    /// Takes progress, up to a few thousand times a second. `Break` ends the run at the earliest
    /// consistent cut, from which it can go on later.
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        let _ = progress;
        ControlFlow::Continue(())
    }

    /// Takes a notice. By default it is logged as a warning through `tracing`, or, if nobody
    /// listens there and the run may never end, printed on standard error.
    fn notice(&mut self, notice: &Notice) {
        if tracing::enabled!(tracing::Level::WARN) {
            tracing::warn!("{}", notice.message);
        } else if notice.kind != NoticeKind::Creep {
            // If standard error is closed, nobody is left to tell.
            let _ = writeln!(io::stderr(), "warning: {}", notice.message);
        }
    }
}

/// Listens to nothing.
impl Observer for () {}

/// Keeps every line.
impl Observer for Vec<Output> {
    fn interest(&self) -> Interest {
        Interest::OUTPUT
    }

    fn output(&mut self, output: &Output) -> io::Result<()> {
        self.push(output.clone());
        Ok(())
    }
}

/// Keeps every execution, those rolled back too.
impl Observer for Vec<Record> {
    fn interest(&self) -> Interest {
        Interest::EXECUTIONS
    }

    fn events(&mut self, records: &[Record]) -> io::Result<()> {
        self.extend_from_slice(records);
        Ok(())
    }
}

impl<O: Observer + ?Sized> Observer for &mut O {
    fn interest(&self) -> Interest {
        (**self).interest()
    }

    fn output(&mut self, output: &Output) -> io::Result<()> {
        (**self).output(output)
    }

    fn events(&mut self, records: &[Record]) -> io::Result<()> {
        (**self).events(records)
    }

    fn note(&mut self, note: &Note) {
        (**self).note(note);
    }

    fn lend_verifiers(&self, verifiers: &mut Vec<Arc<Verifier>>) {
        (**self).lend_verifiers(verifiers);
    }

    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        (**self).progress(progress)
    }

    fn notice(&mut self, notice: &Notice) {
        (**self).notice(notice);
    }
}

impl<O: Observer> Observer for Option<O> {
    fn interest(&self) -> Interest {
        self.as_ref().map_or(Interest::NONE, O::interest)
    }

    fn output(&mut self, output: &Output) -> io::Result<()> {
        self.as_mut()
            .map_or(Ok(()), |observer| observer.output(output))
    }

    fn events(&mut self, records: &[Record]) -> io::Result<()> {
        self.as_mut()
            .map_or(Ok(()), |observer| observer.events(records))
    }

    fn note(&mut self, note: &Note) {
        self.iter_mut().for_each(|observer| observer.note(note));
    }

    fn lend_verifiers(&self, verifiers: &mut Vec<Arc<Verifier>>) {
        self.iter()
            .for_each(|observer| observer.lend_verifiers(verifiers));
    }

    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.as_mut().map_or(ControlFlow::Continue(()), |observer| {
            observer.progress(progress)
        })
    }

    fn notice(&mut self, notice: &Notice) {
        match self {
            Some(observer) => observer.notice(notice),
            None => ().notice(notice),
        }
    }
}

/// Each of the two receives only what it asked for. Notices go to the first.
impl<A: Observer, B: Observer> Observer for (A, B) {
    fn interest(&self) -> Interest {
        self.0.interest() | self.1.interest()
    }

    fn output(&mut self, output: &Output) -> io::Result<()> {
        let both: [&mut dyn Observer; 2] = [&mut self.0, &mut self.1];
        let mut listeners = both
            .into_iter()
            .filter(|observer| observer.interest().output);
        listeners.try_for_each(|observer| observer.output(output))
    }

    fn events(&mut self, records: &[Record]) -> io::Result<()> {
        let both: [&mut dyn Observer; 2] = [&mut self.0, &mut self.1];
        both.into_iter()
            .try_for_each(|observer| match observer.interest() {
                Interest { events: false, .. } => Ok(()),
                Interest { undone: true, .. } => observer.events(records),
                _ => records
                    .split(|record| record.undone)
                    .try_for_each(|committed| observer.events(committed)),
            })
    }

    fn note(&mut self, note: &Note) {
        let both: [&mut dyn Observer; 2] = [&mut self.0, &mut self.1];
        let listeners = both
            .into_iter()
            .filter(|observer| observer.interest().notes);
        listeners.for_each(|observer| observer.note(note));
    }

    fn lend_verifiers(&self, verifiers: &mut Vec<Arc<Verifier>>) {
        self.0.lend_verifiers(verifiers);
        self.1.lend_verifiers(verifiers);
    }

    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        let first = self.0.progress(progress);
        self.1.progress(progress)?;
        first
    }

    fn notice(&mut self, notice: &Notice) {
        self.0.notice(notice);
    }
}
