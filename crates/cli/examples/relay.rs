//! A model of one's own with the whole command line: batons pass round a ring of runners.
//!
//! `--set fault=...` makes it go wrong in the ways that real models do. Try
//! `cargo run --example relay -- check --set fault=shared-counter`. The end-to-end tests use it.

use std::process::ExitCode;
use std::sync::atomic::{AtomicU64, Ordering};

use warpweft::input::{InputError, Parameter, Params};
use warpweft::rand::RngExt;
use warpweft::{Context, Definition, LpId, Model, Snapshot, Topology, Value, json};

const FAULTS: [&str; 7] = [
    "none",
    "error",
    "panic",
    "shared-counter",
    "hang",
    "panic-in-results",
    "large-stack",
];

struct Relay {
    names: Vec<String>,
    legs: u64,
    fault: &'static str,
    /// State outside any LP, which no protocol can order or roll back.
    counter: AtomicU64,
}

impl Relay {
    fn new(params: &Params) -> Result<Self, InputError> {
        let names: Vec<String> = match params.file("names")? {
            Some(file) => file.as_str().lines().map(str::to_owned).collect(),
            None => (0..params.integer("runners", 1..=1000)?)
                .map(|lp| format!("runner {lp}"))
                .collect(),
        };
        Ok(Self {
            names,
            legs: params.integer("legs", 1..)?,
            fault: FAULTS[params.choice("fault", &FAULTS)?],
            counter: AtomicU64::new(0),
        })
    }

    fn next(&self, lp: LpId) -> LpId {
        LpId((lp.0 + 1) % self.names.len() as u32)
    }
}

impl Model for Relay {
    /// The baton last held, and how many have been.
    type State = (u32, u64);
    /// A baton, and the legs it has run.
    type Event = (u32, u64);

    fn topology(&self) -> Topology {
        let mut ring = Topology::new(self.names.len() as u32);
        for lp in (0..self.names.len() as u32).map(LpId) {
            ring.link(lp, self.next(lp), 1.0);
        }
        ring
    }

    fn tolerates_speculation(&self) -> bool {
        true
    }

    fn init(&self, context: &mut Context<'_, Self::Event>) -> Self::State {
        context.schedule(0.0, (context.lp().0, 0));
        (0, 0)
    }

    fn handle(
        &self,
        state: &mut Self::State,
        &(baton, legs): &Self::Event,
        context: &mut Context<'_, Self::Event>,
    ) {
        *state = (baton, state.1 + 1);
        context.emit(format_args!(
            "{} has baton {baton}",
            self.names[context.lp().index()]
        ));
        let mut pace = f64::from(context.rng().random_range(1..4));
        match (self.fault, baton, legs) {
            ("error", 0, 20) => return context.fail("the baton was dropped"),
            ("panic", 0, 20) => panic!("the baton was dropped"),
            ("hang", 0, 20) => std::thread::sleep(std::time::Duration::from_secs(60)),
            ("large-stack", 0, 20) => fill_stack(),
            ("shared-counter", ..) => {
                pace += (self.counter.fetch_add(1, Ordering::Relaxed) % 7) as f64
            }
            _ => {}
        }
        if legs + 1 < self.legs {
            context.send(self.next(context.lp()), pace, (baton, legs + 1));
        }
    }

    fn results(&self, snapshot: &Snapshot<'_, Self::State>) -> Value {
        assert!(self.fault != "panic-in-results", "the judges disagree");
        let last = snapshot
            .states()
            .map(|(lp, state)| (self.names[lp.index()].clone(), state.0));
        json!({
            "legs": snapshot.states().map(|(_, state)| state.1).sum::<u64>(),
            "last_baton": last.collect::<Value>(),
        })
    }
}

/// Takes more than the 2 MiB that a thread gets by default.
#[inline(never)]
fn fill_stack() {
    std::hint::black_box(&mut [1u8; 3 << 20]);
}

fn main() -> ExitCode {
    let definition = Definition::new("relay", "Batons pass round a ring of runners", Relay::new)
        .parameter(Parameter::new("runners", "how many runners, each with a baton").default(6))
        .parameter(Parameter::new("names", "the runners' names, one to a line").path())
        .parameter(
            Parameter::new("legs", "how far each baton goes")
                .default(200)
                .unit("legs"),
        )
        .parameter(Parameter::new("fault", FAULTS.join(", ")).default("none"));
    warpweft::cli::main(definition)
}
