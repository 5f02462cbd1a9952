//! How an event fails.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{EventId, Key, LpId, Time, ZERO_DELAY_LIMIT};

/// What a handler did wrong. Lengths of time are in model units.
#[derive(Clone, Debug, PartialEq, thiserror::Error, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Fault {
    /// It called [`Context::fail`](crate::Context::fail) with this message.
    #[error("{0}")]
    Reported(String),
    /// It panicked with this message.
    #[error("the handler panicked: {0}")]
    Panic(String),
    /// It sent with a delay that is negative, NaN, infinite or too large.
    #[error("it sent an event with a bad delay: {0}")]
    BadDelay(String),
    /// It sent an event for a time that a tick count cannot hold.
    #[error("it sent an event whose time overflows the largest time")]
    TimeOverflow,
    /// It sent to an LP to which the topology gives it no link.
    #[error("it sent to LP {0}, to which the topology gives it no link")]
    NoLink(LpId),
    /// It sent with less delay than the link's lookahead.
    #[error("it sent to LP {to} with delay {delay}, under the link's lookahead of {lookahead}")]
    UnderLookahead {
        /// The destination.
        to: LpId,
        /// The delay asked for.
        delay: f64,
        /// The least delay allowed.
        lookahead: f64,
    },
    /// It prolonged a zero-delay loop.
    #[error(
        "zero-delay loop: over {ZERO_DELAY_LIMIT} sends in one chain or from one LP with no time passing"
    )]
    ZeroDelayLoop,
}

/// The earliest event of a run that failed. It is the same under every protocol.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Failure {
    /// Where it failed.
    pub lp: LpId,
    /// When it failed.
    pub time: Time,
    /// The event's id and its payload as `Debug` prints it, or `None` for initialisation.
    pub event: Option<(EventId, String)>,
    /// What went wrong.
    pub fault: Fault,
    pub(crate) units: f64,
    pub(crate) key: Option<Key>,
}

impl Failure {
    /// The event's place in the event order; `None`, for initialisation, precedes all.
    #[doc(hidden)]
    pub fn key(&self) -> Option<&Key> {
        self.key.as_ref()
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            lp, units, fault, ..
        } = self;
        match &self.event {
            Some((id, event)) => {
                write!(
                    f,
                    "LP {lp} failed at time {units} on event {id} ({event}): {fault}"
                )
            }
            None => write!(f, "LP {lp} failed in init: {fault}"),
        }
    }
}

impl std::error::Error for Failure {}
