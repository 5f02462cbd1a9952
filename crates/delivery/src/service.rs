//! The choice of service, and what each promises.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A rule for when a message that has arrived may be delivered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Service {
    /// At once, in order of arrival.
    Receive,
    /// Causal order: a message carries a vector clock, and waits for those it counts.
    CausalVector,
    /// Causal order: every message goes through the hub. All federates see the hub's one
    /// sequence, so this order is total as well.
    CausalDispatcher,
    /// Causal order: messages are sent in rounds and delivered after the round's flush barrier,
    /// so an effect always falls in a later round than its cause.
    CausalBarrier,
    /// Causal and total order: messages go straight to their receivers, and the hub tells all of
    /// them in what sequence to deliver.
    CausalTotal,
    /// Timestamp order: a message waits until every federate's clock has passed its timestamp
    /// and nothing earlier is in transit. Ties go to the lower sender.
    Timestamp,
}

impl Service {
    /// Every service, receive order first and timestamp order last.
    pub const ALL: &[Self] = &[
        Self::Receive,
        Self::CausalVector,
        Self::CausalDispatcher,
        Self::CausalBarrier,
        Self::CausalTotal,
        Self::Timestamp,
    ];

    /// The name that users type, such as `causal-vector`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Receive => "receive",
            Self::CausalVector => "causal-vector",
            Self::CausalDispatcher => "causal-dispatcher",
            Self::CausalBarrier => "causal-barrier",
            Self::CausalTotal => "causal-total",
            Self::Timestamp => "timestamp",
        }
    }

    /// Whether a message is always delivered after those whose sending happened before its own.
    pub fn is_causal(self) -> bool {
        self != Self::Receive
    }

    /// Whether all federates deliver in the same sequence.
    pub fn is_total(self) -> bool {
        matches!(
            self,
            Self::CausalDispatcher | Self::CausalTotal | Self::Timestamp
        )
    }
}

impl fmt::Display for Service {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
