#![doc = include_str!("../README.md")]

mod collector;
mod columns;
mod compression;
mod decode;
mod error;
mod format;
mod loader;
mod options;
#[cfg(feature = "rdf")]
mod rdf;
mod report;
mod table;
mod text;

pub use columns::Columns;
pub use error::{Error, Result};
pub use format::Format;
pub use loader::{Loader, read, read_text};
pub use options::{Delimiter, Encoding, ReadOptions};
pub use report::{Remark, Report};

/// The most bytes in one line, or in one row with line breaks inside quotes.
pub const MAX_LINE_BYTES: usize = 4 << 20;
