use std::sync::Arc;

use pathlace_query_lang::Expr;
use pathlace_traverse::Tactic;

use crate::estimate::Estimate;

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
    pub(crate) sampled: Option<Sampled>,
    /// Whether all that matters of all pairs is their number.
    pub(crate) is_counted: bool,
    /// Whether it is the size of each row, or a sum over it.
    pub(crate) is_sized: bool,
}

/// What a few sample rows have shown to be traversal's best way to all pairs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sampled {
    pub(crate) tactic: Tactic,
    pub(crate) cost: u64,
}

impl Task {
    pub(crate) fn new(expr: Expr, access: Access) -> Self {
        Self {
            expr: Arc::new(expr),
            access,
            uses: 1,
            sampled: None,
            is_counted: false,
            is_sized: false,
        }
    }

    /// The same task, asked for about so many times. Rounding lets like tasks be one.
    pub(crate) fn used(self, uses: f64) -> Self {
        Self { uses: (uses.clamp(1.0, 1e18) as u64).max(1).next_power_of_two(), ..self }
    }

    /// The pairs that it will be given, if its expression has this `size`.
    pub(crate) fn pairs_given(&self, size: &Estimate) -> f64 {
        match self.access {
            Access::Tests => size.pairs.min(self.uses as f64),
            Access::Rows => size.pairs.min(self.uses as f64 * size.row_pairs()),
            Access::First | Access::All | Access::Stored => size.pairs,
        }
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
