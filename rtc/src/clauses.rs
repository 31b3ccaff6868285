//! A union of the paper's batch units, `Pre / R+ / Post`.

use std::ops::ControlFlow;
use std::sync::Arc;

use pathlace_graph_core::relation::{BatchSink, Compose, Shared, Union};
use pathlace_graph_core::{Budget, Direction, Relation, Result, Scratch, Vertex, VertexSet};

use crate::Closure;
use crate::network::{self, BatchUnit};

/// The clauses of a query in disjunctive normal form, each a batch unit.
pub(crate) struct Clauses<'g> {
    units: Vec<BatchUnit<'g>>,
    /// The same pairs, for single rows.
    lazy: Union<'g>,
}

impl<'g> Clauses<'g> {
    pub(crate) fn new(units: Vec<BatchUnit<'g>>) -> Self {
        let composed = |unit: &BatchUnit<'g>| {
            let closure = unit.closure.clone().map(|view| Arc::new(Closure { view }) as Shared<'g>);
            let parts = [unit.pre.clone(), closure, unit.post.clone()];
            Arc::new(Compose::new(parts.into_iter().flatten().collect())) as Shared<'g>
        };
        Self { lazy: Union::new(units.iter().map(composed).collect()), units }
    }
}

impl Relation for Clauses<'_> {
    fn vertex_bound(&self) -> usize {
        self.lazy.vertex_bound()
    }

    fn image(
        &self,
        direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        self.lazy.image(direction, from, into, scratch)
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        self.lazy.starts(direction, scratch)
    }

    fn start_count(&self, direction: Direction) -> usize {
        self.lazy.start_count(direction)
    }

    fn fan_out(&self, direction: Direction) -> f64 {
        self.lazy.fan_out(direction)
    }

    fn meets(
        &self,
        direction: Direction,
        from: &VertexSet,
        to: &VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        self.lazy.meets(direction, from, to, scratch)
    }

    fn retain(
        &self,
        direction: Direction,
        from: &VertexSet,
        candidates: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        self.lazy.retain(direction, from, candidates, scratch)
    }

    fn count(&self, budget: &Budget) -> Result<u64> {
        network::count(&self.units, &self.lazy, budget)
    }

    fn scan(&self, budget: &Budget, sink: &mut BatchSink<'_>) -> Result<ControlFlow<()>> {
        network::scan(&self.units, &self.lazy, budget, sink)
    }
}
