//! Typed values on edges and vertices.
//!
//! Edges stay a set. Beside them, each edge has one or more [`Records`], and each vertex at most one.
//! A record is a row of a table of [`Properties`].
//!
//! Every value is held as a 64-bit [`Key`] that orders as the value does. So whatever a column's
//! type, a comparison is a test of a range, and sorting needs no look at the values.

mod coding;
mod predicate;
mod table;
mod time;
mod value;

pub use coding::{Coding, Key, KeyRange, MISSING};
pub use predicate::Predicate;
pub use table::{Properties, Property};
pub use time::Time;
pub use value::{Kind, Value};
