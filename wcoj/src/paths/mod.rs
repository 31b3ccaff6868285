//! Acyclic paths over a set of labels, with a range of lengths.

mod adjacency;
mod depth_first;
mod jump;
mod plan;
mod selectivity;
mod table;
mod walks;

use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::{Bound, RangeBounds, RangeInclusive};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use adjacency::Adjacency;
use depth_first::DepthFirst;
use jump::Jump;
use pathlace_graph_core::parallel::map_each;
use pathlace_graph_core::relation::Edges;
use pathlace_graph_core::{
    Budget, Direction, Error, Graph, LabelSet, Result, Walk, WalkSink, add_counts,
};
use plan::{LONGEST_JOIN, Planner};
pub use plan::{Method, Operation, PathPlan};
pub use selectivity::Selectivity;
use table::Tables;

/// The paths with no repeated vertex whose edges have given labels.
#[derive(Clone, Debug)]
pub struct AcyclicPaths<'g> {
    graph: &'g Graph,
    labels: LabelSet,
    direction: Direction,
    lengths: RangeInclusive<u64>,
    method: Method,
}

/// A count, and what it took.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// The number of paths.
    pub paths: u64,
    /// The edges, stored paths and words of bits that were read. It is the same in every run.
    pub work: u64,
}

/// What all stages of one evaluation share.
struct Context<'a> {
    adjacency: Adjacency,
    budget: &'a Budget,
    work: AtomicU64,
}

/// A share of the answer, ready to be counted or listed.
enum Part<'a> {
    Joins(Vec<Jump<'a>>),
    Search(DepthFirst<'a>),
}

impl<'g> AcyclicPaths<'g> {
    /// The paths of `graph` along edges with one of `labels`, whose length is in `lengths`.
    pub fn new(graph: &'g Graph, labels: LabelSet, lengths: impl RangeBounds<u64>) -> Self {
        let shortest = match lengths.start_bound() {
            Bound::Included(&length) => length,
            Bound::Excluded(&length) => length.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let lengths = match lengths.end_bound() {
            Bound::Included(&length) => shortest..=length,
            Bound::Excluded(&length) => {
                shortest.max(u64::from(length == 0))..=length.saturating_sub(1)
            }
            Bound::Unbounded => shortest..=u64::MAX,
        };
        Self { graph, labels, direction: Direction::Forward, lengths, method: Method::Auto }
    }

    /// Sets the way that edges are followed. The default is forward.
    #[must_use]
    pub fn direction(mut self, direction: Direction) -> Self {
        self.direction = direction;
        self
    }

    /// Sets how the paths are found. It changes their order, never the set.
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// The paper's statistics of these labels.
    pub fn selectivity(&self, budget: &Budget) -> Result<Selectivity> {
        Ok(Selectivity::of(&self.context(budget)?.adjacency))
    }

    /// The joins that a count begins with. Without an upper bound, more are planned as it goes.
    pub fn plan(&self, budget: &Budget) -> Result<PathPlan> {
        self.first_plan(true, budget)
    }

    /// As [`plan`](Self::plan), for a listing.
    pub fn listing_plan(&self, budget: &Budget) -> Result<PathPlan> {
        self.first_plan(false, budget)
    }

    fn first_plan(&self, counting: bool, budget: &Budget) -> Result<PathPlan> {
        let context = self.context(budget)?;
        Ok(Planner::new(&context, self.method)
            .first_plan(self.proper_lengths(), counting)?
            .unwrap_or_default())
    }

    /// The number of paths. None is listed.
    pub fn count(&self, budget: &Budget) -> Result<u64> {
        Ok(self.tally(budget)?.paths)
    }

    /// As [`count`](Self::count), with a measure of the work.
    pub fn tally(&self, budget: &Budget) -> Result<Tally> {
        let mut paths =
            if self.lengths.contains(&0) { self.graph.vertex_count() as u64 } else { 0 };
        if self.method == Method::Auto
            && let Some((walks, work)) =
                walks::count_without_joins(&self.edges(), self.proper_lengths(), budget)?
        {
            return Ok(Tally { paths: add_counts(paths, walks)?, work });
        }
        let context = self.context(budget)?;
        let _ = self.evaluate(&context, true, |part| {
            let counts = match part {
                Part::Joins(joins) => map_each(joins.len(), || (), |(), at| joins[at].count())?,
                Part::Search(search) => vec![search.count()?],
            };
            paths = counts.iter().copied().try_fold(paths, add_counts)?;
            Ok(Continue(counts.last() != Some(&0)))
        })?;
        Ok(Tally { paths, work: context.work.load(Relaxed) })
    }

    /// Streams each path once, until `sink` breaks.
    pub fn scan(&self, budget: &Budget, sink: &mut WalkSink<'_>) -> Result<ControlFlow<()>> {
        let mut trivial = self.graph.vertices().take_while(|_| self.lengths.contains(&0));
        if trivial.try_for_each(|start| sink(Walk { start, hops: &[] })).is_break() {
            return Ok(Break(()));
        }
        self.evaluate(&self.context(budget)?, false, |part| match part {
            Part::Search(search) => Ok(search.scan(sink)?.map_continue(|()| false)),
            Part::Joins(joins) => {
                let mut flow = Continue(false);
                for join in &joins {
                    flow = join.scan(sink)?;
                    if flow.is_break() {
                        break;
                    }
                }
                Ok(flow)
            }
        })
    }

    fn edges(&self) -> Edges<'g> {
        Edges::new(self.graph, self.labels.clone(), self.direction)
    }

    fn context<'a>(&self, budget: &'a Budget) -> Result<Context<'a>> {
        let adjacency =
            Adjacency::new(self.graph, &self.edges(), &self.labels, self.direction, budget)?;
        Ok(Context { work: AtomicU64::new(adjacency.edge_count() as u64), adjacency, budget })
    }

    /// Without the empty paths, and without what is longer than any graph allows.
    fn proper_lengths(&self) -> RangeInclusive<usize> {
        let clamp = |length: u64| length.min(u32::MAX.into()) as usize;
        clamp(*self.lengths.start()).max(1)..=clamp(*self.lengths.end())
    }

    /// Hands `deliver` the answer's parts by rising length. It tells whether a part's greatest
    /// length had any path: if not, no greater one has.
    fn evaluate(
        &self,
        context: &Context<'_>,
        counting: bool,
        mut deliver: impl FnMut(Part<'_>) -> Result<ControlFlow<(), bool>>,
    ) -> Result<ControlFlow<()>> {
        let (mut next, last) = self.proper_lengths().into_inner();
        let (mut planner, mut tables) = (Planner::new(context, self.method), Tables::default());
        let mut plan = planner.first_plan(next..=last, counting)?;
        while let Some(joins) = plan {
            match jump::fill(&mut tables, &joins, context) {
                Err(Error::OutOfMemory | Error::TooManyEdges) => break,
                filled => filled?,
            }
            let outputs =
                Vec::from_iter(joins.outputs().map(|output| Jump::new(output, &tables, context)));
            next += outputs.len();
            match deliver(Part::Joins(outputs))? {
                Continue(true) => {}
                flow => return Ok(flow.map_continue(drop)),
            }
            plan =
                (next <= last.min(LONGEST_JOIN)).then(|| planner.plan(next..=next)).transpose()?;
        }
        drop((tables, planner));
        if next > last {
            return Ok(Continue(()));
        }
        Ok(deliver(Part::Search(DepthFirst::new(context, next..=last)))?.map_continue(drop))
    }
}
