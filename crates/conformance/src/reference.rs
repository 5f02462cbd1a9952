//! The naive executor: the ordering contract, word for word. Of the engine it uses only the
//! permutation that ranks senders, which the contract leaves open.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use warpweft_core::{Fault, LpId, TieOrder, Time, ZERO_DELAY_LIMIT};

use crate::case::Case;
use crate::coverage::Coverage;
use crate::instant::Instant;
use crate::script::{Action, Cell, SLOTS, Script};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Event {
    pub lp: u32,
    pub time: u64,
    pub priority: i16,
    pub sender: u32,
    pub counter: u64,
}

/// An event that succeeded.
pub(crate) struct Step {
    pub event: Event,
    pub cell: Cell,
    pub lines: Vec<String>,
}

/// When a handler asked to stop, and when its notice runs out.
#[derive(Clone, Copy)]
pub(crate) struct Stop {
    pub requested: u64,
    pub at: u64,
}

/// A run that goes on after every stop, to the end or to its first failure.
#[derive(Default)]
pub(crate) struct Reference {
    pub first_cells: Vec<Cell>,
    pub first_lines: Vec<(u32, String)>,
    pub steps: Vec<Step>,
    pub stops: Vec<Stop>,
    pub failure: Option<(Event, Fault)>,
    /// The hash of each state that the run passes through.
    pub path: Vec<u64>,
    /// By sender and counter, each event that was sent, with its payload.
    pub sent: Vec<Vec<(Event, u64)>>,
}

/// (time, priority, depth, sender's rank, sender's counter)
type Place = (u64, Reverse<i16>, u32, u32, u64);

#[derive(Clone, Copy)]
struct Pending {
    event: Event,
    payload: u64,
    depth: u32,
    /// Of the event and its causes in this instant.
    least_priority: i16,
}

struct Executor<'a> {
    script: &'a Script,
    ties: TieOrder,
    pending: BTreeMap<Place, Pending>,
    /// Each LP's latest timers, and whether it has cancelled them.
    timers: Vec<[Option<(Place, bool)>; SLOTS]>,
    instant: Instant,
    run: Reference,
    coverage: &'a mut Coverage,
}

/// How an event fails that leaves its LP with this hash.
pub(crate) fn fault(hash: u64) -> Fault {
    match hash % 3 {
        0 => Fault::Panic(format!("{hash:x}")),
        1 => Fault::NoLink(LpId(u32::MAX)),
        _ => Fault::Reported(format!("{hash:x}")),
    }
}

impl Executor<'_> {
    fn run(mut self) -> Reference {
        for lp in 0..self.script.lps {
            let (cell, effects) = self.script.init(lp);
            self.run.first_cells.push(cell);
            let lines = effects.lines.into_iter();
            self.run.first_lines.extend(lines.map(|line| (lp, line)));
            effects
                .actions
                .iter()
                .for_each(|action| self.perform(lp, None, action));
        }
        let mut cells = self.run.first_cells.clone();
        while let Some((_, cause)) = self.pending.pop_first() {
            let (event, cell) = (cause.event, &mut cells[cause.event.lp as usize]);
            let effects = self.script.step(event.lp, cell, event.time, cause.payload);
            self.run.path.push(cell.hash);
            self.instant.begin(event.time);
            for action in &effects.actions {
                self.perform(event.lp, Some(&cause), action);
            }
            let fault = match (self.instant.has_refused, effects.fails) {
                (true, _) => Some(Fault::ZeroDelayLoop),
                (_, true) => Some(fault(cell.hash)),
                _ => {
                    let is_overfull = self.instant.is_overfull();
                    self.coverage.add("loops through many LPs", is_overfull);
                    is_overfull.then_some(Fault::ZeroDelayLoop)
                }
            };
            if let Some(fault) = fault {
                self.run.failure = Some((event, fault));
                break;
            }
            self.run.steps.push(Step {
                event,
                cell: *cell,
                lines: effects.lines,
            });
        }
        self.run
    }

    fn perform(&mut self, lp: u32, cause: Option<&Pending>, action: &Action) {
        match *action {
            Action::Send {
                to,
                delay,
                priority,
                payload,
            } => {
                _ = self.post(lp, cause, (to, delay, priority), payload);
            }
            Action::Never { .. } => self.coverage.add("sends for never", true),
            Action::Timer {
                slot,
                delay,
                payload,
                moves,
            } => {
                if moves {
                    self.cancel(lp, cause, slot);
                }
                let immediate = cause.filter(|_| delay == Some(0));
                let priority = immediate.map_or(0, |cause| cause.least_priority.min(0));
                if immediate.is_some() {
                    self.coverage.add("timers with no delay", true);
                }
                let place = delay.map(|delay| self.post(lp, cause, (lp, delay, priority), payload));
                self.timers[lp as usize][slot] = place.map(|place| (place, false));
            }
            Action::Cancel { slot } => self.cancel(lp, cause, slot),
            Action::Stop => {
                let requested = cause.map_or(0, |cause| cause.event.time);
                let notice = self.script.stopping.map_or(0, |(_, notice)| notice);
                if self
                    .run
                    .stops
                    .last()
                    .is_none_or(|last| last.at <= requested)
                {
                    let at = requested + notice.max(1);
                    self.run.stops.push(Stop { requested, at });
                }
            }
        }
    }

    fn post(
        &mut self,
        sender: u32,
        cause: Option<&Pending>,
        route: (u32, u64, i16),
        payload: u64,
    ) -> Place {
        let ((lp, delay, priority), sent) = (route, &mut self.run.sent[sender as usize]);
        let time = cause.map_or(0, |cause| cause.event.time) + delay;
        let counter = sent.len() as u64 + 1;
        let event = Event {
            lp,
            time,
            priority,
            sender,
            counter,
        };
        sent.push((event, payload));
        let (mut depth, mut least_priority) = (0, priority);
        if let Some(cause) = cause.filter(|_| delay == 0) {
            (depth, least_priority) = (cause.depth + 1, priority.min(cause.least_priority));
            self.instant.count_send(sender, cause.depth);
            if priority > cause.event.priority {
                self.coverage.add("rising zero-delay sends", true);
            }
        }
        let rank = self.ties.rank(Time::from_ticks(time), LpId(sender));
        let place = (time, Reverse(priority), depth, rank, counter);
        self.pending.insert(
            place,
            Pending {
                event,
                payload,
                depth,
                least_priority,
            },
        );
        place
    }

    fn cancel(&mut self, lp: u32, cause: Option<&Pending>, slot: usize) {
        let Some((place, is_cancelled)) = &mut self.timers[lp as usize][slot] else {
            return;
        };
        let was_pending = self.pending.remove(place).is_some();
        let what = match (was_pending, cause) {
            (true, None) => "timers cancelled in init",
            (true, Some(_)) => "timers cancelled",
            (false, _) if *is_cancelled => "timers cancelled twice",
            (false, _) => "timers cancelled after firing",
        };
        *is_cancelled |= was_pending;
        self.coverage.add(what, true);
    }
}

impl Reference {
    pub fn new(script: &Script, tie_seed: u64, coverage: &mut Coverage) -> Self {
        let lps = script.lps as usize;
        let executor = Executor {
            script,
            ties: TieOrder::new(tie_seed),
            pending: BTreeMap::new(),
            timers: vec![[None; SLOTS]; lps],
            instant: Instant::new(
                script.zero_delay_limit.unwrap_or(ZERO_DELAY_LIMIT),
                script.lps,
            ),
            run: Self {
                sent: vec![Vec::new(); lps],
                ..Self::default()
            },
            coverage,
        };
        executor.run()
    }

    /// Counts the traits of `case`, of which this is the run.
    pub fn report(&self, case: &Case, workers: u32, coverage: &mut Coverage) {
        let (script, links) = (&case.script, &case.script.links);
        let instants = self.steps.chunk_by(|a, b| a.event.time == b.event.time);
        let sent: usize = self.sent.iter().map(Vec::len).sum();
        let dead = if script.churn > 0 {
            sent - self.steps.len()
        } else {
            0
        };
        for (what, holds) in [
            ("cases", true),
            ("tiny lookaheads", script.spacing > 1),
            ("large instants", instants.map(<[_]>::len).max() > Some(100)),
            ("heaps of dead timers", dead > 1500 * workers as usize),
            (
                "all pairs with listed links",
                links.all_pairs.is_some() && !links.listed.is_empty(),
            ),
            ("statistics", case.has_statistics),
            ("drawn links", links.are_drawn),
            (
                "large states",
                case.bulk.is_some_and(|bulk| bulk.hub > 1 << 20),
            ),
        ] {
            coverage.add(what, holds);
        }
        for (name, value) in case.legs.iter().flat_map(|leg| &leg.options) {
            coverage.add(&format!("{name}={value}"), true);
        }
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
