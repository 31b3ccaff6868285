//! Arrays of integers that lie the same in memory and in a file. Graphs and indexes are made of
//! nothing else.

mod flat;
mod packed;
mod row_index;
mod rows;

pub use flat::Flat;
pub(crate) use flat::map;
pub use packed::Packed;
pub(crate) use row_index::{Form, IndexSpool, RowIndex};
pub use rows::{Rows, RowsBuilder};
