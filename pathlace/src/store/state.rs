//! Reads a store as one write left it, while other writes may go on.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use pathlace_graph_core::storage::{self, Verify, guard};
use pathlace_graph_core::{Graph, patches};
use pathlace_graph_io::Report;
use pathlace_planner::Index;

use super::manifest::{MANIFEST, Manifest};
use super::{IndexRecord, Result};

#[derive(Clone, Debug)]
pub(crate) struct State {
    pub(crate) tiers: Tiers,
    indexes: Vec<Mapped<Index>>,
    pub(crate) records: Vec<IndexRecord>,
    pub(crate) reports: Vec<Report>,
    pub(crate) stamp: Stamp,
}

/// A store's graph, and the files that it comes from.
#[derive(Clone, Debug)]
pub(crate) struct Tiers {
    base: Mapped<Graph>,
    patched: Option<Mapped<Graph>>,
    pub(crate) graph: Graph,
}

/// What a file holds. A later state that has the same file takes it over, and so keeps the pages that
/// have been mapped and verified.
#[derive(Clone, Debug)]
struct Mapped<T> {
    file: PathBuf,
    /// A store that is deleted and made again has files of the same names.
    written: Option<SystemTime>,
    contents: T,
}

impl<T: Clone> Mapped<T> {
    fn load<'k>(
        file: PathBuf,
        known: impl IntoIterator<Item = &'k Self>,
        load: impl FnOnce(&Path) -> Result<T>,
    ) -> Result<Self>
    where
        T: 'k,
    {
        let written = file.metadata().and_then(|file| file.modified()).ok();
        let is_same =
            |known: &&Self| written.is_some() && (&known.file, known.written) == (&file, written);
        match known.into_iter().find(is_same) {
            Some(known) => Ok(known.clone()),
            None => Ok(Self { contents: load(&file)?, file, written }),
        }
    }
}

impl Tiers {
    pub(super) fn load(
        manifest: &Manifest,
        directory: &Path,
        verify: Verify,
        known: Option<&Self>,
    ) -> Result<Self> {
        let known = known.filter(|known| known.base.contents.fingerprint() == manifest.fingerprint);
        let base =
            Mapped::load(manifest.graph_file(directory), known.map(|known| &known.base), |_| {
                manifest.load_base(directory, verify)
            })?;
        let patched = manifest.patch_file(directory).map(|file| {
            let known = known.and_then(|known| known.patched.as_ref());
            Mapped::load(file, known, |file| Ok(patches::load(&base.contents, file, verify)?))
        });
        let patched = patched.transpose()?;
        let under = &patched.as_ref().unwrap_or(&base).contents;
        let graph =
            manifest.log.map_or_else(|| Ok(under.clone()), |log| log.replay(under, directory))?;
        Ok(Self { base, patched, graph })
    }

    /// Tells the `records` of the store's indexes what has changed since those were built.
    pub(super) fn mark(&self, records: &mut [IndexRecord]) -> Result<()> {
        let has_moved = self.graph.fingerprint() != self.base.contents.fingerprint();
        guard(|| {
            for record in records {
                record.fall_behind(&self.graph, patches::changed_labels(&self.graph), has_moved);
            }
            Ok(())
        })
    }
}

/// Tells one write of a store from all others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    /// As it lies in its file. A server looks before each query, and mapping it would take longer than many do.
    manifest: Vec<u8>,
    /// A store that is deleted and made again counts its generations anew.
    written: Option<SystemTime>,
}

impl Stamp {
    pub(crate) fn of(directory: &Path) -> io::Result<Self> {
        let mut file = File::open(directory.join(MANIFEST))?;
        let (written, mut manifest) = (file.metadata()?.modified().ok(), Vec::new());
        file.read_to_end(&mut manifest)?;
        Ok(Self { manifest, written })
    }
}

/// The stamp is read first. If a write comes between, that is stale and not the manifest.
fn stamped_manifest(directory: &Path) -> Result<(Manifest, Stamp)> {
    let (stamp, manifest) = (Stamp::of(directory), Manifest::load(directory)?);
    Ok((manifest, stamp.map_err(storage::Error::io(&directory.join(MANIFEST)))?))
}

impl State {
    pub(crate) fn indexes(&self) -> impl Iterator<Item = &Index> {
        self.indexes.iter().map(|index| &index.contents)
    }

    /// It shares what it can with a `known` state of the same store.
    pub(crate) fn load(directory: &Path, verify: Verify, known: Option<&Self>) -> Result<Self> {
        let (mut manifest, mut stamp) = stamped_manifest(directory)?;
        loop {
            let tiers = Tiers::load(&manifest, directory, verify, known.map(|known| &known.tiers));
            let parts = tiers.and_then(|tiers| {
                let indexes = manifest.indexes.iter().map(|record| {
                    let known = known.into_iter().flat_map(|known| &known.indexes);
                    Mapped::load(record.file(directory), known, |_| {
                        record.load(directory, &tiers.base.contents, verify)
                    })
                });
                Ok((indexes.collect::<Result<_>>()?, tiers))
            });
            match parts {
                Ok((indexes, tiers)) => {
                    let Manifest { indexes: mut records, reports, .. } = manifest;
                    tiers.mark(&mut records)?;
                    return Ok(Self { tiers, indexes, records, reports, stamp });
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
