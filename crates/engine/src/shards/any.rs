//! What the controller needs of the shards, with the model's types hidden.

use std::fmt::Debug;
use std::rc::Rc;

use warpweft_core::{Key, LpId, Rules};
use warpweft_runtime::drive::{DriveError, Driver, Team};
use warpweft_runtime::{Epoch, Outcome, Sink, Synchroniser};

use crate::Error;
use crate::control::layout::Layout;

pub(crate) trait AnyShards {
    /// Where the LPs are.
    fn layout(&self) -> &Rc<Layout>;
    /// Moves LPs and their events to where `layout` has them.
    fn migrate(&mut self, layout: &Rc<Layout>, rules: &Rules, team: &Team) -> Result<(), Error>;
    /// Runs an epoch.
    fn drive(
        &mut self,
        driver: Driver<'_>,
        protocol: &dyn Synchroniser,
        epoch: &Epoch<'_>,
        sink: &dyn Sink,
    ) -> Result<Vec<Outcome>, DriveError>;
    /// The number of events pending on this rank.
    fn pending(&self) -> usize;
    /// The number of cells in which this rank keeps statistics of its LPs.
    fn cells(&self) -> usize;
    /// This rank's part of the digest.
    fn digest(&self) -> u64;
    /// Shows `visit` each of this rank's LPs, with the running hash of its events.
    fn running_hashes(&self, visit: &mut dyn FnMut((LpId, u64)));
    /// Shows `visit` the key and the LP of each event pending on this rank.
    fn pending_keys(&self, visit: &mut dyn FnMut((Key, LpId)));
    /// Shows `visit` each LP and pending event of this rank, without what depends on the protocol.
    fn show(&self, visit: &mut dyn FnMut(&dyn Debug));
}
