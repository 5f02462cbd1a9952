//! The `warpweft` command: the library's command line over the built-in models.

#![forbid(unsafe_code)]

use std::process::ExitCode;

use warpweft::cli::App;

fn main() -> ExitCode {
    App::new("warpweft")
        .about("Parallel discrete-event simulation: one model, every protocol, the same result")
        .version(env!("CARGO_PKG_VERSION"))
        .model(warpweft_models::phold::definition())
        .main()
}
