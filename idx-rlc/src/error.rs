/// Why an index was not built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The work was stopped, most often by its budget.
    #[error(transparent)]
    Stopped(#[from] pathlace_graph_core::Error),
    /// `k` is zero, or past the limit.
    #[error("k must be from 1 to {}", crate::Options::MAX_K)]
    BadK,
    /// A named kernel is not a sequence of labels and sets of them.
    #[error(
        "a kernel is a sequence of the graph's labels or of sets of them, each followed one way, such as a/^b or a|b"
    )]
    BadKernel,
    /// The changes are to another graph than the one that the index was built for.
    #[error("the index was built for another graph")]
    WrongGraph,
}

/// The result of building an index.
pub type Result<T, E = Error> = std::result::Result<T, E>;
