//! How a broken rule is reported.

use std::fmt;

use serde::Serialize;

use super::soundness::lookahead_between;
use crate::Trace;
use crate::trace::Breach;

/// What a [`Violation`] breaks. The first six make a trace unsound under any order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(into = "&'static str")]
#[non_exhaustive]
pub enum Rule {
    /// No two events have the same id.
    UniqueId,
    /// No id is sent twice.
    SentOnce,
    /// No event depends on itself.
    Acyclic,
    /// No event has a smaller time than the one that sent it.
    Causality,
    /// An event is sent to another LP only over a link.
    Link,
    /// An event is sent to another LP with a delay of at least the lookahead.
    Lookahead,
    /// An event waits for those before it at its LP.
    Predecessor,
    /// An event waits for the one that sent it.
    Antecedent,
    /// An event waits for those more than one window earlier.
    Interval,
    /// An event waits for those at a linked LP that are more than the lookahead earlier.
    Channel,
    /// An event waits for those in earlier windows.
    Window,
    /// An event waits for those that are earlier by more than the shortest path from their LP.
    Distance,
    /// An event waits for those with a smaller time.
    Timestamp,
    /// No two events overlap.
    OneAtATime,
    /// An event waits for scheduled events of the same time and a higher priority.
    Priority,
}

impl Rule {
    /// The name used in JSON and in messages.
    pub fn name(self) -> &'static str {
        match self {
            Rule::UniqueId => "unique-id",
            Rule::SentOnce => "sent-once",
            Rule::Acyclic => "acyclic",
            Rule::Causality => "causality",
            Rule::Link => "link",
            Rule::Lookahead => "lookahead",
            Rule::Predecessor => "predecessor",
            Rule::Antecedent => "antecedent",
            Rule::Interval => "interval",
            Rule::Channel => "channel",
            Rule::Window => "window",
            Rule::Distance => "distance",
            Rule::Timestamp => "timestamp",
            Rule::OneAtATime => "one-at-a-time",
            Rule::Priority => "priority",
        }
    }
}

impl From<Rule> for &'static str {
    fn from(rule: Rule) -> Self {
        rule.name()
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// One of the two events of a [`Violation`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Witness {
    /// Its index for [`Trace::event`].
    #[serde(skip)]
    pub index: usize,
    /// Its id.
    pub id: String,
    /// The LP that executed it.
    pub lp: u32,
    /// Its simulation time in ticks.
    pub time: u64,
    /// When its handler began, in nanoseconds.
    pub start: u64,
    /// When its handler returned, in nanoseconds.
    pub end: u64,
    /// Its line, if the trace was read from a file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
}

impl Witness {
    fn new(trace: &Trace, index: u32) -> Self {
        let event = trace.event(index as usize);
        Witness {
            index: index as usize,
            id: event.id.to_owned(),
            lp: event.lp,
            time: event.time,
            start: event.start,
            end: event.end,
            line: trace.line_of(index),
        }
    }
}

impl fmt::Display for Witness {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Witness { id, lp, time, .. } = self;
        write!(formatter, "{id:?} (LP {lp}, tick {time}")?;
        if let Some(line) = self.line {
            write!(formatter, ", line {line}")?;
        }
        formatter.write_str(")")
    }
}

/// Two events and the rule they break. It displays as one line that names all three.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Violation {
    /// The rule.
    pub rule: Rule,
    /// The event that should have finished first; for a bad send, the sender.
    pub before: Witness,
    /// The event that should have waited; for a bad send, the event sent.
    pub after: Witness,
    /// What happened, in words.
    pub message: String,
}

impl Violation {
    pub(crate) fn new(trace: &Trace, breach: Breach) -> Self {
        let before = Witness::new(trace, breach.before);
        let after = Witness::new(trace, breach.after);
        let early = |reason: &str| {
            format!(
                "{after} started at {} ns, but {before}, {reason}, did not end until {} ns",
                after.start, before.end
            )
        };
        let alone = breach.before == breach.after;
        let message = match breach.rule {
            Rule::UniqueId => format!("{before} and {after} have the same id"),
            Rule::SentOnce if alone => format!("{before} sent the same id twice"),
            Rule::SentOnce => format!("{before} and {after} sent the same id"),
            Rule::Acyclic if alone => format!("{before} sent itself"),
            Rule::Acyclic => format!("{before} and {after} each depend on the other"),
            Rule::Causality => format!("{before} sent {after} into the past"),
            Rule::Link => format!("{before} sent {after}, but no link leads there"),
            Rule::Lookahead => format!(
                "{before} sent {after} with a delay of {} ticks, under the lookahead of {}",
                after.time - before.time,
                lookahead_between(trace, breach.before, breach.after).unwrap_or(0)
            ),
            Rule::Predecessor => early("which comes before it at that LP"),
            Rule::Antecedent => early("which sent it"),
            Rule::Interval => early("which is more than a window earlier"),
            Rule::Channel => early("which is earlier by more than their link's lookahead"),
            Rule::Window => early("which is in an earlier window"),
            Rule::Distance => early("which is earlier by more than the path between their LPs"),
            Rule::Timestamp => early("which has a smaller time"),
            Rule::OneAtATime => early("which was running"),
            Rule::Priority => early("which was already scheduled with a higher priority"),
        };
        Violation {
            rule: breach.rule,
            before,
            after,
            message,
        }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} rule: {}", self.rule, self.message)
    }
}
