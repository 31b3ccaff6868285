#![doc = include_str!("../README.md")]

mod cycles;
mod distances;
mod engine;
mod error;
mod machine;
mod ordered_pairs;
mod paths;
mod search;
mod weights;

pub use cycles::Cycles;
pub use distances::Distances;
pub use engine::Routes;
pub use error::{Error, Result};
pub use paths::{Paths, Route, RouteSink};
