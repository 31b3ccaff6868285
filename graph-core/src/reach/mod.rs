//! Reachability on plain rows, with no labels: collapse the cycles, and then close the DAG that is
//! left, as runs of numbers or by a sweep.

mod components;
mod keys;
mod runs;
mod sweep;
mod unions;

pub use components::Condensation;
pub use runs::{Run, RunLists};
pub use sweep::Sweep;
