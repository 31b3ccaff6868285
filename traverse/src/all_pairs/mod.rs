//! All pairs of an expression, row by row where they are sparse and by a sweep where they are
//! dense.

mod product;
mod survey;

use std::ops::ControlFlow;

use pathlace_graph_core::relation::{BatchSink, Shared, count_rows, scan_rows};
use pathlace_graph_core::{Budget, Direction, Error, Relation, Result, Rows, Scratch};
use pathlace_graph_core::{Sweep, Vertex, VertexSet};
use pathlace_query_lang::Expr;
pub use survey::Survey;

use crate::Traversal;
use crate::search::Machine;

/// How all pairs are computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// One search from each vertex. It costs what the searches touch, so it suits sparse results.
    Rows,
    /// Build the product of graph and automaton, collapse its cycles, and push 512 sources at a
    /// time through it as bit masks. Sources share their work, so it suits dense results.
    Sweep,
}

/// A strategy, and the end that it starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tactic {
    strategy: Strategy,
    direction: Direction,
}

impl Tactic {
    /// `strategy`, from the sources if `direction` is forward and from the targets otherwise.
    pub fn new(strategy: Strategy, direction: Direction) -> Self {
        Self { strategy, direction }
    }

    /// The strategy.
    pub fn strategy(self) -> Strategy {
        self.strategy
    }

    /// The direction.
    pub fn direction(self) -> Direction {
        self.direction
    }
}

/// A lazy relation, with a better way to count and scan it.
pub(crate) struct AllPairs<'g> {
    lazy: Shared<'g>,
    /// None if the expression is a single symbol, where a sweep has nothing to share.
    machine: Option<Machine<'g>>,
    tactic: Option<Tactic>,
}

impl<'g> AllPairs<'g> {
    pub(crate) fn new(
        engine: &Traversal<'g>,
        expr: &Expr,
        tactic: Option<Tactic>,
    ) -> crate::Result<Self> {
        let may_sweep =
            !engine.is_symbol(expr) && tactic.is_none_or(|t| t.strategy == Strategy::Sweep);
        let machine = may_sweep.then(|| engine.machine(expr, 0).ok()).flatten();
        Ok(Self { lazy: engine.relation(expr)?, machine, tactic })
    }

    /// The direction to take, and the sweep if that is the strategy and memory allows it.
    fn prepare(&self, budget: &Budget) -> Result<(Direction, Option<Sweep>)> {
        let tactic = match self.tactic {
            Some(tactic) => tactic,
            None => self.survey(budget)?.best(),
        };
        let machine = self.machine.as_ref().filter(|_| tactic.strategy == Strategy::Sweep);
        match machine.map(|machine| product::sweep(machine, tactic.direction, budget)).transpose() {
            Err(Error::OutOfMemory | Error::TooManyEdges) => Ok((tactic.direction, None)),
            sweep => Ok((tactic.direction, sweep?)),
        }
    }
}

impl Relation for AllPairs<'_> {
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

    fn stored(&self, direction: Direction) -> Option<&Rows> {
        self.lazy.stored(direction)
    }

    fn contains(&self, source: Vertex, target: Vertex, scratch: &mut Scratch<'_>) -> Result<bool> {
        self.lazy.contains(source, target, scratch)
    }

    fn count(&self, budget: &Budget) -> Result<u64> {
        match self.prepare(budget)? {
            (_, Some(sweep)) => sweep.count(budget),
            (direction, None) => count_rows(&*self.lazy, direction, budget),
        }
    }

    fn scan(&self, budget: &Budget, sink: &mut BatchSink<'_>) -> Result<ControlFlow<()>> {
        match self.prepare(budget)? {
            (direction, Some(sweep)) => sweep.scan(direction, budget, sink),
            (direction, None) => scan_rows(&*self.lazy, direction, budget, sink),
        }
    }
}
