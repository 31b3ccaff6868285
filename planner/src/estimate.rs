//! The cost model: sizes and work guessed from label statistics, in time linear in the expression.
//!
//! Work is counted in edges followed. Where a guess decides much, the engines sample too: the
//! join probes the rows of its constants, and traversal tries a few rows from each end.

use pathlace_graph_core::{Direction, Graph};
use pathlace_query_lang::{Bounds, Expr};

use crate::task::{Access, Task};

/// Samples count all work, where estimates count edges alone.
pub(crate) const WORK_PER_EDGE: f64 = 6.0;

/// What starting a search costs.
const SEARCH_START: f64 = 24.0;

/// How many levels an unbounded repeat is taken to have.
const TYPICAL_DEPTH: u64 = 8;

/// The share of vertices taken to pass a vertex test that names a target.
const TARGETED_TEST_SHARE: f64 = 0.02;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Estimate {
    pub(crate) pairs: f64,
    pub(crate) sources: f64,
    pub(crate) targets: f64,
    /// The edges that computing every row would follow.
    pub(crate) work: f64,
}

impl Estimate {
    pub(crate) fn of(expr: &Expr, graph: &Graph) -> Self {
        let vertices = graph.vertex_count() as f64;
        let parts = expr.children().iter().map(|part| Self::of(part, graph));
        match expr {
            Expr::Step(step) => {
                let size = step.edges(graph).statistics();
                let [pairs, sources, targets] =
                    [size.edges, size.sources, size.targets].map(|n| n as f64);
                Self { pairs, sources, targets, work: pairs }
            }
            Expr::Identity => Self::diagonal(vertices),
            Expr::Sequence(_) => parts.reduce(Self::then).unwrap_or_default(),
            Expr::Alternative(_) => parts.fold(Self::default(), |a, b| a.or(b, vertices)),
            Expr::Intersection(_) => parts.reduce(Self::and).unwrap_or_default(),
            Expr::Repeat(inner, bounds) => Self::of(inner, graph).repeated(*bounds, vertices),
            Expr::Test { path, target, negated } => {
                let share = if target.is_some() { TARGETED_TEST_SHARE } else { 1.0 };
                let passing = Self::of(path, graph).sources * share;
                Self::diagonal(if *negated { (vertices - passing).max(1.0) } else { passing })
            }
            _ => Self::default(),
        }
    }

    /// How many vertices have a row in `direction`.
    pub(crate) fn starts(&self, direction: Direction) -> f64 {
        direction.orient(self.sources, self.targets).0
    }

    /// The work that traversal takes for `task`, with nothing stored.
    pub(crate) fn search_cost(&self, task: &Task) -> f64 {
        let row = self.work / self.sources.max(self.targets).max(1.0);
        match task.access {
            // Two searches that meet go half as deep.
            Access::Tests => task.uses as f64 * (2.0 * SEARCH_START + 8.0 * row.sqrt()),
            Access::Rows | Access::First => task.uses as f64 * (SEARCH_START + row),
            Access::All | Access::Stored => {
                self.work + SEARCH_START * self.sources.min(self.targets)
            }
        }
    }

    /// The pairs that `task` will be given.
    pub(crate) fn rows_for(&self, task: &Task) -> f64 {
        match task.access {
            Access::Tests => task.uses as f64,
            Access::Rows => task.uses as f64 * self.pairs / self.sources.max(self.targets).max(1.0),
            _ => self.pairs,
        }
        .min(self.pairs)
    }

    /// Whether the rows or tests of `task` are so many that computing all pairs once is cheaper.
    pub(crate) fn is_worth_storing(&self, task: &Task) -> bool {
        // The size of a step is no guess, so it needs no margin.
        let margin = if task.expr.children().is_empty() { 0.5 } else { 2.0 };
        let storing = self.work + 4.0 * self.pairs + SEARCH_START * self.sources.min(self.targets);
        !task.is_whole() && self.search_cost(task) > margin * storing
    }

    /// The direction with fewer rows.
    pub(crate) fn narrow_side(&self) -> Direction {
        if self.sources <= self.targets { Direction::Forward } else { Direction::Backward }
    }

    fn diagonal(size: f64) -> Self {
        Self { pairs: size, sources: size, targets: size, work: size }
    }

    /// The textbook join estimate: the smaller set of middle vertices lies within the larger.
    fn then(self, next: Self) -> Self {
        let middle = self.targets.max(next.sources).max(1.0);
        let walks = self.pairs * next.pairs / middle;
        let (sources, targets) = (self.sources.min(walks), next.targets.min(walks));
        let work = self.work + self.pairs * next.work / middle;
        Self {
            pairs: walks.min(sources.max(1.0) * targets),
            sources,
            targets,
            work: work.min(1e30),
        }
    }

    fn or(self, other: Self, vertices: f64) -> Self {
        let sources = (self.sources + other.sources).min(vertices);
        let targets = (self.targets + other.targets).min(vertices);
        let pairs = (self.pairs + other.pairs).min(sources.max(1.0) * targets);
        Self { pairs, sources, targets, work: self.work + other.work }
    }

    /// Real labels are far from independent, so the square root softens the usual product.
    fn and(self, other: Self) -> Self {
        let space = (self.sources.max(other.sources) * self.targets.max(other.targets)).max(1.0);
        let pairs =
            self.pairs.min(other.pairs) * (self.pairs.max(other.pairs) / space).min(1.0).sqrt();
        let sources = self.sources.min(other.sources).min(pairs);
        let targets = self.targets.min(other.targets).min(pairs);
        Self { pairs, sources, targets, work: self.work + other.work }
    }

    fn repeated(self, bounds: Bounds, vertices: f64) -> Self {
        let deepest = bounds.max.unwrap_or(TYPICAL_DEPTH).clamp(1, TYPICAL_DEPTH);
        let (mut power, mut pairs) = (self, 0.0);
        for level in 1..=deepest {
            if level >= bounds.min.min(deepest) {
                pairs += power.pairs;
            }
            if level < deepest {
                power = power.then(self);
            }
        }
        let pairs = pairs.min(self.sources.max(1.0) * self.targets);
        let each_pair = self.work / self.sources.max(1.0);
        let repeated = Self { pairs, work: power.work.min(self.work + pairs * each_pair), ..self };
        if bounds.min == 0 { repeated.or(Self::diagonal(vertices), vertices) } else { repeated }
    }
}
