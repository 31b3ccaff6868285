//! Lists and sorting that go to disk when they outgrow their share of the memory.
//!
//! Everything here is written once from front to back, and then read in the same way through a
//! mapping that lets go of what lies behind. The files have no names, so the system removes them
//! however the process ends.

mod sorter;
mod spool;
mod texts;

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

pub(crate) use sorter::{Sorter, pack, unpack};
#[doc(hidden)]
pub use spool::Spool;
#[doc(hidden)]
pub use texts::{TextSpool, Texts};

use crate::{Budget, Error, Result};

/// All spools together keep one part in so many of the memory.
const PARTS_FOR_SPOOLS: usize = 8;

/// Each sorter takes one part in so many. No work has more than three at a time.
const PARTS_FOR_A_SORTER: usize = 5;

/// Longer runs than this are no quicker to sort and merge.
const LONGEST_RUN_BYTES: usize = 1 << 30;

/// Where large work may keep temporary files, and the budget that it keeps within by that. Clones
/// share their account.
#[derive(Clone, Debug)]
pub struct Spill(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    directory: Option<PathBuf>,
    budget: Budget,
    /// What was available at the start.
    memory: usize,
    for_spools: Budget,
    written: AtomicU64,
    failure: OnceLock<String>,
}

impl Spill {
    /// Temporary files go into `directory`, which must exist.
    pub fn new(directory: impl Into<PathBuf>, budget: &Budget) -> Self {
        let for_spools =
            budget.child().with_memory_limit(budget.available_memory() / PARTS_FOR_SPOOLS);
        Self::with(Some(directory.into()), budget, for_spools)
    }

    /// Nothing goes to disk, and work that outgrows the budget's memory fails.
    pub fn nowhere(budget: &Budget) -> Self {
        Self::with(None, budget, budget.clone())
    }

    fn with(directory: Option<PathBuf>, budget: &Budget, for_spools: Budget) -> Self {
        Self(Arc::new(Shared {
            directory,
            budget: budget.clone(),
            memory: budget.available_memory(),
            for_spools,
            written: AtomicU64::new(0),
            failure: OnceLock::new(),
        }))
    }

    /// Where the files go.
    pub fn directory(&self) -> Option<&Path> {
        self.0.directory.as_deref()
    }

    /// The budget of the work.
    pub fn budget(&self) -> &Budget {
        &self.0.budget
    }

    /// How many bytes have gone to disk so far.
    pub fn written_bytes(&self) -> u64 {
        self.0.written.load(Relaxed)
    }

    /// What led to [`Error::CannotSpill`], in a line for people.
    pub fn failure(&self) -> Option<&str> {
        self.0.failure.get().map(String::as_str)
    }

    /// Fails if the disk is known to lack room for `bytes` more.
    pub fn ensure_room(&self, bytes: u64) -> Result<()> {
        const MEGABYTE: u64 = 1_000_000;
        match self.directory().and_then(|directory| fs4::available_space(directory).ok()) {
            Some(free) if free < bytes => Err(self.fail(format!(
                "at least {} MB more of disk space are needed, and {} MB are free",
                bytes.div_ceil(MEGABYTE),
                free / MEGABYTE
            ))),
            _ => Ok(()),
        }
    }

    /// The memory that the work may plan with. With nowhere to spill, it has no reason to hold back.
    pub(crate) fn memory(&self) -> usize {
        if self.0.directory.is_some() { self.0.memory } else { usize::MAX }
    }

    fn run_bytes(&self) -> usize {
        match self.0.directory {
            Some(_) => (self.0.memory / PARTS_FOR_A_SORTER).min(LONGEST_RUN_BYTES),
            None => usize::MAX,
        }
    }

    fn new_file(&self) -> Result<File> {
        self.attempt(tempfile::tempfile_in(self.directory().ok_or(Error::OutOfMemory)?))
    }

    fn attempt<T>(&self, done: io::Result<T>) -> Result<T> {
        done.map_err(|cause| self.fail(format!("cannot write a temporary file: {cause}")))
    }

    fn fail(&self, cause: String) -> Error {
        self.0.failure.get_or_init(|| cause);
        Error::CannotSpill
    }
}
