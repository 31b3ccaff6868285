//! `[p]` and `[p c]`.
//!
//! A few vertices are best tested one by one, and many by one backward search that finds all
//! that pass. Nobody knows in advance how many there will be, so the test starts with the first
//! and changes to the second once it has spent about what that costs.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fixedbitset::FixedBitSet;
use pathlace_graph_core::Direction::{self, Backward, Forward};
use pathlace_graph_core::relation::Shared;
use pathlace_graph_core::{
    Bundle, Graph, Relation, Reservation, Result, Scratch, Tagged, Vertex, VertexSet,
};

/// The backward search is taken to cost a unit of work for so many edges of the graph, since a
/// test names few of its labels.
const EDGES_PER_UNIT_OF_WORK: usize = 8;

/// What starting a search costs, in units of work.
const SEARCH_COST: u64 = 16;

pub(crate) struct VertexTest<'g> {
    graph: &'g Graph,
    path: Shared<'g>,
    target: Option<Vertex>,
    negated: bool,
    /// The work that single tests may take in all, and what they have taken.
    allowance: u64,
    spent: AtomicU64,
    having_path: OnceLock<(FixedBitSet, Reservation)>,
}

impl<'g> VertexTest<'g> {
    pub(crate) fn new(
        graph: &'g Graph,
        path: Shared<'g>,
        target: Option<Vertex>,
        negated: bool,
    ) -> Self {
        let allowance =
            (graph.edge_count() / EDGES_PER_UNIT_OF_WORK + 2 * SEARCH_COST as usize) as u64;
        let (spent, having_path) = (AtomicU64::new(0), OnceLock::new());
        Self { graph, path, target, negated, allowance, spent, having_path }
    }

    fn has_path(&self, vertex: Vertex, scratch: &mut Scratch<'_>) -> Result<bool> {
        if self.having_path.get().is_some() || self.spent.load(Relaxed) > self.allowance {
            return Ok(self.all_having_path(scratch)?.contains(vertex as usize));
        }
        // Charged before the search, so that tests nested in it count for its duration.
        self.spent.fetch_add(SEARCH_COST, Relaxed);
        let before = scratch.work();
        let found = match self.target {
            Some(target) => self.path.contains(vertex, target, scratch)?,
            None => self.path.has_any(vertex, Forward, scratch)?,
        };
        self.spent.fetch_add(scratch.work() - before, Relaxed);
        Ok(found)
    }

    fn all_having_path(&self, scratch: &mut Scratch<'_>) -> Result<&FixedBitSet> {
        if let Some((known, _)) = self.having_path.get() {
            return Ok(known);
        }
        let ends = match self.target {
            Some(target) => vec![target],
            None => self.path.starts(Backward, scratch)?,
        };
        let mut sources = scratch.set();
        self.path.image(Backward, &ends, &mut sources, scratch)?;
        let memory = scratch.budget().reserve(self.graph.vertex_bound() / 8)?;
        let mut marks = FixedBitSet::with_capacity(self.graph.vertex_bound());
        marks.extend(sources.as_slice().iter().map(|&vertex| vertex as usize));
        scratch.recycle(sources);
        Ok(&self.having_path.get_or_init(|| (marks, memory)).0)
    }
}

impl Relation for VertexTest<'_> {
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
        for &vertex in from {
            if self.has_path(vertex, scratch)? != self.negated {
                into.insert(vertex);
            }
            if into.has_enough() {
                break;
            }
        }
        scratch.spend(from.len())
    }

    fn carry(
        &self,
        _direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        for &tagged in from {
            if self.has_path(tagged.vertex, scratch)? != self.negated {
                into.insert([tagged].into_iter());
            }
        }
        scratch.spend(from.len())
    }

    fn starts(&self, _direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        match (self.negated, self.target) {
            (true, _) => Ok(self.graph.vertex_list()),
            (false, None) => self.path.starts(Forward, scratch),
            (false, Some(_)) => {
                Ok(self.all_having_path(scratch)?.ones().map(|v| v as Vertex).collect())
            }
        }
    }

    fn fan_out(&self, _direction: Direction) -> f64 {
        0.9
    }
}
