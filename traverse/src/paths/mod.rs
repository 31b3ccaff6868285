//! Paths rather than pairs, in every mode and with every selector.
//!
//! All paths from one end are a depth-first `descent` of the deterministic `product`, in which
//! each path occurs once. Shortest paths, and paths between two given vertices, first take the
//! `distances` from one end, and then descend from the other end along them. If both ends are
//! given, a search from each narrows down where distances are needed. Shortest paths of a plain
//! `closure` need no automaton at all, and a `tally` counts shortest walks without keeping them.
//!
//! With no end given, the search starts from the end that has fewer vertices. Closed paths are sought
//! only inside strongly connected components.

mod closure;
mod descent;
mod distances;
mod goal;
mod product;
mod reader;
mod selection;
mod tally;

use std::ops::{ControlFlow, RangeInclusive};

use closure::PlainClosure;
use goal::Goal;
use pathlace_graph_core::parallel::{WalkTape, list_each, sum_each};
use pathlace_graph_core::relation::{Shared, Starts};
use pathlace_graph_core::{Budget, Direction, Result, Scratch, Vertex, Walk, WalkSink};
use pathlace_query_lang::{Expr, Mode, Selector};
use reader::Reader;
use selection::Selection;

use crate::Traversal;

/// So many lengths are listed one by one when short paths come first. Each repeats the search for
/// those before it, so the rest then come together.
const SEPARATE_LENGTHS: usize = 16;

const ANY_LENGTH: RangeInclusive<u32> = 0..=u32::MAX;

/// The paths that match an expression. By default: all walks, between any vertices.
///
/// Shortest walks take polynomial time for each one listed. In the other modes the problem is
/// NP-hard for some expressions, so give those a budget.
pub struct Paths<'g> {
    reader: Reader<'g>,
    /// By direction, the vertices where some walk starts. It spares each of the others a search.
    is_start: [Shared<'g>; 2],
    plain_closure: Option<PlainClosure<'g>>,
    /// The way from the end that has fewer vertices.
    from_fewer: Direction,
    selector: Selector,
    mode: Mode,
    source: Option<Vertex>,
    target: Option<Vertex>,
    closed: bool,
    short_first: bool,
}

impl<'g> Traversal<'g> {
    /// The paths that `selector` chooses among those that match `expr` and that `mode` allows.
    /// Refuses an intersection outside a vertex test, and all walks of an unbounded repeat.
    pub fn paths(&self, expr: &Expr, selector: Selector, mode: Mode) -> crate::Result<Paths<'g>> {
        let reader = Reader::new(self, expr, (selector, mode) == (Selector::All, Mode::Walk))?;
        let has = |path| {
            self.relation(&Expr::Test { path: Box::new(path), target: None, negated: false })
        };
        let [sources, targets] =
            Direction::BOTH.map(|direction| reader.machine.start_count(direction));
        Ok(Paths {
            is_start: [has(expr.clone())?, has(expr.clone().inverse())?],
            plain_closure: PlainClosure::of(self, expr)?,
            from_fewer: if targets < sources { Direction::Backward } else { Direction::Forward },
            reader,
            selector,
            mode,
            source: None,
            target: None,
            closed: false,
            short_first: false,
        })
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
        self.reader.confinement.take();
        self
    }

    /// Has a listing of all paths give the short ones first, for a caller who will stop early.
    #[must_use]
    pub fn short_first(mut self, short_first: bool) -> Self {
        self.short_first = short_first;
        self
    }

    /// The number of paths. Where no walk can repeat anything, they are counted without being listed.
    pub fn count(&self, budget: &Budget) -> Result<u64> {
        let starts = self.starts(budget)?;
        // One start has its own product looked at instead, and a plain closure's shortest need no look.
        let lists_otherwise = self.mode != Mode::Walk
            && (self.selector == Selector::All || self.plain_closure.is_none());
        let is_acyclic = lists_otherwise
            && !self.closed
            && (self.is_free()
                || (self.selector == Selector::AllShortest
                    && self.source.and(self.target).is_none()))
            && self
                .reader
                .components(budget)?
                .is_some_and(|components| !components.has_any_cycle());
        sum_each(
            starts.len(),
            || Selection::new(self, is_acyclic, ANY_LENGTH, budget),
            |selection, at| {
                let mut count = 0;
                let _ = selection.run(starts[at], &mut Goal::Count(&mut count))?;
                Ok(count)
            },
        )
    }

    /// Streams each path once, in the same order at any thread count, until `sink` breaks.
    pub fn scan(&self, budget: &Budget, sink: &mut WalkSink<'_>) -> Result<ControlFlow<()>> {
        let starts = self.starts(budget)?;
        if self.short_first {
            return self.scan_by_length(&starts, budget, sink);
        }
        let budget = budget.child();
        let selection = || Selection::new(self, false, ANY_LENGTH, &budget);
        let list = |selection: &mut Selection<'_, '_>, at: usize, sink: &mut WalkSink<'_>| {
            list_from(selection, starts[at], sink)
        };
        list_each::<_, WalkTape>(starts.len(), &budget, selection, list, sink)
    }

    /// Iterative deepening, on one thread, since the caller wants little.
    fn scan_by_length(
        &self,
        starts: &[Vertex],
        budget: &Budget,
        sink: &mut WalkSink<'_>,
    ) -> Result<ControlFlow<()>> {
        let mut next = Some(self.reader.shortest_walk);
        for round in 0.. {
            let Some(length) = next else { break };
            let is_last = round == SEPARATE_LENGTHS
                || length >= self.reader.longest_walk
                || self.selector != Selector::All;
            let mut selection = Selection::new(
                self,
                false,
                length..=if is_last { u32::MAX } else { length },
                budget,
            );
            for &start in starts {
                if list_from(&mut selection, start, sink)?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            next = selection.put_off().filter(|_| !is_last);
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Whether neither end is given.
    fn is_free(&self) -> bool {
        self.source.is_none() && self.target.is_none()
    }

    /// The way to move from a start.
    fn direction(&self) -> Direction {
        match (self.source, self.target) {
            (None, Some(_)) => Direction::Backward,
            (None, None) if !self.closed => self.from_fewer,
            _ => Direction::Forward,
        }
    }

    fn starts(&self, budget: &Budget) -> Result<Starts> {
        let machine = &self.reader.machine;
        let needs_a_cycle = self.closed && self.reader.shortest_walk > 0;
        let mut starts = match (self.source, self.target) {
            (Some(source), Some(target)) if self.closed && source != target => Vec::new(),
            _ if needs_a_cycle && self.mode == Mode::Acyclic => Vec::new(),
            (Some(start), _) | (_, Some(start)) => vec![start],
            _ => machine.starts(
                self.direction(),
                &mut Scratch::new(machine.graph.vertex_bound(), budget),
            )?,
        };
        if self.closed && starts.len() > 1 && self.reader.confinement.get().is_none() {
            self.reader
                .components(budget)?
                .into_iter()
                .for_each(|components| drop(self.reader.confinement.set(components)));
        }
        if let Some(components) = self.reader.confinement.get().filter(|_| needs_a_cycle) {
            starts.retain(|&start| components.is_on_a_cycle(start));
        }
        Starts::new(starts, budget)
    }

    /// Where the paths from `start` must end, if that is given.
    fn finish(&self, start: Vertex) -> Option<Vertex> {
        if self.closed { Some(start) } else { self.source.and(self.target) }
    }
}

fn list_from(
    selection: &mut Selection<'_, '_>,
    start: Vertex,
    sink: &mut WalkSink<'_>,
) -> Result<ControlFlow<()>> {
    let mut turned = Vec::new();
    let mut in_order = |walk: Walk<'_>, direction| match direction {
        Direction::Forward => sink(walk),
        Direction::Backward => sink(walk.reversed(&mut turned)),
    };
    selection.run(start, &mut Goal::List(&mut in_order))
}
