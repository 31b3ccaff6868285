//! One handle on a graph, for every front end.

mod cursor;
mod request;
#[cfg(feature = "sparql")]
mod sparql;
mod threads;

use std::io::Write;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

pub use cursor::{Cursor, Item};
use pathlace_graph_core::storage::{self, Verify};
use pathlace_graph_core::{Budget, Changes, Edits, Graph};
use pathlace_graph_io::{Loader, ReadOptions, Report};
use pathlace_planner::{Answer, Engine, Explanation, Found, IndexOptions, Names, Outcome, Plan};
pub use request::Request;

use crate::output::{self, AnswerWriter};
use crate::{Database, Error, IndexRecord, Result, StoreWriter, default_memory_limit};

/// Whether `path` is to be opened as a store, and not read as a table.
pub(crate) fn is_store(path: &Path) -> bool {
    path.is_dir() && !pathlace_graph_io::is_folder_of_parts(path)
}

/// How a [`Handle`] is set up.
#[derive(Clone, Debug, Default)]
pub struct HandleOptions {
    budget: Option<Budget>,
    cache_bytes: Option<usize>,
}

impl HandleOptions {
    /// The [default memory limit](default_memory_limit), and a cache that suits the graph.
    pub fn new() -> Self {
        Self::default()
    }

    /// Binds all the handle's work together. Its memory limit covers a graph in memory with its
    /// indexes, the cached closures, and all queries that run at one time. It does not cover a
    /// store's mapped files. Cancelling it stops every query.
    #[must_use]
    pub fn budget(mut self, budget: Budget) -> Self {
        self.budget = Some(budget);
        self
    }

    /// Sets the most that cached closures take; with 0 none is kept. The default is twice the
    /// graph's size, or 64 MiB if that is more. They give way to any query that needs the memory.
    #[must_use]
    pub fn cache_bytes(mut self, bytes: usize) -> Self {
        self.cache_bytes = Some(bytes);
        self
    }

    /// Opens the store in the directory `path`, or reads the graph file there into memory.
    pub fn open(mut self, path: impl AsRef<Path>) -> Result<Handle> {
        let (path, budget) = (path.as_ref(), self.settled_budget());
        if is_store(path) {
            return self.open_store(path);
        }
        let (graph, report) = threads::apart(|| {
            let mut loader = Loader::new(ReadOptions::new(), &budget);
            let report = loader.read_path(path)?;
            Ok((loader.finish(), report))
        })?;
        self.in_memory(graph, vec![report])
    }

    /// Opens the store in `directory`, and refuses anything else.
    pub fn open_store(mut self, directory: impl AsRef<Path>) -> Result<Handle> {
        let directory = directory.as_ref();
        let database = Database::load(directory, Verify::OnUse, self.cache_bytes, None)?;
        // The process may change its working directory before the next update.
        let directory = std::path::absolute(directory).map_err(storage::Error::io(directory))?;
        Ok(Handle::on(database, Some(directory), self.settled_budget()))
    }

    /// Takes a graph in memory, with the `reports` of any files that it was read from.
    pub fn in_memory(mut self, graph: Graph, reports: Vec<Report>) -> Result<Handle> {
        let budget = self.settled_budget();
        Ok(Handle::on(
            Database::in_memory(graph, reports, self.cache_bytes, &budget)?,
            None,
            budget,
        ))
    }

    fn settled_budget(&mut self) -> Budget {
        let default = || Budget::unlimited().with_memory_limit(default_memory_limit());
        self.budget.get_or_insert_with(default).clone()
    }
}

/// A graph in memory or a store, with its indexes and its cached closures, for a program that keeps
/// running. Clones are cheap, and are the same handle; any thread may use one.
///
/// A query sees one state of the graph from its start to its end. An update makes a new state, and
/// so neither waits for queries nor holds them up.
///
/// Each call takes a [`Budget`] of its own, with a deadline, a memory limit and a cancellation. The
/// [handle's](HandleOptions::budget) holds as well.
#[derive(Clone, Debug)]
pub struct Handle(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    /// Locked only to copy or to replace a pointer.
    current: RwLock<Database>,
    /// Held throughout a change, so that changes queue.
    changing: threads::Turns,
    /// None for a graph in memory.
    store: Option<PathBuf>,
    budget: Budget,
}

impl Handle {
    /// A handle on `graph`, with the default [options](HandleOptions).
    pub fn new(graph: Graph) -> Result<Self> {
        HandleOptions::new().in_memory(graph, Vec::new())
    }

    /// A handle on a store or on a graph file, with the default [options](HandleOptions).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        HandleOptions::new().open(path)
    }

    /// Another handle, in memory, that starts from the present state and shares the budget. No
    /// change to one reaches the other, or a store.
    #[must_use]
    pub fn detached(&self) -> Self {
        Self::on(self.snapshot(), None, self.0.budget.clone())
    }

    /// The present state, which no later change disturbs. Its [planner](Database::planner) is the
    /// way to run a batch of queries that share their parts.
    pub fn snapshot(&self) -> Database {
        self.0.current.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The budget that binds all its work.
    pub fn budget(&self) -> &Budget {
        &self.0.budget
    }

    fn on(database: Database, store: Option<PathBuf>, budget: Budget) -> Self {
        Self(Arc::new(Shared {
            current: database.into(),
            changing: Default::default(),
            store,
            budget,
        }))
    }
}

/// Queries.
impl Handle {
    /// Answers the query `text`, with no limit but the handle's.
    pub fn answer(&self, text: &str) -> Result<Answer> {
        self.query(&text.parse()?, &Budget::unlimited())
    }

    /// Gathers a whole answer, which the budget's memory must hold.
    pub fn query(&self, request: &Request, budget: &Budget) -> Result<Answer> {
        self.with_plan(request, budget, |plan, budget| Ok(plan.collect(budget)?))
    }

    /// Pushes rows or paths to `sink` as they are found, as ids with the names for them. The work
    /// stops when `sink` breaks. This is the quickest way to a large answer.
    pub fn stream(
        &self,
        request: &Request,
        budget: &Budget,
        mut sink: impl FnMut(Found<'_>, &Names<'_>) -> ControlFlow<()>,
    ) -> Result<Outcome> {
        self.with_plan(request, budget, |plan, budget| {
            let names = plan.names().clone();
            Ok(plan.run(budget, |found| sink(found, &names))?)
        })
    }

    /// Starts a query whose answer is pulled, as an iterator.
    pub fn cursor(&self, request: &Request, budget: &Budget) -> Result<Cursor> {
        Cursor::start(self.snapshot(), request.clone(), budget.within(&self.0.budget))
    }

    /// Streams an answer as text. If the query cannot start, nothing is written.
    pub fn write(
        &self,
        request: &Request,
        budget: &Budget,
        writer: &mut AnswerWriter<impl Write>,
    ) -> Result<Outcome, output::Error> {
        self.with_plan(request, budget, |plan, budget| writer.answer(plan, budget))
    }

    /// Hands `run` the plan, and the budget to run it under. A plan tells its columns and the
    /// names that the graph lacks before it runs.
    pub fn with_plan<T, E: From<pathlace_planner::Error>>(
        &self,
        request: &Request,
        budget: &Budget,
        run: impl FnOnce(Plan<'_>, &Budget) -> Result<T, E>,
    ) -> Result<T, E> {
        let (database, budget) = (self.snapshot(), budget.within(&self.0.budget));
        let plan = request.set_up(database.planner()).plan(request.query(), &budget)?;
        storage::guard(|| Ok::<_, pathlace_planner::Error>(run(plan, &budget)))?
    }

    /// The plan, with its estimates and what the other engines would have cost.
    pub fn explain(&self, request: &Request, budget: &Budget) -> Result<Explanation> {
        let (database, budget) = (self.snapshot(), budget.within(&self.0.budget));
        Ok(request.set_up(database.planner()).explain(request.query(), &budget)?)
    }

    /// As [`explain`](Self::explain), but runs the plan too, and adds each node's rows and time.
    pub fn analyze(&self, request: &Request, budget: &Budget) -> Result<Explanation> {
        let (database, budget) = (self.snapshot(), budget.within(&self.0.budget));
        Ok(request.set_up(database.planner()).analyze(request.query(), &budget)?)
    }
}

/// Changes. Each is atomic, and every query that starts after it sees it. On a store it is durable
/// too, applies to whatever other writers have left there, and is refused while one is at work.
impl Handle {
    /// Applies `edits`, at the cost of what they change. An index [declines](IndexRecord::is_current)
    /// for the labels that they touch until it is rebuilt: by [`compact`](Self::compact), or when an
    /// update folds the changes in.
    pub fn update(&self, edits: &Edits<'_>, budget: &Budget) -> Result<Changes> {
        let (lasting, budget) = (&self.0.budget, &budget.within(&self.0.budget));
        self.change(
            budget,
            |store| store.update(edits, budget),
            |state| state.edited(edits, budget, lasting),
        )
    }

    /// Folds all updates in, and rebuilds the indexes. Nothing is left of the names and values that were
    /// deleted. Vertices may get other ids.
    pub fn compact(&self, budget: &Budget) -> Result<()> {
        let (lasting, budget) = (&self.0.budget, &budget.within(&self.0.budget));
        self.change(
            budget,
            |store| store.compact(budget),
            |state| Ok((state.compacted(budget, lasting)?, ())),
        )
    }

    /// Builds an index, in place of any other of its kind.
    pub fn add_index(&self, options: &IndexOptions, budget: &Budget) -> Result<IndexRecord> {
        let (lasting, budget) = (&self.0.budget, &budget.within(&self.0.budget));
        self.change(
            budget,
            |store| store.add_index(options, budget),
            |state| state.with_index(options, budget, lasting),
        )
    }

    /// Removes an index.
    pub fn drop_index(&self, kind: Engine) -> Result<()> {
        self.change(
            &self.0.budget,
            |store| store.drop_index(kind),
            |state| Ok((state.without_index(kind)?, ())),
        )
    }

    /// Takes up what other writers have done to the store, and tells whether there was anything.
    /// If there was not, it reads one small file, so it may be called before every query.
    pub fn refresh(&self) -> Result<bool> {
        let Some(directory) = &self.0.store else { return Ok(false) };
        loop {
            let seen = self.snapshot();
            let Some(newer) = seen.reloaded(directory)? else { return Ok(false) };
            // Another thread may have put in a state meanwhile, perhaps a later one.
            let mut current = self.0.current.write().unwrap_or_else(PoisonError::into_inner);
            if current.is(&seen) {
                *current = newer;
                return Ok(true);
            }
        }
    }

    fn change<T: Send>(
        &self,
        budget: &Budget,
        of_store: impl FnOnce(&mut StoreWriter) -> Result<T> + Send,
        in_memory: impl FnOnce(&Database) -> Result<(Database, T)> + Send,
    ) -> Result<T> {
        let _turn = self.0.changing.take(budget)?;
        threads::apart(|| {
            if let Some(directory) = &self.0.store {
                let result = of_store(&mut self.snapshot().writer(directory)?)?;
                return self
                    .refresh()
                    .map(|_| result)
                    .map_err(|cause| Error::NotReloaded(cause.into()));
            }
            // It outlives the write lock, so that no query waits while it is freed.
            let before = self.snapshot();
            let (after, result) = in_memory(&before)?;
            *self.0.current.write().unwrap_or_else(PoisonError::into_inner) = after;
            Ok(result)
        })
    }
}
