//! Errors that all ranks share.

use serde::{Deserialize, Serialize};
use warpweft_core::{Failure, LpId};

use crate::{Cluster, Error};

/// An [`Error`] as it is told to the other ranks.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Trouble {
    Invalid(String),
    Checkpoint(String),
    Model(Box<Failure>),
    Memory { needed: u64, limit: u64 },
    Io(String),
    Engine(String),
}

impl From<&Error> for Trouble {
    fn from(error: &Error) -> Self {
        match error {
            Error::Invalid(cause) => Self::Invalid(cause.clone()),
            Error::Checkpoint(cause) => Self::Checkpoint(cause.clone()),
            Error::Model(failure) => Self::Model(failure.clone()),
            &Error::MemoryLimit { needed, limit } => Self::Memory { needed, limit },
            Error::Io(cause) => Self::Io(cause.to_string()),
            Error::Engine(cause) => Self::Engine(cause.clone()),
        }
    }
}

impl From<Trouble> for Error {
    fn from(trouble: Trouble) -> Self {
        match trouble {
            Trouble::Invalid(cause) => Self::Invalid(cause),
            Trouble::Checkpoint(cause) => Self::Checkpoint(cause),
            Trouble::Model(failure) => Self::Model(failure),
            Trouble::Memory { needed, limit } => Self::MemoryLimit { needed, limit },
            Trouble::Io(cause) => Self::Io(std::io::Error::other(cause)),
            Trouble::Engine(cause) => Self::Engine(cause),
        }
    }
}

impl Trouble {
    fn failed_lp(&self) -> Option<LpId> {
        match self {
            Self::Model(failure) => Some(failure.lp),
            _ => None,
        }
    }
}

/// Makes an error on any rank the same error on all: the least rank's or, of failures in `init`,
/// the least LP's.
pub(crate) fn unanimous<T>(
    cluster: Option<&Cluster>,
    result: Result<T, Error>,
) -> Result<T, Error> {
    match cluster.and_then(|cluster| from_another_rank(cluster, result.as_ref().err())) {
        Some(error) => Err(error),
        None => result,
    }
}

/// The first error of all ranks, unless it is `own`: the original has its `io::ErrorKind`.
fn from_another_rank(cluster: &Cluster, own: Option<&Error>) -> Option<Error> {
    let troubles = (0..).zip(cluster.all_gather(&own.map(Trouble::from)));
    let (rank, first) = troubles
        .filter_map(|(rank, trouble)| Some((rank, trouble?)))
        .min_by_key(|(_, trouble)| trouble.failed_lp())?;
    (rank != cluster.rank()).then(|| first.into())
}
