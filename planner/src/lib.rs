#![doc = include_str!("../README.md")]

mod advisor;
mod answer;
mod dag;
mod drafting;
mod emit;
mod engines;
mod error;
mod estimate;
mod explain;
mod first_pairs;
mod found;
mod goal;
mod index;
mod pattern;
mod plan;
mod planner;
mod task;

pub use advisor::{Advice, advise};
pub use answer::{Answer, NamedPath};
pub use engines::Engine;
pub use error::{Error, Result};
pub use explain::{ExplainedNode, Explanation, PassedOver, dot_text};
pub use found::{Found, Names};
pub use index::{Index, IndexOptions};
pub use plan::{Outcome, Plan, Shape};
pub use planner::Planner;
