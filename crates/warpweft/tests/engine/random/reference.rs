//! The naive executor: the ordering contract, word for word. Of the engine it uses only the
//! permutation that ranks senders, which the contract leaves open.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use warpweft::{LpId, Time};
use warpweft_core::TieOrder;

use super::script::{Cell, Script, Send};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Event {
    pub lp: u32,
    pub time: u64,
    pub priority: i16,
    pub sender: u32,
    pub counter: u64,
}

/// An event that succeeded.
pub struct Step {
    pub event: Event,
    pub cell: Cell,
    pub lines: Vec<String>,
}

/// A run to the end, or to its first failure.
#[derive(Default)]
pub struct Reference {
    pub first_cells: Vec<Cell>,
    pub first_lines: Vec<(u32, String)>,
    pub steps: Vec<Step>,
    pub failure: Option<(Event, Cell)>,
    /// Zero-delay sends of higher priority than their cause.
    pub rising_sends: u64,
}

/// (time, priority, depth, sender's rank, sender's counter)
type Place = (u64, Reverse<i16>, u32, u32, u64);

impl Reference {
    pub fn new(script: &Script, tie_seed: u64) -> Self {
        let mut counters = vec![0; script.lps as usize];
        let mut post = |sender: u32, now: u64, depth: u32, send: &Send| {
            counters[sender as usize] += 1;
            let event = Event {
                lp: send.to,
                time: now + send.delay,
                priority: send.priority,
                sender,
                counter: counters[sender as usize],
            };
            let depth = if send.delay == 0 { depth } else { 0 };
            let rank = TieOrder::new(tie_seed).rank(Time::from_ticks(event.time), LpId(sender));
            let priority = Reverse(event.priority);
            let place: Place = (event.time, priority, depth, rank, event.counter);
            (place, (event, send.payload))
        };

        let (mut run, mut pending) = (Self::default(), BTreeMap::new());
        for lp in 0..script.lps {
            let (cell, effects) = script.init(lp);
            run.first_cells.push(cell);
            run.first_lines
                .extend(effects.lines.into_iter().map(|line| (lp, line)));
            pending.extend(effects.sends.iter().map(|send| post(lp, 0, 0, send)));
        }
        let mut cells = run.first_cells.clone();
        while let Some(((_, _, depth, ..), (event, payload))) = pending.pop_first() {
            let cell = &mut cells[event.lp as usize];
            let effects = script.step(event.lp, cell, event.time, payload);
            if effects.fails {
                run.failure = Some((event, *cell));
                break;
            }
            for send in &effects.sends {
                run.rising_sends += u64::from(send.delay == 0 && send.priority > event.priority);
                pending.extend([post(event.lp, event.time, depth + 1, send)]);
            }
            run.steps.push(Step {
                event,
                cell: *cell,
                lines: effects.lines,
            });
        }
        run
    }

    /// How many steps lie before `time`.
    pub fn count_before(&self, time: u64) -> usize {
        self.steps.partition_point(|step| step.event.time < time)
    }

    /// Every LP's state after the first `steps`.
    pub fn cells(&self, steps: usize) -> Vec<Cell> {
        let mut cells = self.first_cells.clone();
        for step in &self.steps[..steps] {
            cells[step.event.lp as usize] = step.cell;
        }
        cells
    }

    /// The output after the first `steps`, as (time, LP, line).
    pub fn output(&self, steps: usize) -> Vec<(u64, u32, &str)> {
        let first = self.first_lines.iter();
        let first = first.map(|(lp, line)| (0, *lp, line.as_str()));
        let later = self.steps[..steps].iter().flat_map(|step| {
            let lines = step.lines.iter();
            lines.map(|line| (step.event.time, step.event.lp, line.as_str()))
        });
        first.chain(later).collect()
    }
}
