/// Why a query was not answered.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The query is wrong, or past a limit of the language.
    #[error(transparent)]
    Query(#[from] pathlace_query_lang::Error),
    /// The work was stopped, most often by its budget.
    #[error(transparent)]
    Stopped(#[from] pathlace_graph_core::Error),
    /// No engine has this name.
    #[error("there is no engine called `{0}`")]
    UnknownEngine(String),
}

impl Error {
    /// Whether a time limit, a memory limit or a cancellation is the cause.
    pub fn is_limit(&self) -> bool {
        matches!(self, Self::Stopped(cause) if cause.is_limit())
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

/// The result of planning or running a query.
pub type Result<T, E = Error> = std::result::Result<T, E>;
