//! The executions that are kept one by one: all of those in one stretch of simulation time.

use std::collections::{BTreeMap, HashMap};

use warpweft_order::Row;

/// About 40 bytes of page each, and few enough to redraw while the user drags.
pub const CAPACITY: usize = 30_000;

#[derive(Clone, Debug)]
pub struct Execution {
    pub identity: Identity,
    pub lp: u32,
    pub worker: u32,
    pub time: u64,
    pub start: u64,
    pub end: u64,
    pub undone: bool,
}

/// An event's name, and the means to find the event that sent it.
#[derive(Clone, Debug)]
pub enum Identity {
    Recorded {
        sender: u32,
        counter: u64,
        first_sent: u64,
        sent: u32,
    },
    Traced {
        id: Box<str>,
        index: Option<usize>,
        antecedent: Option<usize>,
    },
}

impl Execution {
    pub fn of_row(row: &Row, undone: bool) -> Self {
        Self {
            identity: Identity::Recorded {
                sender: row.sender,
                counter: row.counter,
                first_sent: row.first_sent,
                sent: row.sent,
            },
            lp: row.lp,
            worker: row.worker,
            time: row.time,
            start: row.start,
            end: row.end,
            undone,
        }
    }

    pub fn id(&self) -> String {
        match &self.identity {
            Identity::Recorded {
                sender, counter, ..
            } => format!("{sender}.{counter}"),
            Identity::Traced { id, .. } => id.to_string(),
        }
    }

    fn key(&self) -> (u64, u64) {
        (self.time, self.start)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Detail {
    pub kept: Vec<Execution>,
    /// The stretch begins at this simulation time.
    pub from_time: u64,
    /// It ends before this (simulation time, start), if it had to be cut.
    pub cut: Option<(u64, u64)>,
    /// No execution that started between these wall times is missing.
    pub from_wall: u64,
    pub until_wall: Option<u64>,
}

impl Detail {
    pub fn begin_at(&mut self, time: u64) {
        self.from_time = time;
    }

    #[inline]
    pub fn offer(&mut self, execution: Execution) {
        if execution.time < self.from_time {
            self.from_wall = self.from_wall.max(execution.start.saturating_add(1));
        } else if self.cut.is_some_and(|cut| execution.key() >= cut) {
            self.miss(execution.start);
        } else {
            self.kept.push(execution);
            if self.kept.len() == 2 * CAPACITY {
                self.trim();
            }
        }
    }

    /// Sorts the executions by time, and drops those beyond the capacity.
    pub fn trim(&mut self) {
        self.kept.sort_by_key(Execution::key);
        if let Some(first_dropped) = self.kept.get(CAPACITY) {
            self.cut = Some(first_dropped.key());
            for dropped in self.kept.split_off(CAPACITY) {
                self.miss(dropped.start);
            }
        }
    }

    fn miss(&mut self, start: u64) {
        self.until_wall = Some(self.until_wall.map_or(start, |until| until.min(start)));
    }

    /// For each committed execution, the position of the one that sent it, if that is kept too.
    /// An undone one has none: its sender may have run several times under the same id.
    pub fn causes(&self) -> Vec<Option<usize>> {
        let (mut senders, mut positions) = (BTreeMap::new(), HashMap::new());
        for (at, execution) in self.kept.iter().enumerate() {
            match execution.identity {
                _ if execution.undone => {}
                Identity::Recorded { sent: 0, .. } => {}
                Identity::Recorded {
                    first_sent, sent, ..
                } => {
                    senders.insert((execution.lp, first_sent), (at, sent));
                }
                Identity::Traced { index, .. } => positions.extend(index.map(|index| (index, at))),
            }
        }
        let cause = |execution: &Execution| match execution.identity {
            _ if execution.undone => None,
            Identity::Recorded {
                sender, counter, ..
            } => {
                let earlier = senders.range((sender, 0)..=(sender, counter)).next_back();
                let (&(_, first_sent), &(at, sent)) = earlier?;
                (counter - first_sent < u64::from(sent)).then_some(at)
            }
            Identity::Traced { antecedent, .. } => positions.get(&antecedent?).copied(),
        };
        self.kept.iter().map(cause).collect()
    }
}
