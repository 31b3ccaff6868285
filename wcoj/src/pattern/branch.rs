//! The forest of variables that a join follows.
//!
//! A *slot* holds the value of one term: a constant's from the start, and a variable's once it is
//! bound. Atoms and slots are known by their numbers in the plan.

use pathlace_graph_core::Direction;

/// An atom, as a condition on the variable at one of its ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Check {
    pub(super) atom: usize,
    /// The slot of the other end.
    pub(super) from: usize,
    /// The way along the atom from there.
    pub(super) direction: Direction,
}

/// One variable, and the variables that are bound after it and depend on it.
#[derive(Clone, Debug)]
pub(super) struct Branch {
    pub(super) slot: usize,
    /// The atoms whose other end is bound by now, the cheapest first. The variable's values are
    /// the intersection of their rows.
    pub(super) checks: Vec<Check>,
    /// Where its values come from if there is no check: the atom with the fewest at this end.
    pub(super) seed: Check,
    /// The atoms that have the variable at both ends.
    pub(super) loops: Vec<usize>,
    /// No atom joins two of them, so each can be worked out alone.
    pub(super) children: Vec<Branch>,
    /// Whether the variable is a column of the answer.
    pub(super) selected: bool,
    /// Whether it or any below it is. If not, it only matters whether the branch has a match.
    pub(super) yields: bool,
    /// The slot of the one variable that the whole branch depends on, if its values can recur. The
    /// branch's results are then kept by that value.
    pub(super) memo_key: Option<usize>,
    pub(super) expected: Expected,
}

/// What a branch is estimated to do.
#[derive(Clone, Copy, Debug)]
pub(super) struct Expected {
    /// How often it is entered.
    pub(super) visits: f64,
    /// The values of its variable, on each visit.
    pub(super) values: f64,
    /// The rows of its selected variables, on each visit.
    pub(super) rows: f64,
    /// The edges that all visits follow, with those of its children.
    pub(super) cost: f64,
}
