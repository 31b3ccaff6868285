#![doc = include_str!("../README.md")]

mod cache;
mod clauses;
mod closure;
mod masking;
mod network;
mod reduction;
mod sharing;
mod view;

pub use cache::Statistics;
pub use closure::Closure;
pub use sharing::{Closures, Sharing};
