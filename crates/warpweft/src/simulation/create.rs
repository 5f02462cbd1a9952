//! Creating a simulation: from its model's `init`, or from a checkpoint.

use std::fmt::Debug;
use std::io::Write;
use std::time::Instant;

use serde::Serialize;
use serde::de::DeserializeOwned;
use warpweft_core::{Lp, Model, Network, Rules, Scale, TieOrder, silence_panics};
use warpweft_runtime::Clock;

use super::Simulation;
use super::account::{Account, Cut};
use super::distributed::{Distributed, unanimous};
use super::layout::Plan;
use super::steering::Steering;
use super::world::World;
use crate::checkpoint::{self, Heading};
use crate::memory::MemoryWatch;
use crate::{Checkpoint, Cluster, EndReason, Error, Execution, Output, Seeds, Time, Value};

/// Asks the model for its topology and its time unit, and checks them.
pub(crate) fn rules<M: Model>(model: &M, seeds: Seeds) -> Result<Rules, Error> {
    let panicked = |message| Error::Engine(format!("the model's topology panicked: {message}"));
    let (topology, ticks_per_unit) =
        silence_panics(|| (model.topology(), model.ticks_per_unit())).map_err(panicked)?;
    if ticks_per_unit == 0 {
        return Err(Error::Invalid("the model's ticks_per_unit is 0".to_owned()));
    }
    let scale = Scale::new(ticks_per_unit);
    let network =
        Network::new(topology, scale).map_err(|cause| Error::Invalid(cause.to_string()))?;
    Ok(Rules {
        network,
        scale,
        seed: seeds.seed,
        ties: TieOrder::new(seeds.tie_seed),
        probe: None,
    })
}

impl<'a, M: Model> Simulation<'a, M> {
    /// Initialises every LP of `model`, with the default seeds.
    pub fn new(model: &'a M, execution: Execution) -> Result<Self, Error> {
        Self::seeded(model, Seeds::default(), execution)
    }

    /// Initialises every LP of `model`.
    pub fn seeded(model: &'a M, seeds: Seeds, execution: Execution) -> Result<Self, Error> {
        Self::vacant(model, seeds, execution, None)?.initialised()
    }

    /// A simulation each of whose events emits one line, with a `fingerprint` of what it did.
    pub(crate) fn probed(
        model: &'a M,
        seeds: Seeds,
        execution: Execution,
        fingerprint: fn(&dyn Debug) -> u64,
    ) -> Result<Self, Error> {
        let mut simulation = Self::seeded(model, seeds, execution)?;
        simulation.rules.probe = Some(fingerprint);
        simulation.first_lines.clear();
        Ok(simulation)
    }

    /// A simulation whose settings are checked, and that has no LPs yet.
    fn vacant(
        model: &'a M,
        seeds: Seeds,
        execution: Execution,
        distributed: Option<Distributed<'a, M>>,
    ) -> Result<Self, Error> {
        let cluster = distributed.as_ref().map(|distributed| distributed.cluster);
        let memory = MemoryWatch::new(execution.memory_limit);
        let prepare = || {
            let rules = rules(model, seeds)?;
            let lps = rules.network.lps() / cluster.map_or(1, Cluster::ranks);
            memory.admit(lps, u64::from(lps) * size_of::<Lp<M::State>>() as u64)?;
            Ok((Plan::new(execution, &rules, cluster)?, rules))
        };
        let (plan, rules) = unanimous(cluster, prepare())?;
        if let Some(cluster) = cluster {
            let (lps, links) = (rules.network.lps(), rules.network.fingerprint());
            cluster.agree("their model", format!("{lps} LPs with topology {links:x}"))?;
            cluster.agree(
                "their seeds",
                format!("{} and {}", seeds.seed, seeds.tie_seed),
            )?;
            cluster.agree("their execution", plan.outline())?;
        }
        let mut steering = Steering::new(&plan, &rules.network, cluster.is_some());
        let layout = steering.layout(steering.protocol(&plan), &plan, &rules.network);
        Ok(Self {
            model,
            seeds,
            rules,
            plan,
            steering,
            world: World {
                layout,
                shards: Vec::new(),
            },
            cut: Cut::default(),
            account: Account::default(),
            end_reason: EndReason::EndTime,
            digest: 0,
            first_lines: Vec::new(),
            clock: cluster.map_or_else(|| Clock::starting_at(0), Cluster::clock),
            memory,
            distributed,
            fatal: None,
        })
    }

    /// The last step of creation, once the LPs and events are in place.
    fn settled(mut self) -> Self {
        let began = Instant::now();
        self.world.settle();
        // Until LPs have been moved, filing their events is the best guide to what that would cost.
        self.steering.migration_seconds = 2.0 * self.on_rank_zero(began.elapsed().as_secs_f64());
        self.update_digest();
        self
    }

    fn initialised(mut self) -> Result<Self, Error> {
        let created = World::initialise(
            self.model,
            &self.rules,
            self.world.layout.clone(),
            &mut self.memory,
        );
        let exports;
        (self.world, self.first_lines, exports) = unanimous(self.cluster(), created)?;
        if let Some(distributed) = &self.distributed {
            distributed.conclude_init(&mut self.world, exports, &mut self.first_lines);
        }
        Ok(self.settled())
    }
}

/// Checkpoints and clusters, which need states and events that serde can encode. The encoding is
/// not self-describing, so `flatten`, `untagged` and `skip_serializing_if` cannot be used.
impl<'a, M: Model> Simulation<'a, M>
where
    M::State: Serialize + DeserializeOwned,
    M::Event: Serialize + DeserializeOwned,
{
    /// Initialises this rank's LPs of a simulation that all ranks of `cluster` run together.
    ///
    /// Every rank must then make the same calls in the same order, and each gets the same counts,
    /// results and errors. [`Execution::workers`] counts the workers of one rank.
    pub fn distributed(
        model: &'a M,
        seeds: Seeds,
        execution: Execution,
        cluster: &'a Cluster,
    ) -> Result<Self, Error> {
        Self::vacant(model, seeds, execution, Some(Distributed::new(cluster)))?.initialised()
    }

    /// Goes on from `checkpoint`, which was saved from the same model, under any execution.
    pub fn restore(
        model: &'a M,
        checkpoint: &Checkpoint,
        execution: Execution,
    ) -> Result<Self, Error> {
        Self::vacant(model, checkpoint.seeds(), execution, None)?.restored(checkpoint)
    }

    /// As [`restore`](Self::restore), on a cluster of any size. Every rank reads the checkpoint.
    pub fn restore_distributed(
        model: &'a M,
        checkpoint: &Checkpoint,
        execution: Execution,
        cluster: &'a Cluster,
    ) -> Result<Self, Error> {
        Self::vacant(
            model,
            checkpoint.seeds(),
            execution,
            Some(Distributed::new(cluster)),
        )?
        .restored(checkpoint)
    }

    /// Writes a [`Checkpoint`] that also holds `metadata`, such as the model's parameters. On a
    /// cluster, only rank 0's `writer` is written to.
    pub fn save(&self, mut writer: impl Write, metadata: Value) -> Result<(), Error> {
        self.check_alive()?;
        self.begin("saving a checkpoint");
        // Borrowed, this encodes exactly as a `Parcel` does.
        let lps: Vec<_> = self.world.lps().collect();
        let events: Vec<_> = self
            .world
            .shards
            .iter()
            .flat_map(|shard| shard.pending.iter())
            .collect();
        let unencodable =
            |cause| Error::Engine(format!("a state or an event cannot be saved: {cause}"));
        let part = unanimous(
            self.cluster(),
            postcard::to_stdvec(&(lps, events)).map_err(unencodable),
        )?;
        let parts = match self.cluster() {
            Some(cluster) => cluster.gather(part),
            None => vec![part],
        };
        let heading = Heading {
            seeds: self.seeds,
            ticks_per_unit: self.model.ticks_per_unit(),
            lps: self.rules.network.lps(),
            topology: self.rules.network.fingerprint(),
            cut: self.cut,
            digest: self.digest,
            first_lines: self
                .first_lines
                .iter()
                .map(|line| (line.lp, line.text.clone()))
                .collect(),
            metadata,
        };
        let is_writer = self.cluster().is_none_or(|cluster| cluster.rank() == 0);
        let written = if is_writer {
            checkpoint::write(&mut writer, &heading, &parts)
        } else {
            Ok(())
        };
        unanimous(self.cluster(), written.map_err(Error::Io))
    }

    fn restored(mut self, checkpoint: &Checkpoint) -> Result<Self, Error> {
        let layout = &self.world.layout;
        let is_here = |lp| layout.shard_of(layout.placement.owner(lp)).is_some();
        let parcel = checkpoint.open(&self.rules.network, self.model.ticks_per_unit(), is_here);
        let parcels = vec![unanimous(self.cluster(), parcel)?];
        self.world = World::unpack(self.world.layout.clone(), &self.rules, parcels);
        let heading = &checkpoint.heading;
        self.cut = heading.cut;
        if let Some(cluster) = self.cluster() {
            cluster.agree(
                "their checkpoint",
                format!("one with digest {:016x}", heading.digest),
            )?;
        }
        if self.cluster().is_none_or(|cluster| cluster.rank() == 0) {
            let lines = heading.first_lines.iter().cloned();
            self.first_lines = lines
                .map(|(lp, text)| Output {
                    time: Time::ZERO,
                    lp,
                    text,
                })
                .collect();
        }
        Ok(self.settled())
    }
}
