/// Why a job or a change failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The query is wrong, or does not fit the graph.
    #[error(transparent)]
    Query(#[from] pathlace_query_lang::Error),
    /// The query has a feature that only the single-machine engine has.
    #[error("a dataflow cannot take {0}; `pathlace query` can")]
    Unsupported(&'static str),
    /// The graph could not be read.
    #[error("{0}")]
    Input(String),
    /// A change is malformed. Nothing was changed, and the watch goes on.
    #[error("{0}")]
    Change(String),
    /// The rows could not be written.
    #[error("{0}")]
    Output(String),
    /// A process is absent, was lost, has failed or has another job. The message names it.
    #[error("{0}")]
    Cluster(String),
    /// A bug in Pathlace.
    #[error("a worker has stopped on a bug in Pathlace")]
    Internal,
}

/// The result of a job or a change.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl From<pathlace_graph_io::Error> for Error {
    fn from(error: pathlace_graph_io::Error) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<pathlace_graph_core::Error> for Error {
    fn from(error: pathlace_graph_core::Error) -> Self {
        Self::Input(error.to_string())
    }
}
