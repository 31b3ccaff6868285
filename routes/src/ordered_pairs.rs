use std::ops::ControlFlow;

use pathlace_graph_core::{Direction, Relation, Result, Scratch, Vertex, VertexSet};

use crate::machine::Machine;
use crate::search::{Course, Search};
use crate::weights::UNREACHED;

/// The pairs of a path under `PREVIOUS`, searched for on demand.
pub(crate) struct OrderedPairs<'g> {
    machine: Machine<'g>,
}

impl<'g> OrderedPairs<'g> {
    pub(crate) fn new(machine: Machine<'g>) -> Self {
        Self { machine }
    }

    /// Tells whether `is_enough` held for a vertex that was reached.
    fn reach(
        &self,
        direction: Direction,
        from: &[Vertex],
        scratch: &mut Scratch<'_>,
        mut is_enough: impl FnMut(Vertex) -> bool,
    ) -> Result<bool> {
        let mut search =
            Search::new(Course::new(&self.machine, direction), from, scratch.budget())?;
        let accept = |vertex, _| {
            if is_enough(vertex) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        Ok(search.run(UNREACHED, scratch, accept)?.is_break())
    }
}

impl Relation for OrderedPairs<'_> {
    fn vertex_bound(&self) -> usize {
        self.machine.graph.vertex_bound()
    }

    fn image(
        &self,
        direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        self.reach(direction, from, scratch, |vertex| into.insert(vertex) && into.has_enough())
            .map(drop)
    }

    fn meets(
        &self,
        direction: Direction,
        from: &VertexSet,
        to: &VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        self.reach(direction, from.as_slice(), scratch, |vertex| to.contains(vertex))
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        self.machine.starts(direction, scratch)
    }

    fn start_count(&self, direction: Direction) -> usize {
        self.machine.start_count(direction)
    }

    fn fan_out(&self, _direction: Direction) -> f64 {
        let graph = self.machine.graph;
        let degree = 1.0 + graph.edge_count() as f64 / graph.vertex_count().max(1) as f64;
        degree
            .powf(self.machine.longest_walk.map_or(f64::INFINITY, |edges| edges as f64))
            .min(self.vertex_bound() as f64)
    }
}
