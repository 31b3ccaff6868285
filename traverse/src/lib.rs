#![doc = include_str!("../README.md")]

mod all_pairs;
mod error;
mod memo;
mod paths;
mod search;
mod traversal;
mod vertex_test;

pub use all_pairs::{Strategy, Survey, Tactic};
pub use error::{Error, Result};
pub use paths::Paths;
pub use traversal::Traversal;
