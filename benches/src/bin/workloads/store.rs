//! Clients that think, and now and then ask one hub, which holds 160 MB.

use warpweft::rand::RngExt;
use warpweft::rand_distr::Exp1;
use warpweft::{Context, Definition, LpId, Model, Topology};

const LPS: u32 = 1000;
const HUB: LpId = LpId(0);
const WORDS: usize = 20_000_000;
const CHANCE_OF_ASKING: f64 = 0.1;
const LOOKAHEAD: f64 = 0.001;

pub struct Store;

pub fn definition() -> Definition<Store> {
    Definition::new("store", "Clients of one hub with a table of 160 MB", |_| {
        Ok(Store)
    })
    .default_end(1000.0)
}

impl Model for Store {
    /// Empty but for the hub.
    type State = Vec<u64>;
    /// For the hub, who asks.
    type Event = LpId;

    fn topology(&self) -> Topology {
        let mut star = Topology::new(LPS);
        for client in (1..LPS).map(LpId) {
            star.link(HUB, client, LOOKAHEAD)
                .link(client, HUB, LOOKAHEAD);
        }
        star
    }

    fn init(&self, context: &mut Context<'_, LpId>) -> Vec<u64> {
        if context.lp() == HUB {
            return vec![1; WORDS];
        }
        let thought: f64 = context.rng().sample(Exp1);
        context.schedule(thought, HUB);
        Vec::new()
    }

    fn handle(&self, table: &mut Vec<u64>, &client: &LpId, context: &mut Context<'_, LpId>) {
        if context.lp() == HUB {
            table[context.rng().random_range(0..WORDS)] += 1;
            return context.send(client, LOOKAHEAD, HUB);
        }
        let thought: f64 = context.rng().sample(Exp1);
        match context.rng().random_bool(CHANCE_OF_ASKING) {
            true => context.send(HUB, LOOKAHEAD + thought, context.lp()),
            false => context.schedule(thought, HUB),
        }
    }

    fn tolerates_speculation(&self) -> bool {
        true
    }
}
