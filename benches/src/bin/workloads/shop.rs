//! A job shop whose stations keep their own histograms, as users of other simulators write it.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use warpweft::rand::RngExt;
use warpweft::rand_distr::Exp1;
use warpweft::{Context, Definition, LpId, Model, Time, Topology};

const STATIONS: u32 = 1024;
const JOBS_EACH: u32 = 4;
/// The time from one station to the next, which is the lookahead.
const TRANSIT: f64 = 1.0;
const BINS: usize = 1024;
const BINS_PER_UNIT: f64 = 16.0;

pub struct Shop;

pub fn definition() -> Definition<Shop> {
    let about = "A job shop with two histograms in each state, and ample lookahead";
    Definition::new("shop", about, |_| Ok(Shop)).default_end(1000.0)
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Station {
    /// When each job arrived. The first is in service.
    queue: VecDeque<Time>,
    stays: Vec<u64>,
    lengths: Vec<u64>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Job {
    Arrives,
    Leaves,
}

impl Model for Shop {
    type State = Station;
    type Event = Job;

    fn topology(&self) -> Topology {
        Topology::all_pairs(STATIONS, TRANSIT)
    }

    fn init(&self, context: &mut Context<'_, Job>) -> Station {
        for _ in 0..JOBS_EACH {
            let delay: f64 = context.rng().sample(Exp1);
            context.schedule(delay, Job::Arrives);
        }
        Station {
            queue: VecDeque::new(),
            stays: vec![0; BINS],
            lengths: vec![0; BINS],
        }
    }

    fn handle(&self, station: &mut Station, job: &Job, context: &mut Context<'_, Job>) {
        let starts_service = match job {
            Job::Arrives => {
                station.lengths[station.queue.len().min(BINS - 1)] += 1;
                station.queue.push_back(context.now());
                station.queue.len() == 1
            }
            Job::Leaves => {
                let arrived = station.queue.pop_front().unwrap_or(context.now());
                let bin = context.units(context.now() - arrived) * BINS_PER_UNIT;
                station.stays[(bin as usize).min(BINS - 1)] += 1;
                let next = LpId(context.rng().random_range(0..STATIONS));
                context.send(next, TRANSIT, Job::Arrives);
                !station.queue.is_empty()
            }
        };
        if starts_service {
            let service: f64 = context.rng().sample(Exp1);
            context.schedule(service, Job::Leaves);
        }
    }

    fn tolerates_speculation(&self) -> bool {
        true
    }
}
