use std::ops::Deref;

use super::Relation;
use crate::{Budget, Direction, Reservation, Result, Scratch, Vertex};

/// A list of a few pages is not counted, so that small graphs can be queried under any limit.
const NEGLIGIBLE_BYTES: usize = 16 << 10;

/// Ascending vertices whose rows are to be computed. The list can be as long as the graph has
/// vertices, so it counts against a budget while it is held.
#[derive(Debug, Default)]
pub struct Starts {
    vertices: Vec<Vertex>,
    _memory: Option<Reservation>,
}

impl Starts {
    /// The [`starts`](Relation::starts) of `relation`.
    pub fn of<R: Relation + ?Sized>(
        relation: &R,
        direction: Direction,
        budget: &Budget,
    ) -> Result<Self> {
        let vertices =
            relation.starts(direction, &mut Scratch::new(relation.vertex_bound(), budget))?;
        Self::new(vertices, budget)
    }

    /// Any ascending `vertices`.
    pub fn new(vertices: Vec<Vertex>, budget: &Budget) -> Result<Self> {
        // A list is counted only once it is made, so half as much again leaves room to make the next.
        let bytes = size_of::<Vertex>() * vertices.capacity() * 3 / 2;
        let memory = (bytes > NEGLIGIBLE_BYTES).then(|| budget.reserve(bytes)).transpose()?;
        Ok(Self { vertices, _memory: memory })
    }
}

impl Deref for Starts {
    type Target = [Vertex];

    fn deref(&self) -> &[Vertex] {
        &self.vertices
    }
}
