#![doc = include_str!("../README.md")]

mod advisor;
mod answer;
mod cost;
mod cycles;
mod dag;
mod emit;
mod engine;
mod engines;
mod error;
mod estimate;
mod explain;
mod first_pairs;
mod found;
mod goal;
mod index;
mod meter;
mod pattern;
mod plan;
mod planner;
mod resolve;
mod setting;
mod task;
mod translate;

pub use advisor::{Advice, advise};
pub use answer::{Answer, NamedPath};
pub use engine::Engine;
pub use error::{Error, Result};
pub use explain::{ExplainedNode, Explanation, PassedOver, dot_text};
pub use found::{Found, Names};
pub use index::{Index, IndexOptions};
pub use pathlace_rtc::{Closures, Statistics as CacheStatistics};
pub use plan::{Outcome, Plan, Shape};
pub use planner::Planner;
