use std::sync::Arc;

use pathlace_graph_core::{Direction, Graph, Label};
use pathlace_query_lang::{Bindings, Expr};
use pathlace_rtc::Sharing;

use crate::Engine;

static NO_BINDINGS: Bindings = Bindings::new();

/// What a planner has to work with, and what it has been told.
pub(crate) struct Setting<'g> {
    pub(crate) graph: &'g Graph,
    pub(crate) cpq: Option<Lent<'g, pathlace_idx_cpq::Index>>,
    pub(crate) rlc: Option<Lent<'g, pathlace_idx_rlc::Index>>,
    pub(crate) bitpath: Option<Lent<'g, pathlace_idx_bitpath::Index>>,
    pub(crate) closures: Arc<Sharing<'g>>,
    pub(crate) forced: Option<Engine>,
    pub(crate) direction: Option<Direction>,
    pub(crate) rewrites: bool,
    pub(crate) bindings: &'g Bindings,
}

impl<'g> Setting<'g> {
    pub(crate) fn new(closures: Sharing<'g>) -> Self {
        Self {
            graph: closures.graph(),
            cpq: None,
            rlc: None,
            bitpath: None,
            closures: Arc::new(closures),
            forced: None,
            direction: None,
            rewrites: true,
            bindings: &NO_BINDINGS,
        }
    }
}

/// An index, and the labels whose edges have changed since it was built, ascending.
#[derive(Clone)]
pub(crate) struct Lent<'g, I> {
    pub(crate) index: &'g I,
    pub(crate) changed: &'g [Label],
}

impl<I> Lent<'_, I> {
    /// Whether no step of `expr` can follow an edge that the index does not know as it is.
    pub(crate) fn is_current_for(&self, expr: &Expr) -> bool {
        let is_changed = |part: &Expr| matches!(part, Expr::Step(step) if self.changed.iter().any(|&label| step.labels.contains(label)));
        self.changed.is_empty() || !expr.any(&is_changed)
    }
}
