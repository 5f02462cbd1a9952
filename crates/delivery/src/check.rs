//! Judges a run by its logs alone. Nothing here trusts a service or reads its headers.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::MessageId;

/// One line of a federate's log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum LogEntry {
    /// The federate multicast its next message.
    Sent {
        /// Its clock at the time.
        timestamp: u64,
    },
    /// This message was delivered to the federate.
    Delivered(MessageId),
}

/// What [`check`] found.
///
/// A *violation* of an order is a delivery made while that federate had not yet delivered some
/// message that the order puts first. So the logs of an unfinished run can be judged too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Findings {
    /// Messages sent.
    pub multicasts: u64,
    /// Deliveries, less the duplicates.
    pub deliveries: u64,
    /// Deliveries still due for every federate to have every message.
    pub undelivered: u64,
    /// Deliveries of a message that the federate already had.
    pub duplicates: u64,
    /// Violations of happens-before between the sends.
    pub causal_violations: u64,
    /// Violations of the sequence of the first federate that delivered most. There are none
    /// exactly when all federates follow one sequence.
    pub total_violations: u64,
    /// Violations of timestamp order, in which ties may go either way.
    pub timestamp_violations: u64,
}

/// Logs that no run can have written: a message is delivered before it can have been sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ImpossibleLog {
    /// Whose log has the delivery.
    pub federate: usize,
    /// The message delivered.
    pub message: MessageId,
}

impl fmt::Display for ImpossibleLog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "federate {} delivers message {}, which has not been sent by then",
            self.federate, self.message
        )
    }
}

impl std::error::Error for ImpossibleLog {}

/// Works out happens-before from one log per federate, and counts the violations of each order.
///
/// Time is proportional to deliveries × federates, and memory to deliveries.
pub fn check(logs: &[Vec<LogEntry>]) -> Result<Findings, ImpossibleLog> {
    let sends = Sends::replay(logs)?;
    let mut findings = Findings {
        multicasts: sends.timestamps.len() as u64,
        ..Findings::default()
    };

    let mut sequences = Vec::new();
    for log in logs {
        let (sequence, duplicates) = sends.first_deliveries(log);
        findings.duplicates += duplicates;
        findings.deliveries += sequence.len() as u64;
        sequences.push(sequence);
    }
    findings.undelivered = findings.multicasts * logs.len() as u64 - findings.deliveries;

    let mut places = vec![u64::MAX; sends.timestamps.len()];
    let longest = sequences.iter().rev().max_by_key(|sequence| sequence.len());
    for (place, &message) in longest.into_iter().flatten().enumerate() {
        places[message] = place as u64;
    }
    for sequence in &sequences {
        findings.causal_violations += sends.causal_violations(sequence);
        findings.total_violations += rank_violations(sequence, &places);
        findings.timestamp_violations += rank_violations(sequence, &sends.timestamps);
    }
    Ok(findings)
}

/// Every message, numbered by sender and then by sequence.
struct Sends {
    /// The number of each federate's first message; and last, the number of messages.
    first: Vec<usize>,
    timestamps: Vec<u64>,
    /// For each message, how many of each federate's sends happened before its own.
    pasts: Vec<Vec<u32>>,
}

impl Sends {
    /// Steps through all logs together, never taking a delivery before its send.
    fn replay(logs: &[Vec<LogEntry>]) -> Result<Self, ImpossibleLog> {
        let federates = logs.len();
        let mut sent: Vec<Vec<(u64, Vec<u32>)>> = vec![Vec::new(); federates];
        let mut known = vec![vec![0u32; federates]; federates];
        let mut unread: Vec<&[LogEntry]> = logs.iter().map(Vec::as_slice).collect();
        let mut progressed = true;
        while std::mem::take(&mut progressed) {
            for (federate, (log, known)) in unread.iter_mut().zip(&mut known).enumerate() {
                while let Some((entry, rest)) = log.split_first() {
                    match *entry {
                        LogEntry::Sent { timestamp } => {
                            sent[federate].push((timestamp, known.clone()));
                            known[federate] += 1;
                        }
                        LogEntry::Delivered(id) => {
                            let sender = id.sender as usize;
                            let send = sent.get(sender).and_then(|s| s.get(id.sequence as usize));
                            let Some((_, past)) = send else { break };
                            for (mine, &theirs) in known.iter_mut().zip(past) {
                                *mine = theirs.max(*mine);
                            }
                            known[sender] = known[sender].max(past[sender] + 1);
                        }
                    }
                    (*log, progressed) = (rest, true);
                }
            }
        }
        for (federate, log) in unread.iter().enumerate() {
            if let Some(&LogEntry::Delivered(message)) = log.first() {
                return Err(ImpossibleLog { federate, message });
            }
        }
        let mut first = vec![0];
        for (federate, sends) in sent.iter().enumerate() {
            first.push(first[federate] + sends.len());
        }
        let (timestamps, pasts) = sent.into_iter().flatten().unzip();
        Ok(Self {
            first,
            timestamps,
            pasts,
        })
    }

    /// The messages that `log` delivers, each once, and the number of repeats.
    fn first_deliveries(&self, log: &[LogEntry]) -> (Vec<usize>, u64) {
        let mut delivered = vec![false; self.timestamps.len()];
        let (mut sequence, mut duplicates) = (Vec::new(), 0);
        for entry in log {
            let LogEntry::Delivered(id) = entry else {
                continue;
            };
            let message = self.first[id.sender as usize] + id.sequence as usize;
            if std::mem::replace(&mut delivered[message], true) {
                duplicates += 1;
            } else {
                sequence.push(message);
            }
        }
        (sequence, duplicates)
    }

    fn causal_violations(&self, sequence: &[usize]) -> u64 {
        let mut delivered = vec![false; self.timestamps.len()];
        // How many of each federate's messages have been delivered without a gap.
        let mut complete = vec![0u32; self.first.len() - 1];
        let mut violations = 0;
        for &message in sequence {
            let past = self.pasts[message].iter().zip(&complete);
            let premature = past.fold(false, |found, (needs, has)| found | (needs > has));
            violations += u64::from(premature);
            delivered[message] = true;
            let sender = self.first.partition_point(|&first| first <= message) - 1;
            let senders = &delivered[self.first[sender]..self.first[sender + 1]];
            while senders.get(complete[sender] as usize) == Some(&true) {
                complete[sender] += 1;
            }
        }
        violations
    }
}

/// Counts the deliveries in `sequence` made while a message of smaller rank was outstanding.
fn rank_violations(sequence: &[usize], ranks: &[u64]) -> u64 {
    let mut never_delivered = ranks.to_vec();
    for &message in sequence {
        never_delivered[message] = u64::MAX;
    }
    let mut least_outstanding = never_delivered.into_iter().min().unwrap_or(u64::MAX);
    let mut violations = 0;
    for &message in sequence.iter().rev() {
        violations += u64::from(least_outstanding < ranks[message]);
        least_outstanding = least_outstanding.min(ranks[message]);
    }
    violations
}
