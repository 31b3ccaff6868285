//! Paths over records, in every mode and with every selector.
//!
//! A path is its edges, and may be read by the machine in many ways. So every listing goes hop by
//! hop, and carries all the [`readings`] of its prefix along. That lists each path once.
//!
//! All paths are a depth-first [`descent`]. For the cheapest, one search from a given end is the
//! [`guide`]: it knows the cost that is left from any node. Paths are then [`ranked`] from each vertex
//! that it comes to, back towards that end.

mod descent;
mod detour;
mod guide;
mod lister;
mod prefix;
mod ranked;
mod readings;

use std::ops::ControlFlow;
use std::sync::OnceLock;

pub(crate) use lister::Lister;
use pathlace_graph_core::parallel::{WalkTape, list_each, sum_each};
use pathlace_graph_core::properties::{Coding, Key, Record};
use pathlace_graph_core::relation::Starts;
use pathlace_graph_core::{Budget, Direction, Edge, Scratch, Vertex, Walk, WalkSink};
use pathlace_query_lang::{Cost, Expr, Mode, Selector};
pub(crate) use readings::Pricer;

use crate::error::spelled;
use crate::machine::Machine;
use crate::weights::{Length, UNREACHED, Weights};
use crate::{Error, Result, Routes};

/// So many lengths are listed one by one when short paths come first. Each repeats the search for
/// those before it, so the rest then come together.
const SEPARATE_LENGTHS: Length = 16;

/// A path, with its best choice of records.
#[derive(Clone, Copy, Debug)]
pub struct Route<'a> {
    walk: Walk<'a>,
    cost: Key,
    records: &'a [Record],
}

impl<'a> Route<'a> {
    /// Its vertices and edges.
    pub fn walk(&self) -> Walk<'a> {
        self.walk
    }

    /// Its cost, in the coding of what listed it.
    pub fn cost(&self) -> Key {
        self.cost
    }

    /// The record that is chosen for each hop. They are all 0 if the graph has none.
    pub fn records(&self) -> &'a [Record] {
        self.records
    }
}

/// Receives routes until it breaks.
pub type RouteSink<'a> = dyn FnMut(Route<'_>) -> ControlFlow<()> + 'a;

/// The paths that match an expression. By default: one cheapest walk for each pair of vertices.
///
/// The cheapest walks take polynomial time for each one listed, and so do the cheapest paths of a
/// plain closure. Other modes are NP-hard in general, so give those a budget.
pub struct Paths<'g> {
    pub(crate) machine: Machine<'g>,
    selector: Selector,
    for_each_pair: u64,
    mode: Mode,
    source: Option<Vertex>,
    target: Option<Vertex>,
    /// Whether the two ends must be one vertex, or must not.
    closed: Option<bool>,
    short_first: bool,
}

impl<'g> Routes<'g> {
    /// The paths that match `expr`, with their `cost` or else their number of edges. Refuses what
    /// [`distances`](Self::distances) does.
    pub fn paths(&self, expr: &Expr, cost: Option<&Cost>) -> Result<Paths<'g>> {
        Ok(Paths {
            machine: Machine::new(self, expr, Weights::of(cost, self.graph)?)?,
            selector: Selector::AnyShortest,
            for_each_pair: 1,
            mode: Mode::Walk,
            source: None,
            target: None,
            closed: None,
            short_first: false,
        })
    }
}

impl Paths<'_> {
    /// Sets which paths are kept for each pair of ends.
    #[must_use]
    pub fn selector(mut self, selector: Selector) -> Self {
        (self.selector, self.for_each_pair) = (selector, 1);
        self
    }

    /// Keeps the `k` cheapest for each pair of ends, and lists them by rising cost.
    #[must_use]
    pub fn shortest(mut self, k: u64) -> Self {
        (self.selector, self.for_each_pair) = (Selector::AnyShortest, k);
        self
    }

    /// Sets what may repeat in a path.
    #[must_use]
    pub fn mode(mut self, mode: Mode) -> Self {
        self.mode = mode;
        self
    }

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

    /// With true, keeps the paths that end where they start; with false, those that do not.
    #[must_use]
    pub fn closed(mut self, closed: impl Into<Option<bool>>) -> Self {
        self.closed = closed.into();
        self
    }

    /// Has a listing of all paths give those of few edges first, for a caller who will stop early.
    #[must_use]
    pub fn short_first(mut self, short_first: bool) -> Self {
        self.short_first = short_first;
        self
    }

    /// What turns a [cost](Route::cost) into a value.
    pub fn coding(&self) -> Coding {
        self.machine.weights.coding()
    }

    /// The number of paths.
    pub fn count(&self, budget: &Budget) -> Result<u64> {
        let (anchors, free_cycle) = (self.anchors(budget)?, OnceLock::new());
        let count = |lister: &mut Lister<'_, '_>, at: usize| {
            let mut count = 0;
            let tally = &mut |_: Walk<'_>| {
                count += 1;
                ControlFlow::Continue(())
            };
            lister.list(anchors[at], 0..=UNREACHED, tally).map(|_| count)
        };
        let count = sum_each(anchors.len(), || Lister::new(self, &free_cycle, budget), count);
        self.unless_endless(count, &free_cycle)
    }

    /// Streams each path once, in the same order at any thread count, until `sink` breaks.
    pub fn scan(&self, budget: &Budget, sink: &mut RouteSink<'_>) -> Result<ControlFlow<()>> {
        let (anchors, free_cycle) = (self.anchors(budget)?, OnceLock::new());
        let flow = Pricer::new(&self.machine, budget).pricing(sink, |sink| {
            if self.short_first && self.selector == Selector::All {
                return Self::scan_by_length(
                    &anchors,
                    &mut Lister::new(self, &free_cycle, budget),
                    sink,
                );
            }
            let budget = budget.child();
            let list = |lister: &mut Lister<'_, '_>, at: usize, sink: &mut WalkSink<'_>| {
                lister.list(anchors[at], 0..=UNREACHED, sink)
            };
            list_each::<_, WalkTape>(
                anchors.len(),
                &budget,
                || Lister::new(self, &free_cycle, &budget),
                list,
                sink,
            )
        });
        self.unless_endless(flow, &free_cycle)
    }

    /// Iterative deepening, on one thread, since the caller wants little.
    fn scan_by_length(
        anchors: &[Vertex],
        lister: &mut Lister<'_, '_>,
        sink: &mut WalkSink<'_>,
    ) -> pathlace_graph_core::Result<ControlFlow<()>> {
        for length in 0..=SEPARATE_LENGTHS {
            let lengths = length..=if length < SEPARATE_LENGTHS { length } else { UNREACHED };
            for &anchor in anchors {
                if lister.list(anchor, lengths.clone(), sink)?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            if !lister.has_put_off_any() {
                break;
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// A lister that meets a free cycle leaves one of its edges, and stops as if it were cancelled.
    fn unless_endless<T>(
        &self,
        outcome: pathlace_graph_core::Result<T>,
        free_cycle: &OnceLock<Edge>,
    ) -> Result<T> {
        outcome.map_err(|error| {
            free_cycle.get().map_or(error.into(), |&edge| Error::FreeCycle {
                edge: spelled(edge, self.machine.graph),
            })
        })
    }

    /// The way to move from an anchor.
    fn direction(&self) -> Direction {
        let has_fewer_targets = || {
            self.machine.start_count(Direction::Backward)
                < self.machine.start_count(Direction::Forward)
        };
        match (self.source, self.target) {
            (None, Some(_)) => Direction::Backward,
            (None, None) if has_fewer_targets() => Direction::Backward,
            _ => Direction::Forward,
        }
    }

    /// The ends that paths are listed for, one after the other.
    fn anchors(&self, budget: &Budget) -> Result<Starts> {
        if (self.selector, self.mode, self.machine.longest_walk)
            == (Selector::All, Mode::Walk, None)
        {
            return Err(pathlace_query_lang::Error::EndlessWalks.into());
        }
        let anchors = match (self.source, self.target) {
            _ if self.for_each_pair == 0 => Vec::new(),
            (Some(source), Some(target)) if self.closed == Some(source != target) => Vec::new(),
            (Some(anchor), _) | (_, Some(anchor)) => vec![anchor],
            _ => self.machine.starts(
                self.direction(),
                &mut Scratch::new(self.machine.graph.vertex_bound(), budget),
            )?,
        };
        Ok(Starts::new(anchors, budget)?)
    }
}
