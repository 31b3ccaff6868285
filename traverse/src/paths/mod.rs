//! Paths rather than pairs, in every mode and with every selector.
//!
//! All paths from one end are a depth-first `descent` of the deterministic `product`, in which
//! each path occurs once. Shortest paths, and paths between two given vertices, first take the
//! `distances` from one end, and then descend from the other end along them. If both ends are
//! given, a search from each narrows down where distances are needed.

mod descent;
mod distances;
mod product;
mod reader;
mod selection;

use std::ops::ControlFlow;

use pathlace_graph_core::parallel::sum_each;
use pathlace_graph_core::relation::{Shared, Starts};
use pathlace_graph_core::{Budget, Direction, Result, Scratch, Vertex, Walk, WalkSink};
use pathlace_query_lang::{Expr, Mode, Selector};
use reader::Reader;
use selection::{Goal, Selection};

use crate::Traversal;

/// The paths that match an expression. By default: all walks, between any vertices.
///
/// Shortest walks take polynomial time for each one listed. In the other modes the problem is
/// NP-hard for some expressions, so give those a budget.
pub struct Paths<'g> {
    reader: Reader<'g>,
    /// The vertices where some walk starts. It spares each of the others a search of its own.
    is_start: Shared<'g>,
    selector: Selector,
    mode: Mode,
    source: Option<Vertex>,
    target: Option<Vertex>,
    closed: bool,
}

impl<'g> Traversal<'g> {
    /// The paths that `selector` chooses among those that match `expr` and that `mode` allows.
    /// Refuses an intersection outside a vertex test, and all walks of an unbounded repeat.
    pub fn paths(&self, expr: &Expr, selector: Selector, mode: Mode) -> crate::Result<Paths<'g>> {
        let reader = Reader::new(self, expr, (selector, mode) == (Selector::All, Mode::Walk))?;
        let is_start = self.relation(&Expr::Test {
            path: Box::new(expr.clone()),
            target: None,
            negated: false,
        })?;
        Ok(Paths { reader, is_start, selector, mode, source: None, target: None, closed: false })
    }
}

impl Paths<'_> {
    /// Keeps the paths that start at `source`.
    #[must_use]
    pub fn from(mut self, source: impl Into<Option<Vertex>>) -> Self {
        self.source = source.into();
        self
    }

    /// Keeps the paths that end at `target`.
    #[must_use]
    pub fn to(mut self, target: impl Into<Option<Vertex>>) -> Self {
        self.target = target.into();
        self
    }

    /// Keeps the paths that end where they start.
    #[must_use]
    pub fn closed(mut self, closed: bool) -> Self {
        self.closed = closed;
        self
    }

    /// The number of paths. Walks are counted without being listed.
    pub fn count(&self, budget: &Budget) -> Result<u64> {
        let starts = self.starts(budget)?;
        sum_each(
            starts.len(),
            || Selection::new(self, budget),
            |selection, at| {
                let mut count = 0;
                let _ = selection.run(starts[at], &mut Goal::Count(&mut count))?;
                Ok(count)
            },
        )
    }

    /// Streams each path once, until `sink` breaks.
    pub fn scan(&self, budget: &Budget, sink: &mut WalkSink<'_>) -> Result<ControlFlow<()>> {
        let (mut selection, mut turned) = (Selection::new(self, budget), Vec::new());
        let mut in_order = |walk: Walk<'_>, direction| match direction {
            Direction::Forward => sink(walk),
            Direction::Backward => sink(walk.reversed(&mut turned)),
        };
        for &start in self.starts(budget)?.iter() {
            if selection.run(start, &mut Goal::List(&mut in_order))?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// The way to move from a start: backward if only the target is given.
    fn direction(&self) -> Direction {
        if self.source.is_none() && self.target.is_some() {
            Direction::Backward
        } else {
            Direction::Forward
        }
    }

    fn starts(&self, budget: &Budget) -> Result<Starts> {
        let machine = &self.reader.machine;
        let starts = match (self.source, self.target) {
            (Some(source), Some(target)) if self.closed && source != target => Vec::new(),
            (Some(start), _) | (_, Some(start)) => vec![start],
            _ => machine.starts(
                Direction::Forward,
                &mut Scratch::new(machine.graph.vertex_bound(), budget),
            )?,
        };
        Starts::new(starts, budget)
    }

    /// Where the paths from `start` must end, if that is given.
    fn finish(&self, start: Vertex) -> Option<Vertex> {
        if self.closed { Some(start) } else { self.source.and(self.target) }
    }
}
