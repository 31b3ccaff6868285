use super::bundled::restrict_by_rows;
use super::{Relation, Shared};
use crate::{Direction, Graph, Result, Scratch, Tagged, Vertex, VertexSet};

/// All pairs of a graph's vertices that a relation lacks.
///
/// It is meant to be a mask, as a part of an [`Intersect`](super::Intersect), and then costs what
/// masking with the relation does. A whole row of it takes a pass over all vertices.
#[derive(Clone)]
pub struct Complement<'g> {
    graph: &'g Graph,
    excluded: Shared<'g>,
}

impl<'g> Complement<'g> {
    /// The pairs of vertices of `graph` that are not `excluded`.
    pub fn new(graph: &'g Graph, excluded: Shared<'g>) -> Self {
        Self { graph, excluded }
    }

    /// Those of `candidates` that are excluded from every vertex of `from`.
    fn barred(
        &self,
        direction: Direction,
        from: &[Vertex],
        candidates: &[Vertex],
        scratch: &mut Scratch<'_>,
    ) -> Result<Box<VertexSet>> {
        let mut barred = scratch.set_of(candidates);
        for &vertex in from {
            if barred.is_empty() {
                break;
            }
            let near = scratch.set_of(&[vertex]);
            self.excluded.retain(direction, &near, &mut barred, scratch)?;
            scratch.recycle(near);
        }
        scratch.spend(candidates.len()).map(|()| barred)
    }
}

impl Relation for Complement<'_> {
    fn vertex_bound(&self) -> usize {
        self.graph.vertex_bound()
    }

    fn image(
        &self,
        direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let Some((&first, others)) = from.split_first() else { return Ok(()) };
        let mut row = scratch.set();
        self.excluded.image(direction, &[first], &mut row, scratch)?;
        let barred = self.barred(direction, others, row.as_slice(), scratch)?;
        let mut work = 0;
        for vertex in self.graph.vertices().filter(|&vertex| !barred.contains(vertex)) {
            if into.has_enough() {
                break;
            }
            into.insert(vertex);
            work += 2;
        }
        scratch.recycle(barred);
        scratch.recycle(row);
        scratch.spend(work)
    }

    fn starts(&self, _direction: Direction, _scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        Ok(self.graph.vertex_list())
    }

    /// Above any other, so that it is never the mask of an intersection.
    fn fan_out(&self, _direction: Direction) -> f64 {
        f64::from(f32::MAX)
    }

    fn has_quick_tests(&self) -> bool {
        self.excluded.has_quick_tests()
    }

    fn contains(&self, source: Vertex, target: Vertex, scratch: &mut Scratch<'_>) -> Result<bool> {
        self.excluded.contains(source, target, scratch).map(|is_excluded| !is_excluded)
    }

    fn meets(
        &self,
        direction: Direction,
        from: &VertexSet,
        to: &VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        let barred = self.barred(direction, from.as_slice(), to.as_slice(), scratch)?;
        let met = barred.len() < to.len();
        scratch.recycle(barred);
        Ok(met)
    }

    fn retain(
        &self,
        direction: Direction,
        from: &VertexSet,
        candidates: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let barred = self.barred(direction, from.as_slice(), candidates.as_slice(), scratch)?;
        candidates.retain(|candidate| !barred.contains(candidate));
        scratch.recycle(barred);
        Ok(())
    }

    /// Where each row has one vertex, as under an intersection, what is excluded is subtracted from
    /// all rows at once.
    fn restrict(
        &self,
        direction: Direction,
        from: &[Tagged],
        candidates: &mut Vec<Tagged>,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let rows = Tagged::rows_in(from);
        let has_single_starts = Tagged::count(from) == u64::from(rows.count_ones());
        let Some(mut barred) = has_single_starts.then(|| scratch.bundle()).flatten() else {
            return restrict_by_rows(self, direction, from, candidates, scratch);
        };
        let mut excluded = scratch.tagged_list();
        excluded.extend_from_slice(candidates);
        self.excluded.restrict(direction, from, &mut excluded, scratch)?;
        barred.insert(excluded.iter().copied());
        Tagged::narrow(candidates, |tagged| rows & !barred.rows_of(tagged.vertex));
        scratch.recycle_tagged_list(excluded);
        scratch.recycle_bundle(barred);
        scratch.spend(2 * candidates.len())
    }
}
