use std::sync::Arc;

use pathlace_graph_core::{Direction, Graph};
use pathlace_query_lang::Bindings;
use pathlace_rtc::Sharing;

use crate::Engine;

static NO_BINDINGS: Bindings = Bindings::new();

/// What a planner has to work with, and what it has been told.
pub(crate) struct Setting<'g> {
    pub(crate) graph: &'g Graph,
    pub(crate) cpq: Option<&'g pathlace_idx_cpq::Index>,
    pub(crate) rlc: Option<&'g pathlace_idx_rlc::Index>,
    pub(crate) bitpath: Option<&'g pathlace_idx_bitpath::Index>,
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
