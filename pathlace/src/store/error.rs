use std::path::PathBuf;

use pathlace_graph_core::spill::Spill;
use pathlace_graph_core::storage::{self, Damage};
use pathlace_planner::Engine;

/// Why a graph or a store could not be opened, queried or changed. A failed change leaves it as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// One of its files could not be read or written, is damaged, or is of a later release.
    #[error(transparent)]
    Storage(#[from] storage::Error),
    /// A query or an index was refused or stopped.
    #[error(transparent)]
    Planner(#[from] pathlace_planner::Error),
    /// There is no store at this path.
    #[error("{} is not a store, since it has no manifest", .0.display())]
    NotAStore(PathBuf),
    /// A new store was to be made in a directory that holds something.
    #[error("{} is not empty", .0.display())]
    NotEmpty(PathBuf),
    /// Another writer has the store.
    #[error("another writer is changing {}; try again when it is done", .0.display())]
    Busy(PathBuf),
    /// The store has no index for this engine.
    #[error("the store has no {0} index")]
    NoSuchIndex(Engine),
    /// The graph was to be written anew, and one of its indexes could not be built for that.
    #[error("the {kind} index cannot be rebuilt: {cause}")]
    #[non_exhaustive]
    NotRebuilt {
        /// The engine that uses it.
        kind: Engine,
        /// What stopped it.
        cause: pathlace_planner::Error,
    },
    /// The manifest says something that this release would lose at its next write.
    #[error("{} has `{member}`, which this release does not know; upgrade Pathlace", manifest.display())]
    #[non_exhaustive]
    UnknownMember {
        /// The file.
        manifest: PathBuf,
        /// The member of its JSON.
        member: String,
    },
    /// A graph file could not be read.
    #[error(transparent)]
    Read(#[from] pathlace_graph_io::Error),
    /// The one exception to the rule above: the change was made, but the handle could not then
    /// open the store, and keeps the state that it had.
    #[error("the change was made, but the store does not open: {0}")]
    NotReloaded(Box<Self>),
    /// A SPARQL query or update was refused, or its answer could not be written.
    #[cfg(feature = "sparql")]
    #[error(transparent)]
    Sparql(pathlace_sparql::Error),
    /// The system would not start a thread.
    #[error("cannot start a thread: {0}")]
    NoThread(std::io::Error),
}

impl Error {
    /// Gives an error of work that used `spill` its cause, if that lies with the disk.
    pub(super) fn of(spill: &Spill) -> impl FnOnce(pathlace_graph_core::Error) -> Self {
        |error| match spill.failure().zip(spill.directory()) {
            Some((cause, folder)) => {
                storage::Error::io(folder)(std::io::Error::other(cause)).into()
            }
            None => error.into(),
        }
    }

    /// Whether a time limit, a memory limit or a cancellation is the cause.
    pub fn is_limit(&self) -> bool {
        match self {
            Self::Planner(error) | Self::NotRebuilt { cause: error, .. } => error.is_limit(),
            Self::Read(pathlace_graph_io::Error::Stopped { cause, .. }) => cause.is_limit(),
            _ => false,
        }
    }
}

impl From<pathlace_query_lang::Error> for Error {
    fn from(error: pathlace_query_lang::Error) -> Self {
        Self::Planner(error.into())
    }
}

#[cfg(feature = "sparql")]
impl From<pathlace_sparql::Error> for Error {
    fn from(error: pathlace_sparql::Error) -> Self {
        match error {
            pathlace_sparql::Error::Planner(error) => Self::Planner(error),
            other => Self::Sparql(other),
        }
    }
}

impl From<Damage> for Error {
    fn from(damage: Damage) -> Self {
        Self::Storage(damage.into())
    }
}

impl From<pathlace_graph_core::Error> for Error {
    fn from(error: pathlace_graph_core::Error) -> Self {
        Self::Planner(error.into())
    }
}

/// The result of work on a store.
pub type Result<T, E = Error> = std::result::Result<T, E>;
