//! The processes that run one simulation together.

use std::cell::RefCell;
use std::fmt;

use serde::Serialize;
use serde::de::DeserializeOwned;
use warpweft_core::Time;
use warpweft_runtime::{Clock, Communicator, Fabric};

use crate::Error;

/// This process's place among the ranks that run one simulation. Pass it to
/// [`Simulation::distributed`](crate::Simulation::distributed).
///
/// Dropping it waits until every rank has dropped its own. If a rank panics, or drops its cluster
/// or makes some other call while the rest wait for it, the whole job ends with one message on
/// standard error and exit status 3. So report your own errors before the cluster is dropped.
pub struct Cluster {
    pub(crate) communicator: RefCell<Communicator>,
    skew_nanos: u64,
}

impl Cluster {
    /// Joins the ranks that `mpirun` or `srun` started. Without a launcher there is one rank.
    ///
    /// This initialises MPI, which a process can do only once, and dropping the cluster finalises
    /// it. All of MPI's calls are made on this thread.
    #[cfg(feature = "mpi")]
    pub fn mpi() -> Result<Self, Error> {
        let fabric =
            warpweft_mpi::MpiFabric::start().map_err(|cause| Error::Engine(cause.to_string()))?;
        let cluster = Self::over(Box::new(fabric), 0);
        match Launch::detect() {
            Some(launch) if cluster.ranks() == 1 => Err(Error::Invalid(launch.unseen_by_mpi())),
            _ => Ok(cluster),
        }
    }

    /// For the engine's own transports and tests: a cluster over `fabric`, whose trace clock is
    /// ahead by `skew_nanos`.
    #[doc(hidden)]
    pub fn over(fabric: Box<dyn Fabric>, skew_nanos: u64) -> Self {
        Self {
            communicator: RefCell::new(Communicator::new(fabric)),
            skew_nanos,
        }
    }

    /// This process's number. Rank 0 receives the output and the trace.
    pub fn rank(&self) -> u32 {
        self.communicator.borrow().rank()
    }

    /// The number of processes.
    pub fn ranks(&self) -> u32 {
        self.communicator.borrow().ranks()
    }

    pub(crate) fn clock(&self) -> Clock {
        Clock::starting_at(self.skew_nanos)
    }

    /// Has `tidy` called if this rank ends the job, as rank 0 does for any other.
    #[doc(hidden)]
    pub fn before_abort(&self, tidy: fn()) {
        self.communicator.borrow_mut().before_abort = tidy;
    }

    /// Names the call that this rank has entered, so that a rank in another one is found out.
    #[doc(hidden)]
    pub fn begin(&self, activity: &'static str) {
        self.communicator.borrow_mut().begin(activity);
    }

    #[doc(hidden)]
    pub fn all_gather<T: Serialize + DeserializeOwned>(&self, value: &T) -> Vec<T> {
        self.communicator.borrow_mut().all_gather(value)
    }

    /// The least of the ranks' times.
    pub(crate) fn earliest(&self, own: Option<Time>) -> Option<Time> {
        self.all_gather(&own).into_iter().flatten().min()
    }

    pub(crate) fn exchange(&self, frames: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
        self.communicator.borrow_mut().exchange(frames)
    }

    /// Gives rank 0 the `frame` of every rank, and the others nothing.
    pub(crate) fn gather(&self, frame: Vec<u8>) -> Vec<Vec<u8>> {
        self.communicator.borrow_mut().gather(frame)
    }

    /// Shows rank 0 the `frame` of each other rank, one at a time.
    pub(crate) fn gather_in_turn(
        &self,
        frame: &dyn Fn() -> Vec<u8>,
        take: &mut dyn FnMut(u32, Vec<u8>),
    ) {
        self.communicator.borrow_mut().gather_in_turn(frame, take);
    }

    /// Refuses, on every rank, a `setting` that is not the same on all.
    pub(crate) fn agree(&self, what: &str, setting: String) -> Result<(), Error> {
        let settings = self.all_gather(&setting);
        match settings.iter().position(|other| *other != settings[0]) {
            None => Ok(()),
            Some(rank) => Err(Error::Invalid(format!(
                "the ranks differ in {what}: rank 0 has {}, and rank {rank} has {}",
                settings[0], settings[rank]
            ))),
        }
    }

    /// The value, or the end of all ranks if it could not be encoded or decoded.
    #[doc(hidden)]
    pub fn or_abort<T>(&self, result: Result<T, impl ToString>) -> T {
        result.unwrap_or_else(|error| self.communicator.borrow_mut().abort(&error.to_string()))
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cluster")
            .field("rank", &self.rank())
            .field("ranks", &self.ranks())
            .finish_non_exhaustive()
    }
}

/// What a launcher that started several ranks has put in this process's environment.
#[derive(Clone, Copy)]
pub struct Launch {
    /// This process's number.
    pub rank: u32,
    /// The number of processes.
    pub ranks: u32,
    /// The variable that said so.
    variable: &'static str,
}

impl Launch {
    /// Of Open MPI, of MPICH and its relatives, and of Slurm. Slurm's come last, as it also starts
    /// mpirun's daemons. Its `SLURM_NTASKS` would not do: a batch script's one process has it too.
    const VARIABLES: [[&str; 2]; 3] = [
        ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
        ["PMI_RANK", "PMI_SIZE"],
        ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"],
    ];

    /// What to say if MPI knows of no other rank.
    pub fn unseen_by_mpi(&self) -> String {
        format!(
            "{} ranks were started, but MPI sees each one alone: use the mpirun of the MPI that this \
             program was built with, or give srun its --mpi option",
            self.ranks
        )
    }

    /// What to do to be taken for a lone process. A shell inside a job step inherits its variables.
    pub fn way_out(&self) -> String {
        format!(
            "start it without mpirun or srun, or put `env -u {}` before it",
            self.variable
        )
    }

    /// `None` unless several were started.
    pub fn detect() -> Option<Self> {
        let number = |name| std::env::var(name).ok()?.parse().ok();
        let read = |[rank, ranks]: [&'static str; 2]| {
            Some(Self {
                rank: number(rank)?,
                ranks: number(ranks)?,
                variable: ranks,
            })
        };
        let launch = Self::VARIABLES.into_iter().find_map(read);
        launch.filter(|launch| launch.ranks > 1)
    }
}
