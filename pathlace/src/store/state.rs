//! Reads a store as one write left it, while other writes may go on.

use std::path::Path;
use std::time::SystemTime;

use pathlace_graph_core::Graph;
use pathlace_graph_core::storage::Verify;
use pathlace_graph_io::Report;
use pathlace_planner::Index;

use super::manifest::{MANIFEST, Manifest};
use super::{IndexRecord, Result};

pub(crate) struct State {
    pub(crate) graph: Graph,
    pub(crate) indexes: Vec<Index>,
    pub(crate) records: Vec<IndexRecord>,
    pub(crate) reports: Vec<Report>,
    pub(crate) stamp: Stamp,
}

/// Tells one write of a store from all others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    generation: u64,
    /// A store that is deleted and made again counts its generations anew.
    fingerprint: u64,
    written: Option<SystemTime>,
}

impl Stamp {
    pub(crate) fn of(directory: &Path) -> Result<Self> {
        Ok(stamped_manifest(directory)?.1)
    }
}

/// The time is read first. If a write comes between, the stamp is stale and not the manifest.
fn stamped_manifest(directory: &Path) -> Result<(Manifest, Stamp)> {
    let written = directory.join(MANIFEST).metadata().and_then(|file| file.modified()).ok();
    let manifest @ Manifest { generation, fingerprint, .. } = Manifest::load(directory)?;
    Ok((manifest, Stamp { generation, fingerprint, written }))
}

impl State {
    pub(crate) fn load(directory: &Path, verify: Verify) -> Result<Self> {
        let (mut manifest, mut stamp) = stamped_manifest(directory)?;
        loop {
            let parts = manifest.load_graph(directory, verify).and_then(|graph| {
                let indexes =
                    manifest.indexes.iter().map(|index| index.load(directory, &graph, verify));
                Ok((indexes.collect::<Result<_>>()?, graph))
            });
            match parts {
                Ok((indexes, graph)) => {
                    let Manifest { indexes: records, reports, .. } = manifest;
                    return Ok(Self { graph, indexes, records, reports, stamp });
                }
                // A writer may have removed the files since the manifest was read.
                Err(error) => match stamped_manifest(directory)? {
                    (newer, its_stamp) if its_stamp != stamp => {
                        (manifest, stamp) = (newer, its_stamp);
                    }
                    _ => return Err(error),
                },
            }
        }
    }
}
