//! A store: a directory of immutable, memory-mapped files, and a manifest that names them.

mod error;
mod manifest;
mod state;
mod versions;
mod writer;

pub use error::{Error, Result};
pub use manifest::IndexRecord;
pub(crate) use state::{Stamp, State};
pub use writer::StoreWriter;
