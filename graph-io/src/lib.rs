#![doc = include_str!("../README.md")]
// What several formats share is partly unused when some of them are left out.
#![cfg_attr(not(feature = "all-formats"), allow(dead_code, unused_imports))]

#[cfg(any(
    feature = "dot",
    feature = "gexf",
    feature = "gml",
    feature = "graphml",
    feature = "json",
    feature = "obo"
))]
mod attributed;
mod collector;
mod columns;
mod compression;
mod conflicts;
mod decode;
mod dispatch;
mod error;
mod export;
#[cfg(feature = "clap")]
mod flags;
mod flaws;
mod foreign;
mod format;
mod loader;
mod options;
#[cfg(feature = "parquet")]
mod parquet;
mod parts;
#[cfg(feature = "rdf")]
mod rdf;
mod readable;
mod renaming;
mod report;
mod share;
mod sif;
mod sniff;
mod table;
mod text;
mod values;
mod watched;
mod whole;
#[cfg(feature = "xlsx")]
mod xlsx;

pub use columns::Columns;
pub use error::{Error, Result};
pub use export::{write, write_records, write_vertices};
#[cfg(feature = "clap")]
#[doc(hidden)]
pub use flags::ReadFlags;
pub use format::Format;
pub use loader::{Loader, read, read_text};
pub use options::{Delimiter, Encoding, Quote, ReadOptions};
#[doc(hidden)]
pub use parts::{is_folder_of_parts, table_count};
pub use report::{Remark, Report};
#[doc(hidden)]
pub use share::{Piece, SharedFiles};
pub use values::ValueType;

/// The most bytes in one line, or in one row with line breaks inside quotes.
pub const MAX_LINE_BYTES: usize = 4 << 20;
