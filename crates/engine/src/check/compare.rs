//! Compares two whole runs, event by event.

use std::ops::ControlFlow;

use warpweft_core::{Probe, Scale};

use super::finding::{Finding, FindingKind};
use crate::fingerprint::fingerprint;
use crate::{
    Error, Execution, Failure, Model, Notice, NoticeKind, Observer, Output, Progress, Seeds,
    Simulation, Time,
};

/// With a lookahead that is tiny against the gaps between events, null messages could creep for
/// hours. A run is compared as far as it got once its reports of progress with no new event outnumber
/// the others by so many.
const IDLE_POLLS: u32 = 100;

/// A run as one line per event: its id, a fingerprint of all that it did, and its payload.
pub(super) struct Run {
    events: Vec<Output>,
    failure: Option<Box<Failure>>,
    reached: Time,
}

struct Patience {
    tell: fn(&Notice),
    events: u64,
    polls_left: u32,
}

impl Observer for Patience {
    fn notice(&mut self, notice: &Notice) {
        if notice.kind != NoticeKind::Creep {
            (self.tell)(notice);
        }
    }

    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.polls_left = match std::mem::replace(&mut self.events, progress.events) {
            before if before == progress.events => self.polls_left.saturating_sub(1),
            _ => self.polls_left.saturating_add(1),
        };
        if self.polls_left == 0 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

impl Run {
    pub fn new<M: Model>(
        model: &M,
        seeds: Seeds,
        execution: Execution,
        (end, stride): (Time, u64),
        tell: fn(&Notice),
    ) -> Result<Self, Error> {
        let mut simulation = Simulation::probed(
            model,
            seeds,
            execution,
            Probe {
                fingerprint,
                stride,
            },
        )?;
        let mut observer = (
            Patience {
                tell,
                events: 0,
                polls_left: IDLE_POLLS,
            },
            Vec::new(),
        );
        let (failure, reached) = match simulation.run_observed(end, &mut observer) {
            Ok(_) => (None, simulation.time()),
            Err(Error::Model(failure)) => (Some(failure), end),
            Err(error) => return Err(error),
        };
        Ok(Self {
            events: observer.1,
            failure,
            reached,
        })
    }

    /// The first event at which `other`, which is called `name`, parts from this sequential run.
    pub fn first_difference(&self, other: &Self, name: &str, scale: Scale) -> Option<Finding> {
        let own = &self.events[..self
            .events
            .partition_point(|event| event.time < other.reached)];
        let common = own
            .iter()
            .zip(&other.events)
            .take_while(|(a, b)| a == b)
            .count();
        let finding = |lp, time, event, detail| Finding {
            kind: FindingKind::RunsDiffer,
            lp,
            time: scale.units(time),
            event,
            detail,
        };
        let at = |event: &Output, detail| finding(event.lp, event.time, Some(title(event)), detail);
        Some(
            match (
                own.get(common),
                other.events.get(common),
                other.failure.as_ref().or(self.failure.as_ref()),
            ) {
                (Some(a), Some(b), _) if title(a) == title(b) => at(
                    a,
                    format!(
                        "in {name} it leaves another state, or sends or emits something else, than in the first run"
                    ),
                ),
                (Some(a), Some(b), _) => {
                    let (lp, time) = (b.lp, scale.units(b.time));
                    at(
                        a,
                        format!(
                            "{name} has event {} at LP {lp} and time {time} in its place",
                            title(b)
                        ),
                    )
                }
                (_, _, Some(failure)) => {
                    let event = failure
                        .event
                        .as_ref()
                        .map(|(id, payload)| format!("{id} ({payload})"));
                    let run = if other.failure.is_some() {
                        name
                    } else {
                        "the first run"
                    };
                    finding(
                        failure.lp,
                        failure.time,
                        event,
                        format!("in {run} it fails: {}", failure.fault),
                    )
                }
                (Some(a), None, None) => at(a, format!("{name} does not have it")),
                (None, Some(b), None) => at(b, format!("only {name} has it")),
                (None, None, None) => return None,
            },
        )
    }
}

/// An event's id and payload, from its line.
fn title(event: &Output) -> String {
    let mut fields = event.text.splitn(3, ' ');
    let (id, payload) = (
        fields.next().unwrap_or_default(),
        fields.nth(1).unwrap_or_default(),
    );
    format!("{id} ({payload})")
}
