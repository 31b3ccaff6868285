//! Sizes, guessed from label statistics in time linear in the expression.
//!
//! Where a guess decides much, the engines sample too: the join probes the rows of its constants,
//! and traversal tries a few rows from each end.

use pathlace_graph_core::properties::Records;
use pathlace_graph_core::{Direction, Graph};
use pathlace_query_lang::{Bounds, Expr, Step};

/// How many levels an unbounded repeat is taken to have. Hierarchies and small worlds have about
/// so many, and a guess that grows at each level has reached every vertex by then.
const TYPICAL_DEPTH: u64 = 8;

/// The share of vertices taken to pass a test of a longer path to a target, as if it chose one of
/// fifty kinds.
const TARGETED_TEST_SHARE: f64 = 0.02;

/// Far above any real work, and far enough below infinity to be multiplied.
const MOST_EDGES: f64 = 1e30;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Estimate {
    pub(crate) pairs: f64,
    pub(crate) sources: f64,
    pub(crate) targets: f64,
    /// The edges that computing every row would follow.
    pub(crate) edges: f64,
}

impl Estimate {
    pub(crate) fn of(expr: &Expr, graph: &Graph) -> Self {
        Self::given(expr, graph, &mut |_, _| false)
    }

    /// As [`of`](Self::of), where the pairs of some parts lie ready, and take no edges to find.
    /// `is_ready` is asked about each part and its estimate, from the inside out.
    pub(crate) fn given(
        expr: &Expr,
        graph: &Graph,
        is_ready: &mut impl FnMut(&Expr, &Self) -> bool,
    ) -> Self {
        let vertices = graph.vertex_count() as f64;
        let mut parts = expr.children().iter().map(|part| Self::given(part, graph, is_ready));
        let size = match expr {
            Expr::Step(step) => Self::of_step(step, graph),
            Expr::Filtered(step, criterion) => {
                let (all, records) =
                    (Self::of_step(step, graph), graph.records().map_or(0, Records::len));
                let pairs =
                    all.pairs * criterion.predicate().share(graph.edge_properties(), records);
                Self {
                    pairs,
                    sources: all.sources.min(pairs),
                    targets: all.targets.min(pairs),
                    ..all
                }
            }
            Expr::Passing { criterion, negated } => {
                let share =
                    criterion.predicate().share(graph.vertex_properties(), graph.vertex_bound());
                Self::diagonal((vertices * if *negated { 1.0 - share } else { share }).max(1.0))
            }
            Expr::Ordered { .. } => parts.next().unwrap_or_default(),
            Expr::Complement(_) => Self {
                pairs: vertices * vertices,
                sources: vertices,
                targets: vertices,
                ..parts.next().unwrap_or_default()
            },
            Expr::Identity => Self::diagonal(vertices),
            Expr::Among(members) => Self::diagonal(members.len() as f64),
            Expr::Sequence(_) => parts.reduce(Self::then).unwrap_or_default(),
            Expr::Alternative(_) => parts.fold(Self::default(), |a, b| a.or(b, vertices)),
            Expr::Intersection(_) => parts.reduce(Self::and).unwrap_or_default(),
            Expr::Repeat(_, bounds) => parts.next().unwrap_or_default().repeated(*bounds, vertices),
            Expr::Test { path, target, negated } => {
                let passing = match (target, path.as_label()) {
                    (Some(target), Some((label, way))) => {
                        graph.neighbours(*target, label, way.reverse()).len() as f64
                    }
                    (Some(_), None) => {
                        parts.next().unwrap_or_default().sources * TARGETED_TEST_SHARE
                    }
                    (None, _) => parts.next().unwrap_or_default().sources,
                };
                Self::diagonal(if *negated { (vertices - passing).max(1.0) } else { passing })
            }
            _ => Self::default(),
        };
        if is_ready(expr, &size) { Self { edges: size.pairs, ..size } } else { size }
    }

    /// How many vertices have a row in `direction`.
    pub(crate) fn starts(&self, direction: Direction) -> f64 {
        direction.orient(self.sources, self.targets).0
    }

    /// The number of vertices at the narrower end.
    pub(crate) fn fewer_starts(&self) -> f64 {
        self.sources.min(self.targets)
    }

    /// The number at the wider end.
    pub(crate) fn more_starts(&self) -> f64 {
        self.sources.max(self.targets)
    }

    /// The pairs of one row, from the end where rows are shorter.
    pub(crate) fn row_pairs(&self) -> f64 {
        self.pairs / self.more_starts().max(1.0)
    }

    /// The edges that computing such a row follows.
    pub(crate) fn row_edges(&self) -> f64 {
        self.edges / self.more_starts().max(1.0)
    }

    /// The direction with fewer rows.
    pub(crate) fn narrow_side(&self) -> Direction {
        if self.sources <= self.targets { Direction::Forward } else { Direction::Backward }
    }

    #[inline]
    fn of_step(step: &Step, graph: &Graph) -> Self {
        let size = step.statistics(graph);
        let [pairs, sources, targets] = [size.edges, size.sources, size.targets].map(|n| n as f64);
        Self { pairs, sources, targets, edges: pairs }
    }

    fn diagonal(size: f64) -> Self {
        Self { pairs: size, sources: size, targets: size, edges: size }
    }

    /// The textbook join estimate: the smaller set of middle vertices lies within the larger.
    fn then(self, next: Self) -> Self {
        let middle = self.targets.max(next.sources).max(1.0);
        let walks = self.pairs * next.pairs / middle;
        let (sources, targets) = (self.sources.min(walks), next.targets.min(walks));
        let edges = self.edges + self.pairs * next.edges / middle;
        Self {
            pairs: walks.min(sources.max(1.0) * targets),
            sources,
            targets,
            edges: edges.min(MOST_EDGES),
        }
    }

    fn or(self, other: Self, vertices: f64) -> Self {
        let sources = (self.sources + other.sources).min(vertices);
        let targets = (self.targets + other.targets).min(vertices);
        let pairs = (self.pairs + other.pairs).min(sources.max(1.0) * targets);
        Self { pairs, sources, targets, edges: self.edges + other.edges }
    }

    /// Real labels are far from independent, so the square root softens the usual product.
    fn and(self, other: Self) -> Self {
        let space = (self.sources.max(other.sources) * self.targets.max(other.targets)).max(1.0);
        let pairs =
            self.pairs.min(other.pairs) * (self.pairs.max(other.pairs) / space).min(1.0).sqrt();
        let sources = self.sources.min(other.sources).min(pairs);
        let targets = self.targets.min(other.targets).min(pairs);
        Self { pairs, sources, targets, edges: self.edges + other.edges }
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
        let each_pair = self.edges / self.sources.max(1.0);
        let repeated =
            Self { pairs, edges: power.edges.min(self.edges + pairs * each_pair), ..self };
        if bounds.min == 0 { repeated.or(Self::diagonal(vertices), vertices) } else { repeated }
    }
}
