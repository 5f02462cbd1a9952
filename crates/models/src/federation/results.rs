//! Turns the nodes' logs and counters into the run's results.

use warpweft::{Snapshot, Time, Value, json};
use warpweft_delivery::{LogEntry, MessageId, check};

use super::node::{Links, Member, Node, Role};
use super::{Federation, TICKS_PER_MILLISECOND};

pub fn of(model: &Federation, snapshot: &Snapshot<'_, Node>) -> Value {
    let nodes = || snapshot.states().map(|(_, node)| node);
    let members: Vec<&Member> = nodes()
        .filter_map(|node| match &node.role {
            Role::Federate(member) => Some(&**member),
            Role::Hub(_) => None,
        })
        .collect();
    let (mut logs, mut said, mut seen) = (Vec::new(), Vec::new(), Vec::new());
    for member in &members {
        logs.push(member.log.iter().copied().collect());
        said.push(member.said.iter().copied().collect());
        seen.push(member.log.iter().filter_map(delivered).collect());
    }
    let findings = check(&logs).expect("a snapshot holds the send of every delivery it holds");

    let traffic = |count: fn(&Links) -> u64| nodes().map(|node| count(&node.links)).sum::<u64>();
    let waits = || members.iter().map(|member| member.waits);
    let remote_deliveries = waits().map(|waits| waits.deliveries).sum::<u64>().max(1);
    let mean = |ticks: u128| ticks as f64 / remote_deliveries as f64 / TICKS_PER_MILLISECOND as f64;
    let longest_delay = waits().map(|waits| waits.longest_delay).max();
    json!({
        "anomalies": model.scenario.anomalies(&said, &seen),
        "causal_violations": findings.causal_violations,
        "total_violations": findings.total_violations,
        "timestamp_violations": findings.timestamp_violations,
        "multicasts": findings.multicasts,
        "deliveries": findings.deliveries,
        "undelivered": findings.undelivered,
        "duplicates": findings.duplicates,
        "messages": traffic(|links| links.packets),
        "control_messages": traffic(|links| links.control_packets),
        "bytes": traffic(|links| links.bytes),
        "mean_delay": mean(waits().map(|waits| waits.total_delay).sum()),
        "max_delay": snapshot.units(longest_delay.unwrap_or(Time::ZERO)),
        "mean_latency": mean(waits().map(|waits| waits.total_latency).sum()),
    })
}

fn delivered(entry: &LogEntry) -> Option<MessageId> {
    match *entry {
        LogEntry::Delivered(id) => Some(id),
        LogEntry::Sent { .. } => None,
    }
}
