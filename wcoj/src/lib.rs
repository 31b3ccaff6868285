#![doc = include_str!("../README.md")]

mod paths;
mod pattern;

pub use paths::{AcyclicPaths, Method, Operation, PathPlan, Selectivity, Tally};
pub use pattern::{Join, JoinPlan, Size, Term, Usage};
