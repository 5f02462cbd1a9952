//! Saving a simulation, and going on from what was saved.

use std::io::Write;
use std::path::Path;
use std::rc::Rc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use warpweft_core::{LpId, Model, Store, Stores, Time};

use super::running::Simulation;
use crate::checkpoint::format::{Heading, Measuring, other_types};
use crate::checkpoint::read::read_part;
use crate::checkpoint::write::{Section, Target, write};
use crate::shards::any::AnyShards;
use crate::shards::statistics;
use crate::shards::wire::Wire;
use crate::trouble::unanimous;
use crate::{Checkpoint, Cluster, Error, Execution, Output};

/// Checkpoints need states and events that serde can encode. The encoding is not self-describing,
/// so `flatten`, `untagged` and `skip_serializing_if` cannot be used.
impl<'a, M: Model> Simulation<'a, M>
where
    M::State: Serialize + DeserializeOwned,
    M::Event: Serialize + DeserializeOwned,
{
    /// Goes on from `checkpoint`, which was saved from the same model, under any execution.
    pub fn restore(
        model: &'a M,
        checkpoint: &Checkpoint,
        execution: Execution,
    ) -> Result<Self, Error> {
        Self::vacant(model, checkpoint.first_seeds(), execution, None)?.restored(checkpoint)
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
            checkpoint.first_seeds(),
            execution,
            Some(Wire::new(cluster)),
        )?
        .restored(checkpoint)
    }

    /// Writes a [`Checkpoint`] that also holds `metadata`, such as the model's parameters. On a
    /// cluster, only rank 0's `writer` is written to, with one rank's part at a time.
    ///
    /// The first that is saved after an event has run is decoded again before it is written, so that
    /// a state that cannot be restored is an error now, and not when the checkpoint is needed.
    pub fn save(&self, mut writer: impl Write, metadata: Value) -> Result<(), Error> {
        self.save_to(Target::Stream(&mut writer), metadata)
    }

    /// As [`save`](Self::save), into rank 0's `draft`: an empty file with a name of its own, which the
    /// caller then renames. Each rank that can open it, as on a shared file system, writes its own part.
    pub fn save_draft(&self, draft: &Path, metadata: Value) -> Result<(), Error> {
        self.save_to(Target::Draft(draft), metadata)
    }

    /// Fails where [`save`](Self::save) would for a state or an event, but writes and sends nothing.
    #[doc(hidden)]
    pub fn rehearse_saving(&self) -> Result<(), Error> {
        self.controller.begin("rehearsing a checkpoint");
        unanimous(self.controller.cluster, self.encode().map(drop))
    }

    fn save_to(&self, target: Target<'_>, metadata: Value) -> Result<(), Error> {
        let controller = &self.controller;
        controller.check_alive()?;
        controller.begin("saving a checkpoint");
        let _span = tracing::debug_span!("checkpoint").entered();
        let part = unanimous(controller.cluster, self.encode())?;
        self.is_known_to_restore.set(controller.cut.events > 0);
        let (statistics, warmup) = (
            controller.rules.statistics.outline(),
            controller.rules.warmup,
        );
        let is_measuring = !statistics.is_empty() || warmup > Time::ZERO;
        let store = is_measuring.then(|| statistics_section(&self.shards.stores(true)));
        let heading = Heading {
            measuring: is_measuring.then_some(Measuring {
                statistics,
                warmup,
                stores: None,
            }),
            sections: Vec::new(),
            seeds: controller.seeds,
            first_seed: Some(controller.rules.seed).filter(|&seed| seed != controller.seeds.seed),
            ticks_per_unit: controller.ticks_per_unit,
            lps: controller.rules.network.lps(),
            topology: controller.rules.network.fingerprint(),
            cut: controller.cut,
            digest: controller.digest,
            first_lines: controller
                .first_lines
                .iter()
                .map(|line| (line.lp, line.text.clone()))
                .collect(),
            metadata,
        };
        let mut ids = self.shards.lps().map(|(id, _)| id.0);
        let lps = ids
            .next()
            .map_or(0..0, |first| first..ids.last().unwrap_or(first) + 1);
        let sections: Vec<_> = [part].into_iter().chain(store).collect();
        write(target, heading, (&sections, lps), controller.cluster)
    }

    fn encode(&self) -> Result<Section, Error> {
        // Borrowed, this encodes exactly as an `LpBatch` does.
        let (lps, mut events): (Vec<_>, Vec<_>) = (self.shards.lps().collect(), Vec::new());
        self.shards.show_events(&mut |event| events.push(event));
        let unencodable =
            |cause| Error::Engine(format!("a state or an event cannot be saved: {cause}"));
        let part = Section::encode(&(&lps, &events)).map_err(unencodable)?;
        let counts = (lps.len(), events.len());
        if !self.is_known_to_restore.get()
            && read_part::<M::State, M::Event>(part.content(), &mut |_| Some(()), &mut |_| Some(()))
                != Some(counts)
        {
            return Err(Error::Engine(
                "a state or an event cannot be restored from what it saves: a checkpoint's encoding does not \
                 describe itself, so serde's flatten, untagged and skip_serializing_if cannot be used"
                    .to_owned(),
            ));
        }
        Ok(part)
    }

    fn restored(mut self, checkpoint: &Checkpoint) -> Result<Self, Error> {
        let (controller, heading) = (&mut self.controller, &checkpoint.heading);
        let is_here = |lp| self.shards.shard_of(lp).is_some();
        let batch = checkpoint.decode(
            &controller.rules.network,
            controller.ticks_per_unit,
            &is_here,
        );
        self.shards
            .unpack(vec![unanimous(controller.cluster, batch)?]);
        let is_first = controller.cluster.is_none_or(|cluster| cluster.rank() == 0);
        let layout = Rc::clone(self.shards.layout());
        let mut stores = self.shards.stores_mut();
        let place = |lp: LpId| (lp.0 < heading.lps).then(|| layout.shard_of_lp(lp))?;
        // Totals belong to no LP, so rank 0 takes those of every part.
        let is_wanted = |lp| is_first || place(lp).is_some();
        let dealt = checkpoint.statistics(&controller.rules.statistics, &is_wanted, &mut |store| {
            store.deal_cells(&mut stores, &place);
            if is_first {
                stores[0].add_totals(&store);
            }
        });
        unanimous(controller.cluster, dealt)?;
        controller.rules.warmup = checkpoint.warmup_ticks();
        (controller.cut, controller.seeds) = (heading.cut, heading.seeds);
        if let Some(cluster) = controller.cluster {
            cluster.agree(
                "their checkpoint",
                format!("one with digest {:016x}", heading.digest),
            )?;
        }
        if is_first {
            let lines = heading.first_lines.iter().cloned();
            controller.first_lines = lines.map(|(lp, text)| Output::of_init(lp, text)).collect();
        }
        let simulation = self.settled();
        match simulation.controller.digest == heading.digest {
            true => Ok(simulation),
            false => Err(other_types()),
        }
    }
}

fn statistics_section(stores: &[&Store]) -> Section {
    Section::encode(&statistics::merged(stores, true)).expect("it holds only numbers")
}
