use std::io;

use pathlace_graph_core::storage::Damage;

/// Why a query was not answered, or an update not made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is not SPARQL.
    #[error("{cause}{}", place.map(|(line, column)| format!(" at line {line}, column {column}")).unwrap_or_default())]
    #[non_exhaustive]
    Syntax {
        /// The line and the column, from 1, if the fault has one place.
        place: Option<(usize, usize)>,
        /// What is wrong.
        cause: String,
    },
    /// It is SPARQL, but past a limit, or it asks for something that is never done.
    #[error("{0}")]
    Refused(String),
    /// The planner refused or was stopped, or the store is damaged.
    #[error(transparent)]
    Planner(#[from] pathlace_planner::Error),
    /// The answer could not be written.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// The result of parsing or running SPARQL.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Whether a time limit, a memory limit or a cancellation is the cause.
    pub fn is_limit(&self) -> bool {
        matches!(self, Self::Planner(error) if error.is_limit())
    }

    pub(crate) fn refused(cause: impl ToString) -> Self {
        Self::Refused(cause.to_string())
    }
}

impl From<pathlace_graph_core::Error> for Error {
    fn from(error: pathlace_graph_core::Error) -> Self {
        Self::Planner(error.into())
    }
}

impl From<pathlace_query_lang::Error> for Error {
    fn from(error: pathlace_query_lang::Error) -> Self {
        Self::Planner(error.into())
    }
}

impl From<Damage> for Error {
    fn from(damage: Damage) -> Self {
        Self::Planner(damage.into())
    }
}
