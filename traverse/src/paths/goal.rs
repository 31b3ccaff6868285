use std::ops::ControlFlow;

use pathlace_graph_core::{Direction, Walk};

/// What is done with the paths that are found.
pub(super) enum Goal<'a> {
    Count(&'a mut u64),
    /// Takes a walk, and whether it runs from source to target or the other way.
    List(&'a mut dyn FnMut(Walk<'_>, Direction) -> ControlFlow<()>),
}
