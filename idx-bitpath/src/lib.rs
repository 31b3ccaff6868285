#![doc = include_str!("../README.md")]

mod edge_table;
mod index;
mod order;
mod search;
mod vectors;
mod witness;

pub use index::{Index, Options, Statistics};
pub use order::LabelOrder;
