//! Arrays of integers that lie the same in memory and in a file. Graphs and indexes are made of
//! nothing else.

mod flat;
mod key_index;
mod located;
mod packed;
mod patch;
mod patched_rows;
mod row_index;
mod rows;
mod rows_builder;
mod tidy;

pub use flat::Flat;
pub(crate) use flat::map;
pub(crate) use key_index::KeyIndex;
pub(crate) use located::Located;
pub use packed::Packed;
pub(crate) use patch::{Patch, RowChanges};
pub(crate) use patched_rows::RowsLayer;
pub(crate) use row_index::{Form, IndexSpool, RowIndex};
pub use rows::Rows;
pub use rows_builder::RowsBuilder;
