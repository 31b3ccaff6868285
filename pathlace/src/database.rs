use std::path::Path;
use std::sync::Arc;

use pathlace_graph_core::storage::{Verify, guard};
use pathlace_graph_core::{Budget, Changes, Edits, Graph, Reservation};
use pathlace_graph_io::Report;
use pathlace_planner::{Answer, CacheStatistics, Closures, Engine, Index, IndexOptions, Planner};

use crate::store::{Stamp, State};
use crate::{Error, IndexRecord, Result, StoreWriter};

/// A graph and its indexes as they were at one moment: a store when it was opened, or a
/// [snapshot](crate::Handle::snapshot) of a handle. Later writes do not disturb it.
///
/// Closures are kept from one query to the next. Clones are cheap, and share them.
#[derive(Clone, Debug)]
pub struct Database(Arc<Contents>);

#[derive(Clone, Debug)]
struct Contents {
    /// It owns the graph.
    closures: Closures,
    /// None for what is mapped from a store, here and in an index.
    graph_memory: Option<Arc<Reservation>>,
    indexes: Vec<(Index, Option<Arc<Reservation>>)>,
    /// One for each index.
    records: Vec<IndexRecord>,
    reports: Vec<Report>,
    /// None if it is not a store's.
    stamp: Option<Stamp>,
    cache_bytes: Option<usize>,
}

impl Database {
    /// Makes a store of `graph` in a directory that is new or empty. [`StoreWriter`] can do more.
    pub fn import(directory: impl AsRef<Path>, graph: &Graph) -> Result<Self> {
        StoreWriter::create(&directory)?.import(graph, &[])?;
        Self::open(directory)
    }

    /// Opens a store at once, whatever its size. Each block is verified when it is first read.
    pub fn open(directory: impl AsRef<Path>) -> Result<Self> {
        Self::load(directory.as_ref(), Verify::OnUse, None)
    }

    /// As [`open`](Self::open), but reads and verifies every byte first.
    pub fn check(directory: impl AsRef<Path>) -> Result<Self> {
        Self::load(directory.as_ref(), Verify::Now, None)
    }

    /// Answers one query with no limits, and gathers its whole answer.
    pub fn answer(&self, query: &str) -> Result<Answer> {
        Ok(self.planner().answer(query)?)
    }

    /// A planner that has all the indexes, and the closures that are kept.
    pub fn planner(&self) -> Planner<'_> {
        let mut indexes = self.0.indexes.iter().map(|(index, _)| index);
        indexes
            .try_fold(Planner::sharing(&self.0.closures), Planner::with_index)
            .expect("they were built for this graph, or matched with it when it was loaded")
    }

    /// Runs `read` on the graph. If it comes upon a damaged block, that is the error.
    pub fn with_graph<T>(&self, read: impl FnOnce(&Graph) -> T) -> Result<T> {
        guard(|| Ok(read(self.0.closures.graph())))
    }

    /// The indexes.
    pub fn indexes(&self) -> &[IndexRecord] {
        &self.0.records
    }

    /// How the imported files were read.
    pub fn reports(&self) -> &[Report] {
        &self.0.reports
    }

    /// How many closures have been built and reused, and what is kept of them.
    pub fn cache_statistics(&self) -> CacheStatistics {
        self.0.closures.sharing().statistics()
    }

    pub(crate) fn load(
        directory: &Path,
        verify: Verify,
        cache_bytes: Option<usize>,
    ) -> Result<Self> {
        let State { graph, indexes, records, reports, stamp } = State::load(directory, verify)?;
        Ok(Self(Arc::new(Contents {
            closures: Closures::new(graph, cache_bytes),
            graph_memory: None,
            indexes: indexes.into_iter().map(|index| (index, None)).collect(),
            records,
            reports,
            stamp: Some(stamp),
            cache_bytes,
        })))
    }

    /// Whether it is a clone of `other`.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The present state of its store, in `directory`, unless that is this one.
    pub(crate) fn reloaded(&self, directory: &Path) -> Result<Option<Self>> {
        let is_stale = self.0.stamp != Some(Stamp::of(directory)?);
        is_stale.then(|| Self::load(directory, Verify::OnUse, self.0.cache_bytes)).transpose()
    }
}

/// States in memory. What they hold for good counts against `lasting`, and the work of making them
/// against `budget`.
impl Database {
    pub(crate) fn in_memory(
        graph: Graph,
        reports: Vec<Report>,
        cache_bytes: Option<usize>,
        lasting: &Budget,
    ) -> Result<Self> {
        Ok(Self(Arc::new(Contents {
            graph_memory: held(graph.bytes(), lasting)?,
            closures: Closures::new(graph, cache_bytes),
            indexes: Vec::new(),
            records: Vec::new(),
            reports,
            stamp: None,
            cache_bytes,
        })))
    }

    pub(crate) fn edited(
        &self,
        edits: &Edits<'_>,
        budget: &Budget,
        lasting: &Budget,
    ) -> Result<(Self, Changes)> {
        let mut next = (*self.0).clone();
        let rebuilding = budget.reserve(2 * next.closures.graph().bytes())?;
        let changes = self.with_graph(|graph| graph.edit(edits))??;
        drop(rebuilding);
        next.graph_memory = held(changes.after().bytes(), lasting)?;
        next.closures = Closures::new(changes.after().clone(), next.cache_bytes);
        for ((index, memory), record) in next.indexes.iter_mut().zip(&mut next.records) {
            record.update(index, &changes, budget)?;
            *memory = held(index.bytes(), lasting)?;
        }
        budget.check()?;
        Ok((Self(Arc::new(next)), changes))
    }

    pub(crate) fn with_index(
        &self,
        options: &IndexOptions,
        budget: &Budget,
        lasting: &Budget,
    ) -> Result<(Self, IndexRecord)> {
        let (index, record) = IndexRecord::build(self.0.closures.graph(), options, budget)?;
        let mut next = (*self.0).clone();
        next.remove_index(record.kind());
        let memory = held(index.bytes(), lasting)?;
        next.indexes.push((index, memory));
        next.records.push(record.clone());
        Ok((Self(Arc::new(next)), record))
    }

    pub(crate) fn without_index(&self, kind: Engine) -> Result<Self> {
        let mut next = (*self.0).clone();
        if next.remove_index(kind) {
            Ok(Self(Arc::new(next)))
        } else {
            Err(Error::NoSuchIndex(kind))
        }
    }
}

impl Contents {
    fn remove_index(&mut self, kind: Engine) -> bool {
        let place = self.records.iter().position(|record| record.kind() == kind);
        place.map(|place| (self.indexes.remove(place), self.records.remove(place))).is_some()
    }
}

fn held(bytes: usize, budget: &Budget) -> Result<Option<Arc<Reservation>>> {
    Ok(Some(Arc::new(budget.reserve(bytes)?)))
}
