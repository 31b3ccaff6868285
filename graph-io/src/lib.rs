#![doc = include_str!("../README.md")]

mod collector;
mod columns;
mod compression;
mod conflicts;
mod decode;
mod error;
mod export;
mod format;
#[cfg(feature = "graphml")]
mod graphml;
mod loader;
mod options;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "rdf")]
mod rdf;
mod renaming;
mod report;
mod sif;
mod table;
mod text;
mod values;
mod watched;
#[cfg(feature = "xlsx")]
mod xlsx;

pub use columns::Columns;
pub use error::{Error, Result};
pub use export::{write, write_records, write_vertices};
pub use format::Format;
pub use loader::{Loader, read, read_text};
pub use options::{Delimiter, Encoding, ReadOptions};
pub use report::{Remark, Report};
pub use values::ValueType;

/// The most bytes in one line, or in one row with line breaks inside quotes.
pub const MAX_LINE_BYTES: usize = 4 << 20;
