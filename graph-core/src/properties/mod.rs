//! Typed values on edges and vertices.
//!
//! Edges stay a set. Beside them, each edge has one or more [`Records`], and each vertex at most one.
//! A record is a row of a table of [`Properties`].
//!
//! Every value is held as a 64-bit [`Key`] that orders as the value does. So whatever a column's
//! type, a comparison is a test of a range, and sorting needs no look at the values.
//!
//! ```
//! use pathlace_graph_core::properties::Value;
//! use pathlace_graph_core::{Edge, GraphBuilder};
//!
//! let mut builder = GraphBuilder::new();
//! builder.add_record(["ada", "paid", "tim"], &[("amount", Value::Integer(20))])?;
//! builder.add_record(["ada", "paid", "tim"], &[("amount", Value::Real(7.5))])?;
//! let graph = builder.build();
//! assert_eq!(graph.edge_count(), 1);
//!
//! let amount = graph.edge_properties().find("amount").unwrap();
//! let records = graph.records().unwrap().of(Edge { source: 0, label: 0, target: 1 });
//! let amounts = Vec::from_iter(records.map(|record| amount.value(record)));
//! assert_eq!(amounts, [Value::Real(20.0), Value::Real(7.5)]);
//! # Ok::<(), pathlace_graph_core::Error>(())
//! ```

mod builder;
mod coding;
mod layer;
mod predicate;
mod ranks;
mod records;
mod spool;
mod table;
mod time;
mod value;

pub(crate) use builder::{TableBuilder, kind_of};
pub use coding::{Coding, Key, KeyRange, MISSING};
pub(crate) use layer::{Cell, ValueDelta, ValueLayer};
pub use predicate::Predicate;
pub(crate) use records::{NO_ROW, RecordsLayer};
pub use records::{Places, Record, RecordRun, Records};
pub(crate) use spool::TableSpool;
pub use table::{Properties, Property};
pub use time::Time;
pub use value::{Kind, Value};
