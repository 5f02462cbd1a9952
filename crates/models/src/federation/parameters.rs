//! The model's parameters, and their limits.

use warpweft::input::{InputError, Parameter, Params};
use warpweft::{Definition, Time};
use warpweft_delivery::Service;

use super::scenario::{Scenario, Story, Trials, Workload};
use super::{Federation, TICKS_PER_MILLISECOND};

const SCENARIOS: [(&str, Option<Story>); 5] = [
    ("random", None),
    ("observer", Some(Story::Observer)),
    ("pilots", Some(Story::Pilots)),
    ("gun", Some(Story::Gun)),
    ("diversion", Some(Story::Diversion)),
];
const RANDOM_ONLY: [&str; 4] = ["silent", "updates", "interval", "replies"];
const STAGED_ONLY: [&str; 2] = ["trials", "gap"];

const DEFAULT_FEDERATES: u32 = 16;
const MOST_FEDERATES: u64 = 10_000;
/// With a million trials, this still keeps a run within the range of time.
const LONGEST_SPAN: f64 = 100_000.0;
/// The slowest delivery is a request, the round under way, and two more of three hops each.
const SETTLING_HOPS: u64 = 10;
/// A delivery's share of the log and of the checker's tables.
const BYTES_PER_DELIVERY: f64 = 80.0;

/// The `federation` model and its parameters.
pub fn definition() -> Definition<Federation> {
    let about = "Federates that multicast in receive, causal, total or timestamp order";
    let span = |name, about, default: u32| Parameter::new(name, about).default(default).unit("ms");
    [
        Parameter::new("scenario", "random, observer, pilots, gun or diversion").default("random"),
        Parameter::new("delivery", service_names().join(", ")).default("receive"),
        Parameter::new(
            "federates",
            "group size: 16, or as many as the scenario names",
        ),
        span("latency", "the least time to cross a link", 1),
        span("jitter", "the most that chance adds to the latency", 10),
        Parameter::new("payload", "application data in a message")
            .default(64)
            .unit("bytes"),
        Parameter::new("updates", "random: updates that each federate sends").default(10),
        span(
            "interval",
            "random: mean time between a federate's updates",
            50,
        ),
        Parameter::new("replies", "random: chance that a message draws a reply").default(0.5),
        Parameter::new("silent", "random: federates that never send").default(0),
        Parameter::new("trials", "other scenarios: times the story is played").default(100),
        span("gap", "other scenarios: time between the two events", 1),
    ]
    .into_iter()
    .fold(
        Definition::new("federation", about, build),
        Definition::parameter,
    )
}

fn service_names() -> Vec<&'static str> {
    Service::ALL.iter().map(|service| service.name()).collect()
}

fn build(params: &Params) -> Result<Federation, InputError> {
    let (name, story) = SCENARIOS[params.choice("scenario", &SCENARIOS.map(|(name, _)| name))?];
    let service = Service::ALL[params.choice("delivery", &service_names())?];
    let (latency, jitter) = (
        span(params, "latency", 0.001)?,
        span(params, "jitter", 0.0)?,
    );
    let federates = if params.is_set("federates") {
        let fewest = story.map_or(1, Story::cast);
        params.integer("federates", u64::from(fewest)..=MOST_FEDERATES)? as u32
    } else {
        story.map_or(DEFAULT_FEDERATES, Story::cast)
    };

    let (scenario, multicasts, unused) = if let Some(story) = story {
        let trials = Trials {
            story,
            count: params.integer("trials", 1..=1_000_000)? as u32,
            gap: span(params, "gap", 0.001)?,
            settling: Time::from_ticks(SETTLING_HOPS * (latency + jitter).ticks()),
        };
        let multicasts = f64::from(trials.count * story.cast());
        (Scenario::Staged(trials), multicasts, &RANDOM_ONLY[..])
    } else {
        let workload = Workload {
            speakers: federates - params.integer("silent", 0..=u64::from(federates))? as u32,
            updates: params.integer("updates", 0..=10_000_000)? as u32,
            interval: params.number("interval", 0.0..=LONGEST_SPAN)?,
            reply_chance: params.number("replies", 0.0..=0.99)?,
        };
        let updates = f64::from(workload.speakers) * f64::from(workload.updates);
        let multicasts = updates / (1.0 - workload.reply_chance);
        (Scenario::Random(workload), multicasts, &STAGED_ONLY[..])
    };
    for key in unused.iter().filter(|key| params.is_set(key)) {
        params.warn(format_args!("`{key}` has no effect on scenario `{name}`"));
    }
    check_log_size(multicasts * f64::from(federates), params)?;

    Ok(Federation {
        scenario,
        service,
        federates,
        latency,
        jitter,
        payload_bytes: params.integer("payload", 0..=1 << 30)?,
    })
}

fn span(params: &Params, key: &str, least: f64) -> Result<Time, InputError> {
    let milliseconds = params.number(key, least..=LONGEST_SPAN)?;
    let ticks = milliseconds * TICKS_PER_MILLISECOND as f64;
    Ok(Time::from_ticks(ticks.round() as u64))
}

/// Deliveries grow with the square of the group, which is easy to overlook.
fn check_log_size(deliveries: f64, params: &Params) -> Result<(), InputError> {
    let gigabytes = deliveries * BYTES_PER_DELIVERY / 1e9;
    let message = format!(
        "about {deliveries:.1e} deliveries will be logged, in about {gigabytes:.0} GB; \
         fewer `federates`, `updates` or `trials` need less"
    );
    if gigabytes > 1000.0 {
        return Err(InputError::new(message));
    }
    if gigabytes > 4.0 {
        params.warn(message);
    }
    Ok(())
}
