//! PHOLD, the field's standard benchmark: a fixed population of events that hop between LPs.

use std::hint::black_box;

use warpweft::input::{InputError, Parameter, Params};
use warpweft::rand::RngExt;
use warpweft::rand::distr::Bernoulli;
use warpweft::rand_distr::{Distribution, Exp1};
use warpweft::{Context, Definition, LpId, Model, Topology};

/// One round of [`work`] takes about this long on a 3 GHz core. It is a constant and not a
/// measurement, so that two runs that are compared do the same arithmetic.
const NANOS_PER_ROUND: f64 = 1.4;
/// More events or bytes of state than these are refused before any is made.
const MOST_EVENTS: u64 = 2_000_000_000;
const MOST_STATE_BYTES: u64 = 1 << 38;

/// The PHOLD model.
#[derive(Clone, Debug)]
pub struct Phold {
    lps: u32,
    population: u64,
    remote: Bernoulli,
    lookahead: f64,
    /// The mean of the exponential part of a delay.
    spread: f64,
    work_rounds: u64,
    state_bytes: usize,
    hot_spot: Option<HotSpot>,
}

/// A run of consecutive LPs that attracts events, and moves along the LPs as time passes.
#[derive(Clone, Debug)]
struct HotSpot {
    attracts: Bernoulli,
    lps: u32,
    lps_per_unit: f64,
}

/// The model with its parameters.
pub fn definition() -> Definition<Phold> {
    let parameter = |name, about, default: f64| Parameter::new(name, about).default(default);
    Definition::new(
        "phold",
        "The standard synthetic benchmark: events hop between LPs at random",
        build,
    )
    .parameter(parameter("lps", "number of LPs", 8192.0).unit("LPs"))
    .parameter(parameter("population", "events that each LP starts with", 1.0).unit("events"))
    .parameter(parameter(
        "remote",
        "chance that an event picks a uniform destination, not its own LP",
        0.25,
    ))
    .parameter(parameter("lookahead", "least delay", 0.1).unit("time units"))
    .parameter(parameter("mean", "mean delay, lookahead included", 1.0).unit("time units"))
    .parameter(parameter("work_ns", "arithmetic done on each event", 0.0).unit("ns"))
    .parameter(
        parameter(
            "state_bytes",
            "state of each LP, which Time Warp must save",
            0.0,
        )
        .unit("bytes"),
    )
    .parameter(parameter(
        "hot",
        "chance that an event goes to the hot spot instead",
        0.0,
    ))
    .parameter(parameter(
        "hot_size",
        "share of the LPs that are in the hot spot",
        0.1,
    ))
    .parameter(
        parameter(
            "hot_lap",
            "time in which the hot spot drifts once round the LPs",
            100.0,
        )
        .unit("time units"),
    )
    .default_end(1000.0)
}

fn build(params: &Params) -> Result<Phold, InputError> {
    let chance = |key| -> Result<_, InputError> {
        Bernoulli::new(params.number(key, 0.0..=1.0)?)
            .map_err(|cause| InputError::new(cause.to_string()))
    };
    let lps = params.integer("lps", 1..=u64::from(u32::MAX))?;
    let population = params.integer("population", 0..=1_000_000)?;
    let state_bytes = params.integer("state_bytes", 0..=1 << 30)?;
    let (lookahead, mean) = (
        params.number("lookahead", 0.0..=1e9)?,
        params.number("mean", 1e-9..=1e9)?,
    );
    if mean < lookahead {
        return Err(InputError::new(format!(
            "mean, {mean}, must be at least lookahead, {lookahead}"
        )));
    }
    for (key, each, most) in [
        ("population", population, MOST_EVENTS),
        ("state_bytes", state_bytes, MOST_STATE_BYTES),
    ] {
        if lps * each > most {
            return Err(InputError::new(format!(
                "lps × {key} is {}, over the limit of {most}",
                lps * each
            )));
        }
    }
    let hot_spot = HotSpot {
        attracts: chance("hot")?,
        lps: ((lps as f64 * params.number("hot_size", 0.0..=1.0)?) as u32).max(1),
        lps_per_unit: lps as f64 / params.number("hot_lap", 1e-3..=1e18)?,
    };
    Ok(Phold {
        lps: lps as u32,
        population,
        remote: chance("remote")?,
        lookahead,
        spread: mean - lookahead,
        work_rounds: (params.integer("work_ns", 0..=1_000_000_000)? as f64 / NANOS_PER_ROUND)
            as u64,
        state_bytes: state_bytes as usize,
        hot_spot: (hot_spot.attracts.p() > 0.0).then_some(hot_spot),
    })
}

impl Phold {
    #[inline]
    fn delay(&self, context: &mut Context<'_, ()>) -> f64 {
        // Unlike `rng.sample(Exp1)`, this is sure to be inlined.
        let draw: f64 = Exp1.sample(context.rng());
        self.lookahead + self.spread * draw
    }

    #[inline]
    fn destination(&self, context: &mut Context<'_, ()>) -> LpId {
        if let Some(spot) = self
            .hot_spot
            .as_ref()
            .filter(|spot| context.rng().sample(spot.attracts))
        {
            let first =
                (context.units(context.now()) * spot.lps_per_unit) as u64 % u64::from(self.lps);
            let lp = first + u64::from(context.rng().random_range(0..spot.lps));
            return LpId((lp % u64::from(self.lps)) as u32);
        }
        match context.rng().sample(self.remote) {
            true => LpId(context.rng().random_range(0..self.lps)),
            false => context.lp(),
        }
    }
}

impl Model for Phold {
    type State = Box<[u8]>;
    type Event = ();

    fn topology(&self) -> Topology {
        Topology::all_pairs(self.lps, self.lookahead)
    }

    fn tolerates_speculation(&self) -> bool {
        true
    }

    fn init(&self, context: &mut Context<'_, ()>) -> Box<[u8]> {
        for _ in 0..self.population {
            let delay = self.delay(context);
            context.schedule(delay, ());
        }
        vec![1; self.state_bytes].into()
    }

    #[inline]
    fn handle(&self, state: &mut Box<[u8]>, _: &(), context: &mut Context<'_, ()>) {
        let now = context.now();
        if self.work_rounds > 0 {
            black_box(work(now.ticks(), self.work_rounds));
        }
        if let Some(place) = (now.ticks() as usize).checked_rem(state.len()) {
            state[place] = state[place].wrapping_add(1);
        }
        let (to, delay) = (self.destination(context), self.delay(context));
        context.send(to, delay, ());
        let from = context.lp();
        context.emit(std::fmt::from_fn(move |f| {
            write!(f, "tick {}: {from} -> {to}", now.ticks())
        }));
    }
}

/// A chain of operations each of which needs the last, so that no compiler or core can shorten it.
fn work(mut value: u64, rounds: u64) -> u64 {
    for _ in 0..rounds {
        value = (value ^ (value >> 29)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    }
    value
}
