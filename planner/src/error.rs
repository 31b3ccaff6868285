use pathlace_graph_core::storage::Damage;

/// Why a query was not answered, or an index not built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The query is wrong, or past a limit of the language.
    #[error(transparent)]
    Query(#[from] pathlace_query_lang::Error),
    /// The work was stopped, most often by its budget.
    #[error(transparent)]
    Stopped(#[from] pathlace_graph_core::Error),
    /// The file of the graph or of an index is damaged.
    #[error(transparent)]
    Damaged(#[from] Damage),
    /// A CPQx index was refused.
    #[error(transparent)]
    Cpq(pathlace_idx_cpq::Error),
    /// An RLC index was refused.
    #[error(transparent)]
    Rlc(pathlace_idx_rlc::Error),
    /// An index was offered with another graph than its own.
    #[error("the index was built for another graph")]
    WrongGraph,
    /// No engine has this name.
    #[error("there is no engine called `{0}`")]
    UnknownEngine(String),
    /// The costs of some edges leave the query without an answer.
    #[error(transparent)]
    Routes(pathlace_routes::Error),
}

impl Error {
    /// Whether a time limit, a memory limit or a cancellation is the cause.
    pub fn is_limit(&self) -> bool {
        match self {
            Self::Stopped(cause) => cause.is_limit(),
            other => matches!(other, Self::Cpq(pathlace_idx_cpq::Error::TooLarge { .. })),
        }
    }
}

impl From<pathlace_traverse::Error> for Error {
    fn from(error: pathlace_traverse::Error) -> Self {
        match error {
            pathlace_traverse::Error::Query(error) => error.into(),
            pathlace_traverse::Error::Stopped(error) => error.into(),
            _ => unreachable!("every kind of error is listed"),
        }
    }
}

impl From<pathlace_routes::Error> for Error {
    fn from(error: pathlace_routes::Error) -> Self {
        match error {
            pathlace_routes::Error::Query(error) => error.into(),
            pathlace_routes::Error::Stopped(error) => error.into(),
            other => Self::Routes(other),
        }
    }
}

impl From<pathlace_idx_cpq::Error> for Error {
    fn from(error: pathlace_idx_cpq::Error) -> Self {
        if let pathlace_idx_cpq::Error::Stopped(cause) = error {
            cause.into()
        } else {
            Self::Cpq(error)
        }
    }
}

impl From<pathlace_idx_rlc::Error> for Error {
    fn from(error: pathlace_idx_rlc::Error) -> Self {
        if let pathlace_idx_rlc::Error::Stopped(cause) = error {
            cause.into()
        } else {
            Self::Rlc(error)
        }
    }
}

/// The result of planning or running a query.
pub type Result<T, E = Error> = std::result::Result<T, E>;
