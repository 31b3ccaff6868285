/// Why a traversal could not be set up or finished.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The expression is past a limit of the language, or cannot be evaluated as asked.
    #[error(transparent)]
    Query(#[from] pathlace_query_lang::Error),
    /// The work was stopped.
    #[error(transparent)]
    Stopped(#[from] pathlace_graph_core::Error),
}

/// The result of a traversal.
pub type Result<T, E = Error> = std::result::Result<T, E>;
