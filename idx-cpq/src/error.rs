/// Why an index was not built or changed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The work was stopped, most often by its budget.
    #[error(transparent)]
    Stopped(#[from] pathlace_graph_core::Error),
    /// The index was refused before it was built.
    #[error(
        "the index is estimated at {} MB, and building it needs more memory than the limit allows; name the label sequences of interest, or fewer of them",
        estimated_bytes.div_ceil(1_000_000)
    )]
    TooLarge {
        /// The size that it would have had.
        estimated_bytes: u64,
    },
    /// `k` is out of range.
    #[error("k must be from 1 to {}", crate::Options::MAX_K)]
    BadK,
    /// An interest is not a sequence of at most so many labels.
    #[error(
        "an interest is a sequence of 1 to {0} of the graph's labels, each followed either way, such as a/^b"
    )]
    BadInterest(usize),
    /// Interests were to be changed in an index that has none.
    #[error("a full index covers every sequence, and has no interests to change")]
    NotInterestAware,
    /// The graph is not the one that the index was built for.
    #[error("the index was built for another graph")]
    WrongGraph,
}

/// The result of building or changing an index.
pub type Result<T, E = Error> = std::result::Result<T, E>;
