use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use pathlace_graph_core::spill::Spill;
use pathlace_graph_core::storage::{self, Verify, guard};
use pathlace_graph_core::{Budget, Graph};
use pathlace_graph_io::Report;
use pathlace_planner::Engine;

use super::manifest::{MANIFEST, Manifest, generation_of};
use super::state::Tiers;
use super::{Error, IndexRecord, Result};

const LOCK: &str = "lock";
/// Marks a directory whose first import has not ended, so that its files are known as leftovers.
const IMPORTING: &str = "importing";

/// The one writer of a store. Each change is atomic and durable: it writes new files or adds to the log, waits until
/// they are on the disk, and then renames a new manifest into place.
#[derive(Debug)]
pub struct StoreWriter {
    pub(super) directory: PathBuf,
    /// None until the first import.
    manifest: Option<Manifest>,
    /// The graph of that manifest, unless it does not load. An index can be dropped all the same.
    tiers: Option<Tiers>,
    /// The system releases it, however the process ends.
    _lock: File,
}

impl StoreWriter {
    /// Takes the store in `directory`, unless another writer has it.
    pub fn open(directory: impl AsRef<Path>) -> Result<Self> {
        Self::open_knowing(directory.as_ref(), None)
    }

    /// The same, but it shares what it can with a `known` graph of the store.
    pub(crate) fn open_knowing(directory: &Path, known: Option<&Tiers>) -> Result<Self> {
        // The first look keeps a lock file out of a directory that is no store.
        Manifest::load(directory)?;
        let mut writer = Self { tiers: known.cloned(), ..Self::lock(directory)? };
        writer.take_up(Manifest::load(directory)?);
        writer.clear_leftovers();
        Ok(writer)
    }

    fn take_up(&mut self, mut manifest: Manifest) {
        let tiers = Tiers::load(&manifest, &self.directory, Verify::OnUse, self.tiers.as_ref());
        self.tiers = tiers.ok().filter(|tiers| tiers.mark(&mut manifest.indexes).is_ok());
        self.manifest = Some(manifest);
    }

    /// Takes `directory` for a new store. It must be absent or empty.
    pub fn create(directory: impl AsRef<Path>) -> Result<Self> {
        let directory = directory.as_ref();
        let ensure_empty = || {
            let names = if directory.exists() { names_in(directory)? } else { Vec::new() };
            let is_abandoned = names.iter().any(|name| name == IMPORTING);
            let is_leftover = |name: &String| {
                name == LOCK || is_abandoned && (name == IMPORTING || generation_of(name).is_some())
            };
            if names.iter().all(is_leftover) {
                Ok(())
            } else {
                Err(Error::NotEmpty(directory.into()))
            }
        };
        ensure_empty()?;
        let writer = Self::replace(directory)?;
        ensure_empty().map(|()| writer)
    }

    /// As [`create`](Self::create), but a store that is there gives way to the import, once that
    /// is complete. Other files in the directory stay.
    pub fn replace(directory: impl AsRef<Path>) -> Result<Self> {
        fs::create_dir_all(&directory).map_err(storage::Error::io(directory.as_ref()))?;
        Self::lock(directory.as_ref())
    }

    fn lock(directory: &Path) -> Result<Self> {
        let path = directory.join(LOCK);
        let lock = File::options()
            .create(true)
            .append(true)
            .open(&path)
            .map_err(storage::Error::io(&path))?;
        match lock.try_lock() {
            Ok(()) => {
                Ok(Self { directory: directory.into(), manifest: None, tiers: None, _lock: lock })
            }
            Err(TryLockError::WouldBlock) => Err(Error::Busy(directory.into())),
            Err(TryLockError::Error(error)) => Err(storage::Error::io(path)(error).into()),
        }
    }

    /// Makes `graph` all that the store holds. `reports` say how it was read.
    pub fn import(&mut self, graph: &Graph, reports: &[Report]) -> Result<()> {
        self.import_within(graph, reports, &Budget::unlimited())
    }

    /// As [`import`](Self::import), but it reports its progress to `budget`, and stops if that ends.
    pub fn import_within(
        &mut self,
        graph: &Graph,
        reports: &[Report],
        budget: &Budget,
    ) -> Result<()> {
        let (marker, names) = (self.directory.join(IMPORTING), names_in(&self.directory)?);
        if names.iter().all(|name| name == LOCK || name == IMPORTING) {
            File::create(&marker).map_err(storage::Error::io(&marker))?;
        }
        let known = Manifest::load(&self.directory).map_or(0, |manifest| manifest.generation);
        let generation =
            names.iter().filter_map(|name| generation_of(name)).fold(known, u64::max) + 1;
        let manifest = Manifest {
            generation,
            graph_generation: generation,
            fingerprint: graph.fingerprint(),
            patch_generation: None,
            log: None,
            indexes: Vec::new(),
            reports: reports.to_vec(),
            version: 1,
        };
        self.commit(manifest, |manifest, directory| {
            save_graph(graph, &manifest.graph_file(directory), &Spill::new(directory, budget))
        })?;
        // The directory's own name may be new too.
        sync(&self.directory.join("..")).or(Ok(()))
    }

    /// Removes the directory, if nothing but the lock is in it.
    pub fn abandon(self) {
        if names_in(&self.directory).is_ok_and(|names| names == [LOCK]) {
            let _ = fs::remove_file(self.directory.join(LOCK))
                .and_then(|()| fs::remove_dir(&self.directory));
        }
    }

    /// Runs `read` on the graph. If it comes upon a damaged block, that is the error.
    pub fn with_graph<T>(&self, read: impl FnOnce(&Graph) -> T) -> Result<T> {
        let graph = self.graph()?;
        guard(|| Ok(read(&graph)))
    }

    pub(crate) fn graph(&self) -> Result<Graph> {
        match &self.tiers {
            Some(tiers) => Ok(tiers.graph.clone()),
            None => Ok(Tiers::load(self.manifest()?, &self.directory, Verify::OnUse, None)?.graph),
        }
    }

    /// The indexes.
    pub fn indexes(&self) -> &[IndexRecord] {
        self.manifest.as_ref().map_or(&[], |manifest| &manifest.indexes)
    }

    /// How the imported files were read.
    pub fn reports(&self) -> &[Report] {
        self.manifest.as_ref().map_or(&[], |manifest| &manifest.reports)
    }

    /// Removes an index, even a damaged one.
    pub fn drop_index(&mut self, kind: Engine) -> Result<()> {
        let mut manifest = self.next_manifest()?;
        let at = manifest
            .indexes
            .iter()
            .position(|index| index.kind == kind)
            .ok_or(Error::NoSuchIndex(kind))?;
        manifest.indexes.remove(at);
        self.commit(manifest, |_, _| Ok(()))
    }

    fn manifest(&self) -> Result<&Manifest> {
        self.manifest.as_ref().ok_or_else(|| Error::NotAStore(self.directory.clone()))
    }

    pub(super) fn next_manifest(&self) -> Result<Manifest> {
        self.manifest()
            .map(|manifest| Manifest { generation: manifest.generation + 1, ..manifest.clone() })
    }

    /// Has `write` save the files that `manifest` is the first to name, and then puts it in place.
    pub(super) fn commit(
        &mut self,
        mut manifest: Manifest,
        write: impl FnOnce(&mut Manifest, &Path) -> Result<()>,
    ) -> Result<()> {
        let written =
            guard(|| write(&mut manifest, &self.directory)).and_then(|()| sync(&self.directory));
        let committed = written.and_then(|()| manifest.save(&self.directory));
        if committed.is_ok() {
            self.take_up(manifest);
            // Until the rename is on the disk, the old files may still be needed.
            sync(&self.directory)?;
        }
        self.clear_leftovers();
        committed
    }

    /// Removes our files that the manifest does not name. One that cannot be removed now, as on
    /// Windows while a reader has it, is left to the next write.
    fn clear_leftovers(&self) {
        let (marker, names) =
            (self.directory.join(IMPORTING), names_in(&self.directory).unwrap_or_default());
        let kept = match &self.manifest {
            Some(manifest) => manifest.files(&self.directory),
            None if marker.exists() && !self.directory.join(MANIFEST).exists() => Vec::new(),
            None => return,
        };
        let ours = names
            .iter()
            .filter(|name| generation_of(name).is_some())
            .map(|name| self.directory.join(name));
        ours.filter(|file| !kept.contains(file))
            .chain([marker])
            .for_each(|file| drop(fs::remove_file(file)));
    }
}

/// Finds out first whether the disk has room.
pub(super) fn save_graph(graph: &Graph, file: &Path, spill: &Spill) -> Result<()> {
    spill.ensure_room(graph.bytes() as u64).map_err(Error::of(spill))?;
    let saved = graph.save_within(file, spill.budget());
    spill.budget().check()?;
    Ok(saved?)
}

fn names_in(directory: &Path) -> Result<Vec<String>> {
    let name =
        |entry: io::Result<fs::DirEntry>| Ok(entry?.file_name().to_string_lossy().into_owned());
    Ok(fs::read_dir(directory)
        .and_then(|entries| entries.map(name).collect())
        .map_err(storage::Error::io(directory))?)
}

/// Waits until the names in `directory` are on the disk, where the system can say so.
fn sync(directory: &Path) -> Result<()> {
    if cfg!(unix) {
        File::open(directory)
            .and_then(|opened| opened.sync_all())
            .map_err(storage::Error::io(directory))?;
    }
    Ok(())
}
