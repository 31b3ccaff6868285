use std::sync::Arc;

use super::{Relation, diagonal};
use crate::{Budget, Bundle, Direction, Result, Scratch, Tagged, Vertex, VertexSet};

/// What a binary search costs, in units of work.
const SEARCH_COST: usize = 8;

/// The pair (v, v) for each of some vertices. It costs what they are, whatever the graph's size.
#[derive(Clone, Debug)]
pub struct Among {
    vertex_bound: usize,
    vertices: Arc<[Vertex]>,
}

impl Among {
    /// The identity on the ascending `vertices`, which are below `vertex_bound`.
    pub fn new(vertex_bound: usize, vertices: Arc<[Vertex]>) -> Self {
        Self { vertex_bound, vertices }
    }

    #[inline]
    fn has(&self, vertex: Vertex) -> bool {
        self.vertices.binary_search(&vertex).is_ok()
    }
}

impl Relation for Among {
    fn vertex_bound(&self) -> usize {
        self.vertex_bound
    }

    fn image(
        &self,
        _direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        diagonal::image(|vertex| self.has(vertex), from, into);
        scratch.spend(SEARCH_COST * from.len())
    }

    fn carry(
        &self,
        _direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        diagonal::carry(|vertex| self.has(vertex), from, into);
        scratch.spend(SEARCH_COST * from.len())
    }

    fn starts(&self, _direction: Direction, _scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        Ok(self.vertices.to_vec())
    }

    fn start_count(&self, _direction: Direction) -> usize {
        self.vertices.len()
    }

    /// Below the identity's, so that this is the mask of any intersection that it is in.
    fn fan_out(&self, _direction: Direction) -> f64 {
        0.9
    }

    fn size_hint(&self) -> Option<u64> {
        Some(self.vertices.len() as u64)
    }

    fn has_quick_tests(&self) -> bool {
        true
    }

    fn contains(&self, source: Vertex, target: Vertex, scratch: &mut Scratch<'_>) -> Result<bool> {
        scratch.spend(SEARCH_COST)?;
        Ok(source == target && self.has(source))
    }

    fn count(&self, _budget: &Budget) -> Result<u64> {
        Ok(self.vertices.len() as u64)
    }
}
