use super::Relation;
use crate::{Budget, Bundle, Direction, Graph, Result, Scratch, Tagged, Vertex, VertexSet};

/// The pair (v, v) for every vertex of a graph.
#[derive(Clone, Copy, Debug)]
pub struct Identity<'g> {
    graph: &'g Graph,
}

impl<'g> Identity<'g> {
    /// The identity on the vertices of `graph`.
    pub fn new(graph: &'g Graph) -> Self {
        Self { graph }
    }
}

impl Relation for Identity<'_> {
    fn vertex_bound(&self) -> usize {
        self.graph.vertex_bound()
    }

    fn image(
        &self,
        _direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        into.insert_all(from);
        scratch.spend(from.len())
    }

    fn carry(
        &self,
        _direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        into.insert(from.iter().copied());
        scratch.spend(from.len())
    }

    fn starts(&self, _direction: Direction, _scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        Ok(self.graph.vertex_list())
    }

    /// Below one, so that the identity is the mask of any intersection that it is in.
    fn fan_out(&self, _direction: Direction) -> f64 {
        0.99
    }

    fn contains(&self, source: Vertex, target: Vertex, scratch: &mut Scratch<'_>) -> Result<bool> {
        scratch.spend(1).map(|()| source == target)
    }

    fn count(&self, _budget: &Budget) -> Result<u64> {
        Ok(self.graph.vertex_count() as u64)
    }
}
