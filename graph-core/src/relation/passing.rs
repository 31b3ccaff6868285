use super::{Relation, diagonal};
use crate::properties::Predicate;
use crate::{Bundle, Direction, Graph, Result, Scratch, Tagged, Vertex, VertexSet};

/// The pair (v, v) for each vertex whose values pass a test.
#[derive(Clone, Debug)]
pub struct Passing<'g> {
    graph: &'g Graph,
    predicate: Predicate,
    negated: bool,
}

impl<'g> Passing<'g> {
    /// The vertices whose [properties](Graph::vertex_properties) pass `predicate`; or all others,
    /// if it is `negated`.
    pub fn new(graph: &'g Graph, predicate: Predicate, negated: bool) -> Self {
        Self { graph, predicate, negated }
    }

    #[inline]
    fn has(&self, vertex: Vertex) -> bool {
        self.predicate.holds(self.graph.vertex_properties(), vertex) != self.negated
    }
}

impl Relation for Passing<'_> {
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
        diagonal::image(|vertex| self.has(vertex), from, into);
        scratch.spend(self.predicate.cost() * from.len())
    }

    fn carry(
        &self,
        _direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        diagonal::carry(|vertex| self.has(vertex), from, into);
        scratch.spend(self.predicate.cost() * from.len())
    }

    /// Just the vertices that pass.
    fn starts(&self, _direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        let (mut members, cost) = (Vec::new(), self.predicate.cost());
        for vertex in self.graph.vertices() {
            members.extend(self.has(vertex).then_some(vertex));
            scratch.spend(cost)?;
        }
        Ok(members)
    }

    /// Below the identity's, so that this is the mask of any intersection that it is in.
    fn fan_out(&self, _direction: Direction) -> f64 {
        0.9
    }

    fn has_quick_tests(&self) -> bool {
        true
    }

    fn contains(&self, source: Vertex, target: Vertex, scratch: &mut Scratch<'_>) -> Result<bool> {
        scratch.spend(self.predicate.cost())?;
        Ok(source == target && self.has(source))
    }
}
