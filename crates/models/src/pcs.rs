//! PCS, the benchmark of a personal communication system: a cellular network in which calls take
//! channels, and are handed from cell to cell as the callers move.

use serde::{Deserialize, Serialize};
use warpweft::input::{InputError, Params};
use warpweft::kit::parameters;
use warpweft::rand::RngExt;
use warpweft::rand_distr::{Distribution, Exp1};
use warpweft::{
    Context, Definition, Delay, LpId, Model, Snapshot, Statistic, Topology, Value, json,
};

/// The least mean. Nearer to one tick, rounding would change the distribution.
const LEAST_MEAN: f64 = 1e-6;

parameters! {
    /// A torus of cells, each an LP. Build it with [`definition`].
    #[derive(Clone, Debug)]
    pub struct Pcs {
        /// cells along each side of the torus
        #[range(1..=4000)]
        side: u32 = 64,
        /// calls that a cell can carry at once
        #[range(1..)]
        #[changeable]
        channels: u32 = 10,
        /// new calls in each cell
        #[range(1e-9..=1.0 / LEAST_MEAN)]
        #[unit("a minute")]
        #[changeable]
        call_rate: f64 = 2.0,
        /// mean length of a call
        #[range(LEAST_MEAN..=1e9)]
        #[unit("minutes")]
        #[changeable]
        call_length: f64 = 3.0,
        /// mean time that a caller stays in a cell; 0 for no mobility
        #[range(0.0..=1e9)]
        #[unit("minutes")]
        #[changeable]
        residence: f64 = 4.0,
        /// time from leaving one cell to asking the next for a channel
        #[range(0.0..=1e9)]
        #[unit("minutes")]
        handoff_delay: f64 = 0.01,
    }
}

/// The model with its parameters.
pub fn definition() -> Definition<Pcs> {
    let about = "A cellular network: calls, hand-offs and blocking on a torus of cells";
    Definition::new("pcs", about, build)
        .declare(Pcs::parameters())
        .default_end(500.0)
}

fn build(params: &Params) -> Result<Pcs, InputError> {
    let pcs = Pcs::read(params)?;
    if pcs.residence > 0.0 && pcs.residence < LEAST_MEAN {
        return Err(InputError::new(format!(
            "parameter `residence`: it must be at least {LEAST_MEAN}, or 0 for no mobility"
        ))
        .of_parameter("residence"));
    }
    Ok(pcs)
}

/// The state of one cell.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Cell {
    busy_channels: u32,
}

/// What a call does at a cell. All times are exponential, so a call carries no history.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub enum CallEvent {
    /// It is dialled.
    Dial,
    /// It comes from a neighbouring cell.
    Handoff,
    /// Its caller moves on.
    Leave,
    /// It ends.
    HangUp,
}

#[inline]
fn exponential(mean: f64, context: &mut Context<'_, CallEvent>) -> f64 {
    let draw: f64 = Exp1.sample(context.rng());
    mean * draw
}

impl Pcs {
    /// On a torus of side 1 or 2, some are the same cell.
    fn neighbours(&self, cell: LpId) -> [LpId; 4] {
        let (side, back) = (self.side, self.side - 1);
        let (row, column) = (cell.0 / side, cell.0 % side);
        let wrap = |place: u32| place.checked_sub(side).unwrap_or(place);
        [(1, 0), (back, 0), (0, 1), (0, back)]
            .map(|(down, right)| LpId(wrap(row + down) * side + wrap(column + right)))
    }

    fn await_call(&self, context: &mut Context<'_, CallEvent>) {
        let gap = exponential(1.0 / self.call_rate, context);
        context.schedule(Delay::or_never(gap), CallEvent::Dial);
    }

    /// Gives a call a channel until it ends or moves on, or returns false if none is free.
    #[inline]
    fn connect(&self, cell: &mut Cell, context: &mut Context<'_, CallEvent>) -> bool {
        if cell.busy_channels >= self.channels {
            return false;
        }
        cell.busy_channels += 1;
        let talk = exponential(self.call_length, context);
        let stay = (self.residence > 0.0).then(|| exponential(self.residence, context));
        match stay.filter(|&stay| stay < talk) {
            Some(stay) => context.schedule(Delay::or_never(stay), CallEvent::Leave),
            None => context.schedule(Delay::or_never(talk), CallEvent::HangUp),
        }
        true
    }
}

fn narrate(what: &str, context: &mut Context<'_, CallEvent>) {
    let (time, cell) = (context.units(context.now()), context.lp());
    context.emit(format_args!("{time:.6} cell {cell} {what}"));
}

impl Model for Pcs {
    type State = Cell;
    type Event = CallEvent;

    fn topology(&self) -> Topology {
        let mut torus = Topology::new(self.side * self.side);
        for cell in (0..torus.lps()).map(LpId) {
            for neighbour in self.neighbours(cell) {
                torus.link(cell, neighbour, self.handoff_delay);
            }
        }
        torus
    }

    fn init(&self, context: &mut Context<'_, CallEvent>) -> Cell {
        self.await_call(context);
        Cell::default()
    }

    #[inline]
    fn handle(&self, cell: &mut Cell, event: &CallEvent, context: &mut Context<'_, CallEvent>) {
        match event {
            CallEvent::Dial => {
                self.await_call(context);
                context.count("calls", 1);
                if !self.connect(cell, context) {
                    context.count("blocked", 1);
                    narrate("blocks a call", context);
                }
            }
            CallEvent::Handoff => {
                context.count("handoffs", 1);
                if !self.connect(cell, context) {
                    context.count("dropped", 1);
                    narrate("drops a call", context);
                }
            }
            CallEvent::Leave => {
                cell.busy_channels -= 1;
                let next = self.neighbours(context.lp())[context.rng().random_range(0..4)];
                context.send(
                    next,
                    Delay::or_never(self.handoff_delay),
                    CallEvent::Handoff,
                );
            }
            CallEvent::HangUp => cell.busy_channels -= 1,
        }
    }

    fn statistics(&self) -> Vec<Statistic> {
        Vec::from(["calls", "blocked", "handoffs", "dropped"].map(Statistic::counter))
    }

    fn results(&self, snapshot: &Snapshot<'_, Cell>) -> Value {
        let share = |part, whole| {
            let (part, whole) = (snapshot.counter(part), snapshot.counter(whole));
            (whole > 0).then(|| part as f64 / whole as f64)
        };
        json!({
            "blocking": share("blocked", "calls"),
            "dropping": share("dropped", "handoffs"),
        })
    }

    fn tolerates_speculation(&self) -> bool {
        true
    }
}
