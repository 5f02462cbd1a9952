//! What a user sees when their own model fails. This program runs itself: as the child it is that
//! user's command line, so it cannot have the usual test harness.
#![forbid(unsafe_code)]

use std::process::{Command, ExitCode, Stdio};
use std::time::{Duration, Instant};

use warpweft::input::Parameter;
use warpweft::{Context, Definition, LpId, Model, Protocol, Snapshot, Topology, Value, json};

const CHILD: &str = "WARPWEFT_TEST_CHILD";
const PATIENCE: Duration = Duration::from_secs(120);

/// LP 0 delivers an item at times 1, 11, 21 and so on, and LP 1 takes one at times 5, 15, 25. It
/// panics if it has none, as it will whenever it speculates past a delivery.
struct Shop {
    deliveries: u64,
}

impl Model for Shop {
    type State = u64;
    type Event = bool;

    fn topology(&self) -> Topology {
        Topology::all_pairs(2, 1.0)
    }

    fn init(&self, context: &mut Context<'_, bool>) -> u64 {
        context.schedule(5.0 * f64::from(context.lp().0), false);
        0
    }

    fn handle(&self, count: &mut u64, &is_delivery: &bool, context: &mut Context<'_, bool>) {
        match (context.lp(), is_delivery) {
            (_, true) => return *count += 1,
            (LpId(0), _) if *count == self.deliveries => return,
            (LpId(0), _) => {
                *count += 1;
                context.send(LpId(1), 1.0, true);
            }
            _ if *count == 0 => panic!("no stock"),
            _ => *count -= 1,
        }
        context.schedule(10.0, false);
    }

    fn results(&self, snapshot: &Snapshot<'_, u64>) -> Value {
        json!({ "delivered": snapshot.state(LpId(0)) })
    }
}

/// The exit status, stdout and stderr of a run. Both are short enough to wait in their pipes.
fn run(protocol: Protocol, deliveries: u64) -> (Option<i32>, String, String) {
    let mut child = Command::new(std::env::current_exe().unwrap())
        .args(["run", "--json", "--workers", "2", "--window", "100"])
        .args(["--protocol", protocol.name()])
        .args(["--set", &format!("deliveries={deliveries}")])
        .env(CHILD, "shop")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let began = Instant::now();
    while child.try_wait().unwrap().is_none() {
        if began.elapsed() > PATIENCE {
            child.kill().unwrap();
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        output.status.code(),
        text(output.stdout),
        text(output.stderr),
    )
}

fn a_speculative_panic_prints_nothing(protocol: Protocol) {
    let (status, stdout, stderr) = run(protocol, 1000);
    assert_eq!((status, stderr.as_str()), (Some(0), ""), "{protocol}");
    let report: Value = stdout.parse().unwrap();
    assert_eq!(report["results"]["delivered"], 1000);
    if protocol == Protocol::TimeWarp {
        assert_ne!(report["overhead"]["rollbacks"], 0);
    }
}

fn a_panic_that_commits_is_one_line_and_status_3(protocol: Protocol) {
    let (status, _, stderr) = run(protocol, 60);
    let line =
        "error: LP 1 failed at time 605 on event 1.61 (false): the handler panicked: no stock\n";
    assert_eq!((status, stderr.as_str()), (Some(3), line), "{protocol}");
}

fn main() -> ExitCode {
    if std::env::var_os(CHILD).is_some() {
        let shop = Definition::new("shop", "A shop that may run out", |params| {
            let deliveries = params.integer("deliveries", 0..=1000)?;
            Ok(Shop { deliveries })
        });
        let deliveries = Parameter::new("deliveries", "how many items arrive");
        return warpweft::cli::main(shop.parameter(deliveries).default_end(10_000.0));
    }
    for &protocol in Protocol::ALL {
        a_speculative_panic_prints_nothing(protocol);
        a_panic_that_commits_is_one_line_and_status_3(protocol);
    }
    println!("exit statuses: ok");
    ExitCode::SUCCESS
}
