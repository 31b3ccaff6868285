//! A store: a directory of immutable, memory-mapped files, a log, and a manifest that names them.

mod changes;
mod error;
mod index_record;
mod log;
mod manifest;
mod state;
mod versions;
mod writer;

pub use error::{Error, Result};
pub use index_record::IndexRecord;
pub(crate) use state::{Stamp, State};
pub use writer::StoreWriter;
