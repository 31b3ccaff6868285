#![doc = include_str!("../README.md")]

mod edge_table;
mod explore;
mod index;
mod order;
mod search;
mod sketches;
mod vectors;
mod witness;

pub use index::{Index, Options, Statistics};
pub use order::LabelOrder;
