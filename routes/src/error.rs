use pathlace_graph_core::{Edge, Graph};

/// Why the engine gave no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The expression or the cost is wrong, or too large.
    #[error(transparent)]
    Query(#[from] pathlace_query_lang::Error),
    /// The work was stopped, most often by its budget.
    #[error(transparent)]
    Stopped(#[from] pathlace_graph_core::Error),
    /// A record that the path may use has a negative cost.
    #[error(
        "the edge {edge} has {property} = {value}, and BY cannot add up negative costs; a condition such as `WHERE {property} >= 0` leaves it out"
    )]
    #[non_exhaustive]
    NegativeCost {
        /// The edge, for people.
        edge: String,
        /// The property that is the cost.
        property: String,
        /// Its value.
        value: String,
    },
    /// All shortest walks are asked for, and a cycle that costs nothing lies on one.
    #[error(
        "the edge {edge} is on a cycle that costs nothing, so ALL SHORTEST has no end; choose a mode (TRAIL, ACYCLIC or SIMPLE), or ANY SHORTEST"
    )]
    #[non_exhaustive]
    FreeCycle {
        /// An edge of the cycle, for people.
        edge: String,
    },
}

/// The result of the engine's work.
pub type Result<T, E = Error> = std::result::Result<T, E>;

pub(crate) fn spelled(Edge { source, label, target }: Edge, graph: &Graph) -> String {
    format!(
        "{} -{}-> {}",
        graph.vertex_name(source),
        graph.label_name(label),
        graph.vertex_name(target)
    )
}
