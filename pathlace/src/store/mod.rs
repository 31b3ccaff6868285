//! A store: a directory of immutable, memory-mapped files, and a manifest that names them.

mod error;
mod manifest;
mod versions;
mod writer;

use std::path::Path;

pub use error::{Error, Result};
pub use manifest::IndexRecord;
use manifest::Manifest;
use pathlace_graph_core::Graph;
use pathlace_graph_core::storage::{Verify, guard};
use pathlace_graph_io::Report;
use pathlace_planner::{Answer, Index, Planner};
pub use writer::StoreWriter;

/// A store as it was when it was opened. Later writes do not disturb it.
#[derive(Clone, Debug)]
pub struct Database {
    manifest: Manifest,
    graph: Graph,
    indexes: Vec<Index>,
}

impl Database {
    /// Makes a store of `graph` in a directory that is new or empty. [`StoreWriter`] can do more.
    pub fn import(directory: impl AsRef<Path>, graph: &Graph) -> Result<Self> {
        StoreWriter::create(&directory)?.import(graph, &[])?;
        Self::open(directory)
    }

    /// Opens a store at once, whatever its size. Each block is verified when it is first read.
    pub fn open(directory: impl AsRef<Path>) -> Result<Self> {
        Self::load(directory.as_ref(), Verify::OnUse)
    }

    /// As [`open`](Self::open), but reads and verifies every byte first.
    pub fn check(directory: impl AsRef<Path>) -> Result<Self> {
        Self::load(directory.as_ref(), Verify::Now)
    }

    fn load(directory: &Path, verify: Verify) -> Result<Self> {
        let mut manifest = Manifest::load(directory)?;
        loop {
            let parts = manifest.load_graph(directory, verify).and_then(|graph| {
                let indexes =
                    manifest.indexes.iter().map(|index| index.load(directory, &graph, verify));
                Ok((indexes.collect::<Result<_>>()?, graph))
            });
            match parts {
                Ok((indexes, graph)) => return Ok(Self { manifest, graph, indexes }),
                // A writer may have removed the files since the manifest was read.
                Err(error) => match Manifest::load(directory)? {
                    newer if newer.generation != manifest.generation => manifest = newer,
                    _ => return Err(error),
                },
            }
        }
    }

    /// Answers one query with no limits, and gathers its whole answer.
    pub fn answer(&self, query: &str) -> Result<Answer> {
        Ok(self.planner().answer(query)?)
    }

    /// A planner that has all the store's indexes.
    pub fn planner(&self) -> Planner<'_> {
        self.indexes
            .iter()
            .try_fold(Planner::new(&self.graph), Planner::with_index)
            .expect("loading has matched them with the graph")
    }

    /// Runs `read` on the graph. If it comes upon a damaged block, that is the error.
    pub fn with_graph<T>(&self, read: impl FnOnce(&Graph) -> T) -> Result<T> {
        guard(|| Ok(read(&self.graph)))
    }

    /// The indexes.
    pub fn indexes(&self) -> &[IndexRecord] {
        &self.manifest.indexes
    }

    /// How the imported files were read.
    pub fn reports(&self) -> &[Report] {
        &self.manifest.reports
    }
}
