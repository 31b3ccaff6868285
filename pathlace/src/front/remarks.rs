//! What the user is told of work that has not failed.

use crate::Graph;
use crate::lang::UnknownName;

/// The nouns for [`counted`](super::counted) edges.
pub const EDGES: [&str; 2] = ["edge", "edges"];
/// Those for vertices.
pub const VERTICES: [&str; 2] = ["vertex", "vertices"];

/// One line for the user.
#[derive(Clone, Debug)]
pub enum Remark {
    /// A safe guess, or a thing worth knowing.
    Note(String),
    /// Something may have been lost or mistaken.
    Warning(String),
}

/// Remarks, in the order in which they came up.
pub type Remarks = Vec<Remark>;

/// Says that a name is `unknown`. With a `graph`, whose names are all read, it suggests another.
pub fn unknown_name(unknown: &UnknownName, graph: Option<&Graph>) -> String {
    match graph.and_then(|graph| unknown.advice(graph)) {
        Some(advice) => format!("{unknown}; {advice}"),
        None => unknown.to_string(),
    }
}
