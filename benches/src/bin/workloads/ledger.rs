//! PHOLD in which each LP keeps a large map, and each event changes one entry of it.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::hint::black_box;
use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;
use warpweft::kit::containers::OrderedMap;
use warpweft::kit::parameters;
use warpweft::rand::RngExt;
use warpweft::rand_distr::Exp1;
use warpweft::{Context, Definition, LpId, Model, Topology};

/// What one round of the busy work takes on a 3 GHz core, as in `phold`.
const NANOS_PER_ROUND: f64 = 1.4;

parameters! {
    /// The sizes of the model.
    #[derive(Clone, Debug)]
    pub struct Sizes {
        /// LPs
        #[range(1..=1_000_000)]
        lps: u32 = 64,
        /// entries in each LP's map, of 16 bytes each
        #[range(1..=100_000_000)]
        entries: u64 = 65_536,
        /// events that each LP starts with
        #[range(1..=1_000_000)]
        population: u32 = 4,
        /// the least delay of an event
        #[range(0.0..=1e9)]
        lookahead: f64 = 0.001,
        /// busy work in each event
        #[range(0..=1_000_000_000)]
        #[unit("nanoseconds")]
        work_ns: u64 = 0,
    }
}

/// A map from accounts to balances.
pub trait Accounts:
    FromIterator<(u64, u64)> + Clone + Debug + Send + Serialize + DeserializeOwned + 'static
{
    fn balance(&mut self, account: u64) -> &mut u64;
}

impl Accounts for BTreeMap<u64, u64> {
    fn balance(&mut self, account: u64) -> &mut u64 {
        self.entry(account).or_default()
    }
}

impl Accounts for OrderedMap<u64, u64> {
    fn balance(&mut self, account: u64) -> &mut u64 {
        self.entry(account).or_default()
    }
}

pub struct Ledger<A>(Sizes, PhantomData<fn() -> A>);

pub fn definition<A: Accounts>(name: &str) -> Definition<Ledger<A>> {
    let about = "LPs that each keep a map of 1 MB, and change one entry in each event";
    Definition::new(name, about, |params| {
        Ok(Ledger(Sizes::read(params)?, PhantomData))
    })
    .declare(Sizes::parameters())
    .default_end(1000.0)
}

impl<A: Accounts> Model for Ledger<A> {
    type State = A;
    /// A payment.
    type Event = u64;

    fn topology(&self) -> Topology {
        Topology::all_pairs(self.0.lps, self.0.lookahead)
    }

    fn init(&self, context: &mut Context<'_, u64>) -> A {
        for _ in 0..self.0.population {
            let delay: f64 = context.rng().sample(Exp1);
            context.schedule(delay, 1);
        }
        (0..self.0.entries).map(|account| (account, 0)).collect()
    }

    fn handle(&self, accounts: &mut A, &payment: &u64, context: &mut Context<'_, u64>) {
        let Sizes {
            lps,
            entries,
            lookahead,
            work_ns,
            ..
        } = self.0;
        black_box(
            (0..(work_ns as f64 / NANOS_PER_ROUND) as u64).fold(payment, |value, _| {
                (value ^ (value >> 29)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
            }),
        );
        let balance = accounts.balance(context.rng().random_range(0..entries));
        *balance = balance.wrapping_add(payment);
        let to = LpId(context.rng().random_range(0..lps));
        let delay = lookahead + context.rng().sample::<f64, _>(Exp1);
        context.send(to, delay, *balance);
    }

    fn tolerates_speculation(&self) -> bool {
        true
    }
}
