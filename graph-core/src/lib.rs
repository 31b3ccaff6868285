#![doc = include_str!("../README.md")]

mod answers;
mod arrays;
mod error;
mod graph;
mod limits;
pub mod parallel;
pub mod properties;
mod reach;
pub mod relation;
mod scratch;
pub mod spill;
pub mod storage;

pub use answers::{Hop, RowBatch, Walk, WalkSink};
pub use arrays::{Flat, Packed, Rows, RowsBuilder};
pub use error::{Error, Result, add_counts};
pub use graph::{
    BulkBuilder, Changes, Edge, Edits, Graph, GraphBuilder, LabelSet, LabelStatistics, Naming,
    generate,
};
#[doc(hidden)]
pub use graph::{Renamed, integer_named, patches};
pub use limits::{Budget, Reservation, Watch};
#[doc(hidden)]
pub use limits::{Evictable, Reserving};
pub use reach::{Condensation, Run, RunLists, Sweep};
pub use relation::Relation;
pub use scratch::{Bundle, Scratch, Tagged, VertexSet};

/// A vertex: a dense id that [`Graph::vertex_name`] turns back into text.
pub type Vertex = u32;

/// An edge label: a dense id that [`Graph::label_name`] turns back into text.
pub type Label = u32;

/// Which way an edge or a relation is followed.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    /// From source to target.
    Forward,
    /// From target to source.
    Backward,
}

impl Direction {
    /// Forward, then backward.
    pub const BOTH: [Self; 2] = [Self::Forward, Self::Backward];

    /// The other direction.
    #[inline]
    #[must_use]
    pub fn reverse(self) -> Self {
        self.along(Self::Backward)
    }

    /// The way one really moves when following, in direction `self`, something that itself
    /// points in direction `other`: backward along an inverse is forward.
    #[inline]
    #[must_use]
    pub fn along(self, other: Self) -> Self {
        if self == other { Self::Forward } else { Self::Backward }
    }

    /// Turns (where a move starts, where it ends) into (source, target), and back again.
    #[inline]
    pub fn orient<T>(self, first: T, second: T) -> (T, T) {
        match self {
            Self::Forward => (first, second),
            Self::Backward => (second, first),
        }
    }
}
