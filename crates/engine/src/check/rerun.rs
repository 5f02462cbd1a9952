//! Runs each event, undoes it, and runs it again.

use std::fmt::Debug;

use warpweft_core::{
    CancelledTimers, Dispatcher, Envelope, Failure, Fault, Lp, PendingSet, Remark, Rules, describe,
    silence_panics,
};

use super::budget::{Budget, Printing};
use super::finding::{Finding, FindingKind};
use crate::fingerprint::{contrast, fingerprint};
use crate::{Error, LpId, Model, Time};

/// The share of a check's work, and of its time, that goes to this part.
pub(super) const SHARE: f64 = 0.2;

pub(super) struct Covered {
    pub printing: Printing,
    pub is_out_of_time: bool,
    pub events: u64,
    pub last_event: Time,
    pub finding: Option<Finding>,
}

/// Everything that one call of a handler did.
struct Attempt<M: Model> {
    lp: Result<Lp<M::State>, Box<Failure>>,
    sent: Vec<Envelope<M::Event>>,
    lines: Vec<String>,
    remarks: Vec<Remark>,
}

impl<M: Model> Attempt<M> {
    fn new(lp: Result<Lp<M::State>, Box<Failure>>, dispatcher: &mut Dispatcher<'_, M>) -> Self {
        let effects = &mut dispatcher.effects;
        Self {
            lp,
            sent: std::mem::take(&mut effects.sent),
            lines: std::mem::take(&mut effects.lines),
            remarks: std::mem::take(&mut effects.remarks),
        }
    }

    /// The first respect in which `again` differs.
    fn difference(&self, again: &Self, prints_states: bool) -> Option<String> {
        let compare = |what: &str, first: &dyn Debug, second: &dyn Debug| {
            (fingerprint(first) != fingerprint(second)).then(|| {
                let [first, second] = contrast(first, second);
                format!("{what} {first}, and when run again {second}")
            })
        };
        let (first, second) = match (&self.lp, &again.lp) {
            (Ok(first), Ok(second)) => (first, second),
            (first, second) => {
                let [first, second] = [first, second]
                    .map(|lp| lp.as_ref().map(|_| ()).map_err(|f| f.fault.to_string()));
                return compare("it ended with", &first, &second);
            }
        };
        let [sends, sends_again] = [self, again].map(|attempt| {
            let sends = attempt
                .sent
                .iter()
                .map(|sent| (sent.to, sent.key.time(), sent.key.priority(), &sent.event));
            sends.collect::<Vec<_>>()
        });
        compare("it sent (to, time, priority, event)", &sends, &sends_again)
            .or_else(|| {
                prints_states.then(|| compare("it left the state", &first.state, &second.state))?
            })
            .or_else(|| compare("it emitted", &self.lines, &again.lines))
            .or_else(|| compare("it asked for", &self.remarks, &again.remarks))
            .or_else(|| {
                (first.metadata != second.metadata).then(|| {
                    "it drew a different amount of random numbers when run again".to_owned()
                })
            })
    }
}

/// Checks the events before `end`, stopping after the instant of the `most`-th.
pub(super) fn rerun<M: Model>(
    model: &M,
    rules: &Rules,
    end: Time,
    most: u64,
    budget: &mut Budget<'_>,
) -> Result<Covered, Error> {
    let mut covered = Covered {
        printing: Printing::new(),
        is_out_of_time: false,
        events: 0,
        last_event: Time::ZERO,
        finding: None,
    };
    covered.finding = silence_panics(|| walk(model, rules, end, most, budget, &mut covered))
        .map_err(Error::Engine)??;
    Ok(covered)
}

fn walk<M: Model>(
    model: &M,
    rules: &Rules,
    mut end: Time,
    most: u64,
    budget: &mut Budget<'_>,
    covered: &mut Covered,
) -> Result<Option<Finding>, Error> {
    let mut dispatcher = Dispatcher::new(model, rules);
    dispatcher.effects.keeps_lines = true;
    let (mut lps, mut pending) = (Vec::new(), PendingSet::new(rules.ties));
    for lp in (0..rules.network.lps()).map(LpId) {
        let [first, again] = [(); 2].map(|()| Attempt::new(dispatcher.init(lp), &mut dispatcher));
        let prints = covered.printing.is_due();
        if prints && let Ok(lp) = &first.lp {
            covered.printing.charge(format!("{:?}", lp.state).len(), 3);
        }
        if let Some(detail) = first.difference(&again, prints) {
            return Ok(Some(Finding {
                kind: FindingKind::NotRepeatable,
                lp,
                time: 0.0,
                event: None,
                detail,
            }));
        }
        lps.push(first.lp.map_err(Error::Model)?);
        first.sent.into_iter().for_each(|sent| pending.push(sent));
    }

    covered.printing.renew();
    let (mut timers, mut repeats) = (CancelledTimers::default(), 0);
    while let Some(envelope) = pending.pop_before(end) {
        if envelope.is_cancelled_timer(&mut timers) {
            continue;
        }
        let time = envelope.key.time();
        if time > covered.last_event {
            repeats = 0;
        }
        (covered.events, covered.last_event) = (covered.events + 1, time);
        let is_late = budget.spent(SHARE * covered.events as f64 / most as f64) > SHARE;
        if covered.events >= most || is_late {
            covered.is_out_of_time |= covered.events < most;
            end = time + Time::TICK;
        }
        let found = |kind, detail| {
            let event = Some(format!(
                "{} ({})",
                envelope.key.id(),
                describe(&envelope.event)
            ));
            Ok(Some(Finding {
                kind,
                lp: envelope.to,
                time: rules.scale.units(time),
                event,
                detail,
            }))
        };
        let mut attempt = |mut lp: Lp<M::State>| {
            let outcome = dispatcher.execute(&mut lp, &envelope).map(|()| lp);
            Attempt::new(outcome, &mut dispatcher)
        };
        // The first attempt gets the LP itself and the second its clone, as under Time Warp.
        let place = &mut lps[envelope.to.index()];
        let prints = covered.printing.is_due();
        let print = |lp: &Lp<M::State>| match prints {
            true => format!("{:?}", lp.state),
            false => String::new(),
        };
        let (saved, before) = (place.clone(), print(place));
        if prints {
            covered.printing.charge(before.len(), 4);
        }
        let first = attempt(std::mem::replace(place, saved));
        let after = print(place);
        if after != before
            && fingerprint(&format_args!("{after}")) != fingerprint(&format_args!("{before}"))
        {
            let [before, after] = contrast(&format_args!("{before}"), &format_args!("{after}"));
            return found(
                FindingKind::SharedState,
                format!("the state was {before}, and the clone saved of it is now {after}"),
            );
        }
        let again = attempt(place.clone());
        if let Some(detail) = first.difference(&again, prints) {
            return found(FindingKind::NotRepeatable, detail);
        }
        *place = again.lp.map_err(Error::Model)?;
        again.sent.into_iter().for_each(|sent| pending.push(sent));
        for remark in again.remarks {
            match remark {
                Remark::Sample(_) => {}
                Remark::Cancel(timer) => timers.insert(timer),
                Remark::Stop => end = end.min(time + rules.stop_notice.unwrap_or(Time::MAX)),
                Remark::Repeats(count) => repeats += u64::from(count),
            }
        }
        if repeats > rules.loops.per_instant {
            let event = Some((&envelope.key, &envelope.event as &dyn Debug));
            let failure = Failure::new(envelope.to, event, Fault::ZeroDelayLoop, rules.scale);
            return Err(Error::Model(failure));
        }
    }
    Ok(None)
}
