use std::path::{Path, PathBuf};
use std::time::Instant;

use pathlace_graph_core::storage::{self, Damage, Verify};
use pathlace_graph_core::{Budget, Graph, Label};
use pathlace_planner::{Engine, Index};
use serde::{Deserialize, Serialize};

use super::manifest::{MANIFEST, data_file};
use super::{Error, Result};

/// What a store knows of one of its indexes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct IndexRecord {
    pub(super) kind: Engine,
    pub(super) generation: u64,
    pub(super) bytes: u64,
    pub(super) build_seconds: f64,
    pub(super) coverage: String,
    #[serde(skip)]
    lag: Lag,
}

/// How the graph has moved on since an index was built.
#[derive(Clone, Debug, Default, PartialEq)]
struct Lag {
    /// Ascending.
    labels: Vec<Label>,
    names: Vec<String>,
    has_other_fingerprint: bool,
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

    /// Whether it serves all that it covers. If not, it declines for its
    /// [`changed_labels`](Self::changed_labels), or if it is BitPath for all, until it is rebuilt.
    pub fn is_current(&self) -> bool {
        self.lag.labels.is_empty()
            && !(self.kind == Engine::BitPath && self.lag.has_other_fingerprint)
    }

    /// The labels whose edges have changed since it was built.
    pub fn changed_labels(&self) -> &[String] {
        &self.lag.names
    }

    pub(crate) fn changed_ids(&self) -> &[Label] {
        &self.lag.labels
    }

    /// Notes that the edges of `labels` in `graph`, and perhaps its fingerprint, are not what it knows.
    pub(crate) fn fall_behind(
        &mut self,
        graph: &Graph,
        mut labels: Vec<Label>,
        has_other_fingerprint: bool,
    ) {
        labels.sort_unstable();
        labels.dedup();
        let names = labels.iter().map(|&label| graph.label_name(label).to_owned()).collect();
        self.lag = Lag { labels, names, has_other_fingerprint };
    }

    /// Builds an index, and its record. That has no generation until it is saved.
    pub(crate) fn build(
        graph: &Graph,
        build: impl FnOnce(&Graph) -> pathlace_planner::Result<Index>,
    ) -> Result<(Index, Self)> {
        let began = Instant::now();
        let index = build(graph)?;
        let record = Self {
            kind: index.engine(),
            generation: 0,
            bytes: index.bytes() as u64,
            build_seconds: began.elapsed().as_secs_f64(),
            coverage: storage::guard(|| Ok::<_, Damage>(index.coverage(graph)))?,
            lag: Lag::default(),
        };
        Ok((index, record))
    }

    /// Brings it up to date with `graph`, which has no patches. Returns a new `index`, if that is needed.
    pub(crate) fn catch_up(
        &mut self,
        index: &Index,
        graph: &Graph,
        budget: &Budget,
    ) -> Result<Option<Index>> {
        let began = Instant::now();
        let rebuilt = (!index.is_for(graph)).then(|| index.rebuilt(graph, budget)).transpose();
        let rebuilt = rebuilt.map_err(|cause| Error::NotRebuilt { kind: self.kind, cause })?;
        if let Some(index) = &rebuilt {
            (self.bytes, self.build_seconds) =
                (index.bytes() as u64, began.elapsed().as_secs_f64());
        }
        self.coverage = storage::guard(|| Ok::<_, Damage>(index.coverage(graph)))?;
        self.lag = Lag::default();
        Ok(rebuilt)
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
