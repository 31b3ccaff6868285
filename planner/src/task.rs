use std::sync::Arc;

use pathlace_query_lang::Expr;
use pathlace_traverse::Tactic;

/// How a relation will be used, which decides how it is best provided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Access {
    /// Single pairs are tested.
    Tests,
    /// Single rows are read.
    Rows,
    /// The first few pairs are wanted, whichever they are.
    First,
    /// All pairs are counted or streamed, once.
    All,
    /// Most rows are read many times, so they should lie ready.
    Stored,
}

/// What one node of a plan must provide.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Task {
    pub(crate) expr: Arc<Expr>,
    pub(crate) access: Access,
    /// About how many tests or rows will be asked for.
    pub(crate) uses: u64,
    /// The quickest way to all pairs and its work, if samples have shown them.
    pub(crate) sampled: Option<(Tactic, u64)>,
}

impl Task {
    pub(crate) fn new(expr: Expr, access: Access) -> Self {
        Self { expr: Arc::new(expr), access, uses: 1, sampled: None }
    }

    /// The same task, asked for about so many times. Rounding lets like tasks be one.
    pub(crate) fn used(self, uses: f64) -> Self {
        Self { uses: (uses.clamp(1.0, 1e18) as u64).max(1).next_power_of_two(), ..self }
    }

    /// Whether it takes all pairs.
    pub(crate) fn is_whole(&self) -> bool {
        matches!(self.access, Access::All | Access::Stored)
    }

    /// Whether the task may take real work to provide, and so is worth costing and sharing.
    pub(crate) fn is_heavy(&self) -> bool {
        self.is_whole() || self.uses > 1
    }
}
