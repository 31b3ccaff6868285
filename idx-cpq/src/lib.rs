#![doc = include_str!("../README.md")]

mod bisimulation;
mod class_set;
mod classify;
mod error;
mod estimate;
mod index;
mod maintain;
mod options;
mod overlay;
mod query;
mod sequence;
mod tables;

pub use error::{Error, Result};
pub use index::{Index, Statistics};
pub use options::Options;
pub use sequence::sequences_in;
