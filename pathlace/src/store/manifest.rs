//! The one file of a store that is ever replaced. It names the others.

use std::path::{Path, PathBuf};

use pathlace_graph_core::Graph;
use pathlace_graph_core::storage::{self, Damage, Format, Part, Verify};
use pathlace_graph_io::Report;
use serde::{Deserialize, Serialize};

use super::log::Log;
use super::{Error, IndexRecord, Result, versions};

pub(super) const MANIFEST: &str = "manifest";
const FORMAT: Format<'_> = Format::new(MANIFEST).up_to(versions::NEWEST);

/// A new member is left out while it has its default, and else raises the store's version.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Manifest {
    /// Files are numbered by the write that made them, and a number is never used again.
    pub(super) generation: u64,
    pub(super) graph_generation: u64,
    /// That of the graph's file, for which all indexes are built.
    pub(super) fingerprint: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) patch_generation: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) log: Option<Log>,
    pub(super) indexes: Vec<IndexRecord>,
    pub(super) reports: Vec<Report>,
    /// The store's [version](versions), which is in the file's header.
    #[serde(skip)]
    pub(super) version: u32,
}

pub(super) fn data_file(directory: &Path, kind: &str, generation: u64) -> PathBuf {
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
    generation.parse().ok().filter(|_| versions::is_kind(kind))
}

impl Manifest {
    pub(super) fn load(directory: &Path) -> Result<Self> {
        let file = directory.join(MANIFEST);
        std::fs::metadata(directory).map_err(storage::Error::io(directory))?;
        if !file.is_file() {
            return Err(Error::NotAStore(directory.into()));
        }
        let mut reader = FORMAT.open(&file, Verify::Now)?;
        let (json, mut unknown) = (String::read(&mut reader)?, None);
        let json = &mut serde_json::Deserializer::from_str(&json);
        let manifest =
            serde_ignored::deserialize(json, |member| unknown = Some(member.to_string()));
        match (manifest, unknown) {
            (_, Some(member)) => Err(Error::UnknownMember { manifest: file, member }),
            (Ok(manifest), None) => Ok(Self { version: reader.version(), ..manifest }),
            (Err(error), None) => Err(reader.damage(error).into()),
        }
    }

    /// The rename in this is the moment at which a write takes effect. Its files must be in place.
    pub(super) fn save(&mut self, directory: &Path) -> Result<()> {
        let needed = |(kind, generation)| {
            let file = data_file(directory, kind, generation);
            // A log has no header, and only the manifest tells its version.
            let version = if kind == "log" { Some(1) } else { storage::version_of(&file).ok() };
            let first = version.and_then(|version| versions::first_to_hold(kind, version));
            // An older file may be damaged, and must not keep another from being dropped.
            let is_older = generation < self.generation;
            first
                .or(is_older.then_some(self.version))
                .ok_or_else(|| Damage::new(file, "it has no known version"))
        };
        let needs = self.parts().map(needed).collect::<Result<Vec<_>, _>>()?;
        self.version = needs.into_iter().fold(1, u32::max);
        let json = serde_json::to_string(self).expect("a manifest is plain data");
        Ok(FORMAT.save(&directory.join(MANIFEST), self.version, &json)?)
    }

    /// The kind and the generation of each file that it names.
    fn parts(&self) -> impl Iterator<Item = (&'static str, u64)> {
        let indexes = self.indexes.iter().map(|index| (index.kind.name(), index.generation));
        let changes =
            [("patch", self.patch_generation), ("log", self.log.map(|log| log.generation))];
        let changes =
            changes.into_iter().filter_map(|(kind, generation)| Some((kind, generation?)));
        indexes.chain([("graph", self.graph_generation)]).chain(changes)
    }

    pub(super) fn graph_file(&self, directory: &Path) -> PathBuf {
        data_file(directory, "graph", self.graph_generation)
    }

    pub(super) fn patch_file(&self, directory: &Path) -> Option<PathBuf> {
        self.patch_generation.map(|generation| data_file(directory, "patch", generation))
    }

    pub(super) fn files(&self, directory: &Path) -> Vec<PathBuf> {
        self.parts().map(|(kind, generation)| data_file(directory, kind, generation)).collect()
    }

    pub(super) fn load_base(&self, directory: &Path, verify: Verify) -> Result<Graph> {
        let graph = Graph::load(self.graph_file(directory), verify)?;
        // The first releases kept this in the reports alone.
        let is_undirected =
            !self.reports.is_empty() && self.reports.iter().all(Report::is_undirected);
        let is_old =
            || storage::version_of(&self.graph_file(directory)).is_ok_and(|version| version < 3);
        let graph = if is_undirected && is_old() { graph.into_undirected() } else { graph };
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
