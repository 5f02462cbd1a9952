//! Models with large states, for `scripts/bench`. They have the whole command line.
#![forbid(unsafe_code)]

mod ledger;
mod shop;
mod store;
mod tally;

use std::collections::BTreeMap;
use std::process::ExitCode;

use warpweft::cli::App;
use warpweft::kit::containers::OrderedMap;

fn main() -> ExitCode {
    App::new("workloads")
        .about("Benchmark models with large states")
        .model(shop::definition())
        .model(ledger::definition::<BTreeMap<u64, u64>>("plain-maps"))
        .model(ledger::definition::<OrderedMap<u64, u64>>("kit-maps"))
        .model(store::definition())
        .model(tally::definition())
        .main()
}
