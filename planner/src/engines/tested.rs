use std::sync::{Arc, OnceLock};

use pathlace_graph_core::relation::{Shared, retain_by_tests};
use pathlace_graph_core::{Direction, Error, Graph, Relation, Result, Scratch, Vertex, VertexSet};
use pathlace_query_lang::Expr;

use super::offer::Job;
use super::routes::traversal_for;

/// What is recorded for a test, so that a long run of them looks at the budget.
const TEST_WORK: usize = 8;

/// A relation whose pairs an index tests. Whatever else is asked of it goes to traversal.
pub(super) struct Tested<'g, T> {
    graph: &'g Graph,
    expr: Arc<Expr>,
    /// It may leave a pair to traversal too.
    test: T,
    searched: OnceLock<Option<Shared<'g>>>,
}

pub(super) trait Test:
    Fn(Vertex, Vertex, &mut Scratch<'_>) -> Result<Option<bool>> + Send + Sync
{
}
impl<T: Fn(Vertex, Vertex, &mut Scratch<'_>) -> Result<Option<bool>> + Send + Sync> Test for T {}

impl<'g, T: Test + 'g> Tested<'g, T> {
    pub(super) fn shared(job: &Job<'_, 'g>, test: T) -> Shared<'g> {
        Arc::new(Self { graph: job.graph, expr: job.expr.clone(), test, searched: OnceLock::new() })
    }

    fn searched(&self) -> Result<&Shared<'g>> {
        // Only an automaton that is too large can fail.
        let searched = self
            .searched
            .get_or_init(|| traversal_for(&self.expr, self.graph).ok()?.relation(&self.expr).ok());
        searched.as_ref().ok_or(Error::OutOfMemory)
    }
}

impl<'g, T: Test + 'g> Relation for Tested<'g, T> {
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
        self.searched()?.image(direction, from, into, scratch)
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        self.searched()?.starts(direction, scratch)
    }

    fn fan_out(&self, _direction: Direction) -> f64 {
        self.vertex_bound() as f64
    }

    fn has_quick_tests(&self) -> bool {
        true
    }

    fn contains(&self, source: Vertex, target: Vertex, scratch: &mut Scratch<'_>) -> Result<bool> {
        scratch.spend(TEST_WORK)?;
        (self.test)(source, target, scratch)?
            .map_or_else(|| self.searched()?.contains(source, target, scratch), Ok)
    }

    fn retain(
        &self,
        direction: Direction,
        from: &VertexSet,
        candidates: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        match *from.as_slice() {
            [vertex] => retain_by_tests(self, direction, vertex, candidates, scratch),
            _ => self.searched()?.retain(direction, from, candidates, scratch),
        }
    }
}
