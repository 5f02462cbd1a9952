//! Runs one case, and holds it to the reference at every pause.

use std::ops::ControlFlow;

use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use warpweft::{
    Checkpoint, EndReason, Error, Execution, Failure, Observer, Output, Progress, Protocol, Record,
    Recorder, Simulation, Summary, Time, Value,
};

use super::case::{Case, Leg};
use super::coverage::Coverage;
use super::model::{Ballast, Scripted, fault};
use super::reference::{Event, Reference};

/// Asks to stop once it has been told of progress so often.
struct Impatient(Option<u32>);

impl Observer for Impatient {
    fn progress(&mut self, _: &Progress) -> ControlFlow<()> {
        match &mut self.0 {
            Some(0) => return ControlFlow::Break(()),
            Some(left) => *left -= 1,
            None => {}
        }
        ControlFlow::Continue(())
    }
}

struct Trial<'a, B: Ballast> {
    case: &'a Case,
    reference: &'a Reference,
    model: &'a Scripted<'a, B>,
    simulation: Simulation<'a, Scripted<'a, B>>,
    /// Keeps pace with the simulation, for the digest and the random streams.
    sequential: Simulation<'a, Scripted<'a, B>>,
    output: Option<Vec<Output>>,
    /// How many of the reference's steps have been executed.
    done: usize,
    coverage: &'a Coverage,
}

pub fn run(case: &Case, coverage: &Coverage) -> TestCaseResult {
    match case.has_ballast {
        true => run_with::<Vec<u8>>(case, coverage),
        false => run_with::<()>(case, coverage),
    }
}

fn run_with<B: Ballast>(case: &Case, coverage: &Coverage) -> TestCaseResult {
    let reference = &Reference::new(&case.script, case.seeds.tie_seed);
    let model = &Scripted::<B>::new(&case.script, reference, case.has_traps);
    let mut trial = Trial {
        case,
        reference,
        model,
        simulation: Simulation::seeded(model, case.seeds, case.legs[0].execution(case.script.lps))?,
        sequential: Simulation::seeded(model, case.seeds, Execution::new(Protocol::Sequential))?,
        output: case.wants_output.then(Vec::new),
        done: 0,
        coverage,
    };
    trial.run()?;
    coverage.add_summary(&trial.simulation.summary());
    coverage.add_model(model, reference);
    Ok(())
}

impl<B: Ballast> Trial<'_, B> {
    fn run(&mut self) -> TestCaseResult {
        let legs = &self.case.legs;
        for (number, leg) in legs.iter().enumerate() {
            self.prepare(leg)?;
            let is_last = number + 1 == legs.len();
            let end = match is_last && !self.case.is_bounded {
                true => Time::MAX,
                false => self.end_of(leg),
            };
            let mut flow = self.advance(leg, end, leg.patience)?;
            if is_last && flow == Some(EndReason::Interrupted) {
                flow = self.advance(leg, end, None)?;
            }
            if flow.is_none() {
                break;
            }
        }
        Ok(())
    }

    fn prepare(&mut self, leg: &Leg) -> TestCaseResult {
        let execution = leg.execution(self.case.script.lps);
        if !leg.restores {
            return Ok(self.simulation.reconfigure(execution)?);
        }
        let mut bytes = Vec::new();
        self.simulation.save(&mut bytes, Value::Null)?;
        self.coverage.add_summary(&self.simulation.summary());
        self.coverage.add("restores", 1);
        let checkpoint = Checkpoint::read(bytes.as_slice())?;
        self.simulation = Simulation::restore(self.model, &checkpoint, execution)?;
        Ok(())
    }

    fn end_of(&self, leg: &Leg) -> Time {
        let (left, (ticks, hundredths)) = (&self.reference.steps[self.done..], leg.reach);
        let event = left.get(left.len() * hundredths / 100);
        let time = event.map_or(self.simulation.time().ticks(), |step| step.event.time);
        Time::from_ticks(time + ticks)
    }

    /// Returns why the call ended, or `None` if the model failed as it should.
    fn advance(
        &mut self,
        leg: &Leg,
        end: Time,
        patience: Option<u32>,
    ) -> Result<Option<EndReason>, TestCaseError> {
        let header = || self.simulation.trace_header();
        let mut trace = leg.is_traced.then(|| (Recorder::new(header()), Vec::new()));
        let mut observer = ((&mut self.output, &mut trace), Impatient(patience));
        let summary = match self.simulation.run_observed(end, &mut observer) {
            Err(Error::Model(failure)) => return self.check_failure(&failure, end).map(|()| None),
            outcome => outcome?,
        };
        let is_interrupted = summary.end_reason == EndReason::Interrupted;
        prop_assert!(patience.is_some() || !is_interrupted);
        self.coverage.add("interruptions", is_interrupted.into());

        let cut = match is_interrupted {
            true => self.simulation.time(),
            false => end,
        };
        let before = std::mem::replace(&mut self.done, self.reference.count_before(cut.ticks()));
        prop_assert!(cut <= end && before <= self.done);
        self.check_cut(&summary, cut)?;
        self.check_output(self.done)?;
        if let Some((recorder, records)) = trace {
            self.check_records(records, before)?;
            let verdict = recorder.verify()?;
            prop_assert!(verdict.conforms, "{}", verdict.violations[0]);
            self.coverage.add("verified events", verdict.events);
        }
        Ok(Some(summary.end_reason))
    }

    fn check_cut(&mut self, summary: &Summary, cut: Time) -> TestCaseResult {
        let Reference { steps, failure, .. } = self.reference;
        let is_missed = failure.is_some_and(|(event, _)| event.time < cut.ticks());
        prop_assert!(!is_missed, "{failure:?} was not reported");
        prop_assert_eq!(summary.events, self.done as u64);
        prop_assert_eq!(
            summary.end_reason == EndReason::Drained,
            self.done == steps.len() && failure.is_none()
        );
        let time = match cut {
            Time::MAX => steps.last().map_or(0, |step| step.event.time),
            cut => cut.ticks(),
        };
        prop_assert_eq!(self.simulation.time().ticks(), time);

        let digest = self.sequential.run_until(cut)?.digest;
        let [states, sequential] = [&self.simulation, &self.sequential].map(|simulation| {
            let states = simulation.snapshot().states();
            let states = states.map(|(_, state)| (state.cell, state.noise));
            states.collect::<(Vec<_>, Vec<_>)>()
        });
        prop_assert_eq!(&states.0, &self.reference.cells(self.done));
        prop_assert_eq!(states, sequential);
        prop_assert_eq!(summary.digest, digest);
        prop_assert_eq!(self.simulation.results(), self.sequential.results());
        Ok(())
    }

    fn check_output(&self, steps: usize) -> TestCaseResult {
        let Some(output) = &self.output else {
            return Ok(());
        };
        let lines = output.iter();
        let lines = lines.map(|line| (line.time.ticks(), line.lp.0, line.text.as_str()));
        same("line", lines.collect(), self.reference.output(steps))
    }

    fn check_records(&self, records: Vec<Record>, from: usize) -> TestCaseResult {
        let committed = records.iter().filter(|record| !record.undone);
        let committed = committed.map(|record| Event {
            lp: record.lp.0,
            time: record.time.ticks(),
            priority: record.priority,
            sender: record.id.sender.0,
            counter: record.id.counter,
        });
        let expected = self.reference.steps[from..self.done].iter();
        let mut sequences: [Vec<_>; 2] = [
            committed.collect(),
            expected.map(|step| step.event).collect(),
        ];
        // Stable, so each LP's events stay in order.
        for events in &mut sequences {
            events.sort_by_key(|event| event.lp);
        }
        let [committed, expected] = sequences;
        same("event", committed, expected)
    }

    fn check_failure(&self, failure: &Failure, end: Time) -> TestCaseResult {
        let Some((event, cell)) = self.reference.failure else {
            return Err(TestCaseError::fail(format!("nothing fails, but {failure}")));
        };
        let id = failure.event.as_ref();
        let id = id.map(|(id, _)| (id.sender.0, id.counter));
        prop_assert_eq!(
            (failure.lp.0, failure.time.ticks(), id),
            (event.lp, event.time, Some((event.sender, event.counter)))
        );
        prop_assert_eq!(&failure.fault, &fault(cell.hash));
        prop_assert!(failure.time < end);
        self.coverage.add("failures", 1);
        self.check_output(self.reference.steps.len())
    }
}

/// Names only the first difference, as the lists are long.
fn same<T: PartialEq + std::fmt::Debug>(what: &str, got: Vec<T>, wanted: Vec<T>) -> TestCaseResult {
    let common = got.iter().zip(&wanted).take_while(|(a, b)| a == b).count();
    prop_assert_eq!(got.get(common), wanted.get(common), "{} {}", what, common);
    Ok(())
}
