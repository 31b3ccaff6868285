use std::io;

/// Why an answer was not written in full.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The query failed or was stopped. What had been written of its answer has been closed.
    #[error(transparent)]
    Query(#[from] pathlace_planner::Error),
    /// The destination failed.
    #[error("cannot write the output: {0}")]
    Io(#[from] io::Error),
    /// A drawing was asked of an answer that is not paths.
    #[error("only paths can be drawn, so the query must start with PATHS or CYCLES")]
    NotPaths,
}
