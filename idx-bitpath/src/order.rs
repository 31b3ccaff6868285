use pathlace_graph_core::{Direction, Label};
use pathlace_query_lang::{Bounds, Expr};
use smallvec::SmallVec;

/// The most copies of a counted repeat that are written out.
const MAX_COPIES: u64 = 64;

/// Labels that a path must have in this order, with any edges before, between and after them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LabelOrder {
    pub(crate) labels: SmallVec<[Label; 4]>,
    /// Backward if every edge is followed against its direction. The labels are then reversed.
    pub(crate) direction: Direction,
}

impl LabelOrder {
    /// `_*/a/_*/b/_*` for the labels a and b. With none it is plain reachability.
    pub fn new(labels: impl IntoIterator<Item = Label>) -> Self {
        Self { labels: labels.into_iter().collect(), direction: Direction::Forward }
    }

    /// The order that `expr` says, if it is one, in any spelling such as `_*/_*/a+/_*`.
    pub fn of(expr: &Expr) -> Option<Self> {
        Direction::BOTH.into_iter().find_map(|direction| {
            let mut reading =
                Reading { order: Self { labels: SmallVec::new(), direction }, in_gap: false };
            (reading.read(expr) && reading.in_gap).then(|| {
                if direction == Direction::Backward {
                    reading.order.labels.reverse();
                }
                reading.order
            })
        })
    }
}

struct Reading {
    order: LabelOrder,
    /// Whether a `_*` has come since the last label, or the start.
    in_gap: bool,
}

impl Reading {
    fn read(&mut self, expr: &Expr) -> bool {
        match expr {
            Expr::Identity => true,
            Expr::Sequence(parts) => parts.iter().all(|part| self.read(part)),
            Expr::Repeat(body, Bounds { min: 0, max: None })
                if self.has_any_edge(body) && self.fits_a_gap(body) =>
            {
                self.in_gap = true;
                true
            }
            // Every label has a gap on both sides, and that takes in the repeats past the least.
            Expr::Repeat(body, bounds) => {
                bounds.min <= MAX_COPIES
                    && self.fits_a_gap(body)
                    && (0..bounds.min).all(|_| self.read(body))
            }
            _ => expr.as_label().is_some_and(|(label, direction)| {
                self.order.labels.push(label);
                std::mem::take(&mut self.in_gap) && direction == self.order.direction
            }),
        }
    }

    /// Whether every pair of `expr` is one of `_*`.
    fn fits_a_gap(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Step(step) | Expr::Filtered(step, _) => step.direction == self.order.direction,
            Expr::Sequence(_) | Expr::Alternative(_) | Expr::Intersection(_) | Expr::Repeat(..) => {
                expr.children().iter().all(|part| self.fits_a_gap(part))
            }
            _ => expr.is_vertex_test() || matches!(expr, Expr::Empty | Expr::Identity),
        }
    }

    fn has_any_edge(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Step(step) => step.labels.is_any(),
            Expr::Alternative(parts) => parts.iter().any(|part| self.has_any_edge(part)),
            Expr::Repeat(body, bounds) => bounds.contains(1) && self.has_any_edge(body),
            _ => false,
        }
    }
}
