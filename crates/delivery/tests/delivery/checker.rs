use proptest::prelude::*;
use warpweft_delivery::{LogEntry, MessageId, Service, check};

use crate::network::{Network, steps};

fn sent(timestamp: u64) -> LogEntry {
    LogEntry::Sent { timestamp }
}

fn got(sender: u32, sequence: u64) -> LogEntry {
    LogEntry::Delivered(MessageId { sender, sequence })
}

/// Violations of causal, total and timestamp order.
fn violations(logs: &[Vec<LogEntry>]) -> [u64; 3] {
    let found = check(logs).unwrap();
    [
        found.causal_violations,
        found.total_violations,
        found.timestamp_violations,
    ]
}

#[test]
fn an_effect_seen_before_its_cause_violates_all_three_orders() {
    let logs = [
        vec![sent(1), got(0, 0), got(1, 0)],
        vec![got(0, 0), sent(2), got(1, 0)],
        vec![got(1, 0), got(0, 0)],
    ];
    assert_eq!(violations(&logs), [1, 1, 1]);
}

#[test]
fn concurrent_messages_in_opposite_orders_are_causal_but_not_total() {
    let logs = [
        vec![sent(1), got(0, 0), got(1, 0)],
        vec![sent(1), got(1, 0), got(0, 0)],
    ];
    assert_eq!(violations(&logs), [0, 1, 0]);
}

#[test]
fn agreeing_on_the_wrong_order_violates_only_timestamp_order() {
    let logs = [
        vec![sent(1), got(1, 0), got(0, 0)],
        vec![sent(2), got(1, 0), got(0, 0)],
    ];
    assert_eq!(violations(&logs), [0, 0, 2]);
}

#[test]
fn lost_and_repeated_deliveries_are_counted() {
    let found = check(&[vec![sent(1), got(0, 0), got(0, 0)], vec![], vec![]]).unwrap();
    let counts = (found.deliveries, found.duplicates, found.undelivered);
    assert_eq!(counts, (1, 1, 2));
}

#[test]
fn a_delivery_with_no_send_before_it_is_an_error() {
    let circular = [vec![got(1, 0), sent(1)], vec![got(0, 0), sent(1)]];
    assert_eq!(
        check(&circular).unwrap_err().to_string(),
        "federate 0 delivers message 1.0, which has not been sent by then"
    );
    assert!(check(&[vec![got(9, 0)]]).is_err());
    assert_eq!(check(&[]).unwrap().multicasts, 0);
}

/// The definitions, word for word: a search over single actions, and all pairs of messages.
fn brute_force(logs: &[Vec<LogEntry>]) -> [u64; 3] {
    let mut sends = Vec::new();
    let mut sequences = vec![Vec::new(); logs.len()];
    for (federate, log) in logs.iter().enumerate() {
        let mut ids = (0..).map(|sequence| got(federate as u32, sequence));
        for (line, &entry) in log.iter().enumerate() {
            match entry {
                LogEntry::Sent { timestamp } => {
                    sends.push((ids.next().unwrap(), timestamp, (federate, line)));
                }
                delivery => sequences[federate].push(delivery),
            }
        }
    }
    let send = |id| *sends.iter().find(|send| send.0 == id).unwrap();
    let happens_before = |cause: LogEntry, effect: LogEntry| {
        let mut reached = vec![send(effect).2];
        let mut visited = std::collections::HashSet::new();
        while let Some((federate, line)) = reached.pop() {
            if visited.insert((federate, line)) {
                reached.extend(line.checked_sub(1).map(|earlier| (federate, earlier)));
                if let delivery @ LogEntry::Delivered(_) = logs[federate][line] {
                    reached.push(send(delivery).2);
                }
            }
        }
        visited.contains(&send(cause).2)
    };
    let most = sequences.iter().map(Vec::len).max().unwrap();
    let reference = sequences.iter().find(|s| s.len() == most).unwrap();
    let place = |id| reference.iter().position(|&m| m == id).unwrap_or(most);

    let count = |before: &dyn Fn(LogEntry, LogEntry) -> bool| {
        let premature = |done: &[LogEntry]| {
            let mut outstanding = sends.iter().filter(|send| !done.contains(&send.0));
            outstanding.any(|send| before(send.0, done[done.len() - 1]))
        };
        let prefixes = sequences
            .iter()
            .flat_map(|s| (1..=s.len()).map(|end| &s[..end]));
        prefixes.filter(|done| premature(done)).count() as u64
    };
    [
        count(&happens_before),
        count(&|a, b| place(a) < place(b)),
        count(&|a, b| send(a).1 < send(b).1),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(128))]
    #[test]
    fn the_counts_agree_with_brute_force(size in 1..6u32, steps in steps(), finish: bool) {
        let mut network = Network::new(Service::Receive, size);
        steps.iter().for_each(|&step| network.step(step));
        if finish {
            network.finish();
        }
        prop_assert_eq!(violations(&network.logs), brute_force(&network.logs));
    }
}
