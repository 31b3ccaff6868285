#![doc = include_str!("../README.md")]

mod answer;
mod dag;
mod emit;
mod engines;
mod error;
mod estimate;
mod first_pairs;
mod found;
mod goal;
mod plan;
mod planner;
mod task;

pub use answer::Answer;
pub use engines::Engine;
pub use error::{Error, Result};
pub use found::{Found, Names, RowBatch};
pub use plan::{Outcome, Plan, Shape};
pub use planner::Planner;
