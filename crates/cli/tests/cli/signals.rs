use std::io::{BufRead, BufReader};
use std::process::Child;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread::sleep;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Ended, Folder, PROTOCOLS, answer};

const ENDLESS: &str = "relay run --set legs=1e15";

/// A run in the background, which is killed if the test fails.
struct Running(Option<Child>);

impl Running {
    /// Returns once the run has begun.
    fn start(folder: &Folder, line: &str) -> Self {
        let mut running = Self(Some(
            folder
                .command(&format!("{line} --json -v"))
                .spawn()
                .unwrap(),
        ));
        let mut log = BufReader::new(running.child().stderr.take().unwrap()).lines();
        assert!(log.any(|line| line.unwrap().contains("running")), "{line}");
        running
    }

    fn child(&mut self) -> &mut Child {
        self.0.as_mut().unwrap()
    }

    fn signal(&mut self, signal: Signal) {
        kill_process(Pid::from_child(self.child()), signal).unwrap();
    }

    fn wait(mut self) -> Ended {
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self
            .0
            .as_mut()
            .map(|child| child.kill().and_then(|()| child.wait()));
    }
}

fn wait_until(mut condition: impl FnMut() -> bool) {
    for _ in 0..6000 {
        if condition() {
            return;
        }
        sleep(Duration::from_millis(5));
    }
    panic!("it never happened");
}

#[test]
fn a_signal_leaves_partial_results_a_valid_trace_and_a_checkpoint() {
    // Under `nohup` a child would inherit an ignored SIGHUP. A handler is not inherited.
    signal_hook::flag::register(Signal::HUP.as_raw(), Arc::new(AtomicBool::new(false))).unwrap();
    for (protocol, signal) in PROTOCOLS
        .into_iter()
        .zip([Signal::INT, Signal::TERM, Signal::HUP].into_iter().cycle())
    {
        let folder = Folder::new();
        let files = "--trace t --output out --checkpoint c --verify";
        let mut running = Running::start(
            &folder,
            &format!("{ENDLESS} --protocol {protocol} --workers 2 {files}"),
        );
        running.signal(signal);
        let partial = running.wait().with_status(130).json();
        assert_eq!(partial["end_reason"], "interrupted");
        assert_eq!(partial["results"]["legs"], partial["events"]);
        assert_eq!(partial["events"], folder.read("out").lines().count());
        assert_eq!(partial["events"], folder.json("relay verify t")["events"]);
        let verdict = &partial["verification"];
        assert_eq!(verdict["events"], partial["events"]);
        assert!(
            verdict["conforms"] == true && verdict["not_shown"][0].is_null(),
            "{verdict}"
        );
        let end = partial["time"].as_f64().unwrap().ceil() + 20.0;
        let whole = folder.json(&format!("{ENDLESS} --end {end} --output whole"));
        assert_eq!(
            answer(&folder.json(&format!("relay resume c --end {end}"))),
            answer(&whole),
            "{protocol}"
        );
        assert!(folder.read("out") == folder.read("whole"), "{protocol}");
    }
}

#[test]
fn a_signal_stops_replications_and_comparisons_too() {
    let folder = Folder::new();
    for line in ["relay run --replications 5", "relay compare --csv table"] {
        let mut running = Running::start(&folder, &format!("{line} --set legs=1e15"));
        running.signal(Signal::INT);
        assert!(running.wait().with_status(130).json().is_object());
    }
}

#[test]
fn a_second_signal_ends_a_run_whose_handler_hangs_and_keeps_the_earlier_file() {
    let folder = Folder::new();
    folder.write("out", "earlier");
    let mut running = Running::start(
        &folder,
        "relay run --set fault=hang --protocol sequential --output out",
    );
    sleep(Duration::from_millis(300));
    wait_until(|| {
        running.signal(Signal::INT);
        running.child().try_wait().unwrap().is_some()
    });
    running.wait().with_status(130);
    assert_eq!(
        (folder.names(), folder.read("out")),
        (vec!["out".to_owned()], "earlier".to_owned())
    );
}

#[test]
fn one_signal_ends_a_run_that_cannot_reach_a_cut_and_says_so() {
    let folder = Folder::new();
    folder.write("out", "earlier");
    let line = "relay run --set fault=hang --protocol sequential --output out --json -v";
    let mut running = Running(Some(folder.command(line).spawn().unwrap()));
    let mut log = BufReader::new(running.child().stderr.take().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains("running")));
    // Time to reach the handler that hangs.
    sleep(Duration::from_millis(500));
    running.signal(Signal::TERM);
    let said: String = log.map(Result::unwrap).collect();
    running.wait().with_status(130);
    assert!(said.contains("cut"), "{said}");
    assert_eq!(
        (folder.names().len(), folder.read("out")),
        (1, "earlier".to_owned())
    );
}

#[test]
fn a_run_killed_again_and_again_ends_with_the_output_of_one_that_was_not() {
    let folder = Folder::new();
    folder.write("out", "earlier");
    let checkpoint = || std::fs::read(folder.path("c")).ok();
    let mut line = format!("{ENDLESS} --output out");
    for (protocol, delay) in PROTOCOLS.into_iter().zip((0..).step_by(3)) {
        let before = checkpoint();
        let flags =
            format!("--protocol {protocol} --workers 2 --checkpoint c --checkpoint-every 50");
        let mut running = Running::start(&folder, &format!("{line} {flags}"));
        wait_until(|| checkpoint() != before);
        sleep(Duration::from_millis(delay));
        running.signal(Signal::KILL);
        assert_eq!(running.wait().status, None);
        assert_eq!(folder.read("out"), "earlier");
        line = "relay resume c".to_owned();
    }
    let refusal = folder.run("relay resume c --end 0").with_status(2).stderr;
    let reached: f64 = refusal.split_whitespace().last().unwrap().parse().unwrap();
    let end = reached + 75.0;
    let whole = folder.json(&format!("{ENDLESS} --end {end} --output whole"));
    assert_eq!(
        answer(&folder.json(&format!("relay resume c --end {end}"))),
        answer(&whole)
    );
    assert!(folder.read("out") == folder.read("whole"));
}
