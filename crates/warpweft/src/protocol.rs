//! The synchronisation protocols, by name.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use warpweft_input::InputError;
use warpweft_order::Order;

/// How workers keep events in order. The choice changes a run's speed and nothing else.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Protocol {
    /// One event at a time, on one thread.
    Sequential,
    /// Chandy-Misra-Bryant as in the textbook: null messages after every event.
    Cmb,
    /// Chandy-Misra-Bryant with null messages only on request.
    CmbDemand,
    /// Chandy-Misra-Bryant in which a null message supersedes older ones.
    CmbFlush,
    /// Chandy-Misra-Bryant with null messages that carry their route.
    CmbCarrier,
    /// Lubachevsky's Bounded Lag: barriers and a distance matrix.
    BoundedLag,
    /// Jefferson's Time Warp: speculation and rollback.
    TimeWarp,
    /// Time Warp, one window of simulation time after another.
    BoundedTimeWarp,
    /// Tries protocols on stretches of the run, and keeps the fastest.
    #[default]
    Auto,
}

impl Protocol {
    /// Every protocol but [`Auto`](Self::Auto), which only chooses among them.
    pub const FIXED: &[Self] = Self::ALL.split_last().unwrap().1;

    /// Every protocol.
    pub const ALL: &[Self] = &[
        Self::Sequential,
        Self::Cmb,
        Self::CmbDemand,
        Self::CmbFlush,
        Self::CmbCarrier,
        Self::BoundedLag,
        Self::TimeWarp,
        Self::BoundedTimeWarp,
        Self::Auto,
    ];

    /// The name used on the command line and in files.
    pub fn name(self) -> &'static str {
        self.entry().0
    }

    /// The formal event order that the protocol's schedule obeys. As `auto` may use any protocol,
    /// it claims the weakest.
    pub fn order(self) -> Order {
        self.entry().1
    }

    /// The protocol in a line.
    pub fn about(self) -> &'static str {
        self.entry().2
    }

    /// Whether [`Execution::window`](crate::Execution::window) is part of the protocol's order.
    pub fn has_window(self) -> bool {
        matches!(self, Self::BoundedLag | Self::BoundedTimeWarp)
    }

    /// Whether it runs in parallel without ever undoing an event, and so needs lookahead.
    pub(crate) fn is_conservative(self) -> bool {
        matches!(self.order(), Order::Cmb | Order::BoundedLag)
    }

    fn entry(self) -> (&'static str, Order, &'static str) {
        match self {
            Self::Sequential => (
                "sequential",
                Order::Total,
                "one event at a time, on one thread",
            ),
            Self::Cmb => (
                "cmb",
                Order::Cmb,
                "Chandy-Misra-Bryant: null messages after every event",
            ),
            Self::CmbDemand => (
                "cmb-demand",
                Order::Cmb,
                "null messages only when a blocked worker asks",
            ),
            Self::CmbFlush => (
                "cmb-flush",
                Order::Cmb,
                "a null message supersedes older ones",
            ),
            Self::CmbCarrier => (
                "cmb-carrier",
                Order::Cmb,
                "null messages carry their route, so cycles jump ahead",
            ),
            Self::BoundedLag => (
                "bounded-lag",
                Order::BoundedLag,
                "barriers, windows and a distance matrix",
            ),
            Self::TimeWarp => (
                "time-warp",
                Order::Partial,
                "speculation and rollback; needs no lookahead",
            ),
            Self::BoundedTimeWarp => (
                "bounded-time-warp",
                Order::BoundedTimeWarp,
                "Time Warp, one window after another",
            ),
            Self::Auto => (
                "auto",
                Order::Partial,
                "tries protocols during the run, and keeps the fastest",
            ),
        }
    }
}

impl fmt::Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Protocol {
    type Err = InputError;

    fn from_str(name: &str) -> Result<Self, InputError> {
        let mut protocols = Self::ALL.iter().copied();
        let found = protocols.find(|protocol| protocol.name().eq_ignore_ascii_case(name.trim()));
        found.ok_or_else(|| {
            InputError::unknown("protocol", name, Self::ALL.iter().map(|p| p.name()))
        })
    }
}
