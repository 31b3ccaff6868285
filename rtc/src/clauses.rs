//! A union of the paper's batch units, `Pre / R+ / Post`.

use std::ops::ControlFlow;
use std::sync::Arc;

use pathlace_graph_core::relation::{BatchSink, Compose, Shared, Union, count_rows, scan_rows};
use pathlace_graph_core::{
    Budget, Direction, Error, Relation, Result, Scratch, Sweep, Vertex, VertexSet,
};

use crate::Closure;
use crate::network::Network;

/// A batch unit. A part that is absent is the empty path.
pub(crate) struct Clause<'g> {
    pub(crate) pre: Option<Shared<'g>>,
    pub(crate) closure: Option<Closure<'g>>,
    pub(crate) post: Option<Shared<'g>>,
}

impl<'g> Clause<'g> {
    pub(crate) fn composed(&self) -> Compose<'g> {
        let closure = self.closure.clone().map(|closure| Arc::new(closure) as Shared<'g>);
        Compose::new([self.pre.clone(), closure, self.post.clone()].into_iter().flatten().collect())
    }
}

pub(crate) struct Clauses<'g> {
    clauses: Vec<Clause<'g>>,
    /// For single rows, and for all of them if a sweep does not fit in memory.
    lazy: Union<'g>,
}

impl<'g> Clauses<'g> {
    pub(crate) fn new(clauses: Vec<Clause<'g>>) -> Self {
        let lazy = Union::new(
            clauses.iter().map(|clause| Arc::new(clause.composed()) as Shared<'g>).collect(),
        );
        Self { clauses, lazy }
    }

    /// A sweep from the end that has fewer vertices, and so needs fewer passes.
    fn sweep(&self, budget: &Budget) -> Result<(Direction, Option<Sweep>)> {
        let scratch = &mut Scratch::new(self.vertex_bound(), budget);
        let mut starts = |direction| -> Result<Vec<_>> {
            self.clauses.iter().map(|clause| clause.composed().starts(direction, scratch)).collect()
        };
        let sides = [
            (Direction::Forward, starts(Direction::Forward)?),
            (Direction::Backward, starts(Direction::Backward)?),
        ];
        let (direction, starts) = sides
            .into_iter()
            .min_by_key(|side| side.1.iter().map(Vec::len).sum::<usize>())
            .expect("there are two");
        let mut network = Network::new(self.vertex_bound(), direction, budget);
        let added = self
            .clauses
            .iter()
            .zip(starts)
            .try_for_each(|(clause, starts)| network.add(clause, &starts, scratch));
        match added.and_then(|()| network.into_sweep(budget)) {
            Err(Error::OutOfMemory | Error::TooManyEdges) => Ok((direction, None)),
            sweep => Ok((direction, Some(sweep?))),
        }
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

    fn count(&self, budget: &Budget) -> Result<u64> {
        match self.sweep(budget)? {
            (_, Some(sweep)) => sweep.count(budget),
            (direction, None) => count_rows(&self.lazy, direction, budget),
        }
    }

    fn scan(&self, budget: &Budget, sink: &mut BatchSink<'_>) -> Result<ControlFlow<()>> {
        match self.sweep(budget)? {
            (direction, Some(sweep)) => sweep.scan(direction, budget, sink),
            (direction, None) => scan_rows(&self.lazy, direction, budget, sink),
        }
    }
}
