use std::path::Path;
use std::sync::Arc;

use pathlace_graph_core::spill::Spill;
use pathlace_graph_core::storage::{Verify, guard};
use pathlace_graph_core::{Budget, Changes, Edits, Graph, Reservation, patches};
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
    /// The store as it was opened, if this came from one.
    stored: Option<Arc<State>>,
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
        Self::load(directory.as_ref(), Verify::OnUse, None, None)
    }

    /// As [`open`](Self::open), but reads and verifies every byte first.
    pub fn check(directory: impl AsRef<Path>) -> Result<Self> {
        Self::load(directory.as_ref(), Verify::Now, None, None)
    }

    /// Answers one query with no limits, and gathers its whole answer.
    pub fn answer(&self, query: &str) -> Result<Answer> {
        Ok(self.planner().answer(query)?)
    }

    /// A planner that has all the indexes, and the closures that are kept.
    pub fn planner(&self) -> Planner<'_> {
        let indexes = self.0.indexes.iter().zip(&self.0.records);
        indexes.fold(Planner::sharing(&self.0.closures), |planner, ((index, _), record)| {
            planner.with_earlier_index(index, record.changed_ids())
        })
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

    /// Drops the closures that are kept.
    pub fn clear_cache(&self) {
        self.0.closures.sharing().clear();
    }

    /// Makes it all that the store of `writer` holds: the graph, and then each index, built anew.
    pub fn save(&self, writer: &mut StoreWriter, budget: &Budget) -> Result<()> {
        writer.import_within(&self.with_graph(Graph::clone)?, self.reports(), budget)?;
        self.0.indexes.iter().try_for_each(|(index, _)| {
            writer
                .add_index_by(index.engine(), |graph| index.rebuilt(graph, budget), budget)
                .map(drop)
        })
    }

    pub(crate) fn load(
        directory: &Path,
        verify: Verify,
        cache_bytes: Option<usize>,
        known: Option<&State>,
    ) -> Result<Self> {
        let state = State::load(directory, verify, known)?;
        Ok(Self(Arc::new(Contents {
            closures: Closures::new(state.tiers.graph.clone(), cache_bytes),
            graph_memory: None,
            indexes: state.indexes().map(|index| (index.clone(), None)).collect(),
            records: state.records.clone(),
            reports: state.reports.clone(),
            stored: Some(Arc::new(state)),
            cache_bytes,
        })))
    }

    /// The writer of its store, in `directory`.
    pub(crate) fn writer(&self, directory: &Path) -> Result<StoreWriter> {
        StoreWriter::open_knowing(directory, self.0.stored.as_ref().map(|state| &state.tiers))
    }

    /// Whether it is a clone of `other`.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The present state of its store, in `directory`, unless that is this one.
    pub(crate) fn reloaded(&self, directory: &Path) -> Result<Option<Self>> {
        let known = self.0.stored.as_deref();
        // If there is no stamp to read, loading tells why.
        let is_stale =
            known.is_none_or(|state| !Stamp::of(directory).is_ok_and(|stamp| stamp == state.stamp));
        is_stale
            .then(|| Self::load(directory, Verify::OnUse, self.0.cache_bytes, known))
            .transpose()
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
            stored: None,
            cache_bytes,
        })))
    }

    pub(crate) fn edited(
        &self,
        edits: &Edits<'_>,
        budget: &Budget,
        lasting: &Budget,
    ) -> Result<(Self, Changes)> {
        let changes = self.with_graph(|graph| graph.edit_within(edits, budget))??;
        let (mut next, after) = ((*self.0).clone(), changes.after());
        next.closures = Closures::new(after.clone(), next.cache_bytes);
        for ((index, _), record) in next.indexes.iter().zip(&mut next.records) {
            let labels =
                changes.edges().map(|edge| edge.label).chain(record.changed_ids().iter().copied());
            let labels = labels.collect();
            self.with_graph(|_| record.fall_behind(after, labels, !index.is_for(after)))?;
        }
        budget.check()?;
        if changes.has_new_base() {
            next.graph_memory = held(after.bytes(), lasting)?;
        }
        if patches::weight(after) == 0 && changes.has_new_base() {
            // An index that cannot be rebuilt now goes on declining.
            let _ = next.rebuild_indexes(budget, lasting);
        }
        Ok((Self(Arc::new(next)), changes))
    }

    pub(crate) fn compacted(&self, budget: &Budget, lasting: &Budget) -> Result<Self> {
        let graph = self.with_graph(|graph| patches::compact(graph, &Spill::nowhere(budget)))??;
        let mut next =
            Contents { graph_memory: held(graph.bytes(), lasting)?, ..(*self.0).clone() };
        next.closures = Closures::new(graph, next.cache_bytes);
        next.rebuild_indexes(budget, lasting)?;
        Ok(Self(Arc::new(next)))
    }

    pub(crate) fn with_index(
        &self,
        options: &IndexOptions,
        budget: &Budget,
        lasting: &Budget,
    ) -> Result<(Self, IndexRecord)> {
        let (index, record) = IndexRecord::build(self.0.closures.graph(), |graph| {
            Index::build(graph, options, budget)
        })?;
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
    fn rebuild_indexes(&mut self, budget: &Budget, lasting: &Budget) -> Result<()> {
        let graph = self.closures.graph();
        for (held_index, record) in self.indexes.iter_mut().zip(&mut self.records) {
            let mut current = record.clone();
            if let Some(index) = current.catch_up(&held_index.0, graph, budget)? {
                let memory = held(index.bytes(), lasting)?;
                *held_index = (index, memory);
            }
            *record = current;
        }
        Ok(())
    }

    fn remove_index(&mut self, kind: Engine) -> bool {
        let place = self.records.iter().position(|record| record.kind() == kind);
        place.map(|place| (self.indexes.remove(place), self.records.remove(place))).is_some()
    }
}

fn held(bytes: usize, budget: &Budget) -> Result<Option<Arc<Reservation>>> {
    Ok(Some(Arc::new(budget.reserve(bytes)?)))
}
