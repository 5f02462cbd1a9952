//! A model that uses everything that has to cross between ranks, and the answer that it must give.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde::ser::Error as _;
use serde::{Deserialize, Serialize, Serializer};
use warpweft::rand::RngExt;
use warpweft::{
    Cluster, Context, Digest, EndReason, Execution, LpId, Model, Output, Protocol, Seeds,
    Simulation, Snapshot, Summary, Time, Topology, Value, json,
};

/// Rumours pass between LPs at whole ticks, so that many tie. Some set off a zero-delay echo of
/// higher priority, whose key carries a stack.
#[derive(Clone)]
pub struct Gossip {
    pub lps: u32,
    /// How often a rumour is passed on.
    pub hops: u32,
    /// LP i starts a rumour of `sizes[i % sizes.len()]` bytes.
    pub sizes: &'static [usize],
    /// Ticks that a rumour takes at least. At 0, echoes cross between LPs too.
    pub lookahead: u64,
    /// The first so many LPs are slow to handle an event.
    pub slow_lps: u32,
    pub flaw: Option<Flaw>,
    pub initialised: Arc<Mutex<Vec<u32>>>,
}

/// LPs from 5 on have it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    FailsInInit,
    Fails,
    Panics,
    SendsTheUnspeakable,
    PanicsInResults,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum News {
    Rumour { hops: u32, text: String },
    Echo,
    Unspeakable(#[serde(serialize_with = "refuse")] ()),
}

fn refuse<S: Serializer>(_: &(), _: S) -> Result<S::Ok, S::Error> {
    Err(S::Error::custom("unspeakable"))
}

impl Gossip {
    pub fn new(lps: u32) -> Self {
        Self {
            lps,
            hops: u32::MAX,
            sizes: &[0, 3],
            lookahead: 2,
            slow_lps: 0,
            flaw: None,
            initialised: Arc::default(),
        }
    }

    pub fn flawed(flaw: Flaw) -> Self {
        Self {
            flaw: Some(flaw),
            ..Self::new(12)
        }
    }

    pub fn on<'a>(&'a self, cluster: &'a Cluster, execution: Execution) -> Simulation<'a, Self> {
        Simulation::distributed(self, Seeds::default(), execution, cluster).unwrap()
    }

    pub fn sequentially(&self) -> Simulation<'_, Self> {
        Simulation::new(self, Execution::new(Protocol::Sequential)).unwrap()
    }

    fn pass_on(&self, context: &mut Context<'_, News>, news: News) {
        let to = LpId(context.rng().random_range(0..self.lps));
        let delay = self.lookahead + context.rng().random_range(0..4);
        context.send(to, Time::from_ticks(delay), news);
    }
}

impl Model for Gossip {
    /// A hash of all that the LP has heard, in order.
    type State = u64;
    type Event = News;

    fn topology(&self) -> Topology {
        Topology::all_pairs(self.lps, Time::from_ticks(self.lookahead))
    }

    fn ticks_per_unit(&self) -> u64 {
        1
    }

    fn init(&self, context: &mut Context<'_, News>) -> u64 {
        let lp = context.lp();
        self.initialised.lock().unwrap().push(lp.0);
        if lp.0 >= 5 && self.flaw == Some(Flaw::FailsInInit) {
            context.fail("struck dumb");
        }
        context.emit(format_args!("{lp} is listening"));
        let letter = char::from(b'a' + (lp.0 % 26) as u8).to_string();
        let text = letter.repeat(self.sizes[lp.index() % self.sizes.len()]);
        self.pass_on(context, News::Rumour { hops: 0, text });
        0
    }

    fn handle(&self, heard: &mut u64, news: &News, context: &mut Context<'_, News>) {
        let lp = context.lp();
        *heard = heard.wrapping_mul(31).wrapping_add(1);
        let News::Rumour { hops, text } = news else {
            return context.emit(format_args!("{lp} hears an echo"));
        };
        *heard ^= u64::from(crc32fast::hash(text.as_bytes()) ^ hops);
        context.emit(format_args!("{lp} has heard {heard}"));
        if lp.0 < self.slow_lps {
            std::thread::sleep(Duration::from_millis(2));
        }
        match self.flaw.filter(|_| lp.0 >= 5 && *hops >= 3) {
            Some(Flaw::Fails) => return context.fail("slander"),
            Some(Flaw::Panics) => panic!("libel"),
            Some(Flaw::SendsTheUnspeakable) => self.pass_on(context, News::Unspeakable(())),
            _ => {}
        }
        if context.rng().random_ratio(1, 4) {
            let across = u32::from(self.lookahead == 0) * self.lps / 2;
            let to = LpId((lp.0 + across) % self.lps);
            context.send_with_priority(to, Time::ZERO, 1, News::Echo);
        }
        if *hops < self.hops {
            let (hops, text) = (hops + 1, text.clone());
            self.pass_on(context, News::Rumour { hops, text });
        }
    }

    fn results(&self, snapshot: &Snapshot<'_, u64>) -> Value {
        let heard: Vec<u64> = snapshot.states().map(|(_, heard)| *heard).collect();
        assert!(self.flaw != Some(Flaw::PanicsInResults), "hearsay");
        json!({"heard": heard, "time": snapshot.time().ticks()})
    }
}

/// What must not depend on how a model is executed.
#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    pub events: u64,
    pub digest: Digest,
    pub end_reason: EndReason,
    pub results: Value,
    pub output: Vec<Output>,
}

impl Answer {
    pub fn new<M: Model>(
        simulation: &Simulation<'_, M>,
        summary: &Summary,
        output: Vec<Output>,
    ) -> Self {
        Self {
            events: summary.events,
            digest: summary.digest,
            end_reason: summary.end_reason,
            results: simulation.results(),
            output,
        }
    }

    pub fn of_run<M: Model>(simulation: &mut Simulation<'_, M>, end: Time) -> Self {
        let mut output = Vec::new();
        let summary = simulation.run_observed(end, &mut output).unwrap();
        Self::new(simulation, &summary, output)
    }

    /// Every rank has this answer, but rank 0 alone the output.
    #[track_caller]
    pub fn is_given_by(&self, ranks: impl IntoIterator<Item = Self>, case: &str) {
        assert!(self.events > 0);
        let mut expected = self.clone();
        for (rank, answer) in ranks.into_iter().enumerate() {
            assert_eq!(answer, expected, "{case}, rank {rank}");
            expected.output.clear();
        }
    }
}

pub const END: Time = Time::from_ticks(24);
