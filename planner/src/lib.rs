#![doc = include_str!("../README.md")]

mod answer;
mod dag;
mod drafting;
mod emit;
mod engines;
mod error;
mod estimate;
mod first_pairs;
mod found;
mod goal;
mod pattern;
mod plan;
mod planner;
mod task;

pub use answer::{Answer, NamedPath};
pub use engines::Engine;
pub use error::{Error, Result};
pub use found::{Found, Names};
pub use plan::{Outcome, Plan, Shape};
pub use planner::Planner;
