//! The one file of a store that is ever replaced. It names the others.

use std::path::{Path, PathBuf};

use pathlace_graph_core::Graph;
use pathlace_graph_core::storage::{self, Damage, Part, Reader, Verify};
use pathlace_graph_io::Report;
use pathlace_planner::{Engine, Index};
use serde::{Deserialize, Serialize};

use super::{Error, Result};

pub(super) const MANIFEST: &str = "manifest";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Manifest {
    /// Files are numbered by the write that made them, and a number is never used again.
    pub(super) generation: u64,
    pub(super) graph_generation: u64,
    pub(super) fingerprint: u64,
    pub(super) indexes: Vec<IndexRecord>,
    pub(super) reports: Vec<Report>,
}

/// What a store knows of one of its indexes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct IndexRecord {
    pub(super) kind: Engine,
    pub(super) generation: u64,
    pub(super) bytes: u64,
    pub(super) build_seconds: f64,
    pub(super) coverage: String,
}

impl IndexRecord {
    /// The engine that uses it.
    pub fn kind(&self) -> Engine {
        self.kind
    }

    /// Its size.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// How long it took to build.
    pub fn build_seconds(&self) -> f64 {
        self.build_seconds
    }

    /// What it covers, in a line for people.
    pub fn coverage(&self) -> &str {
        &self.coverage
    }

    pub(super) fn file(&self, directory: &Path) -> PathBuf {
        data_file(directory, self.kind.name(), self.generation)
    }

    pub(super) fn load(&self, directory: &Path, graph: &Graph, verify: Verify) -> Result<Index> {
        let index = Index::load(self.kind, self.file(directory), graph, verify)?;
        index.ok_or_else(|| {
            Damage::new(directory.join(MANIFEST), "it names an unknown kind of index").into()
        })
    }
}

fn data_file(directory: &Path, kind: &str, generation: u64) -> PathBuf {
    directory.join(format!("{kind}-{generation}.pathlace"))
}

/// The generation of a file that a writer made, finished or not. None for anybody else's.
pub(super) fn generation_of(name: &str) -> Option<u64> {
    let unfinished =
        name.strip_suffix(".partial").and_then(|rest| rest.rsplit_once('.')).map(|split| split.0);
    if unfinished == Some(MANIFEST) {
        return Some(0);
    }
    let (kind, generation) =
        unfinished.unwrap_or(name).strip_suffix(".pathlace")?.rsplit_once('-')?;
    generation.parse().ok().filter(|_| kind == "graph" || kind.parse::<Engine>().is_ok())
}

impl Manifest {
    pub(super) fn load(directory: &Path) -> Result<Self> {
        let file = directory.join(MANIFEST);
        std::fs::metadata(directory).map_err(storage::Error::io(directory))?;
        if !file.is_file() {
            return Err(Error::NotAStore(directory.into()));
        }
        let mut reader = Reader::open(&file, MANIFEST, Verify::Now)?;
        serde_json::from_str(&String::read(&mut reader)?)
            .map_err(|error| reader.damage(error).into())
    }

    /// The rename in this is the moment at which a write takes effect.
    pub(super) fn save(&self, directory: &Path) -> Result<()> {
        let json = serde_json::to_string(self).expect("a manifest is plain data");
        Ok(storage::save(&directory.join(MANIFEST), MANIFEST, &json)?)
    }

    pub(super) fn graph_file(&self, directory: &Path) -> PathBuf {
        data_file(directory, "graph", self.graph_generation)
    }

    pub(super) fn files(&self, directory: &Path) -> Vec<PathBuf> {
        self.indexes
            .iter()
            .map(|index| index.file(directory))
            .chain([self.graph_file(directory)])
            .collect()
    }

    pub(super) fn load_graph(&self, directory: &Path, verify: Verify) -> Result<Graph> {
        let graph = Graph::load(self.graph_file(directory), verify)?;
        let is_ours = graph.fingerprint() == self.fingerprint;
        if is_ours {
            Ok(graph)
        } else {
            Err(Damage::new(
                self.graph_file(directory),
                "it is not the graph that the manifest names",
            )
            .into())
        }
    }
}
