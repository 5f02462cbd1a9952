//! PHOLD in which each LP keeps every delay that it drew, so that its state grows without end.

use warpweft::rand::RngExt;
use warpweft::rand_distr::Exp1;
use warpweft::{Context, Definition, LpId, Model, Topology};

const LPS: u32 = 16;
const LOOKAHEAD: f64 = 0.01;

pub struct Tally;

pub fn definition() -> Definition<Tally> {
    Definition::new("tally", "LPs that keep every sample in a vector", |_| {
        Ok(Tally)
    })
    .default_end(20_000.0)
}

impl Model for Tally {
    type State = Vec<f64>;
    type Event = ();

    fn topology(&self) -> Topology {
        Topology::all_pairs(LPS, LOOKAHEAD)
    }

    fn init(&self, context: &mut Context<'_, ()>) -> Vec<f64> {
        let delay: f64 = context.rng().sample(Exp1);
        context.schedule(delay, ());
        Vec::new()
    }

    fn handle(&self, delays: &mut Vec<f64>, (): &(), context: &mut Context<'_, ()>) {
        let delay: f64 = context.rng().sample(Exp1);
        delays.push(delay);
        let to = LpId(context.rng().random_range(0..LPS));
        context.send(to, LOOKAHEAD + delay, ());
    }

    fn tolerates_speculation(&self) -> bool {
        true
    }
}
