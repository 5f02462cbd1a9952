//! Runs made up for the tests.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use warpweft_order::{Header, Order, Row, Trace, TraceBuilder, TraceWriter};

pub type Rng = Xoshiro256PlusPlus;

#[derive(Clone, Debug)]
pub struct Run {
    pub header: Header,
    /// In the order of a sequential execution.
    pub rows: Vec<Row>,
}

pub fn header(lps: u32, links: &[(u32, u32, u64)]) -> Header {
    let mut header = Header::new("test", Order::Partial, 1, lps);
    header.links = links.to_vec();
    header
}

impl Run {
    /// A few LPs with ties, priorities, zero delays, zero lookaheads and repeated links. Some runs
    /// take place just short of the greatest time there is.
    pub fn small(seed: u64) -> Run {
        let mut rng = Rng::seed_from_u64(seed);
        let lps = rng.random_range(1..8);
        let mut header = header(lps, &[]);
        for _ in 0..rng.random_range(0..3 * lps) {
            let [from, to] = [(); 2].map(|()| rng.random_range(0..lps));
            header.links.push((from, to, rng.random_range(0..4)));
        }
        header.all_pairs = rng.random_bool(0.25).then(|| rng.random_range(0..6));
        let (roots, events) = (rng.random_range(1..10), rng.random_range(0..40));
        let mut run = Run::simulate(header, roots, events, 4, &mut rng);
        if rng.random_bool(0.2) {
            let shift = u64::MAX - run.rows.last().map_or(0, |row| row.time);
            run.rows.iter_mut().for_each(|row| row.time += shift);
            run.header.links.push((0, lps - 1, u64::MAX));
        }
        run
    }

    /// Executes a random model, one event at a time. Delays exceed lookaheads by less than `slack`.
    pub fn simulate(header: Header, roots: u32, events: usize, slack: u64, rng: &mut Rng) -> Run {
        let mut links = vec![Vec::new(); header.lps as usize];
        for &(from, to, lookahead) in &header.links {
            links[from as usize].push((to, lookahead));
        }
        let mut sends = vec![0; header.lps as usize];
        let mut pending = BinaryHeap::new();
        let mut send = |from: u32, to: u32, earliest: u64, rng: &mut Rng| {
            sends[from as usize] += 1;
            let (time, urgency) = (
                earliest + rng.random_range(0..slack),
                rng.random_range(0..2),
            );
            Reverse((time, urgency, from, sends[from as usize], to))
        };
        for _ in 0..roots {
            let lp = rng.random_range(0..header.lps);
            pending.push(send(lp, lp, 0, rng));
        }
        let mut rows: Vec<Row> = Vec::new();
        while rows.len() < events
            && let Some(Reverse((time, urgency, sender, counter, lp))) = pending.pop()
        {
            let start = 10 * rows.len() as u64;
            let mut row = Row {
                sender,
                counter,
                lp,
                time,
                start,
                end: start + 10,
                ..Row::default()
            };
            (row.priority, row.sent) = (1 - urgency, [0, 1, 1, 1, 1, 2][rng.random_range(0..6)]);
            for position in 0..row.sent {
                let links = &links[lp as usize];
                let (to, lookahead) = match (
                    links.get(rng.random_range(0..=links.len())),
                    header.all_pairs,
                ) {
                    (Some(&link), _) => link,
                    (None, Some(lookahead)) => (rng.random_range(0..header.lps), lookahead),
                    (None, None) => (lp, 0),
                };
                let event = send(lp, to, time + lookahead, rng);
                row.first_sent = event.0.3 - u64::from(position);
                pending.push(event);
            }
            rows.push(row);
        }
        Run { header, rows }
    }

    /// Gives the rows LP by LP, so that many come before their antecedents.
    pub fn trace(&self) -> Trace {
        let mut rows = self.rows.clone();
        rows.sort_by_key(|row| row.lp);
        let mut builder = TraceBuilder::new(self.header.clone());
        rows.iter().for_each(|row| builder.push(row));
        builder.finish().unwrap()
    }

    pub fn text(&self) -> String {
        let mut writer = TraceWriter::new(Vec::new(), &self.header).unwrap();
        self.rows.iter().for_each(|row| writer.row(row).unwrap());
        String::from_utf8(writer.finish(Default::default()).unwrap()).unwrap()
    }

    pub fn position(&self, id: &str) -> usize {
        let has_id = |row: &Row| format!("{}.{}", row.sender, row.counter) == id;
        self.rows.iter().position(has_id).unwrap()
    }
}
