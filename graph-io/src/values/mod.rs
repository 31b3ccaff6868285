//! Properties, from cells as people write them.
//!
//! No single cell tells its column's type: `1,234` is two different numbers, and `12` may stand above
//! `007`. So a table's cells are kept as text in a [`Sheet`], and read when the table has ended.

mod date;
mod heading;
mod infer;
mod number;
mod settle;
mod sheet;
mod types;

pub(crate) use heading::Heading;
pub(crate) use infer::{are_measures, are_times, habit, stays_text};
use sheet::Sheet;
pub(crate) use sheet::{Owner, SheetSpool};
pub use types::ValueType;
