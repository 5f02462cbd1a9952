//! For `auto`: what a part of the run shows, and which other ways to run could therefore win.

use crate::Protocol;

/// About what a round costs each worker, for each doubling of their number.
const ROUND_SECONDS: f64 = 1.5e-6;
/// And what it costs to log an execution and to commit it, at best and with ties or timers.
const LOGGING_SECONDS: f64 = 50e-9;
const MOST_LOGGING_SECONDS: f64 = 300e-9;
/// A worker of a model with fewer LPs than this is not worth starting with.
const LPS_PER_WORKER: u32 = 1024;
/// Logging about doubles the cost of a cheap event, so on fewer workers Time Warp wins only with
/// dear ones. Beside those, a move costs little.
const OPTIMISTIC_WORKERS: u32 = 4;
/// Workers that are busy for this share of the time leave another protocol nothing to gain.
const BUSY: f64 = 0.9;
/// Below this speed-up for each worker, fewer workers may do better.
const IDLE: f64 = 0.5;

/// A way to run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Way {
    pub protocol: Protocol,
    pub workers: u32,
}

impl Way {
    pub const SEQUENTIAL: Self = Self {
        protocol: Protocol::Sequential,
        workers: 1,
    };
}

/// What the model and the settings allow.
#[derive(Clone, Copy, Debug)]
pub(super) struct Options {
    pub most_workers: u32,
    pub may_use_fewer: bool,
    /// On a cluster the model may not fit on one rank.
    pub may_go_sequential: bool,
    pub may_speculate: bool,
    /// Whether the LPs can be split without cutting a link of zero lookahead.
    pub may_be_conservative: bool,
    /// In ticks: no channel of such a split has more lookahead than this.
    pub lookahead: f64,
}

/// What a part of the run did.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Evidence {
    pub events: f64,
    pub seconds: f64,
    /// Of all workers together.
    pub busy_seconds: f64,
    /// The simulation time that it covered, and the events pending at its end.
    pub ticks: f64,
    pub pending: f64,
}

impl Evidence {
    pub fn add(&mut self, other: &Self) {
        self.events += other.events;
        self.seconds += other.seconds;
        self.busy_seconds += other.busy_seconds;
        self.ticks += other.ticks;
        self.pending = other.pending;
    }

    pub fn rate(&self) -> f64 {
        self.events / self.seconds
    }

    pub fn event_seconds(&self) -> f64 {
        self.busy_seconds / self.events.max(1.0)
    }
}

impl Options {
    /// Every way that there is with all workers.
    pub fn ways(&self) -> Vec<Way> {
        let conservative = [Protocol::BoundedLag, Protocol::CmbFlush]
            .map(|protocol| (protocol, self.may_be_conservative));
        let parallel = conservative
            .into_iter()
            .chain([(Protocol::TimeWarp, self.may_speculate)]);
        let workers = self.most_workers;
        let parallel = parallel.filter_map(|(protocol, is_allowed)| {
            (is_allowed && workers > 1).then_some(Way { protocol, workers })
        });
        let mut ways: Vec<_> = parallel.collect();
        if self.may_go_sequential || ways.is_empty() {
            ways.insert(0, Way::SEQUENTIAL);
        }
        ways
    }

    /// How to start. A large model is created where it will most likely run, as a move costs what
    /// it holds; a small one is moved in no time.
    pub fn first_way(&self, lps: u32) -> Way {
        let ways = self.ways();
        let is_likely = |way: &&Way| {
            way.workers >= OPTIMISTIC_WORKERS
                || (way.workers > 1 && !way.protocol.description().speculates)
        };
        let parallel = ways
            .iter()
            .find(is_likely)
            .filter(|_| lps >= 4 * LPS_PER_WORKER);
        let mut way = *parallel.unwrap_or(&ways[0]);
        if self.may_use_fewer {
            way.workers = way.workers.min(lps / LPS_PER_WORKER).max(1);
        }
        way
    }

    /// The ways that might beat `current`, the most promising first, each with the rate that it can
    /// at best be expected to reach. No way has lately spent less than `cost` on an event.
    pub fn rivals(&self, current: Way, evidence: &Evidence, cost: f64) -> Vec<(Way, f64)> {
        let rate = evidence.rate();
        let busy = evidence.busy_seconds / evidence.seconds / f64::from(current.workers);
        let is_conservative = current.protocol.description().needs_lookahead;
        let per_lookahead = (evidence.events * self.lookahead / evidence.ticks.max(1.0))
            .min(evidence.pending)
            .max(1.0);
        // A round lasts as long as its unluckiest worker, who has about a standard deviation too many events.
        let conservative_rate = |workers: u32| {
            let (share, doublings) = (
                per_lookahead / f64::from(workers),
                f64::from(workers).log2(),
            );
            per_lookahead
                / ((share + share.sqrt() * doublings.sqrt() / 2.0) * cost
                    + ROUND_SECONDS * doublings)
        };
        let counts = std::iter::successors(Some(self.most_workers), |&workers| {
            (self.may_use_fewer && workers >= 4).then_some(workers / 2)
        });
        let best = counts
            .clone()
            .max_by(|&a, &b| conservative_rate(a).total_cmp(&conservative_rate(b)));
        let best = best.unwrap_or(self.most_workers);
        // A speculating worker needs some events of its own to get ahead with.
        let mut roomy = counts
            .clone()
            .filter(|&workers| f64::from(4 * workers) <= evidence.pending);
        let optimistic = roomy.next().or(counts.last()).unwrap_or(self.most_workers);

        let mut rivals = Vec::new();
        for way in self.ways() {
            let (workers, hope) = match way.protocol {
                // What is counted as busy includes the cost of being parallel, so this is too low.
                Protocol::Sequential if is_conservative => (1, 1.5 / cost),
                Protocol::Sequential => {
                    (1, 1.0 / (cost / 1.2 - MOST_LOGGING_SECONDS).max(cost / 3.0))
                }
                Protocol::TimeWarp if is_conservative && busy > 0.8 => continue,
                Protocol::TimeWarp => (
                    optimistic,
                    f64::from(optimistic).min(evidence.pending) / (cost + LOGGING_SECONDS),
                ),
                _ if is_conservative && busy > BUSY && best == current.workers => continue,
                _ => (best, 1.2 * conservative_rate(best)),
            };
            rivals.push((Way { workers, ..way }, hope));
        }
        if self.may_use_fewer
            && current.workers >= 4
            && rate * cost < IDLE * f64::from(current.workers)
        {
            let workers = current.workers / 2;
            rivals.push((Way { workers, ..current }, f64::from(workers) / cost));
        }
        rivals.retain(|&(way, hope)| way != current && hope > rate);
        rivals.sort_by(|a, b| b.1.total_cmp(&a.1));
        rivals
    }
}
